"""Reads a pair of maps as one symbol a step: 0 for rest, 1 while cell 1 fires, 2 while cell 2 does."""

import math

import numpy as np
from numpy.typing import NDArray

from engine.analysis.latest import Latest
from engine.analysis.statistics import Statistics, Train
from engine.arrays import Bools
from engine.equations.templates import ESCAPED
from engine.models.declaration import MAP_THRESHOLD
from engine.stream import Block

SYMBOLS = 3
_NONE = 3  # in place of a symbol: both cells fire, or the step is not known. No transition is counted through it.
_KEPT = 4096  # symbols, spike times and intervals
_LONG_REST = 200  # steps: the least that counts as silence


class _Cell:
    """One cell's spikes. Intervals are summed in whole steps, so that block cuts cannot change a rounding."""

    def __init__(self) -> None:
        self.count = 0
        self.times = Latest(np.float64, _KEPT)
        self.intervals = Latest(np.int64, _KEPT)
        self.interval_count = self.interval_sum = 0
        self.quiet = 0  # steps since the last spike, or since the start
        self.linked = False  # the last spike lies on this side of any gap

    def add(self, firing: Bools, start: float, interval: float) -> None:
        steps = np.flatnonzero(firing)
        if not len(steps):
            self.quiet += len(firing)
            return
        intervals = np.diff(steps, prepend=-1 - self.quiet) if self.linked else np.diff(steps)
        self.count += len(steps)
        self.times.extend(start + steps[-_KEPT:] * interval)
        self.intervals.extend(intervals[-_KEPT:])
        self.interval_count += len(intervals)
        self.interval_sum += int(intervals.sum())
        self.quiet, self.linked = len(firing) - 1 - int(steps[-1]), True

    def train(self, threshold: float, interval: float) -> Train:
        mean = self.interval_sum / self.interval_count if self.interval_count else math.nan
        silent = self.quiet > max(_LONG_REST, 20 * int(self.intervals.last().max(initial=0)))
        intervals = self.intervals.last().astype(np.float64) * interval
        return Train(self.count, self.times.last(), intervals, mean * interval, threshold, silent)


class StepAnalyser:
    """An orbit that escapes has no statistics: all that was counted on its way out is dropped."""

    def __init__(self) -> None:
        self._thresholds = MAP_THRESHOLD, MAP_THRESHOLD
        self._interval = 1.0
        self._revision = 0
        self.restart()

    def restart(self) -> None:
        self._revision += 1
        self._cells = _Cell(), _Cell()
        self._before = np.full(2, _NONE, np.uint8)  # the two steps before the next
        self._words = np.zeros((_NONE + 1,) * 3, np.int64)  # every run of three steps
        self._symbols = Latest(np.int64, _KEPT)
        self._times = Latest(np.float64, _KEPT)
        self._chained = Latest(np.bool_, _KEPT)

    def set_thresholds(self, levels: tuple[float | None, float | None]) -> None:
        first, second = (MAP_THRESHOLD if level is None else level for level in levels)
        self._thresholds = first, second
        self._revision += 1

    def finish(self) -> None:
        """Nothing is held back."""

    def feed(self, block: Block) -> None:
        self._revision += 1
        self._interval = block.interval
        x, start = block.samples[:2], block.start
        if block.follows_gap:
            self._before[:] = _NONE
            self._cells[0].linked = self._cells[1].linked = False
        if block.count and max(x.max(), -x.min()) >= ESCAPED:
            skipped = int(np.flatnonzero((abs(x) >= ESCAPED).any(axis=0))[-1]) + 1
            x, start = x[:, skipped:], start + skipped * block.interval
            self.restart()
        codes = np.zeros(x.shape[1], np.uint8)
        for index, row in enumerate(x):
            firing = row > self._thresholds[index]
            self._cells[index].add(firing, start, block.interval)
            codes += firing.view(np.uint8) << index
        self._count(codes, start)

    def _count(self, codes: NDArray[np.uint8], start: float) -> None:
        run = np.concatenate([self._before, codes])
        self._words += np.bincount(16 * run[:-2] + 4 * run[1:-1] + run[2:], minlength=64).reshape(self._words.shape)
        self._before = run[-2:].copy()
        steps = np.flatnonzero(codes != _NONE)[-_KEPT:]
        self._symbols.extend(codes[steps].astype(np.int64))
        self._times.extend(start + steps * self._interval)
        self._chained.extend(run[steps + 1] != _NONE)

    def statistics(self) -> Statistics:
        first, second = self._cells
        return Statistics(
            revision=self._revision,
            trains=tuple(
                cell.train(level, self._interval) for cell, level in zip(self._cells, self._thresholds, strict=True)
            ),
            ratio=second.count / first.count if first.count else math.nan,
            symbols=self._symbols.last(),
            symbol_times=self._times.last(),
            symbol_count=int(self._words[:, :, :SYMBOLS].sum()),
            chained=self._chained.last(),
            pairs=self._words[:, :SYMBOLS, :SYMBOLS].sum(axis=0),
            triples=self._words[:SYMBOLS, :SYMBOLS, :SYMBOLS].copy(),
        )
