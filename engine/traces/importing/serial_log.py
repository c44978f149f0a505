"""A serial monitor's log as a plain table: without its time stamps, labels, units and chatter."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator

from engine.printed_line import PrintedLine, parse_printed_line
from engine.traces.importing.listing import counted
from engine.traces.importing.text_file import TextSource, is_number, split

_LOOKED_AT = 200  # lines
_STAMP = re.compile(r"^\[?\d[-\d:., T]{6,}(?:\]|\s*-?>)?\s*")
_STAMP_IS_A_CELL = re.compile(r'(?!.*->)"?[-\d T]*\d:\d\d:\d\d(?:[.,]\d+)?"?[,;\t]')
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d+(?![\d.]))")
_BOARD_TIME = "time (s)"


def _parsed(line: str) -> PrintedLine | None:
    """Also as a spreadsheet saves it again."""
    line = (line if line.isascii() else unicodedata.normalize("NFKC", line)).replace('"', "")
    return parse_printed_line(_DECIMAL_COMMA.sub(".", line) if ";" in line.rstrip("; ") or "\t" in line else line)


def _labelled(line: PrintedLine) -> bool:
    return not line.names[-1].isdigit()


def is_serial_log(lines: list[str]) -> bool:
    """Bare numbers need no rewriting, unless a terminal has logged them with whatever else came by."""
    latest = [text for text in lines[-_LOOKED_AT:] if text.strip()]
    latest = latest[len(latest) // 2 :]
    logged = any("putty log" in text.casefold() for text in lines[:5])
    dressed = [
        logged or _labelled(line) or any(line.units) or (line.received is not None and not _STAMP_IS_A_CELL.match(text))
        for text in latest
        if (line := _parsed(text))
    ]
    return sum(dressed) > max(len(latest) / 2, 1)


class SerialLog:
    def __init__(self, source: TextSource, lines: list[str]) -> None:
        self.name, self._source = source.name, source
        self.notes: list[str] = []
        parsed = [line for text in lines[-_LOOKED_AT:] if (line := _parsed(text))]
        (commonest, most), *others = Counter(line.names for line in parsed).most_common()
        # Labelled channels may come on lines of their own.
        own_lines = [names for names, count in others if count > most / 2 and not set(names) & set(commonest)]
        self._kinds = {commonest, *own_lines}
        readings = [line for line in parsed if line.names in self._kinds]
        units = {name: unit for line in readings for name, unit in zip(line.names, line.units, strict=True)}
        self._stamped = any(line.stamps for line in readings)
        self._names = self._in_order(lines, list(units))
        headings = [f"{name} ({units[name]})" if units[name] and name[-1] not in ")]" else name for name in self._names]
        headings = [re.sub(r"[(\[][muµμ]?[Vv][)\]]$", "(V)", heading) for heading in headings]  # they come scaled
        if not _labelled(readings[0]):
            headings = self._printed_headings(lines, [units[name] for name in self._names])
        self._header = "\t".join([_BOARD_TIME] * self._stamped + headings) + "\n"

    def _in_order(self, lines: list[str], names: list[str]) -> list[str]:
        """As the first round of lines prints them, as the master comes first."""
        first = (line for text in lines[:_LOOKED_AT] if (line := _parsed(text)) and line.names in self._kinds)
        return list(dict.fromkeys([*(name for line in first for name in line.names), *names]))

    def _printed_headings(self, lines: list[str], units: list[str]) -> list[str]:
        """The line of names that a sketch may print before its readings. It may omit the time."""
        names = [""] * len(units)
        for text in lines:
            if (line := _parsed(text)) and line.names in self._kinds:
                break
            text = _STAMP.sub("", text).rstrip(",;\t ")
            cells = split(text, next((mark for mark in "\t;,|" if mark in text), " "))
            is_prose = "=" in text or not re.search(r"[\t;,|]|[^\W\d]\d|[(\[]", text)
            if 0 <= len(units) - len(cells) <= 1 and all(cells) and not (is_prose or any(map(is_number, cells))):
                names = [""] * (len(units) - len(cells)) + cells
        bare = [re.sub(r"\s*[(\[].*", "", name) for name in names]
        return [f"{short} ({unit})" if unit else name for name, short, unit in zip(names, bare, units, strict=True)]

    def pieces(self) -> Iterator[tuple[str, float]]:
        rows, begun, left_out, done = [self._header], False, 0, 0.0
        row: dict[str, float] = {}
        for text, done in self._source.pieces():
            for printed in text.split("\n"):
                line = _parsed(printed)
                if line is None or line.names not in self._kinds:
                    left_out += begun and bool(printed.strip(' \t,;"'))
                    continue
                begun = True
                for number, point in enumerate(line.points):
                    if line.names[0] in row:
                        rows.append(self._text_of(row))
                        row = {}
                    row.update(zip(line.names, point, strict=True))
                    if line.stamps:
                        row.setdefault("", line.stamps[number])
            yield "".join(rows), done
            rows = []
        yield self._text_of(row), done
        self.notes = [f"left out {counted(left_out, 'line')} of other text among the readings"] if left_out else []

    def _text_of(self, row: dict[str, float]) -> str:
        return "\t".join(repr(row[name]) if name in row else "" for name in [""] * self._stamped + self._names) + "\n"
