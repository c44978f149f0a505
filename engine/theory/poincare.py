"""The return map of the half-line W = W_rest, V > V_rest, in x = V − V_rest (Maps, §II)."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.bisection import narrowed
from engine.errors import InputError
from engine.models.maps.pair import MAPS
from engine.theory.cell_kernel import Cell, first_return
from engine.theory.cycle import MOST_STEPS, check_pace
from engine.theory.fixed_points import FixedPoint, fixed_points, saddle_among

_POINTS_PER_BRANCH = 60
_REACH = 3.0  # of the plotted map, in thresholds


class PoincareSection:
    def __init__(self, cell: Cell) -> None:
        check_pace(cell)
        points = fixed_points(cell)
        saddle = saddle_among(points)
        if points[0].v >= 0:
            raise InputError("the cell has no rest point at negative V, so there is no half-line to return to")
        self.rest: FixedPoint = points[0]
        self.has_saddle = saddle is not None
        self._cell = cell
        self._firing = saddle.v if saddle else 0.0

    def _excursion(self, x: float) -> tuple[float, float]:
        return first_return(self._cell, (self.rest.v + x, self.rest.w), self._cell.step, MOST_STEPS)

    def image(self, x: float) -> float:
        """Φ(x). NaN where the trajectory comes to rest without crossing the half-line again."""
        return self._excursion(x)[0] - self.rest.v

    def threshold(self) -> float:
        """The least x that fires: where the saddle's separatrix cuts the half-line, or else V first reaches 0."""
        return narrowed(lambda x: self._excursion(x)[1] > self._firing, 0.0, self._firing - self.rest.v, 1e-9)[1]


@dataclass(frozen=True)
class PoincareMap:
    threshold: float
    jumps: bool  # a saddle makes the threshold a true discontinuity
    below: Floats  # rows (x, Φ)
    above: Floats


def poincare_map(cell: Cell) -> PoincareMap:
    section = PoincareSection(cell)
    if not section.rest.stable:
        raise InputError("the rest point is unstable, so the cell fires by itself and has no threshold")
    threshold = section.threshold()
    # Φ is steepest beside the threshold, so the points crowd there.
    away = np.linspace(0.02, 1, _POINTS_PER_BRANCH) ** 3
    below, above = (
        np.array([(x, section.image(x)) for x in xs.tolist()])
        for xs in (threshold * (1 - 0.999 * away[::-1]), threshold * (1 + (_REACH - 1) * away))
    )
    return PoincareMap(threshold, section.has_saddle, below, above)


def linear_stand_in(threshold: float) -> Floats:
    """Rows (x, F) of the coupled maps' F, scaled to put its threshold a on `threshold`. A NaN row is the jump."""
    slope, b = MAPS.defaults["alpha"], MAPS.defaults["b"]
    in_thresholds = [(0, 0), (1, slope), (math.nan, math.nan), (1, slope * b), (_REACH, slope * (_REACH + b - 1))]
    return np.array(in_thresholds, np.float64) * threshold
