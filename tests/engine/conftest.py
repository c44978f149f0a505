import functools
import json
from pathlib import Path

import numpy as np
import pytest

from engine.analysis.spike_analyser import SpikeAnalyser
from engine.models.circuit.pair import CIRCUIT
from engine.stream import Block

SPICE = Path(__file__).parents[1] / "data" / "spice"


@functools.cache
def _simulated(count, skip, **changes):
    simulator = CIRCUIT.simulator(CIRCUIT.apply(CIRCUIT.defaults, changes), 0)
    simulator.advance(skip)
    return Block(0.0, simulator.interval, simulator.advance(count)[:2].copy())


@pytest.fixture(scope="session")
def simulated():
    """`simulated(count, R_c="30k")` is one block of both voltages, after the transient."""
    return lambda count, skip=10_000, **changes: _simulated(count, skip, **changes)


@pytest.fixture(scope="session")
def analysed():
    """The statistics of whole blocks, or of plain arrays with one sample per unit of time."""

    def run(*blocks, thresholds=(None, None)):
        blocks = [b if isinstance(b, Block) else Block(0.0, 1.0, np.atleast_2d(b).astype(np.float32)) for b in blocks]
        analyser = SpikeAnalyser(len(blocks[0].samples), keep=None)
        analyser.set_thresholds(thresholds)
        for block in blocks:
            analyser.feed(block)
        analyser.finish()
        return analyser.statistics()

    return run


@pytest.fixture(scope="session")
def digitised():
    """Samples as an 8-bit scope gives them."""

    def run(samples, noise=0.02):
        noisy = samples + np.random.default_rng(1).normal(0, noise, samples.shape)
        return (np.round(noisy / 0.02) * 0.02).astype(np.float32)

    return run


@pytest.fixture(scope="session")
def spice():
    """`spice("ideal_47k")` is that capture's block, and what it should hold."""

    @functools.cache
    def load(name):
        table = np.loadtxt(SPICE / f"{name}.csv", delimiter=",", skiprows=1)
        expected = json.loads((SPICE / "expected.json").read_text())[f"{name}.csv"]
        return Block(0.0, 5e-7, np.ascontiguousarray(table[:, 1:].T, np.float32)), expected

    return load
