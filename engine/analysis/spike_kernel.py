"""The per-sample work of finding spikes: a Schmitt trigger that follows the spikes' size, and the peak's time.

A detector's state is one array of floats, named by the constants below. Positions count samples from the start of
the stream, so nothing depends on where it was cut.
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
FIELDS = 13

BELOW = -1.0
UNSEEN = -2.0  # no rise may count until the signal has been low

# Shares of the swing from trough to peak. An MFHN cell rests near 0.27, and its largest humps reach 0.5.
THRESHOLD_SHARE = 0.58
RELEASE_SHARE = 0.35
LONGEST_SPIKE = 2**18  # samples
LOOK_BACK = 4096  # samples before a spike in which its noise may be measured
OVERDUE = 8  # spacings without a spike after which the levels are in doubt
# The levels go these shares of the way to each new spike's: slowly inward, so that no run of humps can drag them down.
_OUTWARD, _INWARD = 1 / 2, 1 / 16
_FOURTH_DIFFERENCE = 6.68  # its mean size on white noise of unit rms


@inlined
def _levels(state: Floats) -> tuple[float, float]:
    """The threshold, and the level below which a spike is over."""
    if math.isnan(state[TOP]):
        return math.inf, math.inf
    if math.isnan(state[MANUAL]):
        swing = state[TOP] - state[BASE]
        return state[BASE] + THRESHOLD_SHARE * swing, state[BASE] + RELEASE_SHARE * swing
    room = max(state[MANUAL] - state[BASE], 0.0) / 2
    return state[MANUAL], state[MANUAL] - min(8 * state[NOISE], room)


@inlined
def _roughness(x: NDArray[np.float32], start: int) -> float:
    """The noise in the twelve samples from `start`. Fourth differences leave almost nothing of a smooth signal."""
    total = 0.0
    for i in range(start, start + 8):
        total += abs(float(x[i]) + float(x[i + 4]) - 4.0 * (float(x[i + 1]) + float(x[i + 3])) + 6.0 * float(x[i + 2]))
    return total / (8 * _FOURTH_DIFFERENCE)


@inlined
def _quartic_peak(x: NDArray[np.float32], at: int) -> float:
    """The offset from `at` of the maximum of the quartic through five samples."""
    a, b, d, e = (
        float(x[at - 2]) - float(x[at]),
        float(x[at - 1]) - float(x[at]),
        float(x[at + 1]) - float(x[at]),
        float(x[at + 2]) - float(x[at]),
    )
    if b + d >= 0:
        return 0.0
    first, second = (a - e + 8 * (d - b)) / 12, (16 * (b + d) - a - e) / 12
    third, fourth = (e - a) / 2 + b - d, a + e - 4 * (b + d)
    parabola = u = (b - d) / (2 * (b + d))
    for _ in range(3):
        u -= (first + u * (second + u * (third / 2 + u * fourth / 6))) / (second + u * (third + u * fourth / 2))
    return u if abs(u) < 1 else parabola


@inlined
def _cubic_peak(x: NDArray[np.float32], left: int, right: int) -> float:
    """The offset from `left` of the maximum of the least-squares cubic, by discrete orthogonal polynomials."""
    n = right - left + 1.0
    half, k2, k3 = (n - 1) / 2, (n * n - 1) / 12, (3 * n * n - 7) / 20
    c1 = c2 = c3 = 0.0
    for i in range(left, right + 1):
        u, y = i - left - half, float(x[i]) - float(x[left])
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
def _peak(x: NDArray[np.float32], rose: int, fell: int, earliest: int, state: Floats) -> tuple[int, float, float]:
    """The peak as a sample and an offset from it, and its height. More noise, and more of the top is used."""
    at, highest = rose, x[rose]
    for i in range(rose + 1, fell):
        if x[np.uint64(i)] > highest:
            at, highest = i, x[np.uint64(i)]
    height = float(highest)
    cut = height - min(30 * state[NOISE], 0.3 * (height - state[BASE]))
    left, right = rose, fell - 1
    while x[left] < cut and left < at:
        left += 1
    while x[right] < cut and right > at:
        right -= 1
    if right - left >= 5:
        return left, _cubic_peak(x, left, right), height
    return at, _quartic_peak(x, at) if at - 2 >= earliest else 0.0, height


@inlined
def _follow(state: Floats, field: int, value: float, share: float) -> None:
    state[field] += share * (value - state[field])


@inlined
def _spike(x: NDArray[np.float32], first: int, fell: int, earliest: int, state: Floats) -> float:
    """Take the excursion that `fell` just ended. Returns its peak's position, or NaN if it was no spike."""
    rose = int(state[ROSE]) - first
    width = fell - 1 - rose
    if width > LONGEST_SPIKE:  # the level has shifted
        return math.nan
    quiet = rose - 6 - min((rose + first - int(state[ENDED])) // 2, 4 * width, LOOK_BACK)
    if quiet >= earliest and quiet + 12 <= fell:
        _follow(state, NOISE, _roughness(x, quiet), 1 / 8)
    at, offset, height = _peak(x, rose, fell, earliest, state)
    if width < state[WIDTH] / 6 and (width < 4 or height < state[TOP] - 0.1 * (state[TOP] - state[BASE])):
        return math.nan  # a glitch, or noise on an edge
    # Noise can lift a hump over the threshold. Spikes of a few samples are spared: they are uneven by their sampling.
    margin = min(6 * state[NOISE], 0.2 * (state[TOP] - state[BASE]))
    if math.isnan(state[MANUAL]) and state[WIDTH] > 5 and height < _levels(state)[0] + margin:
        return math.nan
    position = (at + first) + offset
    _follow(state, TOP, height, _OUTWARD if height > state[TOP] else _INWARD)
    _follow(state, WIDTH, min(width, 4 * state[WIDTH]) if state[WIDTH] else width, 1 / 4)
    if not math.isnan(state[PEAKED]):  # only then has the scan been through a whole trough
        _follow(state, BASE, state[LOWEST], _OUTWARD if state[LOWEST] < state[BASE] else _INWARD)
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


@kernel
def scan(x: NDArray[np.float32], first: int, earliest: int, until: int, state: Floats, peaks: Floats) -> int:
    """Read on from the cursor, and return how many positions were put in `peaks`.

    `x[0]` is sample number `first`, and nothing before number `earliest` may be used. The scan stops at `until`, at the
    pause, or when `peaks` is full. A sample above the ceiling brings the pause there, and sets the ceiling to NaN.
    """
    found = 0
    i = int(state[CURSOR]) - first
    while found < len(peaks):
        stop = min(until, int(state[PAUSE])) - first
        if i >= stop:
            break
        threshold, release = _levels(state)
        if state[ROSE] == BELOW:
            i = _until_above(x, i, stop, min(threshold, state[CEILING]), state)
            if i < stop and x[i] > np.float32(threshold):
                state[ROSE] = i + first
            elif i < stop:
                i += 1
                state[PAUSE], state[CEILING] = i + first, math.nan
                break
        else:
            limit = np.float32(min(release, threshold))
            while i < stop and x[np.uint64(i)] >= limit:
                i += 1
            if i < stop:
                # The interpolation needs two samples after the highest, so the fall is taken one sample late.
                if state[ROSE] >= 0:
                    if i + 1 + first >= until:
                        break
                    peaks[found] = _spike(x, first, i + 1, earliest - first, state)
                    found += not math.isnan(peaks[found])
                state[ROSE], state[LOWEST] = BELOW, min(state[LOWEST], x[i])
                i += 1
    state[CURSOR] = i + first
    return found
