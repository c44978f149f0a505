"""Gives memory back after a change of preset or source, when a short pause goes unseen."""

import ctypes
import gc
import sys

from PyQt6.QtCore import QTimer

from gui.state.desk import Desk

_AFTER_MS = 50  # by then Qt has deleted the old panels


def tidy_after_each_run(desk: Desk) -> None:
    gc.freeze()  # what start-up made stays for good, and looking through it would cost several frames
    timer = QTimer(desk)
    timer.setSingleShot(True)
    timer.setInterval(_AFTER_MS)
    timer.timeout.connect(_tidy)
    desk.run_changed.connect(timer.start)


def _tidy() -> None:
    gc.collect()  # plots hold their arrays in reference cycles
    # glibc keeps what each thread has freed for that thread, so the total creeps up as jobs come and go.
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
