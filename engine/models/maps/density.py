"""The coupled maps' stationary density, by Ulam's approximation of the Perron-Frobenius operator."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from engine.arrays import Floats, Ints
from engine.models.maps.dynamics import EQUATIONS
from engine.models.maps.numbers import THRESHOLD, MapNumbers

_POINTS = 34  # per box, on a Fibonacci lattice, so that no two share a y₁ or a y₂
_LATTICE_STRIDE = 21
_TOLERANCE = 1e-8  # of probability moved by one step
_MOST_STEPS = 20_000
_FORGETTING_STEPS = 30  # after these, boxes off the attractor are empty


@dataclass(frozen=True)
class DensityGrid:
    """Equal boxes over |y₁| ≤ width and 0 ≤ y₂ ≤ height."""

    width: float
    height: float
    shape: tuple[int, int]

    @classmethod
    def on_attractor(cls, numbers: MapNumbers, shape: tuple[int, int] = (256, 96)) -> Self:
        """The part of Π that holds the attractor: it is invariant too, and stays small when Π grows without end."""
        return cls(2 * THRESHOLD * abs(numbers.stretch), numbers.corner[1], shape)

    @classmethod
    def around(cls, y: Floats, shape: tuple[int, int]) -> Self:
        """Just large enough for the points `y`, even if they are one point."""
        return cls(max(float(abs(y[0]).max()), 1e-6), max(float(y[1].max()), 1e-6), shape)

    def box_of(self, y_1: Floats, y_2: Floats) -> Ints:
        columns, rows = self.shape
        column = ((y_1 + self.width) * (columns / (2 * self.width))).astype(np.int64).clip(0, columns - 1)
        row = (y_2 * (rows / self.height)).astype(np.int64).clip(0, rows - 1)
        boxes: Ints = column * rows + row
        return boxes

    def histogram(self, y: Floats) -> Floats:
        """The share of the points `y` in each box, as [column, row]."""
        counts = np.bincount(self.box_of(y[0], y[1]), minlength=self.shape[0] * self.shape[1])
        return counts.reshape(self.shape) / float(y.shape[1])


@dataclass(frozen=True)
class Density:
    shares: Floats  # the probability of each box, as [column, row]
    converged: bool  # mixing is too slow for that just above the onset of chaos


def transfer_matrix(numbers: MapNumbers, grid: DensityGrid) -> Any:
    """A sparse matrix whose [j, i] is the share of box i's points that one step takes to box j."""
    from scipy.sparse import csr_array

    count = grid.shape[0] * grid.shape[1]
    source, point = np.divmod(np.arange(count * _POINTS), _POINTS)
    column, row = np.divmod(source, grid.shape[1])
    y_1 = (column + (point + 0.5) / _POINTS) * (2 * grid.width / grid.shape[0]) - grid.width
    y_2 = (row + (point * _LATTICE_STRIDE % _POINTS + 0.5) / _POINTS) * (grid.height / grid.shape[1])
    x_1, x_2 = EQUATIONS.evaluate({**vars(numbers), "a": THRESHOLD, "x1": (y_2 - y_1) / 2, "x2": (y_2 + y_1) / 2})
    target = grid.box_of(x_2 - x_1, x_2 + x_1)
    return csr_array((np.full(len(source), 1 / _POINTS), (target, source)), shape=(count, count))


def ulam_density(numbers: MapNumbers, grid: DensityGrid) -> Density:
    """The transfer matrix's eigenvector of eigenvalue 1, from a uniform start. Π must be invariant."""
    matrix = transfer_matrix(numbers, grid)
    shares = np.full(matrix.shape[0], 1 / matrix.shape[0])
    for _ in range(_FORGETTING_STEPS):
        shares = matrix @ shares
    used = np.flatnonzero(shares)
    matrix, part = matrix[used][:, used], shares[used]
    for _ in range(_MOST_STEPS):
        change = matrix @ part - part
        part += change / 2  # half steps damp the swing from one cell to the other, which has an eigenvalue near −1
        if converged := bool(abs(change).sum() < _TOLERANCE):
            break
    shares[used] = part
    return Density(shares.reshape(grid.shape), converged)


def overlap(first: Floats, second: Floats) -> float:
    """The probability that two distributions have in common: 1 if they are equal, 0 if they never meet."""
    return float(np.minimum(first, second).sum())
