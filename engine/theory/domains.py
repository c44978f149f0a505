"""What one cell does across the (I, ε) plane (Jacquir, Fig. 2)."""

import math
from enum import IntEnum
from functools import lru_cache

import numpy as np

from engine.arrays import Floats, Ints
from engine.bisection import narrowed
from engine.theory.cell_kernel import Cell
from engine.theory.cycle import limit_cycle
from engine.theory.fixed_points import FixedPoint, fixed_points, resting_range

# Values of ε at which the cycle's edges are found. They bend fastest towards 1, beyond which nothing oscillates.
_ROWS = np.concatenate([np.geomspace(1e-3, 0.1, 5)[:-1], np.geomspace(0.1, 0.5, 9)[:-1], np.linspace(0.5, 0.99, 20)])


class Domain(IntEnum):
    """The paper's four, then two that lie outside its figure."""

    EXCITABLE = 1
    BISTABLE = 2
    OSCILLATING_THREE_POINTS = 3
    OSCILLATING_ONE_POINT = 4
    HELD_HIGH = 5
    TWO_RESTS = 6

    @property
    def label(self) -> str:
        return (
            "1 excitable",
            "2 bistable",
            "3 oscillating, three fixed points",
            "4 oscillating, one fixed point",
            "held high, at a positive voltage",
            "two rests, both stable",
        )[self - 1]

    @property
    def brief(self) -> str:
        return self.label.partition(",")[0]


def _classify(cycle: object, low_rest: object, high_rest: object, three_points: object) -> Ints:
    """Takes truth values, or arrays of them."""
    cycles, low, high, three = (np.asarray(x, bool) for x in (cycle, low_rest, high_rest, three_points))
    rests = low | high
    first_that_holds = {
        Domain.OSCILLATING_THREE_POINTS: ~rests & three,
        Domain.OSCILLATING_ONE_POINT: ~rests,
        Domain.BISTABLE: cycles,
        Domain.TWO_RESTS: low & high,
        Domain.HELD_HIGH: high,
    }
    return np.select(list(first_that_holds.values()), list(first_that_holds), Domain.EXCITABLE)


def domain_of(cell: Cell) -> Domain:
    return domain_with(fixed_points(cell), cycles=limit_cycle(cell) is not None)


def domain_with(points: tuple[FixedPoint, ...], *, cycles: bool) -> Domain:
    low, high = (any(point.stable and (point.v < 0) == left for point in points) for left in (True, False))
    return Domain(int(_classify(cycles, low, high, len(points) > 1)))


def cycle_edge(cell: Cell, side: int = -1, resolution: float = 1e-6) -> float:
    """The least I (`side` −1) or the greatest (+1) with a stable cycle, at this ε, α and β. NaN if there is none."""

    def cycles(bias: float) -> bool:
        return limit_cycle(cell._replace(bias=bias), coarseness=2) is not None

    low, high = resting_range(cell)
    inside = edge = low if side < 0 else high  # between the two nothing is stable, so a cycle must be
    if low >= high:
        inside = next((bias for bias in np.linspace(high, min(high, 0), 9)[1:-1].tolist() if cycles(bias)), math.nan)
    if math.isnan(inside):
        return math.nan
    outside = side * max(side * edge, side * inside) + side * 0.02
    while cycles(outside):
        inside, outside = outside, outside + 2 * (outside - inside)
    return sum(narrowed(cycles, outside, inside, resolution)) / 2


@lru_cache(maxsize=1024)
def _drawn_edge(cell: Cell, side: int) -> float:
    return cycle_edge(cell, side, resolution=1e-4)


def domain_grid(
    alpha: float, beta: float, bias: Floats, eps: Floats, most_bias: float = math.inf, most_eps: float = 1.0
) -> tuple[Ints, Floats]:
    """A Domain for each ε (rows) and I (columns). True up to `most_bias` and `most_eps`; no more is worked out.

    Also the edges' I at each ε: where the cycle begins and ends (interpolated), the two of `resting_range`, the fold.
    """
    rows = _ROWS[: np.searchsorted(_ROWS, most_eps) + 1]
    cells = [Cell(alpha, beta, each, 0.0) for each in rows.tolist()]
    highs = [resting_range(cell)[1] for cell in cells]
    # The cycle lasts at least until the high rest turns stable, so its end is out of sight if that is.
    ends = highs if min(highs) > most_bias else [_drawn_edge(cell, 1) for cell in cells]
    onsets = [_drawn_edge(cell, -1) for cell in cells]
    first, last = (np.interp(eps, rows, edge, right=math.nan)[:, None] for edge in (onsets, ends))
    low, high = np.transpose([resting_range(Cell(alpha, beta, each, 0.0)) for each in eps])[..., None]
    # The saddle exists between these values of I. With a fast recovery, rests last until they meet it.
    most, least = resting_range(Cell(alpha, beta, math.inf, 0.0))
    domains = _classify((first < bias) & (bias < last), bias < low, bias > high, (least < bias) & (bias < most))
    return domains, np.hstack([first, last, low, high, np.where(low < high, most, math.nan)]).T
