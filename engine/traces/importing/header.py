"""What the lines above any table say: its headings, their units and the sample interval."""

import math
import re
from dataclasses import dataclass, field
from statistics import median_high

from engine.errors import InputError
from engine.traces.importing.headings import is_bracketed, is_index, is_time_name, known_unit, read_heading
from engine.traces.importing.listing import Column
from engine.traces.importing.text_file import SPACES, is_number, split
from engine.traces.importing.text_grid import Grid, Row, cell

_SETTING = re.compile(r"record length|sample |vertical |horizontal |model|serial n|software|firmware|label$")
_ASSIGNMENT = re.compile(r"[=:]\s*[-+]?\.?\d[\d.e+-]*\s*(?:[(\[]?[\w/]{1,6}[)\]]?)?$")
_SPACED_HEADING = re.compile(r"\S+(?: [(\[][^)\]]*[)\]]| in \S+)?", re.IGNORECASE)
# After a setting's name: perhaps a unit, perhaps a channel, a number without thousands marks, and perhaps a unit.
_VALUE = (
    r"(?: ?[(\[](?P<before>[\w/]+)[)\]])?[\s:=]+(?:(?:ch\d|analog):)?\(?(?![1-9]\d{0,2}[, ]\d{3}(?![\de]))"
    r"(?P<number>\d+(?:[.,]\d+)?(?:e[+-]?\d{1,3})?) ?(?P<after>[^\W\d_]+(?:/s)?)?"
)
_INTERVAL = re.compile(
    r"\b(?:(?:sampl(?:e|ing)|time)[ _]?(?:interval|step)|sampl(?:e|ing)[ _]?period|x[ _]?increment|delta[ _]?t|dt)"
    + _VALUE
)
_RATE = re.compile(r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|fs)" + _VALUE)
_RATE_UNIT = re.compile(r"([kmg]?)(?:hz|sa?/s|sps|samples/s)?")


@dataclass
class TableHeader:
    names: dict[int, str] = field(default_factory=dict)  # by place in the row
    units: dict[int, str] = field(default_factory=dict)
    gains: dict[int, float] = field(default_factory=dict)  # from counts to those units
    intervals: dict[int, float] = field(default_factory=dict)  # where each channel states its own
    interval: float | None = None
    start: float = 0.0
    sources: list[str] = field(default_factory=list)  # in order, for channels without a heading
    source_units: list[str] = field(default_factory=list)
    left_out: set[int] = field(default_factory=set)
    interlude: re.Pattern[str] | None = None  # lines that belong to a header repeated among the samples
    notes: list[str] = field(default_factory=list)


def plain_header(name: str, grid: Grid) -> TableHeader:
    names, units = _heading_rows(grid)
    missing = max(grid.numeric) + 1 - len(names)
    timed = any(is_time_name(read_heading(text).name) for text in names)
    if names and missing == 1 and not timed and len(grid.numeric) > 1 and grid.rises(0):
        names, units = ["", *names], ["", *units]  # the header omits the time column
    elif len(names) > 1 and missing > 0 and grid.separator == ",":
        raise InputError(
            f"{name}: line {grid.skipped + 1} has more cells than the header has names; "
            "with decimal commas, separate the cells by semicolons"
        )
    return TableHeader(dict(enumerate(names)), dict(enumerate(units)), interval=_stated_interval(grid))


def _heading_rows(grid: Grid) -> tuple[Row, Row]:
    """The row of names and the row of units. Either may be empty."""
    rows = [_with_spaced_units(row, grid) for row in grid.header[-50:]]
    if rows and _is_setting(rows[-1], grid):  # then only a row that names the time can be the headings
        timed = [n for n, row in enumerate(rows) if _names_time(row) and _could_name(row, grid)]
        rows = rows[: timed[-1] + 2] if timed else []
        rows = rows[:-1] if rows and _is_setting(rows[-1], grid) else rows
    above, last = [[], [], *rows][-2:]
    above = above if _could_name(above, grid) else []
    cells = [text for place in grid.numeric if (text := cell(last, place))]
    all_units = all(known_unit(text) or is_bracketed(text) for text in cells)
    if cells and (all_units or (_names_time(above) and any(map(known_unit, cells)))):
        return above, last
    if _could_name(last, grid):
        return last, []
    comment = grid.comments[-1] if grid.comments else ""  # as numpy.savetxt writes a header
    names = _with_spaced_units(split(comment.lstrip("#%/ "), grid.separator), grid)
    names = names[:-1] if names and not names[-1] else names
    omits_first = len(names) == max(grid.numeric) and any(map(_names_channel, names)) and grid.rises(0)
    names = ["", *names] if omits_first else names
    fits = comment and len(names) == max(grid.numeric) + 1 and not {":", "="} & set(comment)
    return (names if fits and not _is_setting(names, grid) else []), []


def _names_time(row: Row) -> bool:
    return any(is_time_name(name := read_heading(text).name) or name in ("x", "X") for text in row)


def _names_channel(text: str) -> bool:
    return bool(known_unit(read_heading(text).unit) or re.fullmatch(r"[^\W\d]+\d|master|slave", text, re.IGNORECASE))


def _with_spaced_units(row: Row, grid: Grid) -> Row:
    """Where spaces part the cells, `time (s)` is still one heading."""
    if grid.separator != SPACES or len(row) <= max(grid.numeric) + 1:
        return row
    joined = _SPACED_HEADING.findall(" ".join(row))
    if len(joined) > max(grid.numeric) + 1 and is_time_name(read_heading(joined[0]).name):
        return [joined[0], *[""] * max(grid.numeric)]  # names of several words cannot be told apart
    return joined


def _is_setting(row: Row, grid: Grid) -> bool:
    """Such as `gain=10(mV)` or `Range (mV),500`, whose unit is not that of a column."""
    cells = [cell(row, place).casefold() for place in grid.numeric]
    if any(_SETTING.match(text) or _ASSIGNMENT.search(text) for text in cells if not is_index(Column(text))):
        return True
    key, *values = [text for text in row if text] or [""]
    is_heading = not cell(row, 0) or _names_time([key]) or known_unit(key) or is_index(Column(key))
    return bool(values and not is_heading and all(map(is_number, values)))


def _could_name(row: Row, grid: Grid) -> bool:
    width = median_high(map(len, grid.rows))
    omits_time = len(row) == width - 1 and all(map(_names_channel, row)) and grid.rises(0)
    if grid.separator == SPACES and len(row) != width and not omits_time:
        return False  # a title's words
    cells = [cell(row, place) for place in grid.numeric]
    named = sum(map(bool, cells))
    enough = named >= min(2, len(cells)) or any(map(is_time_name, cells)) or (named and (omits_time or not cells[0]))
    return bool(enough) and not _is_setting(row, grid)


def _stated_interval(grid: Grid) -> float | None:
    lines = [line.casefold() for line in (*grid.comments, *map(" ".join, (*grid.header, *grid.rows[:20])))]
    for match in filter(None, map(_INTERVAL.search, lines)):
        unit, scale = known_unit(match["before"] or match["after"] or "s") or ("", 1.0)
        if (unit == "s" or match["after"] == "ch") and (interval := positive(match["number"])):
            return float(f"{interval * scale:.15g}")
    for match in filter(None, map(_RATE.search, lines)):
        prefix = _RATE_UNIT.fullmatch(match["before"] or match["after"] or "")
        if prefix and (rate := positive(match["number"])):
            return 1 / (rate * {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}[prefix[1]])
    return None


def finite(text: str) -> float | None:
    value = float(text.replace(",", ".")) if is_number(text) else math.nan
    return value if math.isfinite(value) else None


def positive(text: str) -> float | None:
    value = finite(text)
    return value if value and value > 0 else None
