"""Analysis that waits for its kernels, so that the first trace need not."""

import threading
from collections.abc import Callable

import numpy as np

from engine.analysis.spike_analyser import SpikeAnalyser
from engine.analysis.statistics import Analyser, Statistics
from engine.stream import Block

_MOST_HELD = 1 << 22  # samples; beyond this the source waits for the compiler after all
_ready = threading.Event()
_ready.set()


def compile_analysis() -> None:
    """Run every kernel of the analysis, on a pair of plain pulse trains."""
    pulses = np.exp(4 * np.cos(np.arange(4000) / 10 - np.array([[0.0], [1.0]]))) / 20 - 1
    analyser = SpikeAnalyser(2)
    analyser.set_thresholds((0.0, 0.0))
    analyser.feed(Block(0.0, 1.0, pulses.astype(np.float32)))
    analyser.statistics()


def compile_aside() -> None:
    """Until a thread of its own has done that, analysers hold what they are given."""

    def work() -> None:
        try:
            compile_analysis()
        finally:
            _ready.set()

    _ready.clear()
    threading.Thread(target=work, name="compiling", daemon=True).start()


def when_ready(analyser: Analyser) -> Analyser:
    return analyser if _ready.is_set() else _Deferred(analyser)


class _Deferred:
    """Does all that it was told, in order, once the kernels are there. So no sample goes unanalysed."""

    def __init__(self, analyser: Analyser) -> None:
        self._analyser, self._held = analyser, 0
        self._due: list[Callable[[], None]] = []

    def _do(self, *calls: Callable[[], None]) -> None:
        self._due += calls
        if _ready.is_set() or self._held > _MOST_HELD:
            due, self._due = self._due, []
            for call in due:
                call()

    def feed(self, block: Block) -> None:
        self._held += block.count
        self._do(lambda: self._analyser.feed(block))

    def restart(self) -> None:
        self._do(self._analyser.restart)

    def set_thresholds(self, levels: tuple[float | None, float | None]) -> None:
        self._do(lambda: self._analyser.set_thresholds(levels))

    def finish(self) -> None:
        self._do(self._analyser.finish)

    def statistics(self) -> Statistics:
        self._do()
        return Statistics() if self._due else self._analyser.statistics()
