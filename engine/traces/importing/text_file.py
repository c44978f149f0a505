"""A text file as whole lines, whatever its encoding and line ends, and the cells of a line."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from engine.errors import InputError
from engine.traces.importing.headings import tidy

LONGEST_LINE = 1 << 16  # characters
SPACES = " "  # the separator that stands for any run of spaces and tabs
_PIECE = 1 << 19  # characters decoded at once: about a millisecond with the GIL
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The last is an infinity sign that was read as Windows-1252 and saved again.
_SPELLINGS = {"\ufeff": "", "−": "-", "\xa0": " ", "∞": "inf", "âˆž": "inf"}
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*|,\d+)?|[.,]\d+)(e[+-]?\d+)?|[+-]?inf(inity)?", re.IGNORECASE)
_NO_VALUE = re.compile(r"|-+|[+-]?nan|n/?a|null|none|#[\w/]+[!?]?", re.IGNORECASE)
_COMMENT = re.compile(r'\s*"?(#(?![\w/]+!|N/A)|;\s*[^\W\d]|;$|//|%|```|step information)', re.IGNORECASE)


def encoding_of(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(1 << 16)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path.name} is a workbook or an archive: save the samples as CSV")
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if head[offset::2].count(0) > 0.4 * len(head) > 8 * head[1 - offset :: 2].count(0):
            return encoding
    if len(head) - len(head.translate(None, bytes(range(9)))) > 4 + len(head) / 200:
        raise InputError(f"{path.name} is not a trace that can be read: save it as CSV or WAV")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"  # digits are the same in every legacy code page; only names can come out wrong
    return "utf-8"


@contextmanager
def reading(path: Path, encoding: str) -> Iterator[TextIO]:
    with io.TextIOWrapper(path.open("rb"), encoding, errors="replace") as file:
        yield file


def next_lines(file: TextIO, name: str) -> str:
    """Some more whole lines, each ending in a line feed; nothing at the end of the file."""
    text = file.read(_PIECE)
    rest = file.readline(LONGEST_LINE)
    if len(rest) == LONGEST_LINE:
        raise InputError(f"{name} has a line of over {LONGEST_LINE} characters: each sample needs a row of its own")
    text += rest
    if not text.isascii():
        for spelling, plain in _SPELLINGS.items():
            text = text.replace(spelling, plain)
    return text if not text or text.endswith("\n") else text + "\n"


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        line = line.replace("\t", " ").strip()
    if '"' in line:
        cells = next(csv.reader([line[:LONGEST_LINE]], delimiter=separator, skipinitialspace=True), [])
    else:
        cells = line.split(None if separator == SPACES else separator)
    return [cell.strip() if cell.isascii() and cell.isprintable() else tidy(cell) for cell in cells]


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def value_of(cell: str) -> float | None:
    """NaN for a cell that stands for no value, and None for any other text."""
    if is_number(cell):
        return float(cell.replace(",", "."))
    return math.nan if _NO_VALUE.fullmatch(cell) else None
