"""Deciding from a stretch of samples whether a channel spikes at all, and between which levels.

Gain and offset are unknown, so size alone says nothing. A stretch spikes if its largest excursions are not noise and
are not subthreshold humps; docs/analysis.md gives the reasoning.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.analysis.spike_kernel import RELEASE_SHARE, THRESHOLD_SHARE
from engine.arrays import Ints

Trace = NDArray[np.float32]

_SHORTEST = 16  # samples
_ABOVE_NOISE = 12  # white noise spans 10 rms in a million samples
_FULL_SIZE = 0.45  # of a spike's swing; humps reach a third


@dataclass(frozen=True)
class Levels:
    base: float
    top: float
    noise: float  # rms
    width: float  # samples


def noise_of(x: Trace) -> float:
    """The rms of what changes from sample to sample; at least half a step if the signal is quantised."""
    x = x[-4096:]
    if len(x) < 5:
        return 0.0
    steps = np.abs(np.diff(x))
    smallest = float(steps.min(where=steps > 0, initial=np.ptp(x)))
    repeats = np.count_nonzero(steps == 0) > len(x) // 50
    return max(_median(np.abs(np.diff(x.astype(np.float64), 4))) / 5.64, smallest / 2 if repeats else 0.0)


def find_levels(x: Trace, reference: float) -> Levels | None:
    """The levels of the spikes in `x`, if it has any. `reference` is the swing of spikes seen elsewhere, or 0."""
    if len(x) < _SHORTEST:
        return None
    base, top = float(x.min()), float(x.max())
    swing = top - base
    noise = noise_of(x)
    if swing <= max(_ABOVE_NOISE * noise, 1e-5 * max(abs(base), abs(top))):  # the latter is float32's own grain
        return None
    rises, falls = _excursions(x, base + THRESHOLD_SHARE * swing, base + RELEASE_SHARE * swing)
    if not len(rises):
        return None
    levels = Levels(base, top, noise, _median(falls - rises))
    if _is_chance(x, levels, rises, falls):
        return None
    return levels if swing >= _FULL_SIZE * reference and top > -0.25 * swing else None


def _median(values: NDArray[np.generic]) -> float:
    """The upper median, at a tenth of numpy's cost on short arrays."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2].item())


def _excursions(x: Trace, threshold: float, release: float) -> tuple[Ints, Ints]:
    """Where each whole excursion crosses the threshold, and where it is released."""
    above, below = x > threshold, x < release
    ups, downs = np.flatnonzero(above[1:] > above[:-1]) + 1, np.flatnonzero(below[1:] > below[:-1]) + 1
    ups = ups[ups > below.argmax()]
    ends, firsts = np.unique(np.searchsorted(downs, ups), return_index=True)
    whole = ends < len(downs)
    return ups[firsts[whole]], downs[ends[whole]]


def _is_chance(x: Trace, levels: Levels, rises: Ints, falls: Ints) -> bool:
    """Slow noise makes smooth excursions too, but they neither stand out nor repeat."""
    swing = levels.top - levels.base
    thinned = x[:: len(x) // 2048 + 1]
    middle = _median(thinned)
    height = levels.top - middle
    if height > 12 * _median(np.abs(thinned - middle)) and len(x) > 5 * levels.width:
        return False
    if swing > 50 * levels.noise and levels.base < 0 < levels.top and middle < 0 and height > 0.58 * swing:
        return False
    if len(rises) < 4:
        return True
    tops, troughs = np.maximum.reduceat(x, rises), np.minimum.reduceat(x, rises)[:-1]
    slack = 0.12 * swing + 4 * levels.noise
    alike = (tops[:-1] > levels.top - slack) & (troughs < levels.base + slack)
    alike &= np.abs(falls - rises - levels.width)[:-1] <= 0.2 * levels.width + 1
    return bool(alike.mean() < 0.7)
