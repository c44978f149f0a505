"""An opened trace: samples by position, the runs that give them their times, and the events between them."""

import bisect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from engine.acquisition.source import SourceInfo
from engine.arrays import Bools, Floats, Ints, Samples
from engine.models.declaration import Values
from engine.stream import Block, Event

_BLOCK = 1 << 16  # samples


@dataclass(frozen=True)
class Runs:
    """Stretches of evenly spaced samples. Each lasts until the next begins."""

    first: Ints  # position of the run's first sample; rising, from 0
    start: Floats  # that sample's time
    interval: Floats
    follows_gap: Bools

    @classmethod
    def single(cls, start: float, interval: float) -> Self:
        return cls(np.zeros(1, np.int64), np.array([start]), np.array([interval]), np.zeros(1, np.bool_))

    def holding(self, position: int) -> int:
        return int(np.searchsorted(self.first, position, "right")) - 1

    def lengths(self, count: int) -> Ints:
        return np.diff(self.first, append=count)


class PlacedEvent(NamedTuple):
    position: int  # of the first sample after the event
    event: Event


@dataclass(eq=False)
class StoredTrace:
    info: SourceInfo
    count: int  # samples in each channel, at least one
    runs: Runs
    samples: Callable[[int, int], Samples]  # from one position up to another
    events: Sequence[PlacedEvent] = ()
    time_unit: str = "s"
    discrete: bool = False
    system: str = ""  # the name of the system that it shows, if the file tells
    values: Values = field(default_factory=dict)  # the parameters at the first sample, if the file tells
    preset_text: str = ""
    notes: list[str] = field(default_factory=list)  # what was assumed, left out, resampled or over range
    close: Callable[[], None] = lambda: None  # samples held in memory need no closing
    declaration: Mapping[str, Any] = field(default_factory=dict)  # the tables of a system that a file declares

    @classmethod
    def in_memory(cls, info: SourceInfo, runs: Runs, samples: Samples, **about: Any) -> Self:
        count = samples.shape[1]
        return cls(info, count, runs, lambda first, stop: np.ascontiguousarray(samples[:, first:stop]), **about)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def items(self, first: int = 0, stop: int | None = None, longest: int = _BLOCK) -> Iterator[Block | Event]:
        """The stream from one position up to another. Consecutive ranges give every event once."""
        stop = self.count if stop is None else stop
        upcoming = self.events_before(first)
        position = first
        while position < stop:
            while upcoming < len(self.events) and self.events[upcoming].position == position:
                yield self.events[upcoming].event
                upcoming += 1
            next_event = self.events[upcoming].position if upcoming < len(self.events) else stop
            block = self._block(position, min(stop, next_event, position + longest))
            position += block.count
            yield block
        if first < stop == self.count:
            yield from (placed.event for placed in self.events[upcoming:])

    def _block(self, first: int, stop: int) -> Block:
        run = self.runs.holding(first)
        gap = bool(self.runs.follows_gap[run] and first == self.runs.first[run])
        samples = self.samples(first, min(stop, self.run_stop(run)))
        return Block(self.time_at(first), float(self.runs.interval[run]), samples, gap)

    def run_stop(self, run: int) -> int:
        return int(self.runs.first[run + 1]) if run + 1 < len(self.runs.first) else self.count

    def events_before(self, position: int) -> int:
        return bisect.bisect_left(self.events, position, key=lambda placed: placed.position)

    def values_at(self, position: int) -> dict[str, Any]:
        """The parameters as the events before `position` have left them."""
        moves = (event.details for _, event in self.events[: self.events_before(position)] if event.kind == "set")
        return {name: value for values in (self.values, *moves) for name, value in values.items()}

    def time_at(self, position: int) -> float:
        return self._along(self.runs.start, position)

    def played_at(self, position: int) -> float:
        """How much signal lies before `position`; gaps count for nothing."""
        return self._along(self._played, position)

    def position_at(self, played: float) -> int:
        """The inverse of `played_at`, to the nearest sample and within the trace."""
        played = min(max(played, 0.0), self.duration)
        run = int(np.searchsorted(self._played, played, "right")) - 1
        return int(self.runs.first[run] + round((played - self._played[run]) / self.runs.interval[run]))

    @cached_property
    def has_thresholds(self) -> bool:
        return any(placed.event.kind == "thresholds" for placed in self.events)

    @property
    def duration(self) -> float:
        return self.played_at(self.count)

    def _along(self, origins: Floats, position: int) -> float:
        run = self.runs.holding(position)
        return float(origins[run] + (position - self.runs.first[run]) * self.runs.interval[run])

    @cached_property
    def _played(self) -> Floats:
        spans = self.runs.lengths(self.count) * self.runs.interval
        return np.concatenate([[0.0], np.cumsum(spans[:-1])])
