"""One line of readings as a sketch prints it, whether it comes from a serial port or from a saved log."""

import re
from dataclasses import dataclass

_LARGEST = 1e15  # beyond any reading or time stamp, and finite in float32 after any probe gain
_VOLTS = {"V": 1.0, "v": 1.0, "mV": 1e-3, "mv": 1e-3, "uV": 1e-6, "µV": 1e-6, "μV": 1e-6}
# What a serial monitor puts in front: `10:00:00.000 -> `, `[2020-01-01 10:00:00.000] ` and the like.
_MONITOR_STAMP = re.compile(
    r"\[?(?:\d{4}-\d\d-\d\d[ T])?(\d\d?):(\d\d):(\d\d(?:[.,:]\d{3,6})?)(?:\]\s*|\s*-?>\s+|[,;]\s*|\s+)"
)
_FIELD = re.compile(
    r"""(?: (?P<label> [^\s,;:=|]{1,40} | [^\W\d_][^\t,;:=|]{1,40}? ) \ * [:=] \s* )?
        (?P<number> [-+]? (?: \d+ (?:\.\d*)? | \.\d+ ) (?:[eE][-+]?\d+)? )
        (?: \ ? (?P<unit> [muµμ]?[VvAs] | k?Hz | °?C | % ) (?!\ *[:=]) )?
        (?: [\s,;|]+ | $ )""",
    re.VERBOSE,
)
_UNIT_IN_LABEL = re.compile(r"[(\[](\w{1,3})[)\]]$")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_COMMA_IS_NO_SEPARATOR = re.compile(r";.|[:=]\s*-?\d+,\d+ ?[muµμ]?V")
_TELEPLOT = re.compile(r">([^:]+):([^§|]*)(?:§([^|]*))?(?:\|(.*))?")


@dataclass(frozen=True)
class PrintedLine:
    names: tuple[str, ...]  # fields without a label are named 1, 2, 3, …
    points: tuple[tuple[float, ...], ...]  # each has a value for every name; only Teleplot has more than one
    units: tuple[str, ...]  # for each name, or empty; mV and µV have become V, and others are as printed
    stamps: tuple[float, ...] = ()  # s on the board's clock, for each point (Teleplot)
    teleplot: bool = False
    received: float | None = None  # s since midnight by a serial monitor's stamp, which many lines can share


def without_padding(text: str) -> str:
    """A NUL becomes a space, so one inside a number spoils the line and never gives another number."""
    return text.replace("\0", " ").strip()


def parse_printed_line(text: str) -> PrintedLine | None:
    """Read `0.4,0.6`, `V1:0.40,V2:0.60`, `U1: 0.51V, U2 = 250 mV` or `>U1:0.5`. None for anything but readings."""
    text, received = without_padding(text), None
    if stamp := _MONITOR_STAMP.match(text):
        received = 3600 * int(stamp[1]) + 60 * int(stamp[2]) + float(re.sub("[,:]", ".", stamp[3]))
        text = text[stamp.end() :]
    try:
        return _teleplot(text, received) if text.startswith(">") else _fields(text, received)
    except ValueError:
        return None


def _number(text: str) -> float:
    value = float(text)
    if not abs(value) < _LARGEST:
        raise ValueError(text)
    return value


def _unit(printed: str) -> str:
    return "V" if printed in _VOLTS else printed


def _fields(text: str, received: float | None) -> PrintedLine | None:
    if "." not in text and _COMMA_IS_NO_SEPARATOR.search(text):
        text = _DECIMAL_COMMA.sub(".", text)
    text = text.lstrip(",;| \t")
    names: list[str] = []
    values, units, place = [], [], 0
    while field := _FIELD.match(text, place):
        label, unit = field["label"] or str(len(names) + 1), field["unit"] or ""
        if not unit and (stated := _UNIT_IN_LABEL.search(label)):
            unit = stated[1]
        names.append(label)
        values.append(_number(field["number"]) * _VOLTS.get(unit, 1.0))
        units.append(_unit(unit))
        place = field.end()
    if not names or place < len(text):
        return None
    return PrintedLine(tuple(names), (tuple(values),), tuple(units), received=received)


def _teleplot(text: str, received: float | None) -> PrintedLine | None:
    match = _TELEPLOT.fullmatch(text)
    if not match or {"t", "xy"} & set((match[4] or "").split(",")):
        return None
    points = [[_number(part) for part in point.split(":")] for point in match[2].rstrip(";").split(";")]
    if {len(point) for point in points} not in ({1}, {2}):
        return None
    unit = match[3] or ""
    values = tuple((point[-1] * _VOLTS.get(unit, 1.0),) for point in points)
    stamps = tuple(point[0] / 1000 for point in points if len(point) == 2)
    return PrintedLine((match[1],), values, (_unit(unit),), stamps, teleplot=True, received=received)
