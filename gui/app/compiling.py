"""Kernels are compiled for the first trace, then for what is on screen, then for the rest in another process."""

import logging
import sys
from pathlib import Path

from PyQt6.QtCore import QObject, QProcess, QTimer, pyqtBoundSignal

from engine import jit
from engine.analysis.deferred import compile_aside

_log = logging.getLogger(__name__)
_LONGEST_WAIT_MS = 8000  # for a first trace, which a stopped scope never paints
_QUIET_MS = 2500


def paint_first() -> None:
    """Call this before the Bench is made."""
    jit.postpone()
    compile_aside()


class Precompiler(QObject):
    def __init__(self, parent: QObject, traced: pyqtBoundSignal) -> None:
        super().__init__(parent)
        self._traced, self._process, self._timer = traced, QProcess(self), QTimer(self)
        self._timer.timeout.connect(self._start)
        traced.connect(self._painted)
        QTimer.singleShot(_LONGEST_WAIT_MS, jit.resume)

    def _painted(self) -> None:
        self._traced.disconnect(self._painted)
        jit.resume()
        self._timer.start(_QUIET_MS)

    def _start(self) -> None:
        """Once this process has compiled its own, so that no work is done twice."""
        from presets import precompile

        if not jit.compiling():
            self._timer.stop()
            if precompile.needed():
                self._process.setWorkingDirectory(str(Path(__file__).parents[2]))  # where `presets` is
                self._process.finished.connect(self._ended)
                self._process.start(sys.executable, ["-m", precompile.__name__, "--aside"])

    def _ended(self, status: int) -> None:
        if status:
            _log.warning(
                "precompiling failed: %s", self._process.readAllStandardError().data().decode(errors="replace")
            )

    def stop(self) -> None:
        self._timer.stop()
        self._process.blockSignals(True)
        self._process.kill()
        self._process.waitForFinished(1000)
