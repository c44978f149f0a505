"""What a sweep has found so far."""

import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from engine.analysis.statistics import Statistics
from engine.arrays import Bools, Floats
from engine.sweep.plan import SweepPlan

_MOST_DOTS = 2000  # of a series, at each point
_DOTS_IN_ALL = 8_000_000


@dataclass(frozen=True)
class Point:
    """The numbers that describe one setting of the knobs, and the series that are drawn there as dots."""

    numbers: Mapping[str, float]
    series: Mapping[str, Floats] = field(default_factory=dict)

    def with_numbers(self, **more: float) -> "Point":
        return Point({**self.numbers, **more}, self.series)


def spiking_point(
    counts: tuple[int, ...],
    periods: tuple[float, ...],
    ratio: float,
    locking: tuple[int, int] | None,
    phi: Floats,
    intervals: Floats,
) -> Point:
    p, q = locking or (math.nan, math.nan)
    numbers = {"ratio": q / p if locking else ratio}  # a count is off by up to one spike, which would roughen a step
    if len(counts) == 2:
        low, high = (float(phi.min()), float(phi.max())) if len(phi) else (math.nan, math.nan)
        numbers |= {"locking_p": p, "locking_q": q, "phi_min": low, "phi_max": high}
    for cell, (count, period) in enumerate(zip(counts, periods, strict=True), 1):
        numbers |= {f"spikes_{cell}": count, f"period_{cell}": period}
    return Point(numbers, {"phi": phi, "intervals": intervals} if len(counts) == 2 else {"intervals": intervals})


def analysed_point(statistics: Statistics) -> Point:
    """From the streaming analysis of a simulator or of a real circuit."""
    trains = statistics.trains
    counts, periods = tuple(train.count for train in trains), tuple(train.period for train in trains)
    return spiking_point(counts, periods, statistics.ratio, statistics.locking, statistics.phase, trains[-1].intervals)


class Diagram:
    """Arrays are indexed [branch, point] and hold NaN where nothing is known.

    Workers fill it while the window reads it: a point is written once, and marked as done after that.
    """

    def __init__(self, plan: SweepPlan) -> None:
        self.plan = plan
        self.done: Bools = np.zeros((len(plan.branches), plan.points), np.bool_)
        self.count = 0  # of points done
        self.numbers: dict[str, Floats] = {}
        self.series: dict[str, NDArray[np.float32]] = {}  # [branch, point, dot]; none for two knobs
        self._dots = min(plan.periods + 1, _MOST_DOTS, _DOTS_IN_ALL // plan.total) if len(plan.axes) == 1 else 0
        self._lock = threading.Lock()

    def put(self, branch: int, index: int, point: Point) -> None:
        with self._lock:
            if self.done[branch, index]:  # a resumed run repeats the task that was cut short
                return
            for name, number in point.numbers.items():
                if name not in self.numbers:
                    self.numbers[name] = np.full(self.done.shape, np.nan)
                self.numbers[name][branch, index] = number
            for name, dots in point.series.items() if self._dots else ():
                if name not in self.series:
                    self.series[name] = np.full((*self.done.shape, self._dots), np.nan, np.float32)
                self.series[name][branch, index, : len(dots)] = dots[-self._dots :]
            self.done[branch, index] = True
            self.count += 1

    def column(self, name: str) -> Floats:
        return self.numbers[name] if name in self.numbers else np.full(self.done.shape, np.nan)
