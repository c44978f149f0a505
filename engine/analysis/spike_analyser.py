"""The streaming analysis of one or two spiking voltages."""

import itertools
import math

import numpy as np

from engine.analysis.latest import Latest
from engine.analysis.locking import locking
from engine.analysis.phases import PhaseReader
from engine.analysis.spikes import KEPT, SpikeDetector
from engine.analysis.statistics import Statistics, Train
from engine.analysis.waves import WaveDetector
from engine.arrays import Floats
from engine.stream import Block

_PIECE = 2**17  # samples taken at once, so that a huge block needs no huge copy
_revisions = itertools.count(1)  # shared, so that a new analyser never repeats an old one's revision


class _Clock:
    """Times of sample numbers. Blocks' own start times are rounded differently for every cut, so they are not used."""

    def __init__(self, number: int, start: float, interval: float) -> None:
        self._pieces = [(number, start, interval)]

    def change(self, number: int, interval: float) -> None:
        start = self.time(number)
        while len(self._pieces) > 1 and self._pieces[1][0] < number - KEPT:
            del self._pieces[0]
        self._pieces.append((number, start, interval))

    def time(self, position: float) -> float:
        number, start, interval = next((p for p in reversed(self._pieces) if p[0] <= position), self._pieces[0])
        return start + (position - number) * interval

    def times(self, positions: Floats) -> Floats:
        number, start, interval = self._pieces[-1]
        if len(positions) and positions[0] < number:
            return np.array([self.time(position) for position in positions])
        return start + (positions - number) * interval


class _SpikeCounts:
    """One channel's spikes since the restart."""

    def __init__(self, keep: int | None) -> None:
        self.times = Latest(np.float64, keep)
        self.intervals = Latest(np.float64, keep)
        self._before = 0.0  # the sum of the intervals in earlier stretches
        self._first = self._last = math.nan  # in this stretch

    def add(self, times: Floats) -> None:
        self.times.extend(times)
        if math.isnan(self._first):
            self._first = float(times[0])
        else:
            times = np.concatenate([[self._last], times])
        self.intervals.extend(times[1:] - times[:-1])
        self._last = float(times[-1])

    def end_stretch(self) -> None:
        self._before = self._total
        self._first = self._last = math.nan

    @property
    def _total(self) -> float:
        return self._before + (0.0 if math.isnan(self._first) else self._last - self._first)

    @property
    def period(self) -> float:
        return self._total / self.intervals.count if self.intervals.count else math.nan


class SpikeAnalyser:
    """Reads the first `channels` rows of each block: the master, and the slave if there are two.

    The statistics' arrays hold the latest `keep` entries, or everything if that is None.
    """

    def __init__(self, channels: int, keep: int | None = 5000, *, any_shape: bool = False) -> None:
        self._keep = keep
        self._samples = [Latest(np.float32, KEPT, recycle=True) for _ in range(channels)]
        others = self._samples[::-1] if channels == 2 else [None]
        detector = WaveDetector if any_shape else SpikeDetector
        self._detectors = [detector(own, other) for own, other in zip(self._samples, others, strict=True)]
        self._clock: _Clock | None = None  # None between stretches
        self._interval = math.nan
        self._marks: list[tuple[bool, str]] = []
        self._latest = Statistics()
        self.restart()

    def restart(self) -> None:
        self._tallies = [_SpikeCounts(self._keep) for _ in self._samples]
        self._phases = PhaseReader(self._keep)
        # A reload that drops a cell on top of its spike makes a corner there, which is no peak.
        self._counted_from = self._samples[0].count + 1
        self._changed = True

    def set_thresholds(self, levels: tuple[float | None, float | None]) -> None:
        for detector, level in zip(self._detectors, levels, strict=False):
            detector.set_threshold(level)

    def feed(self, block: Block) -> None:
        if block.follows_gap:
            self.finish()
        if not block.count:
            return
        if self._clock is None:
            self._clock = _Clock(self._samples[0].count, block.start, block.interval)
        elif block.interval != self._interval:
            self._clock.change(self._samples[0].count, block.interval)
        if block.interval != self._interval and self._interval > 0:
            for detector in self._detectors:
                detector.rescale(self._interval / block.interval)
        self._interval = block.interval
        for start in range(0, block.count, _PIECE):
            for row, samples in enumerate(self._samples):
                samples.extend(block.samples[row, start : start + _PIECE])
            self._take(self._clock, [detector.advance() for detector in self._detectors])

    def finish(self) -> None:
        if self._clock is None:
            return
        self._take(self._clock, [detector.end_stretch() for detector in self._detectors])
        self._phases.end_stretch()
        for tally in self._tallies:
            tally.end_stretch()
        self._clock = None
        self._changed = True

    def _take(self, clock: _Clock, peaks: list[Floats]) -> None:
        times = []
        for tally, positions in zip(self._tallies, peaks, strict=True):
            if len(positions) and positions[0] < self._counted_from:
                positions = positions[positions >= self._counted_from]
            times.append(clock.times(positions) if len(positions) else positions)
            if len(positions):
                tally.add(times[-1])
                self._changed = True
        if len(times) == 2:
            self._changed |= self._phases.add(times[0], times[1], clock.time(self._detectors[0].settled))

    def statistics(self) -> Statistics:
        marks = [(detector.silent, detector.threshold.hex()) for detector in self._detectors]  # as text, NaN equals NaN
        if self._changed or marks != self._marks:
            self._changed, self._marks = False, marks
            self._latest = self._gather()
        return self._latest

    def _gather(self) -> Statistics:
        trains = tuple(
            Train(tally.times.count, tally.times.last(), tally.intervals.last(), tally.period, d.threshold, d.silent)
            for tally, d in zip(self._tallies, self._detectors, strict=True)
        )
        if len(trains) < 2:
            return Statistics(next(_revisions), trains)
        master, slave = trains
        phases = self._phases
        locked = None
        if phases.digits.count and not (master.silent or slave.silent):
            per_period = master.period / self._interval
            locked = locking(phases.steps.last(), phases.lags.last(), phases.chained.last(), per_period)
        return Statistics(
            next(_revisions),
            trains,
            slave.count / master.count if master.count else math.nan,
            locked,
            phases.digits.last(),
            phases.times.last(),
            phases.digits.count,
            phases.phase.last(),
            phases.chained.last(),
            *phases.counts(),
        )
