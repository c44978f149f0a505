"""The past of the delayed variables, kept at every step for cubic Hermite look-ups."""

import math
from collections.abc import Mapping

import numpy as np

from engine.arrays import Floats, Ints

_SPARE_ROWS = 4  # a look-up reads the rows on both sides of its time


def _hermite_weights(s: Floats | float) -> list[Floats | float]:
    """Weights of (value, slope) at an interval's start, then at its end. Slopes are per step."""
    return [(1 + 2 * s) * (1 - s) ** 2, s * (1 - s) ** 2, s * s * (3 - 2 * s), s * s * (s - 1)]


def taps(steps: Floats | float) -> Floats:
    """How to read so many steps ago at the middle and the end of a step: (rows back, four weights) for each.

    A delay shorter than a step extends the newest interval, which keeps fourth order. One of zero has no weights.
    """
    ago = np.array([steps - 0.5, steps - 1])
    back = np.maximum(np.ceil(ago), 1)
    return np.stack([back, *(weight * (steps > 0) for weight in _hermite_weights(back - ago))], axis=1)


class History:
    """A ring with a row for each step, in which each variable has its value and its change per step.

    The kernel writes the present at row `head`.
    """

    def __init__(self, step: float) -> None:
        self.head = 0
        self.rows: Floats = np.empty((_SPARE_ROWS, 0))
        self._step = step
        self._columns: dict[str, int] = {}

    def fit(self, step: float, span: float, past: Mapping[str, float]) -> None:
        """Keep the same past on a new step, and make room for `span`. Before what is known, nothing moves.

        `past` names the variables, each with the value that it is taken to have had if it is new here.
        """
        count = 1 << math.ceil(math.log2(span / step + _SPARE_ROWS))  # a power of two, so that a mask wraps it
        if step == self._step and count <= len(self.rows) and list(past) == list(self._columns):
            return
        rows = np.zeros((count, 2 * len(past)))
        for column, (variable, value) in enumerate(past.items()):
            rows[:, 2 * column] = value
            if variable in self._columns:
                rows[:, 2 * column : 2 * column + 2] = self._resampled(self._columns[variable], step, count)
        self.rows, self._step, self.head = rows, step, 0
        self._columns = {variable: 2 * column for column, variable in enumerate(past)}

    def _resampled(self, column: int, step: float, count: int) -> Floats:
        values, slopes = self.latest(len(self.rows) - 1)[:, column : column + 2].T
        place = len(values) - np.arange(count, 0, -1) * (step / self._step)
        before_known = place < 0
        place = np.clip(place, 0, len(values) - 1)
        left = np.minimum(place.astype(np.int64), len(values) - 2)
        ends = values[left], slopes[left], values[left + 1], slopes[left + 1]
        value = sum(weight * end for weight, end in zip(_hermite_weights(place - left), ends, strict=True))
        slope = np.interp(place, np.arange(len(values)), slopes) * (step / self._step)
        return np.column_stack([value, np.where(before_known, 0.0, slope)])

    def rescale(self, variable: str, factor: float, count: int | None = None) -> None:
        """All of a variable's past, or its latest `count` rows."""
        if factor != 1 and (column := self._columns.get(variable)) is not None:
            self.rows[slice(None) if count is None else self._indices(count), column : column + 2] *= factor

    def largest(self, variable: str, count: int) -> float:
        column = self._columns.get(variable)
        return 0.0 if column is None else float(abs(self.rows[self._indices(count), column]).max(initial=0))

    def latest(self, count: int) -> Floats:
        """The `count` rows before the present, oldest first."""
        return self.rows[self._indices(count)]

    def replace_latest(self, rows: Floats) -> None:
        self.rows[self._indices(len(rows))] = rows

    def _indices(self, count: int) -> Ints:
        return np.arange(self.head - count, self.head) % len(self.rows)
