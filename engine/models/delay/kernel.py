"""The delay-coupled FitzHugh-Nagumo pair's equations and their RK4 kernel.

    ε x_i' = x_i − x_i³/3 − y_i + C·(x_j(t − τ_j) − x_i),        y_i' = x_i + a

A delayed partner is read from the history and an undelayed one from the present state. Whichever does not apply
has a weight of zero, so one loop serves every pair of delays.
"""

from typing import NamedTuple

from numpy import uint64

from engine.arrays import Floats, Samples
from engine.jit import inlined, kernel

Pair = tuple[float, float]  # cell 1, cell 2
Tap = tuple[int, float, float, float, float]  # rows back, and the four Hermite weights


class Rates(NamedTuple):
    """The equations' constants, per integration step."""

    step: float
    fast: float  # step/ε
    own: float  # fast·(1 − C)
    drift: float  # step·a
    direct: Pair  # fast·C for a cell whose x reaches the other without delay, else 0


@inlined
def _taps_at(taps: Floats, stage: int) -> tuple[Tap, Tap]:
    """Copied out of the array, which would otherwise be read again after every write to the history."""
    p, q = taps[0, stage], taps[1, stage]
    return (int(p[0]), p[1], p[2], p[3], p[4]), (int(q[0]), q[1], q[2], q[3], q[4])


@inlined
def _echo(rows: Floats, head: int, tap: Tap, column: int) -> float:
    # Unsigned indices spare the test for a negative one.
    older = uint64((head - tap[0]) & (len(rows) - 1))
    newer = (older + uint64(1)) & uint64(len(rows) - 1)
    before: float = tap[1] * rows[older, column] + tap[2] * rows[older, column + 1]
    after: float = tap[3] * rows[newer, column] + tap[4] * rows[newer, column + 1]
    return before + after


@inlined
def _echoes(rows: Floats, head: int, taps: tuple[Tap, Tap]) -> Pair:
    """What each cell sent one delay ago, already weighted."""
    return _echo(rows, head, taps[0], 0), _echo(rows, head, taps[1], 2)


@inlined
def _stage(r: Rates, share: float, from_x: Pair, from_y: Pair, x: Pair, y: Pair, echo: Pair) -> tuple[Pair, Pair]:
    """Move `share` of a step from one point, along the slope at (x, y).

    The start is summed in first and the cubic last, since a step is bound by how long each x waits for the one before.
    """
    fast, own, third, step = share * r.fast, share * r.own, share * r.fast / 3, share * r.step
    first = from_x[0] + share * echo[1] - fast * y[0] + (share * r.direct[1]) * x[1] + own * x[0]
    second = from_x[1] + share * echo[0] - fast * y[1] + (share * r.direct[0]) * x[0] + own * x[1]
    return (
        (first - (x[0] * x[0]) * (third * x[0]), second - (x[1] * x[1]) * (third * x[1])),
        (from_y[0] + share * r.drift + step * x[0], from_y[1] + share * r.drift + step * x[1]),
    )


@inlined
def _blend(start: Pair, a: Pair, b: Pair, c: Pair) -> Pair:
    """start + (k₁ + 2k₂ + 2k₃)/6, from the points a, b and c to which RK4's first three stages led."""
    return (a[0] - start[0] + 2 * b[0] + c[0]) * (1 / 3), (a[1] - start[1] + 2 * b[1] + c[1]) * (1 / 3)


@kernel
def advance_delay_pair(
    r: Rates, state: Floats, substeps: int, rows: Floats, head: int, taps: Floats, out: Samples, first: int, last: int
) -> int:
    """Fill columns `first` to `last` of `out` with x₁, x₂, y₁, y₂, move `state` on, and return the new head.

    `taps` are the history's, for each cell, with weights that are multiplied by fast·C.
    """
    x, y = (state[0], state[2]), (state[1], state[3])
    middle, end = _taps_at(taps, 1), _taps_at(taps, 2)
    echo = _echoes(rows, head - 1, end)  # a step starts with what the one before ended with
    for n in range(first, last):
        out[0, n], out[1, n], out[2, n], out[3, n] = x[0], x[1], y[0], y[1]
        for _ in range(substeps):
            xa, ya = _stage(r, 0.5, x, y, x, y, echo)
            row = uint64(head)
            rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3] = x[0], 2 * (xa[0] - x[0]), x[1], 2 * (xa[1] - x[1])
            echo = _echoes(rows, head, middle)
            xb, yb = _stage(r, 0.5, x, y, xa, ya, echo)
            xc, yc = _stage(r, 1.0, x, y, xb, yb, echo)
            echo = _echoes(rows, head, end)
            x, y = _stage(r, 1 / 6, _blend(x, xa, xb, xc), _blend(y, ya, yb, yc), xc, yc, echo)
            head = (head + 1) & (len(rows) - 1)
    state[0], state[1], state[2], state[3] = x[0], y[0], x[1], y[1]
    return head
