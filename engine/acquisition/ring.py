"""The scope's memory: the latest samples, with the time of each."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.stream import Block

CAPACITY = 1 << 22  # samples per channel
_MOST_RUNS = 4096


@dataclass
class _Run:
    """Samples with one interval and no gap. Indices count every sample ever written."""

    first: int
    stop: int
    start: float
    interval: float
    follows_gap: bool

    @property
    def end(self) -> float:
        return self.start + (self.stop - self.first) * self.interval


class Ring:
    def __init__(self, channels: int, capacity: int = CAPACITY) -> None:
        self._data = np.empty((channels, capacity), np.float32)
        self._runs: deque[_Run] = deque(maxlen=_MOST_RUNS)
        self._written = 0
        self.channels, self.capacity = channels, capacity

    def __bool__(self) -> bool:
        return bool(self._runs)

    @property
    def start(self) -> float:
        run = self._runs[0]
        return run.start + max(0, self._written - self.capacity - run.first) * run.interval

    @property
    def end(self) -> float:
        """One interval after the newest sample."""
        return self._runs[-1].end

    @property
    def interval(self) -> float:
        return self._runs[-1].interval

    def clear(self) -> None:
        self._runs.clear()

    def append(self, block: Block) -> None:
        joined = bool(self) and not block.follows_gap and abs(block.start - self.end) < block.interval / 2
        if not joined or block.interval != self.interval:
            self._runs.append(_Run(self._written, self._written, block.start, block.interval, not joined))
        kept = block.samples[:, -self.capacity :]
        self._written += block.count
        self._runs[-1].stop = self._written
        at = (self._written - kept.shape[1]) % self.capacity
        before_wrap = min(kept.shape[1], self.capacity - at)
        self._data[:, at : at + before_wrap] = kept[:, :before_wrap]
        self._data[:, : kept.shape[1] - before_wrap] = kept[:, before_wrap:]
        while self._runs[0].stop <= self._written - self.capacity:
            self._runs.popleft()

    def views(self, since: float, until: float) -> Iterator[tuple[int, Block]]:
        """The samples in that span, oldest first, each piece with its absolute index. Valid until the next append."""
        overlapping = []
        for run in reversed(self._runs):
            if run.end < since:
                break
            if run.start <= until:
                overlapping.append(run)
        for run in reversed(overlapping):
            first = run.first + math.ceil((max(since, run.start) - run.start) / run.interval - 1e-6)
            first = max(first, self._written - self.capacity)
            stop = min(run.stop, run.first + math.floor((min(until, run.end) - run.start) / run.interval + 1e-6) + 1)
            while first < stop:
                at = first % self.capacity
                count = min(stop - first, self.capacity - at)
                start = run.start + (first - run.first) * run.interval
                samples = self._data[:, at : at + count]
                yield first, Block(start, run.interval, samples, run.follows_gap and first == run.first)
                first += count

    def latest_unbroken(self, since: float, until: float, most: int) -> Block | None:
        """A copy of the last evenly spaced, gapless stretch in that span, of at most `most` samples."""
        pieces: list[Block] = []
        for _, piece in self.views(since, until):
            if pieces and (piece.follows_gap or piece.interval != pieces[-1].interval):
                pieces.clear()
            pieces.append(piece)
        if not pieces:
            return None
        samples = np.concatenate([piece.samples[:, -most:] for piece in pieces], axis=1)[:, -most:]
        last = pieces[-1]
        return Block(last.end - samples.shape[1] * last.interval, last.interval, np.ascontiguousarray(samples))
