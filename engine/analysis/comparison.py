"""A circuit beside its simulated twin."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.analysis.statistics import Statistics
from engine.analysis.symbols import Transitions, matched_transitions
from engine.arrays import Floats, Samples
from engine.stream import Block

LEAD = 0.15  # the share of an overlay that lies before the master's peak
_PERIODS = 3.2
_MOST_POINTS = 1500


def overlay_span(tail: Block, statistics: Statistics) -> float:
    """A few of the master's periods, or as much as the samples allow."""
    period = statistics.trains[0].period if statistics.trains else math.nan
    most = 0.7 * (tail.end - tail.start)
    return min(_PERIODS * period, most) if period > 0 else most


def aligned(tail: Block, statistics: Statistics, span: float) -> tuple[Floats, Samples] | None:
    """Times from a master's peak, and the voltages then. None if `tail` holds no such peak.

    It is the latest peak with room after it, and if possible one that the slave answered, so that like meets like.
    """
    if not statistics.trains:
        return None
    master = statistics.trains[0]
    peaks = master.times[(master.times >= tail.start) & (master.times < tail.end)]
    if not len(peaks):
        return None
    roomy = peaks[peaks + (1 - LEAD) * span <= tail.end]
    if len(statistics.trains) > 1:
        answers = np.append(statistics.trains[1].times, math.inf)
        answered = roomy[answers[np.searchsorted(answers, roomy)] - roomy < master.period]
        roomy = answered if len(answered) else roomy
    peak = roomy[-1] if len(roomy) else peaks[0]
    first = max(math.floor((peak - LEAD * span - tail.start) / tail.interval), 0)
    last = min(math.ceil((peak + (1 - LEAD) * span - tail.start) / tail.interval) + 1, tail.count)
    numbers = np.arange(first, last, (last - first) // _MOST_POINTS + 1)
    return tail.start - peak + tail.interval * numbers.astype(np.float64), tail.samples[:2, numbers]


@dataclass(frozen=True)
class Differences:
    """Twin less circuit. NaN is "not known"."""

    periods: tuple[float, float]  # the circuit's, then the twin's
    ratios: tuple[float, float]
    tables: tuple[Transitions, Transitions]
    probabilities: Floats
    errors: Floats

    @classmethod
    def of(cls, circuit: Statistics, twin: Statistics, most: int) -> Self:
        """The tables have at most `most` rows."""
        first, second = (found.trains[0].period if found.trains else math.nan for found in (circuit, twin))
        own, twins = tables = matched_transitions(circuit.pairs, twin.pairs, most)
        gaps, errors = twins.probabilities - own.probabilities, np.hypot(own.errors, twins.errors)
        return cls((first, second), (circuit.ratio, twin.ratio), tables, gaps, errors)

    @property
    def period(self) -> float:
        """As a share of the circuit's."""
        return self.periods[1] / self.periods[0] - 1

    @property
    def ratio(self) -> float:
        return self.ratios[1] - self.ratios[0]
