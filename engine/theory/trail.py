"""A cell's newest samples as a path in the (V, W) plane."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.arrays import Bools, Floats
from engine.models.declaration import Channel, Values
from engine.stream import Block

_SPACING = 0.015  # about a pixel
_MOST_POINTS = 900
_MOST_SAMPLES = 20_000


def _moved(steps: Floats) -> Bools:
    """For the points at the ends of these steps: whether one has come a spacing further. The last always has."""
    return np.append(np.diff(np.floor(np.cumsum(steps) / _SPACING), prepend=-1) > 0, True)


def _steps(rows: Floats) -> Floats:
    steps: Floats = np.sqrt(np.diff(rows[:, 0]) ** 2 + np.diff(rows[:, 1]) ** 2)
    return steps


def thinned(rows: Floats) -> Floats:
    """Without the rows that barely move."""
    return rows[_moved(_steps(rows))]


def trail(tail: Block | None, channels: Sequence[Channel], cell: int, pair: Values) -> Floats:
    """Rows (V, W), with a NaN row where a kick or a placing made a jump. Empty if the source lacks the current."""
    rows_of = {channel.recovery: row for row, channel in reversed(list(enumerate(channels))) if channel.cell == cell}
    if len(rows_of) < 2 or tail is None or tail.count < 2:
        return np.empty((0, 2))
    scale = np.array([pair["gamma"], pair["gamma"] * pair["R0"]])
    rows = tail.samples[[rows_of[False], rows_of[True]], -_MOST_SAMPLES:].T * scale
    steps = _steps(rows)
    beside = np.concatenate([steps[:1], steps, steps[-1:]])
    jumps = np.append(steps > 2 * np.minimum(beside[:-2], beside[2:]) + 2 * _SPACING, False)
    kept = _moved(steps) | jumps | np.roll(jumps, 1)
    path: Floats = np.insert(rows[kept], np.flatnonzero(jumps[kept]) + 1, math.nan, axis=0)
    return path[-_MOST_POINTS:]


class LastPulse:
    """The start of the first cell's path since the last disturbance, kept after its samples have gone."""

    def __init__(self) -> None:
        self._epoch: object = None
        self._drawn_until = self._seen_until = -math.inf
        self._path: Floats = np.empty((0, 2))

    def follow(self, tail: Block | None, channels: Sequence[Channel], pair: Values, epoch: object) -> Floats:
        """`epoch` differs after every kick or change of a knob; samples seen before then belong to another picture."""
        rewound = tail is None or tail.end < self._seen_until
        if epoch != self._epoch or rewound:
            self._epoch, self._path = epoch, np.empty((0, 2))
            self._drawn_until = -math.inf if rewound else self._seen_until
        self._seen_until = -math.inf if tail is None else tail.end
        if tail is not None and len(self._path) < _MOST_POINTS:
            old = round(max(self._drawn_until - tail.start, 0) / tail.interval)
            piece = trail(replace(tail, samples=tail.samples[:, max(old - 1, 0) :]), channels, 0, pair)
            if len(piece) > 2:  # a cell at rest adds nothing
                self._path, self._drawn_until = np.vstack([self._path, [(math.nan, math.nan)], piece]), tail.end
        return self._path
