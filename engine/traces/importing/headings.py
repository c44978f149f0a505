"""What a column's heading means: its name, its unit, and whether it is time."""

import re
import unicodedata
from dataclasses import replace

from engine.traces.importing.listing import Column

INDEX = "index"  # the unit of a column that counts rows
MODEL_TIME = "model units"
TIME_UNITS = {"s": "s", MODEL_TIME: "", "steps": "steps"}  # from a column's unit to the trace's

# Matched in lower case, as re-saving may change it. Nobody brings megavolts or megaseconds.
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "âμ": 1e-6, "n": 1e-9, "p": 1e-12}
_LONG_PREFIXES = {"milli": 1e-3, "micro": 1e-6, "nano": 1e-9, "pico": 1e-12, "femto": 1e-15}
_BASES = {
    "s": ("s", "sec", "secs", "second", "seconds"),
    "V": ("v", "volt", "volts", "vdc", "vac"),
    "A": ("a", "amp", "amps", "ampere", "amperes"),
}
_UNITS = {
    prefix + spelling: (base, scale)
    for base, spellings in _BASES.items()
    for spelling in spellings
    for prefix, scale in (_PREFIXES | _LONG_PREFIXES).items()
} | {
    "millis": ("s", 1e-3),
    "micros": ("s", 1e-6),
    **dict.fromkeys(("min", "minutes"), ("s", 60.0)),
    **dict.fromkeys(("h", "hours"), ("s", 3600.0)),
    **dict.fromkeys(("sequence", "index", "sample", "samples"), (INDEX, 1.0)),
    **dict.fromkeys(("step", "steps"), ("steps", 1.0)),
    "modelunits": (MODEL_TIME, 1.0),
    **dict.fromkeys(("value", "-"), ("", 1.0)),
}
_TIME_NAME = re.compile(r"t|x-axis|(elapsed |relative )?time ?(stamp)?|zeit|temps|tiempo|tempo|tijd|время|时间|時間")
_INDEX_NAME = re.compile(r"n|#|no\.?|nr\.?|row|(sample|point)[ _]?(number|no\.?|index|#)?|unnamed: 0")
_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*([^()\[\]]*?)\s*[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:\s*/\s*|_| in | |(?<=\d)|(?<=time))([^\W\d_]+)", re.IGNORECASE)
_BRACKETS = re.compile(r"\s*[(\[]\s*([^()\[\]]*?)\s*[)\]]")
_BARE_UNIT = re.compile(r"(?:^|[ _/])(?:in )?([kmuμn]v|[muμn]s)(?=[ _,])", re.IGNORECASE)
_NO_UNIT = re.compile(r"ch(annel)? ?\w|master|slave", re.IGNORECASE)
_PROBE = re.compile(r"([vi])[a-z]?\((.+)\)", re.IGNORECASE)


def tidy(cell: str) -> str:
    """Without full-width forms, control characters and stray spaces."""
    return " ".join("".join(c if c.isprintable() else " " for c in unicodedata.normalize("NFKC", cell)).split())


def known_unit(text: str) -> tuple[str, float] | None:
    """The unit without its prefix, and the prefix's factor."""
    plain = text.strip("()[] ").casefold().removeprefix("in ")
    return _UNITS.get(plain.replace(" ", ""))


def _leading_unit(text: str) -> str:
    """The mV of `mV, DC` and the ms of `ms since start`, if the text begins with a unit."""
    word = re.split(r"[ ,;]", text)[0]
    return text if known_unit(text) else word if known_unit(word) and word.casefold() != "a" else ""


def is_bracketed(cell: str) -> bool:
    match = _BRACKETED.fullmatch(cell)
    return bool(match and not match[1])


def is_probe(name: str) -> bool:
    """A circuit simulator's name for a voltage or a current, such as V(n001)."""
    match = _PROBE.fullmatch(name)
    return bool(match and (known_unit(match[2]) or ("",))[0] != _probe_unit(name))


def _probe_unit(name: str) -> str:
    return "V" if name[0] in "vV" else "A"


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.fullmatch(name.casefold()))


def is_index(column: Column) -> bool:
    return column.unit == INDEX or (not column.unit and bool(_INDEX_NAME.fullmatch(column.name.casefold())))


def with_unit(column: Column, text: str) -> Column:
    """An unknown unit is kept as it is written, unless the column has one."""
    unit, scale = known_unit(text) or ("" if column.unit else text.strip("()[] "), 1.0)
    return replace(column, unit=unit, scale=scale) if unit else column


def read_heading(heading: str) -> Column:
    """`Time (ms)`, `U/mV`, `time_us`, `CH1V`, `V(n001)`, `U (mV) Run 1` or just `Seconds`."""
    if is_probe(heading):
        return Column(heading, _probe_unit(heading))
    if is_time_name(heading):
        return Column(heading)
    brackets = [match for match in _BRACKETS.finditer(heading) if not _NO_UNIT.fullmatch(match[1])]
    known = [match for match in brackets if _leading_unit(match[1])] or [*_BARE_UNIT.finditer(heading)]
    short = [match for match in brackets if match.end() == len(heading) or len(match[1]) <= 6]
    for found in (known or short)[-1:]:
        name = (heading[: found.start()] + heading[found.end() :]).strip(" _,")
        return with_unit(Column(name), _leading_unit(found[1]) or found[1])
    if (match := _SUFFIXED.fullmatch(heading)) and _is_unit_suffix(match[1], match[2]):
        return with_unit(Column(match[1]), match[2])
    one_word = " " not in heading.casefold().removeprefix("in ")
    if known_unit(heading) and one_word and (len(heading) > 1 or heading in "vV"):
        return with_unit(Column(heading), heading)
    return Column(heading)


def _is_unit_suffix(name: str, suffix: str) -> bool:
    """The A of `Channel A` and the s of `V_s` are no units."""
    unit, _ = known_unit(suffix) or ("", 1.0)
    if is_time_name(name):
        return True
    return unit == "V" or (unit in ("A", "s") and len(suffix) > 1) or (unit == "A" and name[-1].isdigit())
