"""What tells a spike from a subthreshold hump whatever the gain and offset: the way it falls.

A spike creeps down the cubic's upper branch and then snaps to the lower one. A hump is a passive response, and falls
as fast at the top as at the bottom.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints

_AVERAGED = 48  # excursions
_POINTS_PER_WIDTH = 32  # finer sampling is averaged down to this


@dataclass(frozen=True)
class Shape:
    """Of the mean excursion. Heights are shares of the way from its trough to its peak."""

    height: float  # in the signal's unit
    snap: float  # time to fall from 0.9 to 0.7, over that from 0.3 to 0.1: 3 for the built circuit, under 1 for a hump
    lean: float  # time to rise from 0.5 to 0.9, over that to fall back
    fall: float  # samples from 0.9 down to 0.1
    noise: float  # what the averaging leaves, as a share of the height


def mean_shape(x: NDArray[np.float32], rises: Ints, falls: Ints, width: float, noise: float) -> Shape | None:
    """None until an excursion's trough is in `x` too."""
    stride = max(int(width) // _POINTS_PER_WIDTH, 1)
    before, after = int(2 * width) // stride + 3, int(width) // stride + 3
    ends = falls[falls + after * stride <= len(x)][-_AVERAGED:]
    if not len(ends):
        return None
    reach = np.arange(-before * stride, after * stride)
    y = x[np.maximum(ends[:, None] + reach, 0)].mean(axis=0, dtype=np.float64).reshape(-1, stride).mean(axis=1)
    top_from = max(before - int(np.max(falls - rises)) // stride - 1, before // 4)
    peak = top_from + int(y[top_from:before].argmax())
    trough = peak + int(y[peak:].argmin())
    height = y[peak] - y[trough]
    if height <= 0:
        return None
    y = (y - y[trough]) / height
    foot = int(y[: peak + 1].argmin())
    down, up = _times_above(y[peak : trough + 1]), _times_above(y[foot : peak + 1])
    return Shape(
        height=float(height),
        snap=(down[1] - down[0]) / (down[4] - down[3]),
        lean=(up[2] - up[0]) / (down[2] - down[0]),
        fall=(down[4] - down[0]) * stride,
        noise=noise / height / (len(ends) * stride) ** 0.5,
    )


def _times_above(edge: Floats) -> list[float]:
    """How long one edge stays above 0.9, 0.7, … 0.1. Sorting makes a noisy edge monotonic without moving it."""
    ordered = np.sort(edge)
    return [float(time) for time in np.interp([0.9, 0.7, 0.5, 0.3, 0.1], ordered, np.arange(len(edge))[::-1])]
