"""Spikes as sound: a click for each spike and a pitch for each cell, live or as a WAV file."""

import math
import wave
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from engine.analysis.statistics import Train
from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.file_kinds import FileKind
from engine.files import replacing

SAMPLE_RATE = 48_000
PITCHES = (660.0, 990.0)  # Hz: a fifth apart, and high enough for a laptop's speaker

_CLICK_TIMES = np.arange(SAMPLE_RATE * 40 // 1000) / SAMPLE_RATE
_ENVELOPE = 0.6 * (1 - np.exp(-_CLICK_TIMES / 0.3e-3)) * np.exp(-_CLICK_TIMES / 5e-3)
_CLICKS = tuple(_ENVELOPE * np.sin(2 * np.pi * pitch * _CLICK_TIMES) for pitch in PITCHES)
_LEAD = 0.08  # s from hearing of a spike to its click, which absorbs the jitter of frames
_MOST_LAG = 0.5  # s that the sound may fall behind the screen before it skips
_SHORTEST_BEAT = 0.004  # s
_LONGEST_SILENCE = 3.0  # s, in a file
_LONGEST_FILE = 300.0  # s


def _mixed(starts: Sequence[Ints], count: int) -> bytes:
    """`count` 16-bit samples, with each cell's clicks beginning at its `starts`, which may lie outside."""
    length = len(_ENVELOPE)
    padded = np.zeros(count + 2 * length, np.float32)
    for click, positions in zip(_CLICKS, starts, strict=False):
        for start in positions[(positions > -length) & (positions < count)] + length:
            padded[start : start + length] += click
    return (np.tanh(padded[length:-length]) * 32767).astype("<i2").tobytes()


def too_fast(trains: Sequence[Train], speed: float) -> bool:
    """Whether the clicks would merge into a buzz, in which no rhythm can be heard."""
    return any(train.period < _SHORTEST_BEAT * speed for train in trains)


class ClickStream:
    """An endless stream of samples, into which spikes are put as they become known.

    Spikes arrive in bunches, once a frame. Each is placed by its own time, so the rhythm is exact for as long as the
    source keeps its pace; when it does not, the stream takes a new bearing.
    """

    def __init__(self) -> None:
        self._starts = [np.empty(0, np.int64) for _ in PITCHES]  # in samples from now
        self._latest: list[float] | None = None  # each cell's last spike that has been heard of
        self._speed = math.nan
        self._now = math.nan  # the model time that the next sample stands for

    def hear(self, trains: Sequence[Train], speed: float, *, bursts: bool = False) -> None:
        """Take in the spikes that are new. With `bursts`, a capture is played whole and those meanwhile are skipped."""
        fresh = self._fresh([train.times for train in trains[: len(PITCHES)]])
        every = np.concatenate([np.empty(0), *fresh])
        if not every.size or too_fast(trains, speed) or (bursts and any(starts.size for starts in self._starts)):
            return
        first, last = float(every.min()), float(every.max())
        if bursts:
            self._now = first - _LEAD * speed
        elif speed != self._speed or not self._now <= first <= last <= self._now + _MOST_LAG * speed:
            self._now = max(first, last - _LEAD * speed) - _LEAD * speed
        self._speed = speed
        for cell, times in enumerate(fresh):
            ahead = (times - self._now) / speed
            ahead = ahead[(ahead >= 0) & (ahead < (_LONGEST_SILENCE if bursts else _MOST_LAG))]
            self._starts[cell] = np.union1d(self._starts[cell], np.rint(ahead * SAMPLE_RATE).astype(np.int64))

    def _fresh(self, times: Sequence[Floats]) -> list[Floats]:
        known = self._latest
        self._latest = [float(cell[-1]) if cell.size else -math.inf for cell in times]
        if known is None or len(known) != len(times):
            return []  # what happened before anyone listened stays unheard
        return [cell[cell > latest] for cell, latest in zip(times, known, strict=True)]

    def take(self, count: int) -> bytes:
        """The next `count` samples: mono, 16 bits, little-endian."""
        sound = _mixed(self._starts, count)
        self._starts = [starts[starts > count - len(_ENVELOPE)] - count for starts in self._starts]
        self._now += count / SAMPLE_RATE * self._speed
        return sound


def write_wav(trains: Sequence[Train], speed: float, path: Path) -> float:
    """Save the latest spikes as they sound at `speed` (model time per second). Returns the length in seconds."""
    trains = trains[: len(PITCHES)]
    # A train that has dropped its oldest spikes would seem silent before its first.
    whole_from = max((train.times[0] for train in trains if 0 < len(train.times) < train.count), default=-math.inf)
    times = [train.times[train.times >= whole_from] for train in trains]
    every = np.unique(np.concatenate([np.empty(0), *times]))
    if not every.size:
        raise InputError("there are no spikes to hear yet")
    if too_fast(trains, speed):
        raise InputError("at this speed the clicks merge into a buzz: turn the speed down")
    heard_at = np.cumsum(np.minimum(np.diff(every, prepend=every[0]) / speed, _LONGEST_SILENCE))
    heard_at -= heard_at[np.searchsorted(heard_at, heard_at[-1] - _LONGEST_FILE)]
    starts = [np.rint(heard_at[np.searchsorted(every, cell)] * SAMPLE_RATE).astype(np.int64) for cell in times]
    count = round(heard_at[-1] * SAMPLE_RATE) + len(_ENVELOPE)
    with replacing(path, FileKind.SOUND) as scratch, scratch.open("wb") as file, wave.open(file, "wb") as sound:
        sound.setparams((1, 2, SAMPLE_RATE, count, "NONE", ""))
        for done in range(0, count, SAMPLE_RATE):
            sound.writeframes(_mixed([cell - done for cell in starts], min(SAMPLE_RATE, count - done)))
    return float(count / SAMPLE_RATE)
