"""One cell's stable limit cycle."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.theory.cell_kernel import Cell, Point, follow, settle
from engine.theory.fixed_points import fixed_points, saddle_among

MOST_STEPS = 20_000_000  # dozens of turns at the least ε
_LEAST_EPS = 1e-4
OUTSIDE = (3.0, -1.0)  # (V, W), beyond any cycle
_NUDGE = 1e-3


@dataclass(frozen=True)
class LimitCycle:
    cell: Cell
    period: float  # in units of R0·C
    peak: Point

    def sampled(self, finer: int = 1) -> Floats:
        """Rows (V, W) evenly spaced in time from one peak to the next, `finer` of them to an integration step."""
        steps = finer * math.ceil(self.period / self.cell.step)
        rows = np.empty((steps + 1, 2))
        follow(self.cell, self.peak, self.period / steps, steps, 0.0, math.inf, rows)
        return rows


def check_pace(cell: Cell) -> None:
    if cell.eps < _LEAST_EPS:
        raise InputError(f"ε = {cell.eps:.2g} is too slow for the theory to follow; the least is {_LEAST_EPS:g}")


def cycle_from(cell: Cell, start: Point, coarseness: float = 1.0, trap: float = -math.inf) -> LimitCycle | None:
    """The cycle that `start` leads to, or None if it leads to rest, as a peak below `trap` is taken to."""
    period, v, w = settle(cell, start, cell.step * coarseness, MOST_STEPS, trap)
    return LimitCycle(cell, period, (v, w)) if period else None


def limit_cycle(cell: Cell, coarseness: float = 1.0) -> LimitCycle | None:
    """The outermost stable cycle, or else one round a single unstable point. `coarseness` stretches the step."""
    check_pace(cell)
    if cell.eps >= 1:  # areas shrink everywhere, so no orbit closes
        return None
    points = fixed_points(cell)
    saddle = saddle_among(points)
    # A trajectory from outside that peaks between a stable rest point and the saddle is inside any large cycle.
    trap = saddle.v if saddle and points[0].stable else -math.inf
    sources = [(point.v + _NUDGE, point.w) for point in points if point.kind.startswith("unstable")]
    return next(filter(None, (cycle_from(cell, start, coarseness, trap) for start in (OUTSIDE, *sources))), None)
