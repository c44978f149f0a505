"""Digit routes from a chosen spiking phase (Kazantsev §V), read by the analyser that reads the live bench."""

import math
from dataclasses import dataclass

import numpy as np

from engine.analysis.spike_analyser import SpikeAnalyser
from engine.arrays import Ints
from engine.models.circuit.pair import CIRCUIT
from engine.models.declaration import Values
from engine.stream import Block
from engine.theory.driven_slave import DrivenSlave

ROUTE_DIGITS = 60
_PERIODS_PER_DIGIT = 12  # at most, on average
_MOST_SAMPLES = 2_000_000

_INITIAL = ("V0_1", "W0_1", "V0_2", "W0_2")


def shared_digits(one: Ints, other: Ints) -> int:
    """How many digits two routes have in common before they part, or one of them ends."""
    count = min(len(one), len(other))
    differ = np.flatnonzero(one[:count] != other[:count])
    return int(differ[0]) if len(differ) else count


@dataclass(frozen=True)
class Route:
    start: Values  # the initial values; Reload then runs this route, as it also resets the delay's past and the noise
    digits: Ints


def routes_from(pair: Values, phases: tuple[float, ...], seed: int = 0) -> tuple[Route, ...]:
    """One for each φ₀. Raises InputError where a spiking phase has no meaning."""
    slave = DrivenSlave(pair)
    starts = [dict(zip(_INITIAL, slave.start(phase), strict=True)) for phase in phases]
    return tuple(Route(start, _digits({**pair, **start}, slave.period, seed)) for start in starts)


def _digits(pair: Values, period: float, seed: int) -> Ints:
    simulator, analyser = CIRCUIT.simulator(pair, seed), SpikeAnalyser(2)
    count = min(math.ceil(ROUTE_DIGITS * period / simulator.interval), _MOST_SAMPLES // 4)
    for piece in range(min(_PERIODS_PER_DIGIT, _MOST_SAMPLES // count)):
        analyser.feed(Block(piece * count * simulator.interval, simulator.interval, simulator.advance(count)))
        if analyser.statistics().symbol_count >= ROUTE_DIGITS:
            break
    return analyser.statistics().symbols[:ROUTE_DIGITS]
