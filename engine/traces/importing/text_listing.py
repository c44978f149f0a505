"""Reading the samples of a CSV or other text file."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.traces.importing import text_kernel
from engine.traces.importing.headings import is_probe
from engine.traces.importing.listing import MOST_ROWS, Report, SampleRateNeededError, Table, too_many_rows
from engine.traces.importing.text_file import encoding_of, is_comment, is_number, next_lines, reading, split, value_of
from engine.traces.importing.text_grid import cell, find_grid
from engine.traces.importing.text_layout import read_layout

_LARGEST_FILE = 8 << 30  # bytes
_OVER_RANGE = 9e37  # SCPI instruments write 9.9E+37 for infinity
_MOST_FOOTER_LINES = 50


def prepare_parser() -> None:
    """Load or compile the kernel now, so that the first file need not wait for it."""
    line, slots = np.frombuffer(b"\n", np.uint8), np.zeros(1, np.int64)
    text_kernel.parse_rows(line, ord(","), slots, np.zeros((1, 1)), np.zeros(1, np.uint8), slots)


class TextListing:
    def __init__(self, path: Path) -> None:
        self.name, self._path = path.name, path
        self._size = path.stat().st_size
        self._encoding = encoding_of(path)
        with reading(path, self._encoding) as file:
            lines = next_lines(file, self.name).split("\n")[:-1]
            rows_expected = len(lines) * self._size / max(file.buffer.tell(), 1)
        if self._size > _LARGEST_FILE:
            raise InputError(f"{self.name} is larger than {_LARGEST_FILE >> 30} GiB: save a shorter part")
        self._grid = find_grid(self.name, lines)
        if rows_expected > 1.5 * MOST_ROWS:  # the first rows are often the shortest
            raise too_many_rows(self.name)
        self._layout = read_layout(self.name, self._grid)
        self.columns = list(self._layout.channels.values())
        self.time_unit, self.lacks_time = self._layout.time_unit, self._layout.lacks_time
        self._footer: list[tuple[int, str]] = []  # lines of text since the last row of numbers

    def load(self, chosen: Sequence[int], sample_rate: float | None, report: Report) -> Table:
        layout = self._layout
        if self.lacks_time and sample_rate is None:
            raise SampleRateNeededError(self.name, self.lacks_time)
        clocked = layout.clock is not None and (layout.counts or sample_rate is None)
        places = [list(layout.channels)[number] for number in chosen]
        scales = np.array([[self.columns[number].scale] for number in chosen])
        ticks, parts, count = [], [], 0
        for numbers in self._pieces(places, report):
            values = numbers[: len(places)]
            over = np.abs(values) >= _OVER_RANGE
            values[over] = np.copysign(np.inf, values[over])
            parts.append((values * scales).astype(np.float32))
            ticks.append(numbers[-1].copy() if clocked else np.arange(count, count + numbers.shape[1], dtype=float))
            count += numbers.shape[1]
            if count > MOST_ROWS:
                raise too_many_rows(self.name)
        times = np.concatenate(ticks)
        ticks.clear()
        times *= 1 / sample_rate if sample_rate else layout.scale or 1.0
        times += layout.start
        simulated = any(is_probe(column.name) for column in self.columns)
        stated = 1 / sample_rate if sample_rate else layout.stated_interval
        return Table(times, np.concatenate(parts, axis=1), stated, simulated, self._notes(sample_rate))

    def _notes(self, sample_rate: float | None) -> list[str]:
        notes = list(self._layout.notes)
        if sample_rate and not self.lacks_time:
            notes = [note for note in notes if "as time" not in note]
            notes.append("the given sample rate replaces the file's own time base")
        if self._encoding == "cp1252" and not all(column.name.isascii() for column in self.columns):
            notes.append("the channels' names were read as Windows-1252")
        if self._footer:
            notes.append(f"the text from line {self._footer[0][0]} to the end was left out")
        return notes

    def _pieces(self, places: list[int], report: Report) -> Iterator[Floats]:
        """The numbers at `places`, and then the clock's if there is one, for a few thousand rows at a time."""
        places = places if self._layout.clock is None else [*places, self._layout.clock]
        slots = np.full(self._layout.width, -1, np.int64)
        slots[places] = range(len(places))
        styles = np.zeros(len(places), np.int64)
        self._footer = []
        with reading(self._path, self._encoding) as file:
            line = 1 + self._grid.skipped
            text = next_lines(file, self.name).split("\n", self._grid.skipped)[-1]
            while text:
                report(file.buffer.tell() / self._size)
                raw = np.frombuffer(text.encode(), np.uint8)
                kinds = np.empty(np.count_nonzero(raw == ord("\n")), np.uint8)
                numbers = np.full((len(places), len(kinds)), np.nan)
                text_kernel.parse_rows(raw, ord(self._grid.separator), slots, numbers, kinds, styles)
                self._settle(text, line, places, numbers, kinds)
                line += len(kinds)
                plain = kinds == text_kernel.PLAIN
                yield numbers if plain.all() else numbers[:, plain]
                text = next_lines(file, self.name)
        self._check_marks(places, styles)

    def _settle(self, text: str, line: int, places: list[int], numbers: Floats, kinds: text_kernel.Bytes) -> None:
        """Read the rows that the kernel could not, and refuse text that has rows of numbers after it."""
        odd = kinds == text_kernel.ODD
        if self._layout.clock is not None:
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
        if self._layout.clock is None:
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
