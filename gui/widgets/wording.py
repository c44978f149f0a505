"""Numbers as the front panel writes them."""

import math

from engine.units import format_quantity

_SECONDS = "s"


def knob_text(value: float, unit: str) -> str:
    """Three digits, and as many more, up to five, as the value has."""
    digits = next((count for count in (3, 4) if float(f"{value:.{count}g}") == float(f"{value:.12g}")), 5)
    return format_quantity(value, unit, digits)


def short(value: float, unit: str) -> str:
    return format_quantity(value, unit, 4, trim=True)


def frequency_unit(time_unit: str) -> str:
    return {_SECONDS: "Hz", "steps": "/step"}.get(time_unit, "")


def speed_text(speed: float, time_unit: str, *, in_full: bool = False) -> str:
    if time_unit != _SECONDS:
        return f"{format_quantity(speed, '', 3, trim=True)} {time_unit or 'units'}/s"
    if math.isclose(speed, 1):
        return "real time"
    if 0 < speed < 0.11:
        return f"1/{format_quantity(1 / speed, '', 3, trim=True)}{' real time' if in_full else ''}"
    return f"{speed:.2g} ×{' real time' if in_full else ''}"


def format_span(span: float, time_unit: str) -> str:
    return f"{span:.0f} steps" if time_unit == "steps" else format_quantity(span, time_unit)
