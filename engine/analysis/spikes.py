"""One channel's spike detector, which finds its own levels and finds them anew when the spikes stop coming."""

import math
from dataclasses import replace

import numpy as np

from engine.analysis import spike_kernel as k
from engine.analysis.latest import Latest
from engine.analysis.levels import Levels, Trace, find_levels, noise_of
from engine.arrays import Floats

REACH = 2**19  # samples that are looked over, and read again once the levels are known
KEPT = REACH + k.LOOK_BACK + 64  # samples that the detector may go back
_FIRST_LOOK = 16  # samples
_FAIR_WHILE = 20_000  # samples without any spike that make a channel silent


class SpikeDetector:
    """Works in sample numbers. It looks the signal over at numbers that follow from the samples alone: ever more
    rarely while nothing happens, and soon again once the signal leaves its range.
    """

    def __init__(self, samples: Latest[np.float32], other: Latest[np.float32] | None) -> None:
        self._samples, self._other = samples, other
        self._state = np.zeros(k.FIELDS)
        self._state[[k.TOP, k.MANUAL]] = math.nan
        self._peaks = np.empty(4096)
        self._last_spike = 0.0  # where the last spike ended, gaps or not
        self._stirred = 0  # where the signal last left its range
        self._start_stretch()
        self._state[k.PAUSE] = _FIRST_LOOK

    def _start_stretch(self) -> None:
        self._earliest = self._samples.count
        self._state[[k.CURSOR, k.ENDED]] = self._earliest
        self._state[[k.PEAKED, k.LOWEST, k.CEILING]] = math.nan, math.inf, math.inf
        self._forget_excursion()

    def _forget_excursion(self) -> None:
        self._state[[k.ROSE, k.VALLEY]] = k.UNSEEN, math.inf
        self._state[[k.CREST, k.BEFORE, k.PLATEAU]] = -math.inf

    @property
    def threshold(self) -> float:
        top, base, manual = self._state[k.TOP], self._state[k.BASE], self._state[k.MANUAL]
        return float(base + k.THRESHOLD_SHARE * (top - base) if math.isnan(manual) else manual)

    def set_threshold(self, level: float | None) -> None:
        state = self._state
        if level == state[k.MANUAL] or (level is None and math.isnan(state[k.MANUAL])):
            return
        state[k.MANUAL] = math.nan if level is None else level
        # What was learnt at one threshold may be of humps, so the levels are found afresh, for new samples only.
        state[k.TOP], state[k.PEAKED] = math.nan, math.nan
        self._forget_excursion()
        state[[k.CURSOR, k.ENDED]] = self._stirred = self._samples.count
        state[k.PAUSE] = self._stirred + _FIRST_LOOK

    def rescale(self, factor: float) -> None:
        """From here on, the same time takes `factor` times as many samples."""
        state, now = self._state, self._samples.count
        state[[k.WIDTH, k.SPACING]] *= factor
        state[k.PAUSE] = now + math.ceil(max((state[k.PAUSE] - now) * factor, 1))
        state[k.PEAKED] = now - (now - state[k.PEAKED]) * factor
        self._last_spike = now - (now - self._last_spike) * factor

    @property
    def silent(self) -> bool:
        usual = max(self._state[k.SPACING], 8 * self._state[k.WIDTH])
        return bool(self._samples.count - self._last_spike > (5 * usual or _FAIR_WHILE))

    @property
    def settled(self) -> float:
        """No spike will yet be found before this position, unless the levels turn out to have changed."""
        state = self._state
        if math.isnan(state[k.TOP]):
            return float(max(state[k.ENDED], state[k.CURSOR] - REACH))
        return float(state[k.ROSE] if state[k.ROSE] >= 0 else state[k.CURSOR]) - 1

    def advance(self) -> Floats:
        """The positions of the peaks in the samples that have arrived since the last call."""
        found = [self._scan(self._samples.count)]
        while self._state[k.CURSOR] >= self._state[k.PAUSE]:
            self._look(int(self._state[k.CURSOR]))
            found.append(self._scan(self._samples.count))
        return found[0] if len(found) == 1 else np.concatenate(found)

    def end_stretch(self) -> Floats:
        """A gap or the end has come: take a last look if spikes are missing, and carry nothing over but the levels."""
        state, end = self._state, self._samples.count
        found = np.empty(0)
        if math.isnan(state[k.TOP]) or math.isnan(state[k.PEAKED]) or end - state[k.ENDED] > 2 * state[k.SPACING]:
            self._look(end)
            found = self.advance()
        self._start_stretch()
        return found

    def _scan(self, until: int) -> Floats:
        found = []
        while True:
            count = k.scan(self._samples.held, self._samples.first, self._earliest, until, self._state, self._peaks)
            found.append(self._peaks[:count].copy())
            if count:
                self._last_spike = self._state[k.ENDED]
            if count < len(self._peaks):
                return found[0] if len(found) == 1 else np.concatenate(found)

    def _look(self, now: int) -> None:
        state = self._state
        if math.isnan(state[k.CEILING]):
            self._stirred = now
        start = max(int(state[k.ENDED]), now - REACH)
        waited = now - max(self._stirred, int(state[k.ENDED]))
        known = not math.isnan(state[k.TOP])
        # With levels in hand, a late look loses nothing, as the samples are read again.
        longest = REACH // 2 if waited < REACH else 8 * REACH  # a long silence must not cost more than spikes do
        state[k.PAUSE] = now + min(max(waited if known else waited // 4, _FIRST_LOOK), longest)
        state[k.CEILING] = math.inf
        if now - start < 2:
            return
        levels = self._levels_in(start, now, known)
        if levels is None:
            if not known:
                recent = self._samples.between((start + now) // 2, now)
                state[k.CEILING] = float(recent.max()) + float(np.ptp(recent)) / 2
            return
        state[[k.BASE, k.TOP, k.NOISE, k.WIDTH]] = levels.base, levels.top, levels.noise, levels.width
        state[k.CURSOR], state[k.LOWEST] = start, math.inf
        self._forget_excursion()
        self._stirred = start

    def _levels_in(self, start: int, now: int, known: bool) -> Levels | None:
        state = self._state
        if not math.isnan(state[k.MANUAL]):
            x = self._samples.between(start, now)
            return None if known else Levels(float(x.min()), float(x.max()), noise_of(x), 0.0)
        before = Levels(*state[[k.BASE, k.TOP, k.NOISE, k.WIDTH]]) if known else None
        # The later half alone is free of whatever ended the spikes, and of a start far from the attractor.
        for since in ((start + now) // 2,) if known else (start, (start + now) // 2):
            other = None if self._other is None else self._other.between(since, now)
            x = self._samples.between(since, now)
            if levels := find_levels(x, other, before):
                return levels if known else _from_the_foot(levels, x, self._samples.between((start + since) // 2, now))
        return None


def _from_the_foot(levels: Levels, x: Trace, lately: Trace) -> Levels:
    """Where the signal has just climbed to these spikes and stays up, they are a burst, whose foot is the base."""
    rose, foot = int(np.argmax(x > levels.base + k.THRESHOLD_SHARE * levels.swing)), float(lately.min())
    on_plateau = float(x[rose:].min()) > foot + 0.1 * levels.swing + 4 * levels.noise
    return replace(levels, base=foot) if on_plateau and levels.top - foot < 4 * levels.swing else levels
