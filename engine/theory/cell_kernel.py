"""One cell in the papers' form, with time in units of R0·C, and the kernels that follow its trajectories.

Unlike the simulator, these land exactly on the kink of g and on each peak. Their results are then smooth in the
starting point, which bisections and multipliers need.
"""

import math
from typing import NamedTuple

from engine.arrays import Floats
from engine.equations.equations import Equations
from engine.equations.templates import single_step
from engine.jit import inlined, kernel_using
from engine.models.circuit.dynamics import cell_rates

Point = tuple[float, float]  # V, W
Drive = tuple[float, float, float]  # a + b·s + c·s², at time s into a step

_UNDRIVEN = (0.0, 0.0, 0.0)
_STILL = 1e-8  # distance from both nullclines at which a trajectory has come to rest
_MOST_TURNS = 300


class Cell(NamedTuple):
    alpha: float
    beta: float
    eps: float
    bias: float  # the papers' I

    @property
    def step(self) -> float:
        """A twentieth of the fastest time constant."""
        return 0.05 / max(1.0, self.eps, math.sqrt(self.eps * self.beta))


# The declared cell, with the components that give it the papers' numbers. R6 is 1/α, and the drive is a current.
_IN_PAPERS_FORM = dict.fromkeys(("R0", "gamma", "C_1"), "1") | {
    "R6": "1/alpha",
    "L1": "1/(alpha*eps)",
    "L2": "1/((beta - alpha)*eps)",
    "E1_1": "bias/alpha",
}
EQUATIONS = Equations.parse(cell_rates("1", "a + t*(b + t*c)"), 2, (("U1", "J1"),), _IN_PAPERS_FORM)
_generated = single_step(EQUATIONS, (*Cell._fields, "a", "b", "c"))
_generated_rates, _generated_step, kernel = _generated.rates, _generated.step, kernel_using(_generated.__name__)


@inlined
def _rates(c: Cell, v: float, w: float, drive: Drive, s: float) -> Point:
    rise, recovery, _ = _generated_rates((c.alpha, c.beta, c.eps, c.bias, drive[0], drive[1], drive[2]), (v, w, s))
    return rise, recovery


@inlined
def _rk4(c: Cell, v: float, w: float, drive: Drive, s: float, h: float) -> Point:
    v, w, _ = _generated_step((c.alpha, c.beta, c.eps, c.bias, drive[0], drive[1], drive[2]), (v, w, s), h)
    return v, w


@inlined
def _step(c: Cell, v: float, w: float, drive: Drive, h: float) -> Point:
    next_v, next_w = _rk4(c, v, w, drive, 0.0, h)
    if v * next_v >= 0:
        return next_v, next_w
    to_kink = h * v / (v - next_v)
    for s, part in ((0.0, to_kink), (to_kink, h - to_kink)):
        v, w = _rk4(c, v, w, drive, s, part)
    return v, w


@inlined
def _peak(c: Cell, v: float, w: float, drive: Drive, h: float) -> tuple[float, float, float]:
    """Time, V and W of the peak within a step, by Newton's method on V'."""
    s, top_v, top_w = 0.0, v, w
    for _ in range(4):
        rise, recovery = _rates(c, top_v, top_w, drive, s)
        bend = (1 - top_v * top_v) * rise - recovery + drive[1] + 2 * s * drive[2]
        if bend < 0:
            s = min(max(s - rise / bend, 0.0), h)
        top_v, top_w = _rk4(c, v, w, drive, 0.0, s)
    return s, top_v, top_w


@inlined
def _at_rest(c: Cell, v: float, w: float) -> bool:
    rise, recovery = _rates(c, v, w, _UNDRIVEN, 0.0)
    return abs(rise) < _STILL and abs(recovery) < _STILL * c.eps


@kernel
def settle(c: Cell, start: Point, h: float, most_steps: int, trap: float) -> tuple[float, float, float]:
    """Period, and V and W at the peak, of the cycle that `start` leads to. The period is 0 if it leads to rest.

    A peak below `trap` is taken as bound for rest.
    """
    v, w = start
    last_peak, trough, elapsed, turns, rising = math.inf, v, 0.0, 0, False
    for _ in range(most_steps):
        next_v, next_w = _step(c, v, w, _UNDRIVEN, h)
        was_rising, rising = rising, _rates(c, next_v, next_w, _UNDRIVEN, 0.0)[0] > 0
        if was_rising and not rising:
            s, v, w = _peak(c, v, w, _UNDRIVEN, h)
            turns += 1
            shrinking = (last_peak - v) / (v - trough)
            if v < trap or (turns == _MOST_TURNS and shrinking > 1e-5):
                break
            if abs(shrinking) < 1e-9 or turns == _MOST_TURNS:
                return elapsed + s, v, w
            last_peak, trough, elapsed = v, v, 0.0
        else:
            v, w, trough, elapsed = next_v, next_w, min(trough, next_v), elapsed + h
            if _at_rest(c, v, w):
                break
    return 0.0, v, w


@kernel
def follow(c: Cell, start: Point, h: float, steps: int, spacing: float, bound: float, out: Floats) -> int:
    """Fill `out` with rows (V, W) at least `spacing` apart, and return their count. A negative `h` runs backwards.

    It stops early when `out` is full or |V| passes `bound`.
    """
    v, w = start
    out[0, 0], out[0, 1] = v, w
    count = 1
    for _ in range(steps):
        v, w = _step(c, v, w, _UNDRIVEN, h)
        if count == len(out) or not abs(v) < bound:
            break
        if abs(v - out[count - 1, 0]) + abs(w - out[count - 1, 1]) >= spacing:
            out[count, 0], out[count, 1] = v, w
            count += 1
    return count


@kernel
def first_return(c: Cell, start: Point, h: float, most_steps: int) -> tuple[float, float]:
    """V where the trajectory next rises through its starting W (NaN if it never does), and its highest V till then."""
    v, w = start
    level, highest = w, v
    for _ in range(most_steps):
        next_v, next_w = _step(c, v, w, _UNDRIVEN, h)
        if w < level <= next_w:
            s = h * (level - w) / (next_w - w)
            v, w = _rk4(c, v, w, _UNDRIVEN, 0.0, s)
            rise, recovery = _rates(c, v, w, _UNDRIVEN, 0.0)
            return v + rise * (level - w) / recovery, highest
        v, w, highest = next_v, next_w, max(highest, next_v)
        if _at_rest(c, v, w):
            break
    return math.nan, highest


@inlined
def _drive_at(wave: Floats, phase: float) -> float:
    """Cubic interpolation, since the corners of a linear one would show in a multiplier."""
    place = (phase - math.floor(phase)) * (len(wave) - 3)
    left = min(int(place), len(wave) - 4)
    x = place - left
    outer = (x - 1) * x * ((x + 1) * wave[left + 3] - (x - 2) * wave[left]) / 6
    value: float = outer + (x + 1) * (x - 2) * ((x - 1) * wave[left + 1] - x * wave[left + 2]) / 2
    return value


@kernel
def next_spikes(c: Cell, wave: Floats, period: float, h: float, timeout: float, rows: Floats) -> None:
    """Take each row (phase, V, W) of a driven cell to the peak of its next spike.

    `wave` is the drive from one sample before phase 0 to one after phase 1. A spike is a whole excursion above
    V = 0. The phase becomes NaN if none comes within `timeout` periods.
    """
    for row in range(len(rows)):
        phase, v, w = rows[row, 0], rows[row, 1], rows[row, 2]
        rows[row, 0], rows[row, 1] = math.nan, 0.0
        armed, rising, late = False, False, _drive_at(wave, phase)
        for _ in range(int(timeout * period / h)):
            early, middle, late = late, _drive_at(wave, phase + h / period / 2), _drive_at(wave, phase + h / period)
            drive = early, (4 * middle - 3 * early - late) / h, 2 * (early - 2 * middle + late) / (h * h)
            next_v, next_w = _step(c, v, w, drive, h)
            was_rising, rising = rising, _rates(c, next_v, next_w, drive, h)[0] > 0
            if armed and was_rising and not rising and v > 0:
                s, top_v, top_w = _peak(c, v, w, drive, h)
                if top_v > rows[row, 1]:
                    rows[row, 0], rows[row, 1], rows[row, 2] = phase + s / period, top_v, top_w
            phase, v, w = phase + h / period, next_v, next_w
            if v < 0 and rows[row, 1] > 0:
                break
            armed = armed or v < 0
