"""Runs a function however the process ends, short of being killed."""

import atexit
import ctypes
import functools
import signal
import sys
import threading
from collections.abc import Callable

_CTRL_C_EVENT = 0  # Python makes a KeyboardInterrupt of it, which ends in the ordinary way


def run_at_exit(function: Callable[[], None]) -> None:
    """It may be called again, which moves `function` ahead of whatever has registered with `atexit` since."""
    atexit.unregister(function)
    atexit.register(function)
    _catch_console_events(function)
    if threading.current_thread() is threading.main_thread():
        _catch_signals(function)


def _catch_signals(function: Callable[[], None]) -> None:
    """Only those that nobody handles, as they would end the process at once."""

    def run_and_end(number: int, _frame: object) -> None:
        function()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    for name in ("SIGTERM", "SIGHUP", "SIGQUIT"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, run_and_end)


@functools.cache  # which also keeps the callback alive
def _catch_console_events(function: Callable[[], None]) -> object:
    """Closing a Windows console, or Ctrl-Break, skips `atexit`. The handler has a thread of its own, and 5 s."""
    handler = None
    if sys.platform == "win32":

        def handle(event: int) -> bool:
            if event != _CTRL_C_EVENT:
                function()
            return False  # go on to the next handler, which ends the process

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle)
        if not ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True):
            raise ctypes.WinError()
    return handler
