"""What the streaming analysis has found so far."""

import math
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.stream import Block

HIGHEST_COUNTED = 31  # in the pair and triple counts this digit stands for all higher ones too


def _no_floats() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class Train:
    """One channel's spikes since the statistics restarted."""

    count: int = 0
    times: Floats = field(default_factory=_no_floats)  # of the latest peaks
    intervals: Floats = field(default_factory=_no_floats)  # the latest, none across a gap
    period: float = math.nan  # the mean interval
    threshold: float = math.nan  # in use now
    silent: bool = False  # no spike for far longer than usual, or none at all in a fair while


@dataclass(frozen=True)
class Statistics:
    """Immutable. Counts cover everything since the restart; arrays hold the latest entries. NaN is "not known"."""

    revision: int = 0  # differs whenever anything else does
    trains: tuple[Train, ...] = ()  # master, then slave if there is one
    ratio: float = math.nan  # slave spikes per master spike
    locking: tuple[int, int] | None = None  # (p, q): p master spikes to q slave spikes
    symbols: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # z digits, or a map's symbols
    symbol_times: Floats = field(default_factory=_no_floats)
    symbol_count: int = 0
    phase: Floats = field(default_factory=_no_floats)  # φ for each digit; empty for a map
    chained: Bools = field(default_factory=lambda: np.empty(0, np.bool_))  # directly follows the symbol before it
    pairs: Ints = field(default_factory=lambda: np.zeros((0, 0), np.int64))  # [a, b] counts a → b
    triples: Ints = field(default_factory=lambda: np.zeros((0, 0, 0), np.int64))  # [a, b, c] counts a → b → c

    @property
    def settled_ratio(self) -> float:
        """That of the locking if there is one: the counts include the transient, and a spike not yet answered."""
        return self.locking[1] / self.locking[0] if self.locking else self.ratio


class Analyser(Protocol):
    """Its result depends on the samples and on where restarts fall, never on where blocks are cut."""

    def feed(self, block: Block) -> None: ...

    def restart(self) -> None:
        """Forget the counts. What was learnt about the signal's levels stays."""

    def set_thresholds(self, levels: tuple[float | None, float | None]) -> None: ...

    def finish(self) -> None:
        """The stream has ended: settle what was held back."""

    def statistics(self) -> Statistics: ...
