"""Whether there is a display, asked before Qt is, because Qt aborts when there is none."""

import ctypes
import os
import re
import sys
from pathlib import Path

from engine.errors import InputError

_HEADLESS = "simulate, analyze, sweep, reproduce, capture, diagnose, emulate, fit and export"


def require_display() -> None:
    if sys.platform in ("win32", "darwin"):
        return
    if not any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")):
        raise InputError(f"there is no display to open the window on; these commands need none: {_HEADLESS}")


def _cause(messages: list[str]) -> str:
    """Qt blames libxcb-cursor0 whenever its X11 plugin fails. Loading the plugin ourselves names what is missing."""
    from PyQt6.QtCore import QLibraryInfo

    folder = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath), "platforms")
    for name in re.findall(r'Could not load the Qt platform plugin "([\w-]+)"', " ".join(messages)):
        for plugin in folder.glob(f"libq{name}.so"):
            try:
                ctypes.CDLL(str(plugin))
            except OSError as error:
                return f"Qt's {name} plugin needs a system library: {error}"
    return next(line for line in messages if "xcb-cursor" not in line)


def explain_fatal_start() -> None:
    """A display may be named and yet not answer. Qt's last words are then turned into one line and exit status 2."""
    from PyQt6.QtCore import QtMsgType, qInstallMessageHandler

    messages: list[str] = []

    def listen(kind: QtMsgType, _context: object, message: str | None) -> None:
        messages.append(" ".join((message or "").split()))
        if kind == QtMsgType.QtFatalMsg:
            cause = _cause(messages).rstrip(".")
            print(
                f"mfhn-scope: cannot open the display ({cause}); these commands need none: {_HEADLESS}",
                file=sys.stderr,
                flush=True,
            )
            os._exit(2)

    qInstallMessageHandler(listen)
