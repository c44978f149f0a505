"""The window: it shows and forwards."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path

if sys.platform == "win32":  # here, so that it comes before Qt in every process
    # Qt is built for Windows' own ICU. Anaconda's Python would give it conda's, which lacks the names that it needs.
    with suppress(OSError):  # without one, Qt's import says what is missing
        ctypes.WinDLL("icuuc.dll", winmode=0x800)  # LOAD_LIBRARY_SEARCH_SYSTEM32
    # The offscreen platform knows no fonts but those of this folder, and would draw each letter as a box.
    os.environ.setdefault("QT_QPA_FONTDIR", str(Path(os.environ.get("WINDIR", "C:/Windows"), "Fonts")))
