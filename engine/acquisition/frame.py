"""One picture for the screen, cut from the ring and reduced so that no spike vanishes."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.acquisition.ring import Ring
from engine.acquisition.settings import ScopeSettings
from engine.arrays import Floats, Samples
from engine.stream import Block

Lamp = Literal["Trig'd", "Auto", "Ready", "Roll", "Stop"]
_MOST_POINTS = 4096  # across the screen; past that, samples are binned
_MOST_BINS = 2048


@dataclass(frozen=True)
class Stroke:
    """An unbroken stretch of every channel. Each point is a sample, or the least and greatest of a bin."""

    left: float  # the time at the screen's left edge in this stroke's acquisition
    x: Floats  # divisions from the left edge
    low: Samples
    high: Samples  # the very same array as `low` when nothing is binned


@dataclass(frozen=True)
class Frame:
    strokes: tuple[Stroke, ...]  # of one acquisition
    lamp: Lamp
    left: float  # the time at the left edge
    trigger: float | None  # divisions from the left edge to the trigger point
    head: float | None  # where a slow acquisition is being drawn, in divisions
    record: tuple[float, float]  # the times that the memory holds
    older: tuple[Stroke, ...] = ()  # what a slow acquisition has not yet wiped of the one before, from another time
    changed_at: float = -math.inf  # when the circuit was last changed


def strokes_of(ring: Ring, scope: ScopeSettings, left: float, since: float = 0.0) -> tuple[Stroke, ...]:
    """The acquisition that starts at time `left`, from the division `since` on."""
    margin = 2 * ring.interval  # so that the trace reaches the edges
    first, last = left + since * scope.time_per_div, left + scope.window
    groups: list[list[tuple[Floats, Samples, Samples]]] = []
    for index, piece in ring.views(first - (0 if since else margin), last + margin):
        if piece.follows_gap or not groups:
            groups.append([])
        groups[-1].append(_reduced(index, piece, scope.window))
    return tuple(_joined(group, left, scope.time_per_div) for group in groups)


def _reduced(index: int, piece: Block, window: float) -> tuple[Floats, Samples, Samples]:
    across = window / piece.interval
    if across <= _MOST_POINTS:
        return piece.start + piece.interval * np.arange(piece.count, dtype=np.float64), piece.samples, piece.samples
    size = 1 << math.ceil(math.log2(across / _MOST_BINS))
    # Bins are tied to the absolute sample index; otherwise peaks would dance while the trace rolls.
    edges = np.arange(-(index % size), piece.count, size)
    starts = np.maximum(edges, 0)
    middles = (starts + np.minimum(edges + size, piece.count) - 1) / 2
    low, high = (extreme.reduceat(piece.samples, starts, axis=1) for extreme in (np.minimum, np.maximum))
    return piece.start + piece.interval * middles, low, high


def _joined(group: list[tuple[Floats, Samples, Samples]], left: float, per_div: float) -> Stroke:
    times, lows, highs = zip(*group, strict=True)
    low = np.concatenate(lows, axis=1)
    binned = any(a is not b for a, b in zip(lows, highs, strict=True))
    high = np.concatenate(highs, axis=1) if binned else low
    return Stroke(left, (np.concatenate(times) - left) / per_div, low, high)
