"""One cell's phase portrait in (V, W), ready to draw."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.theory.cell_kernel import EQUATIONS, Cell, Point, follow
from engine.theory.cycle import limit_cycle
from engine.theory.domains import Domain, domain_with
from engine.theory.fixed_points import FixedPoint, fixed_points, saddle_among, v_nullcline, w_nullcline
from engine.theory.flow import Rates, Rectangle
from engine.theory.trail import thinned

USUAL_BOUNDS: Rectangle = (-2.25, 2.25, -1.0, 1.25)
BREAK = np.full((1, 2), math.nan)
_SPACING = 0.012
_OFF_SADDLE = 1e-5


@dataclass(frozen=True)
class Portrait:
    """Curves are rows (V, W), with a NaN row between pieces."""

    flow: Rates
    push: float  # a steady drive, which lifts the whole picture of the cell at I + push by as much
    domain: Domain
    bounds: Rectangle
    v_nullcline: Floats
    w_nullcline: Floats
    points: tuple[FixedPoint, ...]
    incoming: Floats  # the saddle's separatrices: these are the threshold
    outgoing: Floats
    cycle: Floats

    @property
    def close_up(self) -> Rectangle:
        """A view of the leftmost fixed point and the threshold beside it."""
        v, w = round(self.points[0].v, 1), round(20 * self.points[0].w) / 20
        return v - 0.45, v + 0.75, w - 0.15, w + 0.25


@lru_cache(maxsize=8)  # most knobs leave a cell's portrait as it is
def portrait(cell: Cell, push: float = 0.0) -> Portrait:
    shifted, lift = cell._replace(bias=cell.bias + push), np.array([0.0, push])
    cycle, points = limit_cycle(shifted), fixed_points(shifted)
    saddle = saddle_among(points)
    incoming, outgoing = (_separatrices(shifted, saddle, side) for side in (0, 1))
    loop = thinned(cycle.sampled()) if cycle else BREAK
    pulse = _path(shifted, (points[0].v + 1.5, points[0].w), 1)
    bounds = bounds_around(np.vstack([loop, pulse, [(point.v, point.w) for point in points]]) + lift)
    v, corners = np.linspace(bounds[0], bounds[1], 121), np.array([bounds[0], 0, bounds[1]])
    return Portrait(
        lambda v, w: EQUATIONS.evaluate({**cell._asdict(), "U1": v, "J1": w, "t": 0, "a": push, "b": 0, "c": 0})[:2],
        push,
        domain_with(points, cycles=cycle is not None),
        bounds,
        np.column_stack([v, v_nullcline(v) + push]),
        np.column_stack([corners, w_nullcline(cell, corners)]),
        tuple(replace(point, w=point.w + push) for point in points),
        incoming + lift,
        outgoing + lift,
        loop + lift,
    )


def _path(cell: Cell, start: Point, direction: int, rate: float = 1.0) -> Floats:
    """About one turn of the plane, after the time that it takes to leave a saddle at `rate`."""
    duration = min(-math.log(_OFF_SADDLE) / rate, 20 / cell.eps + 400) + 3 / cell.eps + 30
    rows = np.empty((3000, 2))
    steps = min(int(duration / cell.step), 2_000_000)
    return rows[: follow(cell, start, direction * cell.step, steps, _SPACING, 4.0, rows)]


def _separatrices(cell: Cell, saddle: FixedPoint | None, side: int) -> Floats:
    if saddle is None:
        return BREAK
    eigenvalue = saddle.eigenvalues[side]
    one, other = (
        _path(cell, saddle.along(eigenvalue, distance), 2 * side - 1, max(abs(eigenvalue), 1e-9))
        for distance in (_OFF_SADDLE, -_OFF_SADDLE)
    )
    return np.vstack([one[::-1], other])


def bounds_around(rows: Floats) -> Rectangle:
    """The usual view, widened in quarters where it must be, so that it stands still while a knob turns."""
    low = np.minimum(np.floor(4 * np.nanmin(rows, axis=0) - 0.2) / 4, USUAL_BOUNDS[::2])
    high = np.maximum(np.ceil(4 * np.nanmax(rows, axis=0) + 0.2) / 4, USUAL_BOUNDS[1::2])
    return float(low[0]), float(high[0]), float(low[1]), float(high[1])
