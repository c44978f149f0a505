"""A SerialSource under test, and the circuit that it should find."""

import time
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from engine.acquisition.settings import Setup
from engine.analysis.spike_analyser import SpikeAnalyser
from engine.models.circuit.pair import CIRCUIT
from engine.stream import Block
from hardware.board.source import SerialSource
from hardware.connection import Connection

# The pair locked 1:1 at R_c = 30 kΩ: seconds, φ, and the master's volts.
PERIOD, PHASE, LOWEST, HIGHEST = 28.058e-6, 0.2107, -1.655, 1.368
CODE = 10 / 1024


def slowed(factor, **changes):
    parts = {"L1": 10.2e-3 * factor, "L2": 3.5e-3 * factor, "C_1": 1e-9 * factor, "C_2": 1e-9 * factor, "R_c": 30e3}
    return replace(Setup.default(CIRCUIT), values=CIRCUIT.apply(CIRCUIT.defaults, parts | changes))


def wait_until(condition, describe=lambda: ""):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting: {describe()}"
        time.sleep(0.01)


class Watcher:
    def __init__(self, source):
        self.source = source
        self.blocks = []
        self.events = []

    def until(self, condition):
        def poll():
            self._read()
            return condition()

        wait_until(poll, lambda: self.source.status)

    def _read(self):
        for item in self.source.read(0):
            (self.blocks if isinstance(item, Block) else self.events).append(item)

    def hears(self, words):
        self.until(lambda: words in self.source.status.message)

    def take(self, span):
        """Fresh blocks that add up to `span` of the circuit's time."""
        self._read()
        self.blocks = []
        self.until(lambda: sum(block.count * block.interval for block in self.blocks) >= span)
        return self.blocks


@contextmanager
def watching(address, setup, **options):
    source = SerialSource(Connection(address, **options))
    source.open(setup)
    try:
        yield Watcher(source)
    finally:
        source.close()


def analysed(blocks):
    analyser = SpikeAnalyser(len(blocks[0].samples))
    for block in blocks:
        analyser.feed(block)
    analyser.finish()
    return analyser.statistics()


def assert_is_the_circuit(blocks, factor):
    statistics = analysed(blocks)
    master = np.concatenate([block.samples[0] for block in blocks])
    assert statistics.trains[0].period == pytest.approx(PERIOD * factor, rel=0.005)
    assert (master.min(), master.max()) == pytest.approx((LOWEST, HIGHEST), abs=2 * CODE)
    # Left uncorrected, the skew of half a sample would shift φ by 0.009 or more.
    assert np.median(statistics.phase) == pytest.approx(PHASE, abs=0.003)
