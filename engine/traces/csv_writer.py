"""Writes a stream's samples as CSV: one header row, then time and the channels."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from engine.errors import InputError
from engine.models.declaration import Channel
from engine.stream import Block, Event
from engine.traces.csv_kernel import CELL_BYTES, format_rows
from engine.traces.output import append, create, stopped_writing

_ROWS_AT_ONCE = 4096  # also the most that a full disk takes back
_SHORTEST_PLAIN_RUN = 16  # samples; the times of a shorter one do not show its interval beyond doubt
_FORMULA_START = re.compile(r"(?<![^\W_])(?<!')(?=[=+\-@＝＋－＠])")  # a formula's sign, but after a letter or digit


def as_text(text: str) -> str:
    """One line that no spreadsheet takes for a formula, at whichever sign it splits the cells."""
    return _FORMULA_START.sub("'", " ".join(text.split()))


def heading(name: str, unit: str) -> str:
    return as_text(f"{name} ({unit})" if unit else name)


def time_heading(time_unit: str) -> str:
    return heading("time", time_unit or "model units")


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


class CsvWriter:
    """A Sink that writes in the caller's thread. Events have no place in a table of samples, and are left out."""

    def __init__(self, path: Path, channels: Sequence[Channel], time_unit: str, overwrite: bool = False) -> None:
        self._path = path
        self._channels = len(channels)
        self._text = np.empty(_ROWS_AT_ONCE * (self._channels + 1) * CELL_BYTES, np.uint8)
        self._last: Block | None = None
        self._run_length = 0
        self._disk = create(path, overwrite)
        self.size = self._head = 0  # bytes on the disk, and those of the header
        header = csv_text([[time_heading(time_unit), *(heading(channel.name, channel.unit) for channel in channels)]])
        # Excel needs the byte-order mark to read anything but ASCII.
        self._append(header.encode("ascii" if header.isascii() else "utf-8-sig", "replace"))
        self._head = self.size

    def write(self, item: Block | Event) -> None:
        if isinstance(item, Event) or not item.count:
            return
        if len(item.samples) != self._channels:
            raise InputError(f"the source's channels changed; {self._path} holds what came before")
        if self._last is not None and item.follows_gap:
            if not self._jump_shows(self._last, item):
                self._append(f"{self._last.end:.15g}{',nan' * self._channels}\n".encode())
            self._run_length = 0
        for first in range(0, item.count, _ROWS_AT_ONCE):
            part = np.array(item.samples[:, first : first + _ROWS_AT_ONCE], np.float32, order="C")
            size = format_rows(float(item.start + first * item.interval), float(item.interval), part, self._text)
            self._append(self._text[:size].data)
        self._last = item
        self._run_length += item.count

    def _jump_shows(self, before: Block, after: Block) -> bool:
        """Whether the time column alone shows the gap. Where it does not, a row of `nan` marks it."""
        long_enough = min(self._run_length, after.count) >= _SHORTEST_PLAIN_RUN
        return long_enough and after.start - before.end >= 4 * max(before.interval, after.interval)

    def _append(self, content: bytes | memoryview) -> None:
        if self._disk.closed:
            raise InputError(f"the recording to {self._path} has stopped")
        try:
            append(self._disk, self.size, content, self._head)
        except OSError as error:
            self.close()
            raise stopped_writing(self._path, error) from error
        self.size += len(content)

    def flush(self) -> None:
        """Nothing is held back."""

    def close(self) -> None:
        self._disk.close()
