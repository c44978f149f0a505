"""An .xlsx workbook's first sheet with a table, as lines of text, so that it is read as its CSV would be."""

import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.traces.importing.archive import check_unpacked_size
from engine.traces.importing.headings import tidy
from engine.traces.importing.listing import MOST_COLUMNS, decoding
from engine.traces.importing.text_file import is_number, plainly_spelled

_LARGEST = 256 << 20  # bytes, unpacked; a full sheet of three columns takes 150 MiB
_LARGEST_PART = 16 << 20  # of those that are held in memory, such as the styles
_STREAMED = "xl/worksheets/", "xl/charts/", "xl/media/", "xl/calcChain"
_SHEET_ROWS = 1 << 20  # the most that a spreadsheet has
_PIECE = 2000  # rows


def _text_of(value: object) -> str:
    if type(value) is int and 100 <= abs(value) < 1000:
        return f"{value}.0"  # or 850 over 1.125 would look like thousands
    return "" if value is None else repr(value) if isinstance(value, float) else tidy(str(value)).replace('"', "'")


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    for row in islice(sheet.iter_rows(values_only=True), _SHEET_ROWS):
        yield [_text_of(value) for value in row[: MOST_COLUMNS + 1]]


class Workbook:
    def __init__(self, path: Path) -> None:
        self.name, self._path = path.name, path
        with decoding(path, "workbook"):
            check_unpacked_size(path, _LARGEST, lambda part: _LARGEST if part.startswith(_STREAMED) else _LARGEST_PART)
        with self._sheets() as sheets:
            self._lengths = [sheet.max_row or _SHEET_ROWS for sheet in sheets]
            filled = [sum(any(map(is_number, row)) for row in islice(_rows(sheet), 200)) for sheet in sheets]
            if not sheets:
                raise InputError(f"{self.name} holds no rows of numbers")
            # A sheet of settings or results has a few numbers too.
            tables = [number for number, count in enumerate(filled) if 2 * count >= max(filled)]
            self._sheet = tables[0]
            title = tidy(sheets[self._sheet].title)
        self.notes = [f"took the sheet {title!r}, the first of {len(tables)} with a table"] if len(tables) > 1 else []

    @contextmanager
    def _sheets(self) -> Iterator[list[Any]]:
        import openpyxl

        # It warns of styles and extensions that it does not know, none of which bear on the values.
        warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
        with (
            decoding(self._path, "workbook"),
            self._path.open("rb") as file,
            closing(openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book,
        ):
            yield book.worksheets

    def pieces(self) -> Iterator[tuple[str, float]]:
        with self._sheets() as sheets:
            rows, count = _rows(sheets[self._sheet]), 0
            while lines := ["\t".join(row) + "\n" for row in islice(rows, _PIECE)]:
                count += len(lines)
                yield plainly_spelled("".join(lines)), min(count / self._lengths[self._sheet], 1.0)
