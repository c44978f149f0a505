"""One MFHN cell held in step with its measured voltage by an extended Kalman filter.

Each sample is predicted from those before it, and the state is then nudged toward it. A chaotic trajectory can so be
followed for any length of time, and what the model gets wrong shows in the predictions. Time is counted in samples.
"""

from typing import NamedTuple

from engine.arrays import Bools, Floats
from engine.jit import inlined, kernel

_RAIL = 4.0  # of V and W: a wild trial of the optimiser must stay finite
_UNKNOWN = 1e3  # W's variance at the start of a stretch, in units of the noise's


class Cell(NamedTuple):
    fast: float  # sample interval over R0·C
    slow: float  # sample interval over L1/R6
    alpha: float
    beta: float
    bias: float
    drive: float  # the factor on the other cell's V
    gain: float  # 1 − load
    delay: float  # of the other cell's V, in samples
    substeps: int


@inlined
def _at(heard: Floats, position: float) -> float:
    """Catmull-Rom interpolation, level beyond the ends."""
    position = min(max(position, 1.0), len(heard) - 2.000001)
    i = int(position)
    u, a, b, c, d = position - i, heard[i - 1], heard[i], heard[i + 1], heard[i + 2]
    value: float = b + u / 2 * (c - a + u * (2 * a - 5 * b + 4 * c - d + u * (3 * (b - c) + d - a)))
    return value


@inlined
def _change(c: Cell, v: float, w: float, heard: float) -> tuple[float, float]:
    return (
        c.fast * (c.gain * v - v * v * v / 3 - w + c.drive * heard),
        c.slow * (max(c.alpha * v, c.beta * v) - w - c.bias),
    )


@inlined
def _step(c: Cell, v: float, w: float, heard: Floats, position: float, h: float) -> tuple[float, float]:
    middle = _at(heard, position + h / 2)
    v1, w1 = _change(c, v, w, _at(heard, position))
    v2, w2 = _change(c, v + h / 2 * v1, w + h / 2 * w1, middle)
    v3, w3 = _change(c, v + h / 2 * v2, w + h / 2 * w2, middle)
    v4, w4 = _change(c, v + h * v3, w + h * w3, _at(heard, position + h))
    return _railed(v + h / 6 * (v1 + 2 * (v2 + v3) + v4)), _railed(w + h / 6 * (w1 + 2 * (w2 + w3) + w4))


@inlined
def _railed(x: float) -> float:
    return min(max(x, -_RAIL), _RAIL)


@inlined
def _spread(c: Cell, v: float, p: tuple[float, float, float], h: float) -> tuple[float, float, float]:
    """The covariance (VV, VW, WW) one step on, by the linearised flow to second order."""
    a, b = h * c.fast * (c.gain - v * v), -h * c.fast
    e, f = h * c.slow * (c.alpha if v < 0 else c.beta), -h * c.slow
    a, b, e, f = 1 + a + (a * a + b * e) / 2, b + b * (a + f) / 2, e + e * (a + f) / 2, 1 + f + (f * f + b * e) / 2
    return (
        a * a * p[0] + 2 * a * b * p[1] + b * b * p[2],
        a * e * p[0] + (a * f + b * e) * p[1] + b * f * p[2],
        e * e * p[0] + 2 * e * f * p[1] + f * f * p[2],
    )


@kernel
def follow(c: Cell, seen: Floats, heard: Floats, fresh: Bools, doubt: float, gains: Floats, out: Floats) -> None:
    """Fill `out` with V and W as predicted for each sample. `fresh` marks where a stretch begins.

    With `doubt` > 0, the model's error variance per R0·C over the noise's, the rows of `gains` are worked out: the
    nudges of V and of W, and the prediction's variance over the noise's. Otherwise they are used as they are.
    """
    h = 1 / c.substeps
    v = w = 0.0
    p = (0.0, 0.0, 0.0)
    for n in range(len(seen)):
        if fresh[n]:
            v = _railed(seen[n])
            w, p = _railed(v - v * v * v / 3), (1.0, 0.0, _UNKNOWN)
        out[0, n], out[1, n] = v, w
        if doubt > 0:
            variance = p[0] + 1
            gains[0, n], gains[1, n], gains[2, n] = p[0] / variance, p[1] / variance, variance
            p = (p[0] / variance, p[1] / variance, p[2] - p[1] * p[1] / variance)
        miss = seen[n] - v
        v, w = _railed(v + gains[0, n] * miss), _railed(w + gains[1, n] * miss)
        for k in range(c.substeps):
            before = v
            v, w = _step(c, v, w, heard, n + k * h - c.delay, h)
            if doubt > 0:
                p = _spread(c, (before + v) / 2, p, h)
                p = (min(p[0] + doubt * h * c.fast, 1e12), p[1], min(p[2] + doubt * h * c.slow / 4, 1e12))
