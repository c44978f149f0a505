"""From a table's header and first rows to its channels and time base. docs/reference/import.md lists the layouts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import median_high

import numpy as np

from engine.arrays import Floats, Samples
from engine.errors import InputError
from engine.traces.importing.header import TableHeader
from engine.traces.importing.headings import (
    INDEX,
    TIME_UNITS,
    is_index,
    is_probe,
    is_time_name,
    known_unit,
    read_heading,
    with_unit,
)
from engine.traces.importing.listing import Column, SampleRateNeededError, Table, apart_in_time, lone_channel
from engine.traces.importing.text_file import is_number, value_of
from engine.traces.importing.text_grid import Grid, cell

_CAPTURE = re.compile(r"\brun #?\d+", re.IGNORECASE)  # as PASCO and Vernier set captures side by side
_DATE_OR_TIME = re.compile(r"\d+[-/.]\w+[-/.]\d+|\d+(?::\d\d)+(?:[.,:]\d+)?")


@dataclass(frozen=True)
class TimeColumn:
    """A row's time is start + scale × the value at `place`, or × its number where there is no such column."""

    place: int | None = field(compare=False)
    counts: bool  # the column counts the rows
    start: float
    scale: float | None  # None if the file does not say
    first_values: Sequence[float] = ()
    stated_interval: float | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Layout:
    name: str
    width: int  # no row has a value further right
    channels: dict[int, Column]  # by place in the row
    clocks: dict[int, TimeColumn]  # for each of those places
    time_unit: str
    lacks_time: str
    numbering: int
    notes: list[str]

    def clock(self, places: Sequence[int], sample_rate: float | None) -> TimeColumn:
        """The time base of the channels at `places`."""
        first, *others = (self.clocks[place] for place in places)
        if sample_rate:
            return first
        if self.lacks_time:
            raise SampleRateNeededError(self.name, self.lacks_time)
        if first.scale is None:
            raise InputError(
                f"{self.name}: the times are uneven and have no unit; head their column with one, such as time (ms)"
            )
        if any(other != first for other in others):
            raise apart_in_time(f"{self.name}: {self.channels[places[0]].name}", self.channels[places[1]].name)
        return first

    def table(self, clock: TimeColumn, ticks: Floats | None, samples: Samples, sample_rate: float | None) -> Table:
        """`ticks` holds the values of the clock's column, and is overwritten."""
        notes = list(self.notes)
        if ticks is None or (sample_rate and not clock.counts):
            ticks = np.arange(samples.shape[1], dtype=float)
        with np.errstate(all="ignore"):
            ticks *= 1 / sample_rate if sample_rate else clock.scale or 1.0
            ticks += clock.start
        if sample_rate and clock.scale:
            notes = [note for note in notes if "as time" not in note]
            notes.append("the given sample rate replaces the file's own time base")
        simulated = any(is_probe(column.name) for column in self.channels.values())
        stated = 1 / sample_rate if sample_rate else clock.stated_interval
        return Table(ticks, samples, stated, simulated, notes, self.numbering)


def read_layout(name: str, grid: Grid, header: TableHeader) -> Layout:
    if len(grid.rows) < 2:
        raise InputError(f"{name} holds fewer than two samples")
    width = max(max((*header.names, *header.units, *grid.numeric)) + 1, median_high(map(len, grid.rows)))
    columns = _columns(grid, header, width)
    stated = header.interval or next(iter(header.intervals.values()), None)
    time = _time_column(name, grid, columns, stated)
    index = next(
        (place for place, column in columns.items() if is_index(column) or _numbers_rows(grid, column, place)), None
    )
    # Whole numbers without a unit may be an index, or milliseconds, or anything: they are no time base.
    if time is not None and not columns[time].unit and all(value.is_integer() for value in grid.numbers(time)):
        time, index = None, time
    channels = _channels(name, grid, header, columns, index if time is None else time)
    notes = header.notes + _text_columns(grid, header, width)
    numbering = 0 if index is None else next((step for step in (1, -1) if _steps_by(step, grid, index)), 0)
    intervals = {place: header.intervals.get(place, stated) for place in channels}
    if time is None:
        counter = index if numbering == 1 else None
        clocks = {place: TimeColumn(counter, True, header.start, step, (), step) for place, step in intervals.items()}
        cause = "it has no time column" if index is None else f"column {index + 1} counts in no known unit of time"
        needs_rate = not stated and (index is None or not _is_uneven(grid, index))
        return Layout(name, width, channels, clocks, "s", cause if needs_rate else "", numbering, notes)
    if not (columns[time].unit or stated or any(is_probe(column.name) for column in channels.values())):
        notes.append(f"column {time + 1} was taken as time in seconds")
    # Where time is repeated, each channel has the column on its left.
    times = [place for place in grid.numeric if place in columns and _is_like(columns[place], columns[time])]
    clocks = {}
    for place, step in intervals.items():
        own = max((left for left in times if left < place), default=time)
        clocks[place] = TimeColumn(own, False, 0.0, columns[own].scale, grid.numbers(own)[:100], step)
    return Layout(name, width, channels, clocks, TIME_UNITS[columns[time].unit or "s"], "", numbering, notes)


def _is_like(column: Column, time: Column) -> bool:
    return column is time or (column.unit == time.unit and is_time_name(_CAPTURE.sub("", column.name).strip(" :")))


def _columns(grid: Grid, header: TableHeader, width: int) -> dict[int, Column]:
    """Every column that holds numbers, or has a name and is blank so far."""
    columns = {}
    for place in range(grid.numeric[0], width):
        heading, unit = header.names.get(place, ""), header.units.get(place, "")
        if place not in header.left_out and (place in grid.numeric or _is_blank_channel(grid, place, heading, unit)):
            column = read_heading(heading)
            if unit and not known_unit(column.unit):  # the brackets of `Response (Trigger)` hold no unit
                column = column if unit == column.unit else Column(heading)
            column = with_unit(column, unit)
            capture = _CAPTURE.search(heading)
            columns[place] = replace(
                column,
                scale=column.scale * header.gains.get(place, 1.0),
                blank=not grid.numbers(place),
                capture=capture[0] if capture else "",
            )
    return columns


def _is_blank_channel(grid: Grid, place: int, heading: str, below: str) -> bool:
    if not heading or is_number(below):
        return False
    readable = sum(value_of(cell(row, place)) is not None for row in grid.rows)
    return bool(read_heading(heading).unit or below or re.search(r"\d", heading)) and (
        readable > len(grid.rows) / 2 or bool(read_heading(heading).unit == "V")
    )


def _text_columns(grid: Grid, header: TableHeader, width: int) -> list[str]:
    """Text with a number in it may hide a channel, so it is not left out in silence."""
    notes = []
    for place in set(range(width)) - set(grid.numeric) - header.left_out:
        cells = [text for row in grid.rows if re.search(r"\d", _DATE_OR_TIME.sub("", text := cell(row, place)))]
        if len(cells) > 0.9 * len(grid.rows):
            notes.append(f"column {place + 1} was left out, as it holds text such as {cells[0][:40]!r}")
    return notes


def _time_column(name: str, grid: Grid, columns: dict[int, Column], stated: float | None) -> int | None:
    filled = {place: column for place, column in columns.items() if place in grid.numeric}
    named = [place for place, column in filled.items() if is_time_name(column.name) and column.unit != INDEX]
    timed = [place for place, column in filled.items() if column.unit in TIME_UNITS]
    for place in (*(place for place in named if place in timed), *timed, *named):
        if (unit := columns[place].unit) and unit not in TIME_UNITS:
            raise InputError(f"{name}: the time's unit {unit!r} is not known; write s, ms, us or ns in the header")
        return place
    for place, column in filled.items():
        values = grid.numbers(place)[:20]
        could_be_time = len(values) > 2 and not column.name
        if stated and could_be_time and abs(values[-1] - values[0] - stated * (len(values) - 1)) < stated / 10:
            return place
    # With nothing else to say so, only a first column that keeps rising can be time.
    for place, column in filled.items():
        if not is_index(column):
            is_channel = column.unit or re.match(r"ch|[uv]\d*$", column.name, re.IGNORECASE)
            return (
                place if grid.rises(place, repeating=not column.name) and len(filled) > 1 and not is_channel else None
            )
    return None


def _steps_by(step: int, grid: Grid, place: int) -> bool:
    values = grid.numbers(place)[:10]
    return len(values) > 1 and all(b - a == step for a, b in pairwise(values))


def _is_uneven(grid: Grid, place: int) -> bool:
    """Beyond the rounding of whole numbers. A sample rate would then put the rows in the wrong places."""
    steps = [b - a for a, b in pairwise(grid.numbers(place)[:100])]
    return bool(steps) and max(steps) > 1.5 * abs(median_high(steps)) + 1


def _numbers_rows(grid: Grid, column: Column, place: int) -> bool:
    return place == 0 and not (column.name or column.unit) and len(grid.rows) > 2 and _steps_by(1, grid, place)


def _channels(
    name: str, grid: Grid, header: TableHeader, columns: dict[int, Column], clock: int | None
) -> dict[int, Column]:
    ticks = grid.numbers(clock) if clock is not None else None
    channels = {
        place: column
        for place, column in columns.items()
        if not (place == clock or is_index(column) or column.unit in TIME_UNITS or is_time_name(column.name))
        and not (_numbers_rows(grid, column, place) or (not column.name and grid.numbers(place) == ticks))
    }
    if not channels:
        raise InputError(f"{name} holds times but no channel")
    sourced = len(header.sources) == len(channels)
    for number, (place, column) in enumerate(channels.items()):
        if sourced and (not column.name or known_unit(column.name)):
            column = replace(column, name=header.sources[number])
        elif not column.name:
            column = replace(column, name=lone_channel(name) if len(channels) == 1 else f"CH{number + 1}")
        if not column.unit and len(header.source_units) == len(channels):
            column = with_unit(column, header.source_units[number])
        numbered = re.fullmatch(r"(?:ch)?(\d+)", column.name, re.IGNORECASE)
        channels[place] = replace(column, name=f"CH{numbered[1]}") if numbered else column
    return channels
