"""One cell's nullclines, fixed points and local bifurcations: all that has a closed form."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.arrays import Floats
from engine.theory.cell_kernel import Cell, Point

Kind = Literal["stable node", "stable focus", "saddle", "unstable node", "unstable focus"]


@dataclass(frozen=True)
class FixedPoint:
    v: float
    w: float
    kind: Kind
    eigenvalues: tuple[complex, complex]  # the lesser real part first

    @property
    def stable(self) -> bool:
        return self.kind.startswith("stable")

    def along(self, eigenvalue: complex, distance: float) -> Point:
        """The point `distance` away along a real eigenvalue's direction."""
        slope = 1 - self.v**2 - eigenvalue.real
        across = distance / math.hypot(1, slope)
        return self.v + across, self.w + across * slope


def v_nullcline(v: Floats) -> Floats:
    return v - v**3 / 3


def w_nullcline(cell: Cell, v: Floats) -> Floats:
    return np.maximum(cell.alpha * v, cell.beta * v) - cell.bias


def fixed_points(cell: Cell) -> tuple[FixedPoint, ...]:
    """From left to right."""
    found = []
    for slope, left in ((cell.alpha, True), (cell.beta, False)):
        roots = np.roots([1 / 3, 0, slope - 1, -cell.bias])
        for v in set(roots.real[roots.imag == 0].tolist()):
            if (v < 0) == left:
                found.append(classified(v, v - v**3 / 3, 1 - v * v - cell.eps, cell.eps * (slope - 1 + v * v)))
    return tuple(sorted(found, key=lambda point: point.v))


def classified(v: float, w: float, trace: float, determinant: float) -> FixedPoint:
    spread = complex(trace * trace / 4 - determinant) ** 0.5
    turns = trace * trace < 4 * determinant
    kind: Kind
    if determinant < 0:
        kind = "saddle"
    elif trace < 0:
        kind = "stable focus" if turns else "stable node"
    else:
        kind = "unstable focus" if turns else "unstable node"
    return FixedPoint(v, w, kind, (trace / 2 - spread, trace / 2 + spread))


def saddle_among(points: tuple[FixedPoint, ...]) -> FixedPoint | None:
    return next((point for point in points if point.kind == "saddle"), None)


def bias_at(cell: Cell, v: float) -> float:
    """The I that puts a fixed point at `v`."""
    return max(cell.alpha * v, cell.beta * v) - v + v**3 / 3


def fold_bias(cell: Cell) -> float:
    """The I at which the rest point meets the saddle, ⅔(1 − α)^1.5. NaN if they never meet."""
    return bias_at(cell, -math.sqrt(1 - cell.alpha)) if cell.alpha < 1 else math.nan


def hopf_bias(cell: Cell) -> float:
    """The I at which the focus at V = −√(1 − ε) changes stability. NaN if a saddle is there instead."""
    return bias_at(cell, -math.sqrt(1 - cell.eps)) if cell.eps < min(cell.alpha, 1) else math.nan


def resting_range(cell: Cell) -> tuple[float, float]:
    """A stable point exists at negative V for I below the first number, and at positive V for I above the second."""
    low, high = (math.sqrt(max(1 - min(cell.eps, slope), 0)) for slope in (cell.alpha, cell.beta))
    return bias_at(cell, -low), bias_at(cell, high)
