"""The delay-coupled FitzHugh-Nagumo pair's equations and their RK4 kernel.

    ε x_i' = x_i − x_i³/3 − y_i + C·(x_j(t − τ_j) − x_i),        y_i' = x_i + a

A delayed partner is read from the history and an undelayed one from the present state. Whichever does not apply
has a weight of zero, so one loop without branches serves every pair of delays.
"""

from typing import NamedTuple

from numpy import uint64

from engine.arrays import Floats, Samples
from engine.jit import inlined, kernel

Pair = tuple[float, float]  # cell 1, cell 2


class Rates(NamedTuple):
    """The equations' constants, per integration step."""

    step: float
    fast: float  # step/ε
    own: float  # fast·(1 − C)
    drift: float  # step·a
    direct: Pair  # fast·C for a cell whose x reaches the other without delay, else 0


@inlined
def _echo(rows: Floats, head: int, taps: Floats, cell: int, stage: int) -> float:
    # Unsigned indices spare the test for a negative one.
    older = uint64((head - int(taps[cell, stage, 0])) & (len(rows) - 1))
    newer = (older + uint64(1)) & uint64(len(rows) - 1)
    echo: float = (taps[cell, stage, 1] * rows[older, 2 * cell] + taps[cell, stage, 2] * rows[older, 2 * cell + 1]) + (
        taps[cell, stage, 3] * rows[newer, 2 * cell] + taps[cell, stage, 4] * rows[newer, 2 * cell + 1]
    )
    return echo


@inlined
def _slopes(r: Rates, x: Pair, y: Pair, echo: Pair) -> tuple[Pair, Pair]:
    """How far x and y would move in a step. `echo` is what each cell sent one delay ago, already weighted."""
    third = r.fast / 3
    return (
        (echo[1] - r.fast * y[0] + r.direct[1] * x[1] + r.own * x[0]) - (x[0] * x[0]) * (third * x[0]),
        (echo[0] - r.fast * y[1] + r.direct[0] * x[0] + r.own * x[1]) - (x[1] * x[1]) * (third * x[1]),
    ), (r.step * x[0] + r.drift, r.step * x[1] + r.drift)


@inlined
def _moved(start: Pair, share: float, slope: Pair) -> Pair:
    return start[0] + share * slope[0], start[1] + share * slope[1]


@inlined
def _blend(start: Pair, k1: Pair, k2: Pair, k3: Pair, k4: Pair) -> Pair:
    return _moved(_moved(_moved(_moved(start, 1 / 6, k1), 1 / 3, k2), 1 / 3, k3), 1 / 6, k4)


@kernel
def advance_delay_pair(
    r: Rates, state: Floats, substeps: int, rows: Floats, head: int, taps: Floats, out: Samples, first: int, last: int
) -> int:
    """Fill columns `first` to `last` of `out` with x₁, x₂, y₁, y₂, move `state` on, and return the new head.

    `taps` are the history's, for each cell, with weights that are multiplied by fast·C.
    """
    x, y = (state[0], state[2]), (state[1], state[3])
    for n in range(first, last):
        out[0, n], out[1, n], out[2, n], out[3, n] = x[0], x[1], y[0], y[1]
        for _ in range(substeps):
            echo = _echo(rows, head, taps, 0, 0), _echo(rows, head, taps, 1, 0)
            dx1, dy1 = _slopes(r, x, y, echo)
            rows[head, 0], rows[head, 1], rows[head, 2], rows[head, 3] = x[0], dx1[0], x[1], dx1[1]
            echo = _echo(rows, head, taps, 0, 1), _echo(rows, head, taps, 1, 1)
            dx2, dy2 = _slopes(r, _moved(x, 0.5, dx1), _moved(y, 0.5, dy1), echo)
            dx3, dy3 = _slopes(r, _moved(x, 0.5, dx2), _moved(y, 0.5, dy2), echo)
            echo = _echo(rows, head, taps, 0, 2), _echo(rows, head, taps, 1, 2)
            dx4, dy4 = _slopes(r, _moved(x, 1.0, dx3), _moved(y, 1.0, dy3), echo)
            x, y = _blend(x, dx1, dx2, dx3, dx4), _blend(y, dy1, dy2, dy3, dy4)
            head = (head + 1) & (len(rows) - 1)
    state[0], state[1], state[2], state[3] = x[0], y[0], x[1], y[1]
    return head
