"""The picture of every cell's voltage through time."""

import numpy as np

from engine.arrays import Samples

ROWS = 400


class SpaceTime:
    """`rows` holds each cell's highest voltage in up to ROWS equal parts of `span`, oldest first.

    The array is replaced, never changed, so another thread may keep it.
    """

    def __init__(self, span: float) -> None:
        self.span = span
        self.rows: Samples = np.empty((0, 0), np.float32)
        self._filled = 0.0  # rows, with the part of the last

    @property
    def full(self) -> bool:
        return len(self.rows) == ROWS

    def clear(self) -> None:
        self.rows, self._filled = self.rows[:0], 0.0

    def set_span(self, span: float) -> None:
        """The newest part stays."""
        rows, duration = self.rows, self.span / ROWS
        self.span = span
        self.clear()
        if len(rows):
            self.feed(rows.T, duration)

    def feed(self, voltages: Samples, interval: float) -> None:
        """A row for each cell. A cell that was not there before has NaN for its past."""
        cells, count = voltages.shape
        share = interval * ROWS / self.span  # of a row, for each sample
        filled = self._filled + count * share
        stop = max(int(np.ceil(filled - 1e-6)), len(self.rows), 1)
        dropped = max(stop - ROWS, 0)
        first = min(max(int(self._filled), dropped), stop - 1)
        starts = ((np.arange(first, stop) - self._filled) / share + 1e-6).astype(np.int64).clip(0, count - 1)
        rows = np.full((stop - dropped, cells), np.nan, np.float32)
        kept = self.rows[dropped:, :cells]
        rows[: len(kept), : kept.shape[1]] = kept
        rows[first - dropped :] = np.fmax(rows[first - dropped :], np.maximum.reduceat(voltages, starts, axis=1).T)
        self.rows, self._filled = rows, filled - dropped
