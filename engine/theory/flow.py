"""The flow of any two equations: nullclines, rest points and arrows within a rectangle."""

import math
from dataclasses import dataclass

import contourpy
import numpy as np

from engine.arrays import Floats
from engine.equations.equations import Equations
from engine.equations.expression import Formulas
from engine.equations.parser import TIME
from engine.models.declaration import Values
from engine.theory.portrait import ARROW

Rectangle = tuple[float, float, float, float]  # left, right, bottom, top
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


def flow(equations: Equations, values: Values, view: Rectangle, arrows: tuple[int, int]) -> Flow:
    """`arrows` are so many across and up, in boxes that are square on screen."""
    corner, size = complex(view[0], view[2]), complex(view[1] - view[0], view[3] - view[2])

    def placed(shares: np.ndarray) -> tuple[Floats, Floats]:
        """Within this function a point is a complex number, which runs from 0 to 1 + i over the view."""
        return corner.real + size.real * shares.real, corner.imag + size.imag * shares.imag

    def at(formulas: Formulas, shares: np.ndarray) -> list[Floats]:
        found = formulas({**values, **dict(zip(equations.variables, placed(shares), strict=True))})
        return [np.broadcast_to(np.asarray(each, np.float64), shares.shape) for each in found]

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
        middles = _grid(*((np.arange(count) + 0.5) / count for count in arrows)).ravel()
        across, up = at(equations.evaluate, middles)
        heading = across * arrows[0] / size.real + 1j * up * arrows[1] / size.imag
        shapes = np.multiply.outer(heading / abs(heading), ARROW)
        drawn = (middles[:, None] + shapes.real / arrows[0] + 1j * shapes.imag / arrows[1]).ravel()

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
        return Flow((nullcline(0), nullcline(1)), np.column_stack(placed(drawn)), rests)


def _grid(across: Floats, up: Floats) -> np.ndarray:
    return np.asarray(np.add.outer(1j * up, across))
