"""Runs of the circuit pair through the simulator and analyser that the live bench uses."""

import math
from collections.abc import Callable, Mapping

from engine.analysis.spike_analyser import SpikeAnalyser
from engine.analysis.statistics import Statistics
from engine.arrays import Samples
from engine.bisection import narrowed
from engine.models.circuit.pair import CIRCUIT
from engine.models.declaration import Values
from engine.stream import Block

_PIECE = 2**18  # samples


def circuit(*changes: Mapping[str, float | str]) -> Values:
    """The built circuit's values after each set of changes in turn."""
    values = CIRCUIT.defaults
    for change in changes:
        values = CIRCUIT.apply(values, change)
    return values


def clock(values: Values) -> float:
    """R0·C, the papers' unit of time, in seconds."""
    return float(values["R0"] * values["C_1"])


def samples(values: Values, skip: float, duration: float) -> Samples:
    """Times are in units of R0·C."""
    simulator = CIRCUIT.simulator(values, 0)
    first, count = (math.ceil(span * clock(values) / simulator.interval) for span in (skip, duration))
    return simulator.advance(first + count)[:, first:]


def observe(values: Values, skip: float, duration: float) -> Statistics:
    """Times are in units of R0·C."""
    simulator, analyser = CIRCUIT.simulator(values, 0), SpikeAnalyser(2, keep=None)
    first, count = (math.ceil(span * clock(values) / simulator.interval) for span in (skip, duration))
    simulator.advance(first)
    for done in range(0, count, _PIECE):
        piece = simulator.advance(min(_PIECE, count - done))
        analyser.feed(Block(done * simulator.interval, simulator.interval, piece))
    return analyser.statistics()


def response(seen: Statistics) -> str:
    """What the slave does: "silent", a locking such as "3:2", or "irregular"."""
    if not seen.trains[1].count:
        return "silent"
    return "{}:{}".format(*seen.locking) if seen.locking else "irregular"


def boundary(beyond: Callable[[float], bool], low: float, high: float, resolution: float) -> float:
    """Where `beyond` turns true, by bisection. NaN unless it is false at `low` and true at `high`."""
    return math.nan if beyond(low) or not beyond(high) else sum(narrowed(beyond, low, high, resolution)) / 2
