"""Round values along an axis, written with their unit."""

import math
from collections.abc import Sequence

from engine.units import ceil_125, format_quantity, index_125, step_125


def ticks(
    span: Sequence[float], unit: str, most: float, *, log: bool = False, least: float = 0.0
) -> list[tuple[float, str]]:
    """About `most` pairs of a place and its text. On a log axis, `span` and the places are logarithms."""
    low, high = (10**end for end in span) if log else span
    if log and high > 6 * low:
        rungs = range(index_125(low), index_125(high) + 1)
        stride = 1 if len(rungs) <= most + 1 else 3 * math.ceil(len(rungs) / 3 / most)
        values = [step_125(rung) for rung in rungs if rung % stride == 0]
    else:
        step = max(ceil_125((high - low) / max(most, 2.5)), least)
        values = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return [(math.log10(value) if log else value, format_quantity(value, unit, 12, trim=True)) for value in values]
