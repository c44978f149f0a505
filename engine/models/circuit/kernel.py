"""The MFHN pair's equations and their RK4 kernels.

With V = γU and W = γR0·J, and time in seconds, cell i obeys

    R0·C_i dV_i/dt = V_i − V_i³/3 − W_i + drive_i·V_j(t − τ_j) − load·V_i
    (L1/R6) dW_i/dt = g(V_i) − W_i − I_i,        g(V) = max(αV, βV)

One-way coupling has drive = (0, ±d) and no load; mutual coupling has drive = (d, d) and load d.
"""

from typing import NamedTuple

from engine.arrays import Floats, Samples
from engine.jit import inlined, kernel

Cell = tuple[float, float]  # V, W
State = tuple[float, float, float, float]  # V₁, W₁, V₂, W₂


class Coefficients(NamedTuple):
    """The equations' constants. The three rates are per integration step."""

    fast_1: float
    fast_2: float
    slow: float
    alpha: float
    beta: float
    bias_1: float
    bias_2: float
    drive_1: float
    drive_2: float
    gain: float  # 1 − load
    volts: float  # U per unit of V
    amps: float  # J per unit of W


@inlined
def _cell(
    c: Coefficients, share: float, fast: float, drive: float, bias: float, base: Cell, at: Cell, heard: float
) -> Cell:
    """`base` plus `share` of a step along the derivative at `at`.

    A step is bound by latency. With the share folded into the constants, which the compiler takes out of the loop,
    each result is three fused multiply-adds away from the stage before.
    """
    (v, w), f, r = at, share * fast, share * c.slow
    return (
        (base[0] - f * w + (f * drive) * heard) + v * (f * c.gain - (f / 3) * (v * v)),
        (base[1] - r * bias - r * w + (r * c.alpha) * v) + (r * (c.beta - c.alpha)) * (v if v > 0 else 0.0),
    )


@inlined
def _stage(c: Coefficients, share: float, base: State, at: State, heard_1: float, heard_2: float) -> State:
    """`heard_i` is V_i as the other cell receives it."""
    v1, w1 = _cell(c, share, c.fast_1, c.drive_1, c.bias_1, (base[0], base[1]), (at[0], at[1]), heard_2)
    v2, w2 = _cell(c, share, c.fast_2, c.drive_2, c.bias_2, (base[2], base[3]), (at[2], at[3]), heard_1)
    return v1, w1, v2, w2


@inlined
def _blend(s: float, a: float, b: float, e: float) -> float:
    """s + k₁/6 + k₂/3 + k₃/3, from the stages a = s + k₁/2, b = s + k₂/2 and e = s + k₃."""
    return ((a - s) * (1 / 3) + b * (2 / 3)) + e * (1 / 3)


@inlined
def _heard(now: float, delayed: bool, rows: Floats, head: int, taps: Floats, cell: int, stage: int) -> float:
    if not delayed:
        return now
    mask = len(rows) - 1
    left = (head - int(taps[cell, stage, 0])) & mask
    right = (left + 1) & mask
    x = 2 * cell
    value: float = (
        taps[cell, stage, 1] * rows[left, x]
        + taps[cell, stage, 2] * rows[left, x + 1]
        + taps[cell, stage, 3] * rows[right, x]
        + taps[cell, stage, 4] * rows[right, x + 1]
    )
    return value


@inlined
def _step(c: Coefficients, s: State, rows: Floats, head: int, taps: Floats, lag_1: bool, lag_2: bool) -> State:
    a = _stage(c, 0.5, s, s, _heard(s[0], lag_1, rows, head, taps, 0, 0), _heard(s[2], lag_2, rows, head, taps, 1, 0))
    rows[head, 0], rows[head, 1], rows[head, 2], rows[head, 3] = s[0], 2 * (a[0] - s[0]), s[2], 2 * (a[2] - s[2])
    b = _stage(c, 0.5, s, a, _heard(a[0], lag_1, rows, head, taps, 0, 1), _heard(a[2], lag_2, rows, head, taps, 1, 1))
    e = _stage(c, 1.0, s, b, _heard(b[0], lag_1, rows, head, taps, 0, 1), _heard(b[2], lag_2, rows, head, taps, 1, 1))
    heard = _heard(e[0], lag_1, rows, head, taps, 0, 2), _heard(e[2], lag_2, rows, head, taps, 1, 2)
    base = (
        _blend(s[0], a[0], b[0], e[0]),
        _blend(s[1], a[1], b[1], e[1]),
        _blend(s[2], a[2], b[2], e[2]),
        _blend(s[3], a[3], b[3], e[3]),
    )
    return _stage(c, 1 / 6, base, e, heard[0], heard[1])


@kernel
def advance_pair(
    c: Coefficients,
    state: Floats,
    substeps: int,
    rows: Floats,
    head: int,
    taps: Floats,
    delayed: tuple[bool, bool],
    noise: Floats,
    out: Samples,
) -> int:
    """Fill `out` with U₁, U₂, J₁, J₂, move `state` on, and return the history's new head.

    `noise` holds a jump of V₁ and V₂ for each sample, or is empty.
    """
    s = (state[0], state[1], state[2], state[3])
    mask = len(rows) - 1
    for n in range(out.shape[1]):
        out[0, n], out[1, n], out[2, n], out[3, n] = s[0] * c.volts, s[2] * c.volts, s[1] * c.amps, s[3] * c.amps
        if delayed[0] or delayed[1]:
            for _ in range(substeps):
                s = _step(c, s, rows, head, taps, delayed[0], delayed[1])
                head = (head + 1) & mask
        else:  # constant flags let the compiler drop the look-ups
            for _ in range(substeps):
                s = _step(c, s, rows, head, taps, False, False)
                head = (head + 1) & mask
        if len(noise):
            s = (s[0] + noise[n, 0], s[1], s[2] + noise[n, 1], s[3])
    state[0], state[1], state[2], state[3] = s
    return head
