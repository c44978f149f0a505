"""Keeps the largest Lyapunov exponent in step with the knobs."""

import time

from PyQt6.QtCore import QObject

from engine.acquisition.bench import Bench
from engine.acquisition.snapshot import Snapshot
from engine.theory.lyapunov import Exponent, largest_exponent
from gui.state.background import Background, Task

_SETTLE_SECONDS = 0.3  # a knob that is still turning starts no work


class ExponentWatch:
    def __init__(self, bench: Bench, owner: QObject) -> None:
        self._bench = bench
        self._background = Background(owner)
        self._for: tuple[int, int] | None = None
        self._due: float | None = None
        self._exponent: Exponent | None = None

    def of(self, snapshot: Snapshot) -> Exponent | None:
        if snapshot.info.kind != "sim":
            return None
        if (snapshot.run, snapshot.restarts) != self._for:
            self._for, self._exponent = (snapshot.run, snapshot.restarts), None
            self._due = time.monotonic() + _SETTLE_SECONDS
            self._background.cancel()
        if self._due is not None and time.monotonic() > self._due and snapshot.frame and not snapshot.hurrying:
            self._due = None
            # From the live state, as two attractors may coexist at the same values.
            fork, system = self._bench.fork(), self._bench.setup_of("sim").system

            def work(task: Task) -> Exponent:
                values, state = task.wait_for(fork)
                return largest_exponent(system, values, state, task.cancelled)

            self._background.run(work, self._found)
        return self._exponent

    def _found(self, exponent: Exponent) -> None:
        self._exponent = exponent
