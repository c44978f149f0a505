"""From a port's bytes to lines, and from lines to the rows of samples that they add up to."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from engine.printed_line import PrintedLine, parse_printed_line, without_padding

_LONGEST_LINE = 1 << 16
_LIKE_A_NUMBER = re.compile(r"[-+.\d]|(?:nan|inf|ovf)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    values: tuple[float, ...]
    stamp: float | None
    missing: int  # rows that were damaged just before this one
    follows_pause: bool = False


def is_legible(text: str) -> bool:
    return "\ufffd" not in text and text.replace("\t", " ").isprintable()


class LineSplitter:
    def __init__(self) -> None:
        self._rest = b""
        self._joined = False

    def feed(self, data: bytes) -> list[str]:
        """Whole lines. The first of all is left out, as the port may have been opened in its middle."""
        *lines, rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        self._rest = rest[-_LONGEST_LINE:]
        if lines and not self._joined:
            self._joined = True
            del lines[0]
        return [text for line in lines if (text := without_padding(line.decode(errors="replace")))]


class RowGatherer:
    """A board prints in rounds: one line with every channel, or a line for each. A whole round gives rows."""

    def __init__(self, shapes: Sequence[tuple[str, ...]], leader: tuple[str, ...], teleplot: bool) -> None:
        self.teleplot = teleplot
        self.names = [name for shape in shapes for name in shape]
        self._labels = [name + mark for name in self.names if not name.isdigit() for mark in (":", "=", " :", " =")]
        self._shapes, self._leader = shapes, leader
        self._round: dict[tuple[str, ...], PrintedLine] = {}
        self._missing = 0
        self._spoiled = True  # the present round is already written off

    @classmethod
    def learn(cls, lines: Sequence[PrintedLine]) -> Self | None:
        """Find the round in some lines; None until it has come by several times."""
        teleplot = any(line.teleplot for line in lines)  # then any line without ">" is log text
        lines = [line for line in lines if line.teleplot == teleplot]
        counts = Counter(line.names for line in lines)
        if (most := max(counts.values(), default=0)) < 5:
            return None
        # By name, because the order of arrival depends on the moment at which the port was opened.
        shapes = sorted(shape for shape, count in counts.items() if count > 0.6 * most)
        stamped = [line for line in lines if line.stamps and line.names in shapes]
        waits = dict.fromkeys(shapes, 0.0)
        for before, line in pairwise(stamped):
            waits[line.names] += line.stamps[0] - before.stamps[0]
        return cls(shapes, max(shapes, key=waits.__getitem__), teleplot)

    def feed(self, text: str) -> list[Row]:
        line = parse_printed_line(text)
        if line is None or line.names not in self._shapes or line.teleplot != self.teleplot:
            if self._is_damaged(text):
                self._spoil(anew=len(self._shapes) == 1)
            return []
        if line.names == self._leader:
            if self._round:
                self._spoil()
            self._spoiled = False
        elif not self._round or line.names in self._round:
            self._spoil()
            return []
        self._round[line.names] = line
        return self._finish() if len(self._round) == len(self._shapes) else []

    def _is_damaged(self, text: str) -> bool:
        """Whether this was meant as a reading. Log text, which costs no sample, is not."""
        if not is_legible(text):
            return True
        if self.teleplot:
            return text.startswith(tuple(f">{name}:" for name in self.names))
        return bool(_LIKE_A_NUMBER.match(text)) or any(label in text for label in self._labels)

    def _spoil(self, anew: bool = False) -> None:
        self._missing += anew or not self._spoiled
        self._round, self._spoiled = {}, True

    def _finish(self) -> list[Row]:
        lines = [self._round[shape] for shape in self._shapes]
        if len({len(line.points) for line in lines}) > 1:
            self._spoil()
            return []
        stamps = self._round[self._leader].stamps
        rows = [
            Row(sum(parts, ()), stamps[place] if stamps else None, 0 if place else self._missing)
            for place, parts in enumerate(zip(*(line.points for line in lines), strict=True))
        ]
        self._round, self._missing = {}, 0
        return rows
