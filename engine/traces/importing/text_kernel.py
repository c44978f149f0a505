"""Rows of text to numbers, without the GIL. It marks any row that is not plain for a closer look in Python."""

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.jit import inlined, kernel

Bytes = NDArray[np.uint8]

PLAIN, EMPTY, ODD = 0, 1, 2  # kinds of row
# How a column's numbers are written. Together these tell a decimal mark from one that groups thousands.
POINT, COMMA, SURELY_DECIMAL, BARE_HUNDREDS = 1, 2, 4, 8

_NOT_A_NUMBER = -1
_POWERS = 10.0 ** np.arange(309)
_ZERO, _NINE, _PLUS, _MINUS, _POINT, _COMMA, _QUOTE, _SPACE, _TAB, _NEWLINE, _E = b'09+-.," \t\ne'
_LOWER_CASE = 0x20
_INF, _INFINITY, _NAN = (int.from_bytes(word) for word in (b"inf", b"infinity", b"nan"))


@inlined
def _word(text: Bytes, at: int, end: int) -> tuple[float, int]:
    word = 0
    for place in range(at, min(end, at + 9)):
        word = word << 8 | text[place] | _LOWER_CASE
    if end - at <= 8 and (word == _INF or word == _INFINITY):  # noqa: SIM109
        return np.inf, 0
    return np.nan, 0 if word == _NAN else _NOT_A_NUMBER


@inlined
def _exponent(text: Bytes, at: int, end: int) -> int:
    """The power of ten that is spelled from `at` to `end`, or one that is out of range."""
    if at == end:
        return 0
    first = at + 1 + (text[at + 1] == _MINUS or text[at + 1] == _PLUS)
    if text[at] | _LOWER_CASE != _E or not 0 < end - first <= 4:
        return 9999
    power = 0
    for place in range(first, end):
        power = power * 10 + text[place] - _ZERO if _ZERO <= text[place] <= _NINE else 9999
    return -power if text[at + 1] == _MINUS else power


@inlined
def _unsigned(text: Bytes, first: int, end: int) -> tuple[float, int]:
    """A number and how it is written."""
    whole, power, digits, style, mark, at = 0, 0, 0, 0, 0, first
    while at < end:
        if _ZERO <= text[at] <= _NINE:
            digits += 1
            if whole < 10**17:
                whole = whole * 10 + text[at] - _ZERO
                power -= style != 0
            else:
                power += style == 0
        elif style == 0 and (text[at] == _POINT or text[at] == _COMMA):
            style, mark = POINT if text[at] == _POINT else COMMA, at
        else:
            break
        at += 1
    if digits == 0:
        return _word(text, first, end)
    power += _exponent(text, at, end)
    if abs(power) > 290:
        return np.nan, _NOT_A_NUMBER
    if style == 0:
        style = BARE_HUNDREDS if digits == end - first == 3 else 0
    elif end - mark != 4 or at != end or text[first] == _ZERO or not 0 < mark - first <= 3:
        style |= SURELY_DECIMAL
    return whole * _POWERS[power] if power >= 0 else whole / _POWERS[-power], style


@inlined
def _cell(text: Bytes, at: int, separator: int) -> tuple[int, int, int]:
    """Where a cell's content starts and ends, and where its separator or line feed is."""
    while text[at] == _SPACE or (text[at] == _TAB and separator != _TAB):
        at += 1
    first, quoted = at, False
    while text[at] != _NEWLINE:
        if text[at] == _QUOTE:
            quoted = not quoted
        elif not quoted and (text[at] == separator or (separator == _SPACE and text[at] == _TAB)):
            break
        at += 1
    end = at
    while end > first and (text[end - 1] <= _SPACE or text[end - 1] == _QUOTE):
        end -= 1
    while first < end and (text[first] == _SPACE or text[first] == _QUOTE):
        first += 1
    return first, end, at


@kernel
def parse_rows(text: Bytes, separator: int, slots: Ints, out: Floats, kinds: Bytes, styles: Ints) -> None:
    """Read one line of `text` for each of `kinds`. Cell n goes to row `slots[n]` of `out`, unless that is negative.

    `out` comes filled with NaN, which blank cells leave. `styles` gathers how each of its rows is written.
    """
    at = 0
    for row in range(len(kinds)):
        kind, column = EMPTY, 0
        while True:
            first, end, at = _cell(text, at, separator)
            if first < end and column >= len(slots):
                kind = ODD
            elif first < end and slots[column] >= 0:
                negative = text[first] == _MINUS
                value, style = _unsigned(text, first + (negative or text[first] == _PLUS), end)
                if style == _NOT_A_NUMBER or kind == ODD:
                    kind = ODD
                else:
                    kind = PLAIN
                    out[slots[column], row] = -value if negative else value
                    styles[slots[column]] |= style
            column += 1
            at += 1
            if text[at - 1] == _NEWLINE:
                break
        kinds[row] = kind
