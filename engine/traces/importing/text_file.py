"""A text file as whole lines, whatever its encoding and line ends, and the cells of a line."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from engine.errors import InputError
from engine.traces.importing.headings import tidy
from engine.traces.importing.listing import check_size

LONGEST_LINE = 1 << 16  # characters
SPACES = " "  # the separator that stands for any run of spaces and tabs
_LARGEST_FILE = 8 << 30  # bytes
_CONTROL = re.compile("[\0-\b\x0e-\x19\x1c-\x1f\x7f]")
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
_COMMENT = re.compile(
    r'\s*"?(#(?![\w/]+!|N/A|"?[,;]\s*"?[^\W\d])|;\s*[^\W\d]|;$|//|%|```|step information)', re.IGNORECASE
)


class TextSource(Protocol):
    name: str
    notes: list[str]  # complete once every piece has been read

    def pieces(self) -> Iterator[tuple[str, float]]:
        """Whole lines, each ending in a line feed, a few thousand at a time and with the fraction read."""


def encoding_of(head: bytes) -> str | None:
    """None if a file that begins like this is no text."""
    encoding = next((encoding for mark, encoding in _MARKS if head.startswith(mark)), None)
    for offset, wide in enumerate(("utf-16-be", "utf-16-le")):
        if head[offset::2].count(0) > 0.4 * len(head) > 8 * head[1 - offset :: 2].count(0):
            encoding = encoding or wide
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        encoding = encoding or "cp1252"  # digits are the same in every legacy code page; only names can come out wrong
    encoding = encoding or "utf-8"
    text = head.decode(encoding, "replace").rstrip("\0")  # some scopes fill their last block
    controls, foreign = len(_CONTROL.findall(text)), len(text) - len(text.encode("ascii", "ignore"))
    is_text = text and controls <= min(len(text) / 20, 4) + len(text) / 200 and foreign <= 100 + len(text) / 3
    return encoding if is_text else None


class TextFile:
    def __init__(self, path: Path, encoding: str) -> None:
        self.name, self._path, self._encoding = path.name, path, encoding
        self._size = path.stat().st_size
        check_size(self.name, self._size, _LARGEST_FILE)
        self.notes: list[str] = []

    def pieces(self) -> Iterator[tuple[str, float]]:
        with io.TextIOWrapper(self._path.open("rb"), self._encoding, errors="replace") as file:
            while text := file.read(_PIECE):
                rest = file.readline(LONGEST_LINE)
                if len(rest) == LONGEST_LINE:
                    raise InputError(
                        f"{self.name} has a line of over {LONGEST_LINE} characters: each sample needs a row of its own"
                    )
                text += rest
                if not text.isascii():
                    text = plainly_spelled(text)
                    if self._encoding == "cp1252" and not text.replace("µ", "").isascii():
                        self.notes = ["the file's letters were read as Windows-1252"]
                yield text if text.endswith("\n") else text + "\n", file.buffer.tell() / self._size


def plainly_spelled(text: str) -> str:
    for spelling, plain in _SPELLINGS.items():
        text = text.replace(spelling, plain)
    return text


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
