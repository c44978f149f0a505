"""Finding the table in the top of a text file: its separator, its columns of numbers and its first row."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from engine.errors import InputError
from engine.traces.importing.headings import is_time_name, read_heading
from engine.traces.importing.listing import MOST_COLUMNS
from engine.traces.importing.text_file import SPACES, is_comment, is_number, split, value_of

_SEPARATORS = ("\t", ";", ",", SPACES, "|")  # the first wins a tie
_SURELY_ONE_NUMBER = re.compile(r"^-0,|,0\d|,\d+[eE]")
# With thousands marks, in brackets or with a minus behind, but no date. Such a column is refused, not passed over.
_ODD_NUMBER = re.compile(r"(?!\d+\.\d\d?\.\d+$)\(?[-+]?\d[\d.,' ]*\)?-?")
_SAMPLE = 100  # rows looked at
_STREAK = 3  # rows of numbers in a row that no header has

Row = list[str]


@dataclass(frozen=True)
class Grid:
    separator: str
    skipped: int  # lines before the first row of numbers
    header: list[Row]  # the rows above it that are neither empty nor comments
    comments: list[str]
    rows: list[Row]  # the first rows of numbers, then the last ones of the file's top
    numeric: list[int]  # the columns that mostly hold numbers

    def numbers(self, place: int) -> list[float]:
        values = (value_of(cell(row, place)) for row in self.rows)
        return [value for value in values if value is not None and math.isfinite(value)]

    def rises(self, place: int, repeating: bool = True) -> bool:
        """As a column of times does. `repeating` allows for times that are rounded."""
        values = self.numbers(place)
        forward = sum(b > a for a, b in pairwise(values)) >= 0.9 * (len(values) - 1) > 0
        return forward or (repeating and values == sorted(values) and len(set(values)) > 10)


def cell(row: Row, column: int) -> str:
    return row[column] if 0 <= column < len(row) else ""


def find_grid(name: str, lines: Sequence[str]) -> Grid:
    filled = [n for n, line in enumerate(lines) if line.strip(' \t,;"\x1a\0') and not is_comment(line)]
    latest = [lines[n] for n in filled[max(len(filled) // 2, len(filled) - _SAMPLE) :]]
    separator = max(_SEPARATORS, key=lambda candidate: _fitness(latest, candidate))
    if all(map(is_number, latest)) and any(_SURELY_ONE_NUMBER.search(line) for line in latest):
        separator = ";"  # one column with decimal commas
    sample = [row for line in latest if any(map(is_number, row := split(line, separator)))]
    if max(map(len, sample), default=0) > MOST_COLUMNS:
        raise InputError(f"{name} has over {MOST_COLUMNS} columns: each sample needs a row of its own")
    columns = zip_longest(*sample, fillvalue="")
    numeric = [n for n, cells in enumerate(columns) if 2 * sum(map(_is_meant_as_number, cells)) > len(sample)]
    numeric = [n for n in numeric if n not in _setting_columns(lines, filled, separator)]
    # Where the samples leave only the first cell empty, a row that fills it is a setting, whatever numbers follow.
    keyed = numeric[:1] == [1] and 2 * sum(not row[0] for row in sample) > len(sample)
    candidates = ["" if keyed and split(lines[n], separator)[0] else lines[n] for n in filled]
    first = _first_row(candidates, separator, numeric)
    if first is None:
        raise InputError(f"{name} holds no rows of numbers that can be read{_example(lines, filled)}")
    body = [n for n, line in zip(filled[first:], candidates[first:], strict=True) if line]
    shown = sorted({*body[:_SAMPLE], *body[-_SAMPLE:]})
    return Grid(
        separator,
        filled[first],
        _header([lines[n] for n in filled[:first]], separator),
        [line for line in lines[: filled[first]] if is_comment(line)],
        [split(lines[n], separator) for n in shown],
        numeric,
    )


def _is_meant_as_number(text: str) -> bool:
    return is_number(text) or bool(_ODD_NUMBER.fullmatch(text))


def _example(lines: Sequence[str], filled: Sequence[int]) -> str:
    return f" (line {filled[-1] + 1} reads {lines[filled[-1]][:60]!r})" if filled else ""


def _fitness(lines: Sequence[str], separator: str) -> tuple[float, int]:
    cells = [text for line in lines for text in split(line, separator)[: MOST_COLUMNS + 1] if text]
    parted = separator in ";\t" and len(cells) > len(lines)  # such a separator is never part of a number
    numbers = sum(map(_is_meant_as_number if parted else is_number, cells))
    return round(numbers / max(len(cells), 1), 1), numbers


def _setting_columns(lines: Sequence[str], filled: Sequence[int], separator: str) -> set[int]:
    """Tektronix writes settings beside the samples. In a short record their values could pass for a channel."""
    for row in (split(lines[n], separator) for n in filled[:8]):
        keys = [n for n, text in enumerate(row) if text.casefold() == "record length"]
        if keys and sum(map(is_number, row)) >= 3 * len(keys):
            return {n + 1 for n in keys}
    return set()


def _first_row(lines: Sequence[str], separator: str, numeric: Sequence[int]) -> int | None:
    streak, end = 0, 0
    for place, line in enumerate(lines):
        cells = [cell(row, n) for row in [split(line, separator)] for n in numeric]
        if any(map(is_number, cells)) and all(value_of(text) is not None for text in cells):
            streak, end = streak + 1 if end == place else 1, place + 1
            if streak == _STREAK:
                break
    if not streak or (streak < _STREAK and end > _SAMPLE / 2):  # the latter is a list of settings
        return None
    first = end - streak
    while first and _is_spoilt_row(split(lines[first - 1], separator), numeric):
        first -= 1
    # Samples further up must not vanish into the header either.
    whole = (all(is_number(cell(row, n)) for n in numeric) for row in (split(x, separator) for x in lines[:first]))
    return next((place for place, is_whole in enumerate(whole) if is_whole and len(numeric) > 1), first)


def _is_spoilt_row(row: Row, numeric: Sequence[int]) -> bool:
    """A row of samples with a bad cell, which must be reported rather than taken for the header."""
    if any(is_time_name(read_heading(text).name) for text in row):
        return False
    cells = [cell(row, n) for n in numeric]
    return all(cells) and (is_number(cells[0]) or sum(map(is_number, cells)) > 1)


def _header(lines: Sequence[str], separator: str) -> list[Row]:
    joined: list[str] = []
    for line in lines:
        if joined and joined[-1].count('"') % 2 and line.count('"') % 2:  # a line break inside a quoted cell
            joined[-1] += f" {line}"
        else:
            joined.append(line)
    return [split(line, separator) for line in joined]
