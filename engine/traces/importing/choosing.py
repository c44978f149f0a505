"""Which of a file's channels to take."""

import re
from collections.abc import Sequence

from engine.errors import InputError, unknown_name
from engine.traces.importing.listing import Column

_NUMBERED = re.compile(r"(?:ch(?:annel)?|c|u|v)[ _]?(\d{1,3})|(?:.*, )?ch(?:annel)? ([a-h])(?: run .*)?", re.IGNORECASE)
_DIGITS = re.compile(r"\d{1,9}")


def named(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    """The places of one or two channels, each given by its name or by its number from 1."""
    if len(wanted) > 2:
        raise InputError(f"choose one or two channels, not {len(wanted)}: the master, then the slave")
    places = [_place(name.strip(), names) for name in wanted]
    if len(set(places)) < len(places):
        raise InputError(f"the channel {names[places[0]]} is chosen twice")
    return places


def _place(wanted: str, names: Sequence[str]) -> int:
    folded = [name.casefold() for name in names]
    for spelling in (wanted.casefold(), f"ch{wanted}"):
        if spelling in folded:
            return folded.index(spelling)
    if wanted in (numbers := [str(number + 1) for number in range(len(names))]):
        return numbers.index(wanted)
    raise unknown_name("channel", wanted, names)


def suggested(columns: Sequence[Column]) -> list[int]:
    """The first two voltages: CH1 before CH2 and a master before its slave, wherever their columns stand."""
    capture = next((column.capture for column in columns if column.unit == "V"), columns[0].capture)
    places = [place for place, column in enumerate(columns) if column.capture == capture]
    volts = [place for place in places if columns[place].unit == "V"]
    if len(columns) <= 2 and len(volts) == 1 and not all(column.unit for column in columns):
        volts = list(places)
    if len(filled := [place for place in volts if not columns[place].blank]) >= 2:
        volts = filled
    names = [column.name for column in columns]
    return sorted(volts or places, key=lambda place: _rank(names[place], names))[:2]


def _rank(name: str, names: Sequence[str]) -> tuple[int, int, list[int]]:
    if match := _NUMBERED.fullmatch(name):
        return int(match[1]) if match[1] else ord(match[2].lower()) - ord("a") + 1, 0, []
    role = next((rank for rank, word in enumerate(("master", "spikeling", "slave")) if word in name.casefold()), 1000)
    family = [_DIGITS.sub("", other) for other in names].index(_DIGITS.sub("", name))
    return role, family, [int(digits) for digits in _DIGITS.findall(name)]
