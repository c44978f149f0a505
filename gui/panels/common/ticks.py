"""Round values along an axis, written with their unit."""

import math
from collections.abc import Sequence

from engine.units import ceil_125, format_quantity

_RUNGS = (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3)  # of a decade


def ticks(
    span: Sequence[float], unit: str, most: float, *, log: bool = False, least: float = 0.0
) -> list[tuple[float, str]]:
    """About `most` pairs of a place and its text. On a log axis, `span` and the places are logarithms."""
    low, high = (10**end for end in span) if log else span
    if log and high > 3 * low:
        decades = math.log10(high / low)
        rungs = next((rungs for rungs in _RUNGS if len(rungs) * decades <= most), (1,))
        stride = math.ceil(decades / max(most, 1))
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1, stride)
        values = [value for power in powers for rung in rungs if low <= (value := float(f"{rung}e{power}")) <= high]
    else:
        step = max(ceil_125((high - low) / max(most, 2.5)), least)
        values = [n * step for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
    return [(math.log10(value) if log else value, format_quantity(value, unit, 12, trim=True)) for value in values]
