"""Keys as the keyboard labels them."""

import sys


def with_native_keys(text: str) -> str:
    """For our own sentences. On a Mac, Qt gives the command key the part of Ctrl."""
    return text.replace("Ctrl+", "⌘").replace("Shift+", "⇧") if sys.platform == "darwin" else text
