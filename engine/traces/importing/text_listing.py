"""Reading the samples of a table in text."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.traces.importing import text_kernel
from engine.traces.importing.layout import read_layout
from engine.traces.importing.listing import MOST_ROWS, Report, Table, as_samples, too_many_rows
from engine.traces.importing.makers import read_header
from engine.traces.importing.serial_log import SerialLog, is_serial_log
from engine.traces.importing.text_file import TextSource, is_comment, is_number, split, value_of
from engine.traces.importing.text_grid import cell, find_grid

_MOST_FOOTER_LINES = 50


def prepare_parser() -> None:
    """Load or compile the kernel now, so that the first file need not wait for it."""
    line, slots = np.frombuffer(b"\n", np.uint8), np.zeros(1, np.int64)
    text_kernel.parse_rows(line, ord(","), slots, np.zeros((1, 1)), np.zeros(1, np.uint8), slots)


def _top(source: TextSource) -> tuple[list[str], float]:
    text, share = next(source.pieces(), ("", 1.0))
    return text.split("\n")[:-1], share


class TextListing:
    def __init__(self, source: TextSource) -> None:
        self.name = source.name
        lines, share = _top(source)
        if is_serial_log(lines):
            source = SerialLog(source, lines)
            lines, share = _top(source)
        self._source = source
        self._grid = find_grid(self.name, lines)
        if len(lines) > 1.5 * MOST_ROWS * share:  # the first rows are often the shortest
            raise too_many_rows(self.name)
        header = read_header(self.name, self._grid)
        self._interlude = header.interlude
        self._layout = read_layout(self.name, self._grid, header)
        self.columns = list(self._layout.channels.values())
        self.time_unit, self.lacks_time = self._layout.time_unit, self._layout.lacks_time
        self._clocked = False  # the last of the columns that are being read is the time's
        self._joined = False
        self._footer: list[tuple[int, str]] = []  # lines of text since the last row of numbers

    def load(self, chosen: Sequence[int], sample_rate: float | None, report: Report) -> Table:
        places = [list(self._layout.channels)[number] for number in chosen]
        clock = self._layout.clock(places, sample_rate)
        self._clocked, self._footer = clock.place is not None, []
        scales = np.array([[self.columns[number].scale] for number in chosen])
        ticks, parts, count = [], [], 0
        for numbers in self._pieces(places if clock.place is None else [*places, clock.place], report):
            parts.append(as_samples(numbers[: len(places)], scales))
            if self._clocked:
                ticks.append(numbers[-1].copy())
            count += numbers.shape[1]
            if count > MOST_ROWS:
                raise too_many_rows(self.name)
        times = np.concatenate(ticks) if self._clocked else None
        ticks.clear()
        table = self._layout.table(clock, times, np.concatenate(parts, axis=1), sample_rate)
        table.notes += self._source.notes
        if self._joined and not self._clocked:
            table.notes.append("the file was written in several parts, which were joined as if no time lay between")
        if self._footer:
            table.notes.append(f"the text from line {self._footer[0][0]} to the end was left out")
        return table

    def _pieces(self, places: list[int], report: Report) -> Iterator[Floats]:
        """The numbers at `places`, for a few thousand rows at a time."""
        slots = np.full(self._layout.width, -1, np.int64)
        slots[places] = range(len(places))
        styles = np.zeros(len(places), np.int64)
        line, skipped = 1 + self._grid.skipped, self._grid.skipped
        for text, done in self._source.pieces():
            report(done)
            text, skipped = text.split("\n", skipped)[-1], 0
            if self._interlude:
                text, found = self._interlude.subn("", text)
                self._joined |= found > 0
            raw = np.frombuffer(text.encode(), np.uint8)
            kinds = np.empty(np.count_nonzero(raw == ord("\n")), np.uint8)
            numbers = np.full((len(places), len(kinds)), np.nan)
            text_kernel.parse_rows(raw, ord(self._grid.separator), slots, numbers, kinds, styles)
            self._settle(text, line, places, numbers, kinds)
            line += len(kinds)
            plain = kinds == text_kernel.PLAIN
            yield numbers if plain.all() else numbers[:, plain]
        self._check_marks(places, styles)

    def _settle(self, text: str, line: int, places: list[int], numbers: Floats, kinds: text_kernel.Bytes) -> None:
        """Read the rows that the kernel could not, and refuse text that has rows of numbers after it."""
        odd = kinds == text_kernel.ODD
        if self._clocked:
            odd |= (kinds == text_kernel.PLAIN) & ~np.isfinite(numbers[-1])
        lines = text.split("\n") if odd.any() else []
        for row in np.flatnonzero(odd).tolist():
            values = self._odd_row(lines[row], line + row, places)
            kinds[row] = text_kernel.EMPTY if values is None else text_kernel.PLAIN
            numbers[:, row] = math.nan if values is None else values
        if self._footer:
            number, content = self._footer[0]
            if len(self._footer) > _MOST_FOOTER_LINES or (kinds[max(number - line, 0) :] == text_kernel.PLAIN).any():
                raise InputError(f"{self.name}, line {number}: {content[:60]!r} is not a row of samples")

    def _odd_row(self, text: str, line: int, places: list[int]) -> list[float] | None:
        row = split(text, self._grid.separator)
        if is_comment(text) or row in self._grid.header or not any(row):
            return None
        values = [value_of(cell(row, place)) for place in places]
        if not self._clocked:
            is_row = any(value is not None for value in values[:1]) or any(map(is_number, row))
        else:
            is_row = values[-1] is not None and math.isfinite(values[-1])
        if not is_row:
            self._footer.append((line, text))
            return None
        if any(map(is_number, row[self._layout.width :])):
            raise InputError(f"{self.name}, line {line}: {text[:60]!r} has more cells than the rows before it")
        if None in values:
            raise InputError(f"{self.name}, line {line}: {row[places[values.index(None)]][:40]!r} is not a number")
        return [value for value in values if value is not None]

    def _check_marks(self, places: list[int], styles: Ints) -> None:
        for place, style in zip(places, styles.tolist(), strict=True):
            marks = style & (text_kernel.POINT | text_kernel.COMMA)
            grouped = marks and style & text_kernel.BARE_HUNDREDS and not style & text_kernel.SURELY_DECIMAL
            if grouped or marks == text_kernel.POINT | text_kernel.COMMA:
                raise InputError(
                    f"{self.name}: it is not clear which mark in column {place + 1} is the decimal one; "
                    "save the file with one decimal mark and no thousands separators"
                )
