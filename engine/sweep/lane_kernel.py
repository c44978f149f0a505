"""Many points of a sweep at once, one to a SIMD lane: their delay lines, kicks, peak times and exponents.

The step itself is generated from the system's equations, and comes as a C function, so this is compiled for each
number of lanes and not for each system. Time is counted in steps, and each lane has its own step.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from engine.arrays import Floats, Ints
from engine.equations.intrinsics import select, use_widest_vectors
from engine.equations.templates import DELAY_ROWS, FIRST_DELAY_ROW, SENT
from engine.equations.writer import MIDDLE
from engine.jit import inlined, lean_kernel

_RENORMALISE_EVERY = 32  # looks: too few for a displacement to overflow
_GRACE = 6  # a master that has just fired may take so many times the timeout for its next spike

_OF_LANE = (
    "timeout",  # steps without a master spike after which a beat is counted all the same
    "due",  # the step at which the timeout ends
    "beats",
    "growth",  # the logarithm of all that the displacement has been divided by
    "kick",  # its size
    "rail",
)
_OF_CELL = (
    "level",  # a spike's peak lies above this voltage
    "release",  # and the voltage falls below this between two spikes
    "depth",  # or else by this much
    "slope",  # the voltage's change per step at the look before this one
    "seen",  # the voltage then
    "lowest",  # since the last spike
    "top",  # of the last spike
    "count",  # of spikes
    "kick_step",
)
_OF_WINDOW = ("time", "stretch")  # the step and the displacement's growth where the measured beats start, and end
Watch = Any  # one record of `watch_type`


def watch_type(lanes: int) -> Any:
    """A record of fixed-size rows, so the compiler knows how many lanes there are, and that no two rows overlap."""
    return np.dtype(
        [(name, "f8", lanes) for name in _OF_LANE] + [(name, "f8", (2, lanes)) for name in _OF_CELL + _OF_WINDOW]
    )


class Orders(NamedTuple):
    """What is the same for all lanes. Rows are those of the generated step's memory."""

    used: int  # lanes
    shared: bool  # they all have the same master
    stride: int  # steps between looks for a peak
    first_beat: int  # the beats between which a lane is measured
    last_beat: int
    spikes_beat: bool  # a master's spike is a beat; otherwise only timeouts are
    voltage_rows: tuple[int, int]
    tangent_row: int


class DelayLines(NamedTuple):
    """There are two for each delayed term: one for the middle of a step, and one for its end."""

    rings: Floats  # one after another, each [step, lane] and no longer than it must be, to stay in the cache
    bounds: Ints  # [line]: where its ring begins and ends, its head, and whether all lanes wait as long
    waits: Ints  # [line, lane]: from being sent to being read, in steps times lanes


@inlined
def _pass_along(m: Floats, lanes: int, lines: DelayLines) -> None:
    """Keep what this step has sent, and fetch what the next will read. Unsigned indices let the copies vectorise."""
    rings, bounds = lines.rings, lines.bounds
    for line in range(len(bounds)):
        first, end, head = bounds[line, 0], bounds[line, 1], bounds[line, 2]
        row = FIRST_DELAY_ROW + DELAY_ROWS * (line // 2) + line % 2
        sent, read = uint64(row + SENT), uint64(row + MIDDLE)
        for i in range(lanes):
            rings[uint64(head + i)] = m[sent, i]
        head = bounds[line, 2] = head + lanes if head + lanes < end else first
        if bounds[line, 3]:
            for i in range(lanes):
                m[read, i] = rings[uint64(head + i)]
        else:
            for i in range(lanes):
                place = head - lines.waits[line, i]
                m[read, i] = rings[uint64(place + i + (end - first if place < first else 0))]


@inlined
def _kick(m: Floats, p: Watch, rows: tuple[int, int], step: int) -> float:
    """Give the kicks that are due, and return the step of the next."""
    soonest = math.inf
    for cell in range(2):
        for i in range(len(p.due)):
            if p.kick_step[cell, i] == step:
                m[rows[cell], i] = min(m[rows[cell], i] + p.kick[i], p.rail[i])
            elif p.kick_step[cell, i] > step:
                soonest = min(soonest, p.kick_step[cell, i])
    return soonest


@inlined
def _peaked(m: Floats, p: Watch, cell: int, i: int) -> bool:
    found: bool = (p.slope[cell, i] > 0) & (m[2 * cell + 1, i] <= 0) & (m[2 * cell, i] > p.level[cell, i])
    return found


@inlined
def _summit(rise: float, first: float, last: float) -> float:
    """Where, from 0 to 1, a cubic with this rise and these slopes at its ends has its maximum."""
    a, b = 3 * (first + last) - 6 * rise, 6 * rise - 4 * first - 2 * last
    return 2 * first / (math.sqrt(max(b * b - 4 * a * first, 0.0)) - b)


@inlined
def _note_peak(m: Floats, p: Watch, cell: int, i: int, step: int, stride: int, peaks: Floats) -> bool:
    """Keep the time of the peak that the lane has just passed. Say whether it begins a new spike."""
    v, count = m[2 * cell, i], int(p.count[cell, i])
    new: bool = p.lowest[cell, i] < max(p.release[cell, i], v - p.depth[cell, i]) and count < peaks.shape[2]
    if new or (count > 0 and v > p.top[cell, i] and count < peaks.shape[2]):  # a spike with two tops has the higher
        share = _summit(v - p.seen[cell, i], stride * p.slope[cell, i], stride * m[2 * cell + 1, i])
        peaks[cell, i, count + new - 1] = step - stride * (1 - share)
        p.count[cell, i], p.top[cell, i], p.lowest[cell, i] = count + new, v, v
    return new


@inlined
def _renormalise(m: Floats, p: Watch, first: int, scales: Floats, i: int) -> None:
    square = 1e-300
    for k in range(len(scales)):
        square += (m[first + k, i] / scales[k, i]) ** 2
    if len(scales):
        p.growth[i] += math.log(square) / 2
        for k in range(len(scales)):
            m[first + k, i] /= math.sqrt(square)


@inlined
def _beat(m: Floats, p: Watch, orders: Orders, scales: Floats, i: int, step: int, fired: bool) -> None:
    p.beats[i] += 1
    p.due[i] = step + p.timeout[i] * (_GRACE if fired else 1)
    if p.beats[i] == orders.first_beat or p.beats[i] == orders.last_beat:
        edge = int(p.beats[i] == orders.last_beat)
        _renormalise(m, p, orders.tangent_row, scales, i)
        p.time[edge, i], p.stretch[edge, i] = step, p.growth[i]
        if edge:  # this lane is done, and notes nothing while the others finish
            p.level[0, i] = p.level[1, i] = p.due[i] = math.inf


@inlined
def _count_peaked(m: Floats, p: Watch, cell: int, lanes: int) -> int:
    found = 0
    for i in range(lanes):
        found += _peaked(m, p, cell, i)
    return found


@inlined
def _remember(m: Floats, p: Watch, cell: int, lanes: int) -> None:
    for i in range(lanes):
        v, lowest = m[2 * cell, i], p.lowest[cell, i]
        p.seen[cell, i], p.slope[cell, i] = v, m[2 * cell + 1, i]
        p.lowest[cell, i] = select(v < lowest, v, lowest) + 0.0  # without the sum, this becomes a slow masked store


@inlined
def _attend(m: Floats, p: Watch, orders: Orders, scales: Floats, step: int, peaks: Floats, soonest: float) -> float:
    """Note the peaks just passed, and count the beats. Return the next step at which some lane's timeout ends."""
    lanes, shared = len(p.due), orders.shared
    left, i = _count_peaked(m, p, 1, lanes), 0
    while left:
        if _peaked(m, p, 1, i):
            _note_peak(m, p, 1, i, step, orders.stride, peaks)
            left -= 1
        i += 1
    _remember(m, p, 1, lanes)
    if (_count_peaked(m, p, 0, 1) if shared else _count_peaked(m, p, 0, lanes)) or step >= soonest:
        soonest = math.inf
        for i in range(orders.used - 1, -1, -1):
            if shared:  # it is watched in the first lane alone
                p.seen[0, i], p.slope[0, i], p.lowest[0, i] = p.seen[0, 0], p.slope[0, 0], p.lowest[0, 0]
            fired = _peaked(m, p, 0, i) and _note_peak(m, p, 0, i, step, orders.stride, peaks)
            if (fired and orders.spikes_beat) or step >= p.due[i]:
                _beat(m, p, orders, scales, i, step, fired)
            soonest = min(soonest, p.due[i])
    if shared:
        _remember(m, p, 0, 1)
    else:
        _remember(m, p, 0, lanes)
    return soonest


@lean_kernel
def advance_lanes(
    take_step: Any,
    m: Floats,
    watch: Any,
    lines: DelayLines,
    scales: Floats,
    orders: Orders,
    looks: tuple[int, int],
    peaks: Floats,
) -> bool:
    """Run from the first of `looks` to the second, and say whether all lanes are done.

    `scales` are those of the tangent's variables, if there are any. peaks[cell, lane] gets the spikes' times.
    """
    use_widest_vectors()
    p, memory = watch[0], m.ctypes
    soonest = next_kick = 0.0
    for look in range(looks[0], looks[1]):
        for step in range(look * orders.stride, (look + 1) * orders.stride):
            if step >= next_kick:
                next_kick = _kick(m, p, orders.voltage_rows, step)
            take_step(memory)
            _pass_along(m, len(p.due), lines)
        soonest = _attend(m, p, orders, scales, (look + 1) * orders.stride - 1, peaks, soonest)
        if soonest == math.inf:
            return True
        if len(scales) and look % _RENORMALISE_EVERY == 0:
            for i in range(len(p.due)):
                _renormalise(m, p, orders.tangent_row, scales, i)
    return False
