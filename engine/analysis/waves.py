"""Spikes of a simulated signal that may have any shape, size and offset: each large peak of a lasting oscillation."""

import math

import numpy as np

from engine.analysis import spike_kernel as k
from engine.analysis.levels import Levels, excursions, noise_of
from engine.analysis.spikes import SpikeDetector

_GRAIN = 1e-4  # of the signal's size; samples have seven digits
_LASTING = 0.9  # of its earlier swing, that an oscillation must keep; what rings down is no train of spikes


class WaveDetector(SpikeDetector):
    def _levels_in(self, start: int, now: int, known: bool) -> Levels | None:
        levels = super()._levels_in(start, now, known)
        if levels or not math.isnan(self._state[k.MANUAL]):
            return levels
        x = self._samples.between(start + (now - start) // 4, now)  # without the way onto the attractor
        base, top = float(x.min()), float(x.max())
        swing = top - base
        if swing <= _GRAIN * max(abs(base), abs(top)) or np.ptp(x[len(x) // 2 :]) < _LASTING * swing:
            return None
        rises, falls = excursions(x, base + k.THRESHOLD_SHARE * swing, base + k.RELEASE_SHARE * swing)
        return Levels(base, top, noise_of(x), float(np.median(falls - rises))) if len(rises) > 1 else None
