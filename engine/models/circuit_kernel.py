"""The MFHN pair's equations and their RK4 kernels.

With V = γU and W = γR0·J, and time in seconds, cell i obeys

    R0·C_i dV_i/dt = V_i − V_i³/3 − W_i + drive_i·V_j(t − τ_j) − load·V_i
    (L1/R6) dW_i/dt = g(V_i) − W_i − I_i,        g(V) = max(αV, βV)

One-way coupling has drive = (0, ±d) and no load; mutual coupling has drive = (d, d) and load d.
"""

from typing import NamedTuple

from engine.arrays import Floats, Samples
from engine.jit import inlined, kernel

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
def _change(c: Coefficients, s: State, heard_1: float, heard_2: float) -> State:
    """The derivative times the step. `heard_i` is V_i as the other cell receives it."""
    v1, w1, v2, w2 = s
    # The cubic is added last, so that the linear terms are ready by then: a step is bound by latency.
    return (
        c.fast_1 * (c.gain * v1 - w1 + c.drive_1 * heard_2) - (v1 * v1) * (c.fast_1 / 3 * v1),
        c.slow * max(c.alpha * v1, c.beta * v1) - c.slow * (w1 + c.bias_1),
        c.fast_2 * (c.gain * v2 - w2 + c.drive_2 * heard_1) - (v2 * v2) * (c.fast_2 / 3 * v2),
        c.slow * max(c.alpha * v2, c.beta * v2) - c.slow * (w2 + c.bias_2),
    )


@inlined
def _plus(s: State, share: float, k: State) -> State:
    return s[0] + share * k[0], s[1] + share * k[1], s[2] + share * k[2], s[3] + share * k[3]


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
    k1 = _change(c, s, _heard(s[0], lag_1, rows, head, taps, 0, 0), _heard(s[2], lag_2, rows, head, taps, 1, 0))
    rows[head, 0], rows[head, 1], rows[head, 2], rows[head, 3] = s[0], k1[0], s[2], k1[2]
    a = _plus(s, 0.5, k1)
    k2 = _change(c, a, _heard(a[0], lag_1, rows, head, taps, 0, 1), _heard(a[2], lag_2, rows, head, taps, 1, 1))
    a = _plus(s, 0.5, k2)
    k3 = _change(c, a, _heard(a[0], lag_1, rows, head, taps, 0, 1), _heard(a[2], lag_2, rows, head, taps, 1, 1))
    a = _plus(s, 1.0, k3)
    k4 = _change(c, a, _heard(a[0], lag_1, rows, head, taps, 0, 2), _heard(a[2], lag_2, rows, head, taps, 1, 2))
    return _plus(_plus(_plus(_plus(s, 1 / 6, k1), 1 / 3, k2), 1 / 3, k3), 1 / 6, k4)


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
