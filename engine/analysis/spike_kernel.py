"""The per-sample work of finding spikes: a Schmitt trigger that follows the spikes' size, and the peak's time.

A detector's state is one array of floats, named by the constants below. Positions count samples from the start of
the stream, so nothing depends on where it was cut.

A start with a cold cache waits for this file. numba compiles each helper on its own, and `min`, `max` and `int` once
for each mix of types and again for the kernel itself, so there are few of each.
"""

import math

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.jit import inlined, kernel

TOP = 0  # the usual height of a peak; NaN until the levels are known
BASE = 1  # the usual trough
NOISE = 2  # rms
WIDTH = 3  # the usual number of samples from the threshold to the release
SPACING = 4  # the longest recent interval, in samples
MANUAL = 5  # a threshold set by hand, or NaN
CURSOR = 6  # the next sample to read
ROSE = 7  # where the signal crossed the threshold, or BELOW or UNSEEN
LOWEST = 8  # since the last spike
ENDED = 9  # where the last spike was released
PEAKED = 10  # where it peaked; NaN if not since the last gap
PAUSE = 11  # the scan returns here; each spike moves it on
CEILING = 12  # the scan also returns at a sample above this
# Within an excursion, for the spikes of a burst:
CREST = 13  # its highest so far
VALLEY = 14  # its lowest since it dipped from there; infinite until it has
DIPPED = 15  # where that was
BEFORE = 16  # the sample before the cursor
PLATEAU = 17  # what the burst's spikes stand on; minus infinity outside a burst
FIELDS = 18

BELOW = -1.0
UNSEEN = -2.0  # no rise may count until the signal has been low

# Shares of the swing from trough to peak. An MFHN cell rests near 0.27, and its largest humps reach 0.5.
THRESHOLD_SHARE = 0.58
RELEASE_SHARE = 0.35
RIDER_SHARE = 0.2  # the least that a spike stands above a plateau
_ABOVE_NOISE = 10  # and in rms
LONGEST_SPIKE = 2**18  # samples
LOOK_BACK = 4096  # samples before a spike in which its noise may be measured
OVERDUE = 8  # spacings without a spike after which the levels are in doubt
# The levels go these shares of the way to each new spike's: slowly inward, so that no run of humps can drag them down.
_OUTWARD, _INWARD = 1 / 2, 1 / 16
_FOURTH_DIFFERENCE = 6.68  # its mean size on white noise of unit rms


@inlined
def _quartic_peak(x: NDArray[np.float32], at: int) -> float:
    """The offset from `at` of the maximum of the quartic through five samples."""
    c = float(x[at])
    a, b, d, e = x[at - 2] - c, x[at - 1] - c, x[at + 1] - c, x[at + 2] - c
    if b + d >= 0:
        return 0.0
    first, second = (a - e + 8 * (d - b)) / 12, (16 * (b + d) - a - e) / 12
    third, fourth = (e - a) / 2 + b - d, a + e - 4 * (b + d)
    parabola = u = (b - d) / (2 * (b + d))
    for _ in range(3):
        u -= (first + u * (second + u * (third / 2 + u * fourth / 6))) / (second + u * (third + u * fourth / 2))
    return float(u if abs(u) < 1 else parabola)


@kernel
def peak_place(x: NDArray[np.float32], at: int) -> float:
    """Of a smooth signal's peak at sample `at`, which has two samples on each side."""
    return at + _quartic_peak(x, at)


@inlined
def _cubic_peak(x: NDArray[np.float32], left: int, right: int) -> float:
    """The offset from `left` of the maximum of the least-squares cubic, by discrete orthogonal polynomials."""
    n = right - left + 1.0
    half, k2, k3 = (n - 1) / 2, (n * n - 1) / 12, (3 * n * n - 7) / 20
    c1 = c2 = c3 = 0.0
    for i in range(left, right + 1):
        u, y = i - left - half, x[i] - x[left]
        c1 += y * u
        c2 += y * (u * u - k2)
        c3 += y * u * (u * u - k3)
    norm = n * k2
    c1 /= norm
    norm *= (n * n - 4) / 15
    c2 /= norm
    c3 /= norm * 9 * (n * n - 9) / 140
    slope = c1 - k3 * c3
    root = c2 * c2 - 3 * c3 * slope
    if root <= 0 or math.sqrt(root) <= c2:
        return half
    return half + min(max(slope / (math.sqrt(root) - c2), -half), half)


@inlined
def _top(x: NDArray[np.float32], rose: int, fell: int, foot: float, noise: float) -> tuple[int, int, int]:
    """The highest sample, and the ends of the top around it. More noise, and more of the top is used."""
    at, highest = rose, x[rose]
    for i in range(rose + 1, fell):
        if x[np.uint64(i)] > highest:
            at, highest = i, x[np.uint64(i)]
    cut = highest - min(30 * noise, 0.3 * (highest - foot))
    left, right = rose, fell - 1
    while x[left] < cut and left < at:
        left += 1
    while x[right] < cut and right > at:
        right -= 1
    return at, left, right


@inlined
def _spike(x: NDArray[np.float32], first: int, fell: int, earliest: int, threshold: float, state: Floats) -> float:
    """Take the excursion that `fell` just ended. Returns its peak's position, or NaN if it was no spike."""
    rose = math.trunc(state[ROSE]) - first
    width, swing = float(fell - 1 - rose), state[TOP] - state[BASE]
    if width > LONGEST_SPIKE:  # the level has shifted
        return math.nan
    in_burst = state[PLATEAU] > -math.inf
    quiet = rose - 6 - math.trunc(min(min((state[ROSE] - state[ENDED]) // 2, 4 * width), 1.0 * LOOK_BACK))
    if quiet >= earliest and quiet + 12 <= fell and not in_burst:
        rough = 0.0  # fourth differences leave almost nothing of a smooth signal
        for i in range(quiet, quiet + 8):
            rough += abs(x[i] + x[i + 4] - 4.0 * (x[i + 1] + x[i + 3]) + 6.0 * x[i + 2])
        state[NOISE] += (rough / (8 * _FOURTH_DIFFERENCE) - state[NOISE]) / 8
    at, left, right = _top(x, rose, fell, max(state[BASE], state[PLATEAU]), state[NOISE])
    height = x[at]
    if width < state[WIDTH] / 6 and (width < 4 or height < state[TOP] - 0.1 * swing) and not in_burst:
        return math.nan  # a glitch, or noise on an edge
    # Noise can lift a hump over the threshold. Spikes of a few samples are spared: they are uneven by their sampling.
    if math.isnan(state[MANUAL]) and state[WIDTH] > 5 and height < threshold + min(6 * state[NOISE], 0.2 * swing):
        return math.nan
    if right - left >= 5:
        position = left + first + _cubic_peak(x, left, right)
    else:
        position = at + first + (_quartic_peak(x, at) if at - 2 >= earliest else 0.0)
    state[TOP] += (_OUTWARD if height > state[TOP] else _INWARD) * (height - state[TOP])
    state[WIDTH] += ((min(width, 4 * state[WIDTH]) if state[WIDTH] else width) - state[WIDTH]) / 4
    if not math.isnan(state[PEAKED]) and state[LOWEST] < math.inf:  # only then has the scan been through a whole trough
        state[BASE] += (_OUTWARD if state[LOWEST] < state[BASE] else _INWARD) * (state[LOWEST] - state[BASE])
        state[SPACING] = max(position - state[PEAKED], 0.9 * state[SPACING])
    state[PEAKED], state[ENDED], state[LOWEST], state[CEILING] = position, fell + first, math.inf, math.inf
    state[PAUSE] = fell + first + math.ceil(OVERDUE * max(state[SPACING], 4 * state[WIDTH]))
    return position


@inlined
def _until_above(x: NDArray[np.float32], start: int, stop: int, level: float, state: Floats) -> int:
    """Most samples pass through here. Four at a time shortens the chain of minima; unsigned indices need no check."""
    limit, lowest = np.float32(level), np.float32(state[LOWEST])
    i = start
    while i + 4 <= stop:
        a, b, c, d = x[np.uint64(i)], x[np.uint64(i + 1)], x[np.uint64(i + 2)], x[np.uint64(i + 3)]
        if a > limit or b > limit or c > limit or d > limit:
            break
        lowest = min(lowest, min(min(a, b), min(c, d)))
        i += 4
    while i < stop and x[i] <= limit:
        lowest = min(lowest, x[i])
        i += 1
    state[LOWEST] = lowest
    return i


@inlined
def _until_over(
    x: NDArray[np.float32], first: int, start: int, stop: int, threshold: float, state: Floats
) -> tuple[int, bool]:
    """Read until a sample is below the release, or rises from a plateau as a burst's next spike, and say which.

    A dip or a rise must show in two samples, so that a glitch neither splits a spike nor makes one.
    """
    swing = state[TOP] - state[BASE]
    release, dip = state[BASE] + RELEASE_SHARE * swing, max(RIDER_SHARE * swing, _ABOVE_NOISE * state[NOISE])
    if not math.isnan(state[MANUAL]):
        release, dip = threshold - min(8 * state[NOISE], max(threshold - state[BASE], 0.0) / 2), math.inf
    limit = np.float32(release if threshold < math.inf else threshold)
    crest, valley, before = state[CREST], state[VALLEY], np.float32(state[BEFORE])
    i = start
    while i < stop and x[np.uint64(i)] >= limit:
        now = x[np.uint64(i)]
        lower, upper = (now, before) if now < before else (before, now)
        height = min(np.float64(upper), lower + 0.7 * dip)
        if upper < valley and upper < crest - dip:
            valley, state[DIPPED] = upper, i + first
        elif height - valley > dip and height > (crest + valley) / 2 and height > threshold:
            break
        elif height > crest and valley == math.inf:
            crest = height
        before = now
        i += 1
    state[CREST], state[VALLEY], state[BEFORE] = crest, valley, before
    return i, i < stop and x[i] >= limit


@kernel
def scan(x: NDArray[np.float32], first: int, earliest: int, until: int, state: Floats, peaks: Floats) -> int:
    """Read on from the cursor, and return how many positions were put in `peaks`.

    `x[0]` is sample number `first`, and nothing before number `earliest` may be used. The scan stops at `until`, at the
    pause, or when `peaks` is full. A sample above the ceiling brings the pause there, and sets the ceiling to NaN.
    """
    found = 0
    i = math.trunc(state[CURSOR]) - first
    while found < len(peaks):
        stop = (until if until < state[PAUSE] else math.trunc(state[PAUSE])) - first
        if i >= stop:
            break
        threshold = state[BASE] + THRESHOLD_SHARE * (state[TOP] - state[BASE])
        threshold = math.inf if math.isnan(threshold) else threshold if math.isnan(state[MANUAL]) else state[MANUAL]
        is_first = state[ROSE] == UNSEEN and state[BEFORE] == -math.inf and math.isnan(state[MANUAL])
        if is_first and x[i] < threshold - 4 * state[NOISE]:  # a trace may begin on a spike's slow way up
            state[ROSE] = BELOW
        if state[ROSE] == BELOW:
            i = _until_above(x, i, stop, state[CEILING] if state[CEILING] < threshold else threshold, state)
            if i < stop and x[i] > np.float32(threshold):
                state[ROSE] = i + first
            elif i < stop:
                i += 1
                state[PAUSE], state[CEILING] = i + first, math.nan
                break
            continue
        i, riding = _until_over(x, first, i, stop, threshold, state)
        # The interpolation needs two samples after the highest, so the fall is taken one sample late.
        if i == stop or (state[ROSE] >= 0 and i + 1 + first >= until):
            break
        if riding:
            state[PLATEAU] = state[VALLEY]
        if state[ROSE] >= 0:
            fell = math.trunc(state[DIPPED]) - first if riding else i + 1
            peaks[found] = _spike(x, first, fell, earliest - first, threshold, state)
            found += not math.isnan(peaks[found])
        state[CREST], state[VALLEY], state[BEFORE] = -math.inf, math.inf, -math.inf
        if riding:
            state[ROSE] = state[DIPPED]
        else:
            state[ROSE], state[PLATEAU] = BELOW, -math.inf
            state[LOWEST] = x[i] if x[i] < state[LOWEST] else state[LOWEST]
            i += 1
    state[CURSOR] = i + first
    return found
