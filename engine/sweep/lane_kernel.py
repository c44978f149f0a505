"""Many MFHN pairs at once, one to a SIMD lane: the RK4 step of circuit_kernel.py without delays or noise.

A lone pair waits on the latency of each multiplication; side by side, pairs fill the vector units. The lanes live in
one record of fixed-size rows, so the compiler knows that no two rows overlap and vectorises without checks.
Time is counted in steps, and each lane has its own step. To save arithmetic a cell is held as v = V/√3 and
y = (W + I)/√3, so that v' = v·(gain − v²) − y + bias + drive·v_other and y' = g(v) − y.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from engine.arrays import Floats
from engine.jit import inlined, kernel

SCALE = 1 / math.sqrt(3)  # from V to v
SHARES = (1 / 2, 1, 1 / 6)  # of a step, for RK4's stages and for its sum
_HALF, WHOLE, _SIXTH = range(3)
WIDTH = 128  # lanes: the rows that a step touches stay in the first-level cache
STRIDE = 4  # steps between looks for a peak, about one sample of the live trace
SHADOW_GAP = 1e-7  # between a lane and the shadow that measures its Lyapunov exponent
_RESCALE_EVERY = 32  # looks: too few for the gap to leave the linear range or to sink into rounding
_BENEFIT_OF_DOUBT = 6  # a master that has just fired gets so many times the patience

_OF_LANE = (
    "alpha",
    "bend",  # β − α
    "gain",  # 1 − load
    "patience",  # steps without a master spike after which a beat is counted all the same
    "due",  # the step at which patience runs out
    "beats",
    "growth",  # the logarithm of all that has been taken off the shadow's distance
)
_OF_CELL = (
    "v",
    "y",
    "bias",
    "drive",
    "level",  # a spike's peak lies above this V
    "release",  # and V falls below this between two spikes
    "depth",  # or else by this much
    "slope",  # V's change from one look to the next, at the rate of this look
    "seen",  # V at this look
    "old_slope",
    "old_seen",
    "peaked",  # between these two looks
    "lowest",  # V since the last spike
    "top",  # of the last spike
    "count",  # of spikes
)
_OF_WINDOW = ("time", "stretch")  # the step and the shadow's growth where the measured beats start, and end
LANES = np.dtype(
    [(name, np.float64, WIDTH) for name in _OF_LANE]
    + [(name, np.float64, (2, WIDTH)) for name in _OF_CELL + _OF_WINDOW]
    + [("fast", np.float64, (3, 2, WIDTH)), ("slow", np.float64, (3, WIDTH))]  # v's and y's rates, for each of SHARES
)
Lanes = Any  # one record of LANES
Cell = tuple[float, float]  # v, y


@intrinsic  # type: ignore[untyped-decorator]
def _use_widest_vectors(_context: Any = None) -> Any:
    """LLVM keeps to 256 bits unless a function asks for more. With AVX-512, asking saves a third of the time."""

    def generate(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')  # llvmlite's own add() knows few names
        return context.get_dummy_value()

    return types.none(), generate


@inlined
def _rates(p: Lanes, cell: int, i: int, s: Cell, heard: float) -> Cell:
    """v' in the cell's own time, and y' in the recovery's."""
    v, y = s
    push = p.drive[cell, i] * heard + p.bias[cell, i] - y
    return v * (p.gain[i] - v * v) + push, p.bend[i] * (v if v > 0 else 0.0) + (p.alpha[i] * v - y)


@inlined
def _moved(p: Lanes, cell: int, i: int, s: Cell, share: int, k: Cell) -> Cell:
    return s[0] + p.fast[share, cell, i] * k[0], s[1] + p.slow[share, i] * k[1]


@inlined
def _weighted(k1: Cell, k2: Cell, k3: Cell, k4: Cell) -> Cell:
    return k1[0] + k4[0] + 2 * (k2[0] + k3[0]), k1[1] + k4[1] + 2 * (k2[1] + k3[1])


@inlined
def _step_cell(
    p: Lanes, cell: int, i: int, heard: tuple[float, float, float, float]
) -> tuple[float, float, float, float]:
    """Step a cell that hears the given V at each stage, and return its own V at each."""
    s = p.v[cell, i], p.y[cell, i]
    k1 = _rates(p, cell, i, s, heard[0])
    a = _moved(p, cell, i, s, _HALF, k1)
    k2 = _rates(p, cell, i, a, heard[1])
    b = _moved(p, cell, i, s, _HALF, k2)
    k3 = _rates(p, cell, i, b, heard[2])
    c = _moved(p, cell, i, s, WHOLE, k3)
    k4 = _rates(p, cell, i, c, heard[3])
    p.v[cell, i], p.y[cell, i] = _moved(p, cell, i, s, _SIXTH, _weighted(k1, k2, k3, k4))
    return s[0], a[0], b[0], c[0]


@inlined
def _step_pair(p: Lanes, i: int) -> None:
    m, s = (p.v[0, i], p.y[0, i]), (p.v[1, i], p.y[1, i])
    m1, s1 = _rates(p, 0, i, m, s[0]), _rates(p, 1, i, s, m[0])
    a, b = _moved(p, 0, i, m, _HALF, m1), _moved(p, 1, i, s, _HALF, s1)
    m2, s2 = _rates(p, 0, i, a, b[0]), _rates(p, 1, i, b, a[0])
    a, b = _moved(p, 0, i, m, _HALF, m2), _moved(p, 1, i, s, _HALF, s2)
    m3, s3 = _rates(p, 0, i, a, b[0]), _rates(p, 1, i, b, a[0])
    a, b = _moved(p, 0, i, m, WHOLE, m3), _moved(p, 1, i, s, WHOLE, s3)
    m4, s4 = _rates(p, 0, i, a, b[0]), _rates(p, 1, i, b, a[0])
    p.v[0, i], p.y[0, i] = _moved(p, 0, i, m, _SIXTH, _weighted(m1, m2, m3, m4))
    p.v[1, i], p.y[1, i] = _moved(p, 1, i, s, _SIXTH, _weighted(s1, s2, s3, s4))


@inlined
def _stride(p: Lanes, used: int, shared: bool) -> None:
    _use_widest_vectors()
    used = min(used, WIDTH)  # a bound that the compiler can see
    if shared:
        for _ in range(STRIDE):
            heard = _step_cell(p, 0, 0, (0.0, 0.0, 0.0, 0.0))
            for i in range(used):
                _step_cell(p, 1, i, heard)
        v, y = p.v[0, 0], p.y[0, 0]
        for i in range(used):
            p.v[0, i], p.y[0, i] = v, y
    else:
        for _ in range(STRIDE):
            for i in range(used):
                _step_pair(p, i)


@inlined
def _look(p: Lanes, cell: int, count: int) -> int:
    """Note V and its slope in every lane, and say how many lanes have just passed a high peak."""
    _use_widest_vectors()
    found = 0
    for i in range(min(count, WIDTH)):
        v, before = p.v[cell, i], p.slope[cell, i]
        slope = STRIDE * p.fast[WHOLE, cell, i] * _rates(p, cell, i, (v, p.y[cell, i]), p.v[1 - cell, i])[0]
        p.old_seen[cell, i], p.old_slope[cell, i] = p.seen[cell, i], before
        p.seen[cell, i], p.slope[cell, i] = v, slope
        p.lowest[cell, i] = min(p.lowest[cell, i], v)
        peaked = (before > 0) & (slope <= 0) & (v > p.level[cell, i])
        p.peaked[cell, i] = peaked
        found += peaked
    return found


@inlined
def _share_look(p: Lanes, count: int) -> None:
    """A shared master is watched in the first lane alone, and the others are told when there is news."""
    for i in range(1, count):
        p.seen[0, i], p.old_seen[0, i], p.lowest[0, i] = p.seen[0, 0], p.old_seen[0, 0], p.lowest[0, 0]
        p.slope[0, i], p.old_slope[0, i], p.peaked[0, i] = p.slope[0, 0], p.old_slope[0, 0], p.peaked[0, 0]


@inlined
def _summit(rise: float, first: float, last: float) -> float:
    """Where, from 0 to 1, a cubic with this rise and these slopes at its ends has its maximum."""
    a, b = 3 * (first + last) - 6 * rise, 6 * rise - 4 * first - 2 * last
    return 2 * first / (math.sqrt(max(b * b - 4 * a * first, 0.0)) - b)


@inlined
def _note_peak(p: Lanes, cell: int, i: int, step: int, peaks: Floats) -> bool:
    """Keep the time of the peak that the lane has just passed. Say whether it begins a new spike."""
    v = p.seen[cell, i]
    count = int(p.count[cell, i])
    new: bool = p.lowest[cell, i] < max(p.release[cell, i], v - p.depth[cell, i]) and count < peaks.shape[2]
    if new or (count > 0 and v > p.top[cell, i] and count < peaks.shape[2]):  # a spike with two tops has the higher
        share = _summit(v - p.old_seen[cell, i], p.old_slope[cell, i], p.slope[cell, i])
        peaks[cell, i, count + new - 1] = step - STRIDE * (1 - share)
        p.count[cell, i], p.top[cell, i], p.lowest[cell, i] = count + new, v, v
    return new


@inlined
def _distance(p: Lanes, i: int, shadow: int) -> float:
    total = 1e-60
    for cell in range(2):
        total += (p.v[cell, shadow] - p.v[cell, i]) ** 2 + (p.y[cell, shadow] - p.y[cell, i]) ** 2
    return math.sqrt(total)


@inlined
def _pull_shadows(p: Lanes, count: int) -> None:
    for i in range(count):
        factor = SHADOW_GAP / _distance(p, i, count + i)
        p.growth[i] -= math.log(factor)
        for cell in range(2):
            p.v[cell, count + i] = p.v[cell, i] + factor * (p.v[cell, count + i] - p.v[cell, i])
            p.y[cell, count + i] = p.y[cell, i] + factor * (p.y[cell, count + i] - p.y[cell, i])


@inlined
def _beat(p: Lanes, count: int, shadowed: bool, window: tuple[int, int], step: int, peaks: Floats) -> float:
    """Count the masters' spikes, or the lack of them. Return the next step at which some lane's patience ends."""
    soonest = math.inf
    for i in range(count):
        fired = p.peaked[0, i] > 0 and _note_peak(p, 0, i, step, peaks)
        if fired or step >= p.due[i]:
            p.beats[i] += 1
            p.due[i] = step + p.patience[i] * (_BENEFIT_OF_DOUBT if fired else 1)
            for edge in range(2):
                if p.beats[i] == window[edge]:
                    p.time[edge, i] = step
                    if shadowed:
                        p.stretch[edge, i] = p.growth[i] + math.log(_distance(p, i, count + i))
            if p.beats[i] == window[1]:  # this lane is done, and notes nothing while the others finish
                p.level[0, i] = p.level[1, i] = p.due[i] = math.inf
        soonest = min(soonest, p.due[i])
    return soonest


@kernel
def advance_lanes(
    lanes: Any, count: int, shared: bool, shadowed: bool, window: tuple[int, int], look: int, looks: int, peaks: Floats
) -> bool:
    """Run the first `count` lanes from look number `look` for `looks` more, and say whether all are done.

    A lane is measured from beat window[0] to beat window[1]; peaks[cell, lane] gets its spikes' times. With `shared`,
    every slave hears the first lane's master. With `shadowed`, the next `count` lanes are the shadows.
    """
    _use_widest_vectors()
    p = lanes[0]
    soonest = 0.0
    for number in range(look + 1, look + looks + 1):
        _stride(p, 2 * count if shadowed else count, shared)
        step = number * STRIDE
        left, i = _look(p, 1, count), 0
        while left:
            if p.peaked[1, i]:
                _note_peak(p, 1, i, step, peaks)
                left -= 1
            i += 1
        if _look(p, 0, 1 if shared else count) or step >= soonest:
            if shared:
                _share_look(p, count)
            soonest = _beat(p, count, shadowed, window, step, peaks)
            if soonest == math.inf:
                return True
        if shadowed and number % _RESCALE_EVERY == 0:
            _pull_shadows(p, count)
    return False
