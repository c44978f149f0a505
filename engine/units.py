"""Numbers as people type and read them: SI prefixes, units and 1-2-5 steps."""

import functools
import math
import re
from decimal import Decimal

from engine.errors import InputError

_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
_EXPONENTS = {prefix: exponent for exponent, prefix in _PREFIXES.items()} | {
    **dict.fromkeys(("u", "μ", "U"), -6),
    **dict.fromkeys(("meg", "Meg", "MEG"), 6),
    "K": 3,
    "N": -9,
    "P": -12,
}
_SPELLINGS = {"Ω": ("ohms", "ohm", "ω", "r"), "V": ("volts", "volt", "v"), "s": ("sec", "s"), "/V": ("1/v", "/v")}
_PREFIXED_UNITS = {"V", "A", "Ω", "F", "H", "s", "Hz", "S/s"}
_NUMBER = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,3})?)\s*(.*)", re.DOTALL)
_PREFIX_AS_POINT = re.compile(r"([+-]?\d+)([pnuµμmkKMGR])(\d+)\s*(\D*)")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def parse_quantity(text: str, unit: str = "") -> float:
    """Read `47k`, `4k7`, `2.2nF` or `387,6 mV` as a finite number of `unit`."""
    plain = text.strip().replace("−", "-")
    if marked := _PREFIX_AS_POINT.fullmatch(plain):
        plain = f"{marked[1]}.{marked[3]}{marked[2]}{marked[4]}"
    match = _NUMBER.fullmatch(plain)
    if not match:
        raise InputError(f"{text!r} is not a number")
    number, suffix = match.groups()
    if _MAYBE_THOUSANDS.fullmatch(number):
        raise InputError(f"{text!r} is ambiguous: write {number.replace(',', '')} or {number.replace(',', '.')}")
    prefix = _without_unit(suffix, unit)
    if prefix not in _EXPONENTS:
        raise InputError(f"{text!r} is not a value in {unit}" if unit else f"{text!r} is not a plain number")
    value = float(Decimal(number.replace(",", ".")).scaleb(_EXPONENTS[prefix]))
    if not math.isfinite(value):
        raise InputError(f"{text!r} is too large")
    return value


def _without_unit(suffix: str, unit: str) -> str:
    for spelling in _SPELLINGS.get(unit, (unit.lower(),)):
        if spelling and suffix.lower().endswith(spelling):
            return suffix[: -len(spelling)].strip()
    return suffix


def format_quantity(value: float, unit: str = "", digits: int = 4, *, trim: bool = False) -> str:
    """Round to `digits` significant figures for display; `trim` drops trailing zeros. NaN reads as a dash."""
    if not math.isfinite(value):
        return "—"
    rounded = Decimal(f"{value:.{digits - 1}e}") if value else Decimal(0)
    return _with_prefix(rounded.normalize() if trim else rounded, unit).replace("-", "−")


def format_exact(value: float, unit: str = "") -> str:
    """The shortest text that `parse_quantity` reads back as the very same float."""
    return _with_prefix(Decimal(repr(float(value))).normalize(), unit)


def _with_prefix(number: Decimal, unit: str) -> str:
    exponent = 0
    if number and unit in _PREFIXED_UNITS and min(_PREFIXES) - 3 <= number.adjusted() < max(_PREFIXES) + 3:
        exponent = max(3 * (number.adjusted() // 3), min(_PREFIXES))
    scaled = number.scaleb(-exponent)
    style = "f" if -6 <= scaled.adjusted() < 9 else "e"
    return f"{scaled:{style}} {_PREFIXES[exponent]}{unit}".rstrip()


def step_125(index: int) -> float:
    """The ladder …, 0.5, 1, 2, 5, 10, …, with 1 at index 0."""
    decade, rung = divmod(index, 3)
    return float(f"{(1, 2, 5)[rung]}e{decade}")


def index_125(value: float) -> int:
    """The index of the highest rung that does not exceed `value`, give or take rounding."""
    index = 3 * math.floor(math.log10(value)) + 3
    while step_125(index) > value * (1 + 1e-9):
        index -= 1
    return index


@functools.lru_cache(1024)  # a sweep asks for the same one at every point
def floor_125(value: float) -> float:
    return step_125(index_125(value))


def ceil_125(value: float) -> float:
    return step_125(index_125(value * (1 - 1e-6)) + 1)


def parse_speed(text: str) -> float:
    """Whatever the speed knob shows can be typed: 1/2000, 0.5 ×, real time, 30 steps/s."""
    plain = re.sub(r"\s*[×x]?\s*(real time|(steps|units)/s)?\s*$", "", text, count=1)
    above, _, below = (plain or ("1" if "real time" in text else text)).partition("/")
    if (divisor := parse_quantity(below or "1")) == 0:
        raise InputError(f"{text!r} divides by zero")
    return parse_quantity(above) / divisor


def plain_number(value: float) -> str:
    """With no SI prefix, since SPICE reads M as milli and XPPAUT reads none."""
    return f"{value:.12g}"
