import threading

import numpy as np

from engine.analysis import deferred
from engine.analysis.spike_analyser import SpikeAnalyser
from engine.stream import Block


def test_samples_that_come_before_the_kernels_are_all_analysed(simulated, monkeypatch):
    monkeypatch.setattr(deferred, "_ready", ready := threading.Event())
    block, late, prompt = simulated(30_000), deferred.when_ready(SpikeAnalyser(2)), SpikeAnalyser(2)
    for analyser in (late, prompt):
        for first in range(0, block.count, 5000):
            analyser.feed(Block(first * block.interval, block.interval, block.samples[:, first : first + 5000]))
            if first == 10_000:
                analyser.restart()
    assert late.statistics().trains == ()
    ready.set()
    assert len(late.statistics().phase) > 40
    np.testing.assert_array_equal(late.statistics().phase, prompt.statistics().phase)


def test_the_rehearsal_reaches_the_last_kernel(monkeypatch):
    calls = []
    monkeypatch.setattr("engine.analysis.locking._cycle", lambda *arguments: calls.append(arguments) or (0, 0))
    deferred.compile_analysis()
    assert calls
