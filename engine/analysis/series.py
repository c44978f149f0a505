"""The statistics arranged for plotting: successive pairs, and histograms of intervals."""

import math
from dataclasses import dataclass

import numpy as np

from engine.analysis.statistics import Statistics
from engine.arrays import Floats, Ints

_BINS = 72
_OUTLIERS = 0.01  # the share that may lie beyond an axis, so that one long silence does not squash the rest


@dataclass(frozen=True)
class Successive:
    """Each entry with the one after it, never across a gap."""

    now: Floats
    following: Floats
    digits: Ints  # z of `following`
    unbroken: int  # how many of the last pairs form one chain

    def path(self, steps: int) -> tuple[Floats, Floats]:
        """The last `steps` pairs that follow on from each other."""
        first = len(self.now) - min(steps, self.unbroken)
        return self.now[first:], self.following[first:]

    def cobweb(self, steps: int) -> tuple[Floats, Floats]:
        """The same path, going by way of the diagonal."""
        now, following = self.path(steps)
        return np.repeat(now, 2), np.column_stack([now, following]).ravel()


def successive(statistics: Statistics, values: Floats) -> Successive:
    """`values` has one entry for each of the statistics' symbols."""
    starts = np.flatnonzero(statistics.chained[1:])
    breaks = np.flatnonzero(np.diff(starts) > 1)
    unbroken = len(starts) - (int(breaks[-1]) + 1 if len(breaks) else 0)
    return Successive(values[starts], values[starts + 1], statistics.symbols[starts + 1], unbroken)


def usual_highest(values: Floats | Ints) -> float:
    """The highest value, outliers aside; 0 if there is none."""
    if not len(values):
        return 0.0
    rank = len(values) - 1 - int(_OUTLIERS * len(values))
    return float(np.partition(values, rank)[rank])


def phase_range(phases: Floats, *, wrapped: bool) -> tuple[float, float]:
    """Limits for an axis, in steps coarse enough to stand still: whole periods, or tenths around the lags."""
    if not (wrapped and len(phases)):
        return 0, math.floor(usual_highest(phases)) + 1
    return max(math.floor(10 * phases.min() - 1.2), 0) / 10, min(math.ceil(10 * phases.max() + 1.2), 10) / 10


@dataclass(frozen=True)
class Histogram:
    edges: Floats
    shares: Floats  # of all the intervals, those beyond the last edge included
    count: int


def _histogram(values: Floats, top: float) -> Histogram:
    # Bins are centred on multiples of their width, or the exact ratios of a locked state would straddle two.
    edges = (np.arange(_BINS + 2, dtype=np.float64) - 0.5) * top / _BINS
    return Histogram(edges, np.histogram(values, edges)[0] / len(values), len(values))


def frequency_ratios(statistics: Statistics) -> Histogram | None:
    """Of f_s/f_m for each of the slave's intervals; None unless both cells have fired twice."""
    if len(statistics.trains) < 2:
        return None
    master, slave = statistics.trains
    if not (master.period > 0 and len(slave.intervals)):
        return None
    ratios = master.period / slave.intervals
    return _histogram(ratios, 1.2 * 2 ** math.ceil(math.log2(max(usual_highest(ratios) / 1.2, 1))))


def interval_lengths(intervals: Floats) -> Histogram:
    highest = 1.15 * usual_highest(intervals)
    decade = 10.0 ** math.floor(math.log10(highest))
    return _histogram(intervals, next(decade * n for n in (1.2, 1.8, 3.6, 7.2, 12) if decade * n >= highest))
