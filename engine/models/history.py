"""The past of two delay-coupled variables, kept at every step for cubic Hermite look-ups."""

import math

import numpy as np

from engine.arrays import Floats, Ints

_SPARE_ROWS = 4  # a look-up reads the rows on both sides of its time


def _hermite_weights(fraction: Floats | float) -> Floats:
    """Weights of (value, slope) at an interval's start, then at its end. Slopes are per step."""
    s = np.asarray(fraction)
    return np.array([(1 + 2 * s) * (1 - s) ** 2, s * (1 - s) ** 2, s * s * (3 - 2 * s), s * s * (s - 1)])


class History:
    """A ring of rows (x₁, step·x₁', x₂, step·x₂'), one per step. The kernel writes the present at row `head`."""

    def __init__(self, step: float, span: float, past: tuple[float, float]) -> None:
        self.step = step
        self.head = 0
        self.rows: Floats = np.tile([past[0], 0.0, past[1], 0.0], (self._rows_for(step, span), 1))

    @staticmethod
    def _rows_for(step: float, span: float) -> int:
        return 1 << math.ceil(math.log2(span / step + _SPARE_ROWS))  # a power of two, so that a mask wraps it

    def fit(self, step: float, span: float) -> None:
        """Keep the same past on a new step, and make room for `span`. Before what is known, nothing moves."""
        count = self._rows_for(step, span)
        if step == self.step and count <= len(self.rows):
            return
        known = self.latest(len(self.rows) - 1)
        place = len(known) - np.arange(count, 0, -1) * (step / self.step)
        before_known = place < 0
        place = np.clip(place, 0, len(known) - 1)
        left = np.minimum(place.astype(np.int64), len(known) - 2)
        weights = _hermite_weights(place - left)
        rows = np.empty((count, 4))
        for x in (0, 2):
            ends = (known[left, x], known[left, x + 1], known[left + 1, x], known[left + 1, x + 1])
            rows[:, x] = np.einsum("ij,ij->j", weights, np.array(ends))
            slope = np.interp(place, np.arange(len(known)), known[:, x + 1]) * (step / self.step)
            rows[:, x + 1] = np.where(before_known, 0.0, slope)
        self.rows, self.step, self.head = rows, step, 0

    def taps(self, delay: float) -> Floats:
        """How to read `delay` ago at the start, middle and end of a step: (rows back, four weights) for each.

        A delay shorter than a step extends the newest interval, which keeps fourth order. The start is read
        before the present row is written, so its newest interval is one row older.
        """
        taps = np.empty((3, 5))
        for stage, (offset, least_back) in enumerate(((0.0, 2), (0.5, 1), (1.0, 1))):
            ago = delay / self.step - offset
            back = max(math.ceil(ago), least_back)
            taps[stage] = back, *_hermite_weights(back - ago)
        return taps

    def reach(self, delay: float) -> int:
        """How many past rows a look-up `delay` ago depends on."""
        return math.ceil(delay / self.step) + 2 if delay else 0

    def latest(self, count: int) -> Floats:
        """The `count` rows before the present, oldest first."""
        return self.rows[self._indices(count)]

    def replace_latest(self, rows: Floats) -> None:
        self.rows[self._indices(len(rows))] = rows

    def _indices(self, count: int) -> Ints:
        return np.arange(self.head - count, self.head) % len(self.rows)
