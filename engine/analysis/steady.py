"""What belongs to the steady state, and what only to the way there."""

import math
from typing import NamedTuple

import numpy as np

from engine.analysis.measurements import Measurement
from engine.analysis.statistics import Statistics

_EVEN = 0.02  # the most that intervals may differ from their mean and still be "the period"
_JUDGED = 12  # the latest intervals
_FEWEST_CYCLES = 2  # a lone cycle agrees with itself, however irregular the signal


class PeriodReading(NamedTuple):
    period: float = math.nan
    even: bool = False  # otherwise it is a mean of unlike intervals
    exact: bool = False  # a mean that follows from a locking, and so needs no long count


def period_reading(on_screen: Measurement, statistics: Statistics, cell: int) -> PeriodReading:
    """A mean is taken over all the spikes: over the few cycles on one screen it would jump from screen to screen."""
    trains = statistics.trains
    regular = on_screen.regular and on_screen.cycles >= _FEWEST_CYCLES
    if cell >= len(trains) or trains[cell].silent or len(trains[cell].intervals) < _FEWEST_CYCLES:
        return PeriodReading(on_screen.period, even=True) if regular else PeriodReading()
    latest = trains[cell].intervals[-_JUDGED:]
    mean = float(latest.mean())
    if np.abs(latest - mean).max() <= _EVEN * mean:
        return PeriodReading(on_screen.period if regular else mean, even=True)
    if cell and len(statistics.phase) and trains[0].period > 0 and not trains[0].silent:
        # By the ratio, since short captures hold too few of the long intervals.
        return PeriodReading(trains[0].period / statistics.settled_ratio, exact=statistics.locking is not None)
    return PeriodReading(trains[cell].period)


def transient_length(statistics: Statistics) -> int:
    """How many of the kept digits came before a locking's pattern began; 0 without a locking."""
    if not statistics.locking:
        return 0
    digits, cycle = statistics.symbols, statistics.locking[1]
    breaks = np.cumsum(~statistics.chained)
    differing = np.flatnonzero((digits[:-cycle] != digits[cycle:]) & (breaks[:-cycle] == breaks[cycle:]))
    return int(differing[-1]) + 1 if len(differing) else 0


def steady_pairs(statistics: Statistics) -> set[tuple[int, int]] | None:
    """The pairs of successive digits that a locking repeats. None without a locking, when any pair may come again."""
    if not statistics.locking:
        return None
    since = transient_length(statistics)
    digits, chained = statistics.symbols[since:], statistics.chained[since + 1 :]
    latest = slice(-8 * statistics.locking[1], None)  # several cycles, as gaps may cut some of them
    return set(zip(digits[:-1][chained][latest].tolist(), digits[1:][chained][latest].tolist(), strict=True))
