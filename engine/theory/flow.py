"""The flow of any two equations: nullclines, rest points and arrows within a rectangle."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import contourpy
import numpy as np

from engine.arrays import Floats
from engine.equations.equations import Equations
from engine.equations.expression import Formulas
from engine.equations.parser import TIME
from engine.models.declaration import Values

Rectangle = tuple[float, float, float, float]  # left, right, bottom, top
Rates = Callable[[Any, Any], Sequence[Any]]  # x′ and y′ at x and y, which may be arrays
_ARROW = np.array([-0.25, 0.25, math.nan, 0.11 + 0.09j, 0.25, 0.11 - 0.09j, math.nan])  # a shaft and two barbs
_GRID = 160  # points each way, between which nullclines are found
_STARTS, _NEWTON_STEPS = 12, 30
_MOST_RESTS = 40  # more are a line of them


@dataclass(frozen=True)
class Flow:
    """Rows of (x, y), with NaN between separate lines."""

    nullclines: tuple[Floats, Floats]
    arrows: Floats
    rests: dict[str, Floats]  # "stable", "unstable", "saddle", and "neutral" where the linear terms cannot tell


def has_flow(equations: Equations) -> bool:
    """The point in the plane decides where it goes next."""
    return len(equations.variables) == 2 and TIME not in equations.rates and not equations.delayed_terms


def arrows(rates: Rates, view: Rectangle, columns: int, rows: int) -> Floats:
    """The flow's direction on a grid whose boxes are square on screen."""
    wide, high = (view[1] - view[0]) / columns, (view[3] - view[2]) / rows
    middles = _grid(np.arange(0.5, columns, dtype=float), np.arange(0.5, rows, dtype=float)).reshape(-1, 1)
    across, up = rates(view[0] + wide * middles.real, view[2] + high * middles.imag)
    drawn = (middles + np.exp(1j * np.arctan2(up / high, across / wide)) * _ARROW).ravel()
    return np.column_stack([view[0] + wide * drawn.real, view[2] + high * drawn.imag])


def flow(equations: Equations, values: Values, view: Rectangle, grid: tuple[int, int]) -> Flow:
    """With arrows in a `grid` of so many across and up."""
    corner, size = complex(view[0], view[2]), complex(view[1] - view[0], view[3] - view[2])

    def placed(shares: np.ndarray) -> tuple[Floats, Floats]:
        """Within this function a point is a complex number, which runs from 0 to 1 + i over the view."""
        return corner.real + size.real * shares.real, corner.imag + size.imag * shares.imag

    def evaluated(formulas: Formulas, x: Floats, y: Floats) -> list[Floats]:
        found = formulas({**values, **dict(zip(equations.variables, (x, y), strict=True))})
        return [np.broadcast_to(np.asarray(each, np.float64), x.shape) for each in found]

    def at(formulas: Formulas, shares: np.ndarray) -> list[Floats]:
        return evaluated(formulas, *placed(shares))

    def nullcline(which: int) -> Floats:
        ticks = np.linspace(0, 1, _GRID)
        rates = np.ma.masked_invalid(at(equations.evaluate, _grid(ticks, ticks))[which])
        line = contourpy.contour_generator(ticks, ticks, rates, line_type="ChunkCombinedNan").lines(0)[0][0]
        points = np.empty(0, complex) if line is None else np.asarray(line) @ np.array([1, 1j])
        # A rate changes sign at a pole too, but there it is larger than a little way off.
        around = np.array([0, 2, -2, 2j, -2j])[:, None] / _GRID
        near = abs(at(equations.evaluate, points + around)[which])
        points[near[0] > 0.5 * near[1:].max(axis=0)] = math.nan
        return np.column_stack(placed(points))

    with np.errstate(all="ignore"):
        points = _grid(*[np.linspace(0.02, 0.97, _STARTS)] * 2).ravel()
        for _ in range(_NEWTON_STEPS):
            (f, g), (a, b, c, d) = at(equations.evaluate, points), at(equations.jacobian, points)
            move = ((d * f - b * g) / size.real + 1j * (a * g - c * f) / size.imag) / (a * d - b * c)
            points = points - move
        found = (abs(move) < 1e-9) & (abs(points.real - 0.5) <= 0.5) & (abs(points.imag - 0.5) <= 0.5)
        _, distinct = np.unique(points[found].round(5), return_index=True)
        points = points[found][distinct[: _MOST_RESTS * (len(distinct) <= _MOST_RESTS)]]
        a, b, c, d = at(equations.jacobian, points)
        determinant = a * d - b * c
        trace = (a + d) / np.sqrt(abs(determinant))
        kinds = np.select([determinant < 0, trace < -1e-9, trace > 1e-9], ["saddle", "stable", "unstable"], "neutral")
        rests = {kind: np.column_stack(placed(points[kinds == kind])) for kind in set(kinds.tolist())}
        return Flow((nullcline(0), nullcline(1)), arrows(partial(evaluated, equations.evaluate), view, *grid), rests)


def _grid(across: Floats, up: Floats) -> np.ndarray:
    return np.asarray(np.add.outer(1j * up, across))
