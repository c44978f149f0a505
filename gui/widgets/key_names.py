"""The arrow keys' directions, and keys as the keyboard labels them."""

import sys

from PyQt6.QtCore import Qt

ARROWS: dict[int, tuple[int, int]] = {  # across and up
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}


def with_native_keys(text: str) -> str:
    """For our own sentences. On a Mac, Qt gives the command key the part of Ctrl."""
    return text.replace("Ctrl+", "⌘").replace("Shift+", "⇧") if sys.platform == "darwin" else text
