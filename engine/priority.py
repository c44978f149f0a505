"""Letting the window go first."""

import ctypes
import logging
import os
import sys
import threading

_log = logging.getLogger(__name__)
_WINDOWS_LOWEST, _MACOS_UTILITY = -2, 0x11
_NICE = 10  # at 19, other busy programs stall the thread while it holds the GIL, and the window with it


def lower_thread_priority() -> None:
    """Of the calling thread, for good."""
    try:
        if sys.platform == "win32":
            this_thread = ctypes.c_void_p(-2)  # what GetCurrentThread returns
            ctypes.WinDLL("kernel32").SetThreadPriority(this_thread, _WINDOWS_LOWEST)
        elif sys.platform == "darwin":
            ctypes.CDLL(None).pthread_set_qos_class_self_np(_MACOS_UTILITY, 0)
        elif sys.platform == "linux":
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), max(_NICE, os.nice(0)))
    except (OSError, AttributeError) as error:
        _log.info("a thread keeps its priority: %s", error)
