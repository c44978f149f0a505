"""From a table's header to its channels and its time base. docs/import.md lists the layouts."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median_high

from engine.errors import InputError
from engine.traces.importing import headings
from engine.traces.importing.headings import TIME_UNITS, is_index, is_time_name, known_unit, read_heading, with_unit
from engine.traces.importing.listing import Column
from engine.traces.importing.text_file import SPACES, is_number, split, value_of
from engine.traces.importing.text_grid import Grid, Row, cell

_SETTING = re.compile(r"record length|sample |vertical |horizontal |model|serial n|software|firmware|label$")
_RATE = re.compile(r"sampl(?:e|ing) ?rate\W+([\d.]+(?:e[+-]?\d+)?)\s*([kmg]?)(?:hz|sa?/s)", re.IGNORECASE)
_CHANNEL_LIST = re.compile(r"channels \(\d+/\d+\):(.*)", re.IGNORECASE)
_SPACED_HEADING = re.compile(r"\S+(?: [(\[][^)\]]*[)\]]| in \S+)?", re.IGNORECASE)
_ASSIGNMENT = re.compile(r"(t0|tinc)\s*=\s*(\S+?)s?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    width: int  # no row has a value further right
    channels: dict[int, Column]  # by place in the row
    clock: int | None  # the place of the column that holds the time or counts the rows
    counts: bool  # that column counts
    start: float  # a row's time is start + scale × its clock, or × its number where there is no clock
    scale: float | None  # None if the file does not say
    time_unit: str
    stated_interval: float | None
    lacks_time: str
    notes: list[str]


def read_layout(name: str, grid: Grid) -> Layout:
    names, units = _heading_rows(grid)
    width = max(len(names), len(units), max(grid.numeric) + 1, median_high(map(len, grid.rows)))
    columns = _columns(name, grid, names, units)
    settings = dict(_settings(grid, names, units))
    notes: list[str] = []
    stated = settings.get("increment", settings.get("tinc", settings.get("sample interval")))
    stated = stated if stated and 0 < stated < math.inf else _stated_rate_interval(grid)
    time = _time_column(name, grid, columns, stated)
    index = next((place for place, column in columns.items() if is_index(column)), None)
    # Whole numbers without a unit may be an index, or milliseconds, or anything: they are no time base.
    if time is not None and not columns[time].unit and all(value.is_integer() for value in _numbers(grid, time)):
        time, index = None, time
    channels = _channels(grid, columns, time if time is not None else index, notes)
    if not channels:
        raise InputError(f"{name} holds times but no channel")
    if time is None:
        cause = "it has no time column" if index is None else f"column {index + 1} counts in no known unit of time"
        index = index if index is not None and _steps_by_one(grid, index) else None
        start = settings.get("start", settings.get("t0", 0.0))
        return Layout(width, channels, index, True, start, stated, "s", stated, "" if stated else cause, notes)
    clock = columns[time]
    if not (clock.unit or stated or any(headings.is_probe(column.name) for column in channels.values())):
        notes.append(f"column {time + 1} was taken as time in seconds")
    return Layout(width, channels, time, False, 0.0, clock.scale, TIME_UNITS[clock.unit or "s"], stated, "", notes)


def _heading_rows(grid: Grid) -> tuple[Row, Row]:
    """The row of names and the row of units. Either may be empty."""
    above, last = [[], [], *grid.header][-2:]
    above, last = _with_spaced_units(above, grid), _with_spaced_units(last, grid)
    above = above if _could_name(above, grid) else []
    cells = [text for place in grid.numeric if (text := cell(last, place))]
    all_units = all(known_unit(text) or headings.is_bracketed(text) for text in cells)
    under_time = any(is_time_name(name := read_heading(text).name) or name in ("x", "X") for text in above)
    if cells and (all_units or (under_time and any(map(known_unit, cells)))):
        return above, last
    if _could_name(last, grid):
        return last, []
    comment = grid.comments[-1] if grid.comments else ""  # as numpy.savetxt writes a header
    names = _with_spaced_units(split(comment.lstrip("#%/ "), grid.separator), grid)
    return (names if len(names) == max(grid.numeric) + 1 and comment and ":" not in comment else []), []


def _with_spaced_units(row: Row, grid: Grid) -> Row:
    """Where spaces part the cells, `time (s)` is still one heading."""
    if grid.separator != SPACES or len(row) <= max(grid.numeric) + 1:
        return row
    joined = _SPACED_HEADING.findall(" ".join(row))
    if len(joined) > max(grid.numeric) + 1 and is_time_name(read_heading(joined[0]).name):
        return [joined[0], *[""] * max(grid.numeric)]  # names of several words cannot be told apart
    return joined


def _could_name(row: Row, grid: Grid) -> bool:
    if grid.separator == SPACES and len(row) != median_high(map(len, grid.rows)):
        return False  # a title's words
    cells = [cell(row, place).casefold() for place in grid.numeric]
    named = sum(map(bool, cells))
    enough = named >= min(2, len(cells)) or any(map(is_time_name, cells)) or (named and not cells[0])
    return bool(enough) and not any(_SETTING.match(text) for text in cells if not is_index(Column(text)))


def _columns(name: str, grid: Grid, names: Row, units: Row) -> dict[int, Column]:
    """Every column that holds numbers, or has a name and is blank so far."""
    if len(names) > 1 and max(grid.numeric) >= len(names) and grid.separator == ",":
        raise InputError(
            f"{name}: line {grid.skipped + 1} has more cells than the header has names; "
            "with decimal commas, separate the cells by semicolons"
        )
    unit_row = next((row for row in grid.header if "vertical units" in map(str.casefold, row)), [])
    columns = {}
    for place in range(max(len(names), max(grid.numeric) + 1)):
        heading = cell(names, place)
        if place in grid.numeric or _is_blank_channel(grid, place, heading, cell(units, place)):
            column = with_unit(read_heading(heading), cell(units, place))
            if not column.unit and known_unit(cell(unit_row, place)):
                column = with_unit(column, cell(unit_row, place))
            columns[place] = replace(column, blank=not _numbers(grid, place))
    return columns


def _is_blank_channel(grid: Grid, place: int, heading: str, below: str) -> bool:
    if not heading or is_number(below) or _ASSIGNMENT.fullmatch(heading):
        return False
    readable = sum(value_of(cell(row, place)) is not None for row in grid.rows)
    return bool(read_heading(heading).unit or below or re.search(r"\d", heading)) and (
        readable > len(grid.rows) / 2 or bool(read_heading(heading).unit == "V")
    )


def _settings(grid: Grid, names: Row, units: Row) -> Iterator[tuple[str, float]]:
    """Numbers that stand beside their key, below it, or after an equals sign."""
    beside = (pair for row in (*grid.header, *grid.rows[:20]) for pair in pairwise(row))
    pairs = [pair for pair in beside if pair[0].casefold() == "sample interval"]
    for above, below in pairwise(grid.header[-2:]):
        pairs += zip(above, below, strict=False)
    pairs += [(match[1], match[2]) for text in (*names, *units) if (match := _ASSIGNMENT.fullmatch(text))]
    for key, text in pairs:
        if (value := value_of(text.split(":")[-1])) is not None and math.isfinite(value):
            yield key.casefold(), value


def _stated_rate_interval(grid: Grid) -> float | None:
    for line in (*grid.comments, *map(" ".join, grid.header)):
        if (match := _RATE.search(line)) and (rate := value_of(match[1])) and rate < math.inf:
            return 1 / (rate * {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}[match[2].lower()])
    return None


def _numbers(grid: Grid, place: int) -> list[float]:
    values = (value_of(cell(row, place)) for row in grid.rows)
    return [value for value in values if value is not None and math.isfinite(value)]


def _time_column(name: str, grid: Grid, columns: dict[int, Column], stated: float | None) -> int | None:
    filled = {place: column for place, column in columns.items() if place in grid.numeric}
    named = [place for place, column in filled.items() if is_time_name(column.name) and column.unit != headings.INDEX]
    timed = [place for place, column in filled.items() if column.unit in TIME_UNITS]
    for place in (*(place for place in named if place in timed), *timed, *named):
        if (unit := columns[place].unit) and unit not in TIME_UNITS:
            raise InputError(f"{name}: the time's unit {unit!r} is not known; write s, ms, us or ns in the header")
        return place
    for place, column in filled.items():
        values = _numbers(grid, place)[:20]
        if (
            stated
            and len(values) > 2
            and not column.name
            and abs(values[-1] - values[0] - stated * (len(values) - 1)) < stated / 10
        ):
            return place
    # With nothing else to say so, only a first column that keeps rising can be time.
    for place, column in filled.items():
        if not is_index(column):
            values = _numbers(grid, place)
            forward = sum(b > a for a, b in pairwise(values)) >= 0.9 * (len(values) - 1) > 0
            rounded = not column.name and values == sorted(values) and len(set(values)) > 10
            is_channel = column.unit or re.match(r"ch|[uv]\d*$", column.name, re.IGNORECASE)
            return place if (forward or rounded) and len(filled) > 1 and not is_channel else None
    return None


def _steps_by_one(grid: Grid, place: int) -> bool:
    return all(b - a == 1 for a, b in pairwise(_numbers(grid, place)[:10]))


def _channels(grid: Grid, columns: dict[int, Column], clock: int | None, notes: list[str]) -> dict[int, Column]:
    channels = {}
    ticks = _numbers(grid, clock) if clock is not None else None
    for place, column in columns.items():
        repeats_time = not column.name and (_numbers(grid, place) == ticks or _is_row_number(grid, place))
        if place == clock or repeats_time or is_index(column) or column.unit in TIME_UNITS or is_time_name(column.name):
            continue
        if column.name.casefold().endswith("peak detect"):
            notes.append("the peak-detect columns were left out")
        else:
            channels[place] = column
    listed = [name.strip() for line in grid.comments for m in _CHANNEL_LIST.findall(line) for name in m.split(",")]
    sources, units = _beside(grid, "source") or listed, _beside(grid, "vertical units")
    for number, (place, column) in enumerate(channels.items()):
        if not column.name or (known_unit(column.name) and len(sources) == len(channels)):
            column = replace(column, name=sources[number] if len(sources) == len(channels) else f"CH{number + 1}")
        if not column.unit and len(units) == len(channels):
            column = with_unit(column, units[number])
        numbered = re.fullmatch(r"(?:ch)?(\d+)", column.name, re.IGNORECASE)
        channels[place] = replace(column, name=f"CH{numbered[1]}") if numbered else column
    return channels


def _is_row_number(grid: Grid, place: int) -> bool:
    return place == 0 and len(grid.rows) > 2 and _steps_by_one(grid, place)


def _beside(grid: Grid, key: str) -> list[str]:
    """The values of a setting that is written in the rows of samples, one for each channel."""
    return [value for row in grid.rows[:20] for found, value in pairwise(row) if found.casefold() == key and value]
