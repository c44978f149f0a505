"""Deciding from a stretch of samples whether a channel spikes at all, and between which levels.

Gain and offset are unknown, so no single sign decides. A stretch spikes if its largest excursions are neither noise
nor subthreshold humps; docs/reference/analysis.md gives the reasoning and the cases that stay out of reach.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.analysis.spike_kernel import RELEASE_SHARE, THRESHOLD_SHARE
from engine.analysis.spike_shape import Shape, mean_shape
from engine.arrays import Ints

Trace = NDArray[np.float32]

_SHORTEST = 16  # samples
_ABOVE_NOISE = 12  # white noise spans 10 rms in a million samples
_FULL_SIZE = 0.45  # of a spike's swing; humps reach a third
_FAR_BELOW = 2  # swings; a spike reaches half a swing above zero
_RESOLVED = 3.5  # samples that a fall must take for its shape to be seen


@dataclass(frozen=True)
class Levels:
    base: float
    top: float
    noise: float  # rms
    width: float  # samples

    @property
    def swing(self) -> float:
        return self.top - self.base

    @property
    def reaches_zero(self) -> bool:
        return self.top > -0.25 * self.swing


@dataclass(frozen=True)
class _Survey:
    """A stretch's largest excursions, where they are neither noise nor chance."""

    levels: Levels
    rest: float  # the median
    count: int
    shape: Shape
    bursts: bool  # spikes ride on them

    @property
    def rest_share(self) -> float:
        return (self.rest - self.levels.base) / self.levels.swing

    @property
    def centred(self) -> bool:
        """As a spike is without an offset: from a negative rest, to about as far above zero as it falls below."""
        return 0.33 < self.levels.top / self.levels.swing < 0.56 and self.rest < -0.15 * self.levels.swing

    @property
    def resolved(self) -> bool:
        return self.shape.fall >= _RESOLVED


def find_levels(x: Trace, other: Trace | None, before: Levels | None) -> Levels | None:
    """The levels of the spikes in `x`, if it has any. `other` is the other channel over the same stretch, and `before`
    describes this channel's earlier spikes.

    Size against those is right unless gains differ, and reaching zero volts is right unless there is an offset. The
    less these two speak for a spike, the plainer its shape must be.
    """
    own = _survey(x)
    if own is None:
        return None
    levels = own.levels
    beside = 0.0 if other is None else float(np.ptp(other))
    size = levels.swing / max(beside, before.swing if before else 0.0, levels.swing)
    if size >= _FULL_SIZE and levels.reaches_zero:
        return None if _may_be_hump(own) and not own.bursts else levels
    if own.bursts and size >= _FULL_SIZE:
        return levels
    if own.shape.noise > 0.015 or own.rest_share > 0.42:
        return None
    others = None if other is None else _survey(other)
    # No gain moves a signal away from zero volts. Beside spikes that show no offset, one far below zero is at rest.
    if others and others.centred and levels.top < -_FAR_BELOW * levels.swing:
        return None
    # A slow cell's hump inherits some of the snap of the spike that drives it, but never most of it.
    inheritable = others.shape.snap if others and others.resolved else 0.0
    unmistakable = own.count >= 12 and own.shape.snap > max(2, 0.7 * inheritable)
    if size < _FULL_SIZE and not levels.base < -0.1 * levels.swing < levels.top and not unmistakable:
        # Small, yet resting where the large spikes rest: the gain is the same, and so size decides.
        rests = [] if other is None else [(_median(_thinned(other)), beside)]
        rests += [(before.base + 0.27 * before.swing, before.swing)] if before else []
        if any(abs(own.rest - rest) < 0.18 * swing and levels.swing < _FULL_SIZE * swing for rest, swing in rests):
            return None
    return levels if _plainly_spikes(own, inheritable, size) else None


def _may_be_hump(own: _Survey) -> bool:
    shape = own.shape
    if shape.noise > 0.02 and own.rest_share > 0.4 and own.count < 16:
        return True
    return own.resolved and shape.snap < 1.25 and shape.lean > 1.4 and own.rest_share > 0.22


def _plainly_spikes(own: _Survey, inheritable: float, size: float) -> bool:
    shape = own.shape
    if not own.resolved:
        return own.count >= 3 and shape.lean > 0.4 and (size >= _FULL_SIZE or size < 0.2)
    # Narrow pulses from a flat floor are no driven humps, unless they begin with the jump of a kick.
    if own.count >= 3 and own.rest_share < 0.12 and shape.lean > 0.4:
        return True
    if own.count >= 4 and own.centred:
        return True
    return shape.snap > max(1.45 if own.count >= 12 else 2.0, 0.3 * inheritable)


def noise_of(x: Trace) -> float:
    """The rms of what changes from sample to sample; at least half a step if the signal is quantised."""
    if len(x) < 5:
        return 0.0
    if np.ptp(x[-4096:]) == 0:  # a flat end shows no steps, so take the last part that moves
        x = x[: len(x) - int((x[::-1] != x[-1]).argmax()) + 64]
    x = x[-4096:]
    steps = np.abs(np.diff(x))
    smallest = float(steps.min(where=steps > 0, initial=np.ptp(x)))
    repeats = np.count_nonzero(steps == 0) > len(x) // 50
    return max(_median(np.abs(np.diff(x.astype(np.float64), 4))) / 5.64, smallest / 2 if repeats else 0.0)


def _survey(x: Trace) -> _Survey | None:
    if len(x) < _SHORTEST:
        return None
    base, top = float(x.min()), float(x.max())
    swing = top - base
    noise = noise_of(x)
    if swing <= max(_ABOVE_NOISE * noise, 1e-5 * max(abs(base), abs(top))):  # the latter is float32's own grain
        return None
    rises, falls = excursions(x, base + THRESHOLD_SHARE * swing, base + RELEASE_SHARE * swing)
    if not len(rises):
        return None
    if float(x[rises[0] : falls[-1]].max()) < top - 0.1 * swing - 4 * noise:
        # The top belongs to a spike that is cut off at one end, and must not lend its size to the humps between.
        at = int(x.argmax())
        if at < rises[0]:
            return _survey(x[at + int(x[at : rises[0]].argmin()) :])
        return _survey(x[: falls[-1] + int(x[falls[-1] : at].argmin()) + 1])
    levels = Levels(base, top, noise, _median(falls - rises))
    shape = mean_shape(x, rises, falls, levels.width, noise)
    if shape is None:
        return None
    survey = _Survey(levels, _median(_thinned(x)), len(rises), shape, _are_bursts(x, levels, rises, falls))
    # Slow noise makes smooth excursions too, but they neither stand out, nor repeat, nor have a spike's very form.
    clear = shape.height > min(8 * noise, swing / 2)  # noise on a slope stands out too
    found = (
        survey.bursts or (clear and _stands_out(x, survey)) or _repeats(x, levels, rises, falls) or _is_textbook(survey)
    )
    return survey if found else None


def _stands_out(x: Trace, survey: _Survey) -> bool:
    scatter = _median(np.abs(_thinned(x) - survey.rest))
    return survey.levels.top - survey.rest > 12 * scatter and len(x) > 5 * survey.levels.width


def _repeats(x: Trace, levels: Levels, rises: Ints, falls: Ints) -> bool:
    """Spikes are all or none: most are as high, as deep and as wide as each other."""
    if len(rises) < 4:
        return False
    tops, troughs = np.maximum.reduceat(x, rises)[:-1], np.minimum.reduceat(x, rises)[:-1]
    slack = 0.12 * levels.swing + 4 * levels.noise
    alike = (tops > levels.top - slack) & (troughs < levels.base + slack)
    alike &= np.abs(falls - rises - levels.width)[:-1] <= 0.2 * levels.width + 1
    return bool(alike.mean() >= 0.7)


def _are_bursts(x: Trace, levels: Levels, rises: Ints, falls: Ints) -> bool:
    """Several peaks of one width, and at least two to an excursion, rise from one plateau."""
    for share in (0.55, 0.67, 0.78):
        release = levels.base + share * levels.swing
        ups, downs = excursions(x[rises[0] : falls[-1]], release + 0.1 * levels.swing, release)
        if len(ups) < max(len(rises), 4) or 0.1 * levels.swing < 4 * levels.noise:
            continue
        troughs = np.minimum.reduceat(x[rises[0] : falls[-1]], ups)[:-1]
        troughs, widths = troughs[troughs > levels.base + RELEASE_SHARE * levels.swing], downs - ups
        alike = np.abs(widths - _median(widths)) <= 0.2 * _median(widths) + 1
        level = len(troughs) >= max(len(rises), 3) and np.ptp(troughs) < 0.04 * levels.swing + 3 * levels.noise
        if level and alike.mean() >= 0.7:
            return True
    return False


def _is_textbook(survey: _Survey) -> bool:
    """A capture may hold only one or two spikes, but then they must be clean and whole."""
    swing, shape = survey.levels.swing, survey.shape
    formed = shape.snap > 1.4 if survey.centred else survey.count >= 2 and shape.snap > 2.2 and survey.rest_share < 0.35
    return formed and swing > 50 * survey.levels.noise and shape.height > 0.85 * swing


def _thinned(x: Trace) -> Trace:
    return x[:: len(x) // 2048 + 1]


def _median(values: Trace | Ints | NDArray[np.float64]) -> float:
    """The upper median, at a tenth of numpy's cost on short arrays."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def excursions(x: Trace, threshold: float, release: float) -> tuple[Ints, Ints]:
    """Where each whole excursion crosses the threshold, and where it is released."""
    above, below = x > threshold, x < release
    ups, downs = np.flatnonzero(above[1:] > above[:-1]) + 1, np.flatnonzero(below[1:] > below[:-1]) + 1
    ups = ups[ups > below.argmax()]
    ends, firsts = np.unique(np.searchsorted(downs, ups), return_index=True)
    whole = ends < len(downs)
    return ups[firsts[whole]], downs[ends[whole]]
