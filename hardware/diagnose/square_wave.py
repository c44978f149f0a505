"""Measures the square wave of a scope's probe compensation terminal."""

import numpy as np

from engine.arrays import Floats

_LEAST_AMPLITUDE = 0.1  # V
_NEAR = 0.15  # of the amplitude
_LEAST_FLAT = 0.9  # of the samples lie near one of the two levels
_LEAST_EDGES = 3
_MOST_JITTER = 0.05  # of the period


def square_wave(volts: Floats, interval: float) -> tuple[float, float] | None:
    """Its frequency in Hz and its amplitude in V. None for any other signal."""
    above = volts > np.mean(np.percentile(volts, [5, 95]))
    if not 0.3 < above.mean() < 0.7:
        return None
    low, high = float(np.median(volts[~above])), float(np.median(volts[above]))
    flat = np.flatnonzero(np.abs(volts - np.where(above, high, low)) < _NEAR * (high - low))
    rises = flat[1:][above[flat[1:]] & ~above[flat[:-1]]]
    if high - low < _LEAST_AMPLITUDE or len(flat) < _LEAST_FLAT * len(volts) or len(rises) < _LEAST_EDGES:
        return None
    periods = np.diff(rises)
    if np.ptp(periods) > _MOST_JITTER * periods.mean() + 1:
        return None
    return float(1 / (periods.mean() * interval)), high - low
