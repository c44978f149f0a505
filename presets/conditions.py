"""What a lesson can ask of the bench, such as `locking = "6:5"` or `period = ["28 us", "28.1 us"]`."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.acquisition.settings import Setup
from engine.analysis.statistics import Statistics, Train
from engine.errors import InputError, unknown_name
from engine.models.declaration import Choice, Parameter, System
from engine.units import format_quantity
from presets.document import TomlTable

Reading = float | str | bool | None  # NaN and None are "not known yet", which meets no condition

# So that a goal is not met by the luck of the first few spikes.
_ENOUGH_FOR_RATIO = 20  # master spikes
_ENOUGH_FOR_DIGITS = 30
_STEADY_SPIKES = 3
_PROBABILITY = re.compile(r"P(_\d{1,2}){1,3}")


def _train(found: Statistics, cell: int) -> Train:
    return found.trains[cell] if cell < len(found.trains) else Train()


def _firing(train: Train) -> bool | None:
    return False if train.silent else True if train.count >= _STEADY_SPIKES else None


def _locking(found: Statistics) -> str | None:
    if found.locking:
        return "{}:{}".format(*found.locking)
    return "none" if found.symbol_count >= _ENOUGH_FOR_DIGITS else None


def _digits(found: Statistics) -> str | None:
    if found.symbol_count < _ENOUGH_FOR_DIGITS:
        return None
    return "".join(str(symbol) if symbol < 10 else "+" for symbol in found.symbols[-_ENOUGH_FOR_DIGITS:])


def _lag(found: Statistics) -> float:
    """From the first cell's spike to the second cell's latest."""
    first, second = _train(found, 0).times, _train(found, 1).times
    earlier = first[first <= second[-1]] if second.size else second
    return float(second[-1] - earlier[-1]) if earlier.size else math.nan


def _probability(found: Statistics, word: tuple[int, ...]) -> float:
    """Of the last symbol of `word`, given those before it."""
    if found.symbol_count < _ENOUGH_FOR_DIGITS:
        return math.nan
    counts = (found.pairs.sum(axis=0), found.pairs, found.triples)[len(word) - 1]
    *before, last = word
    if any(symbol >= len(counts) for symbol in before):
        return math.nan
    row = counts[tuple(before)]
    return float(row[last : last + 1].sum() / row.sum()) if row.sum() else math.nan


_NUMBERS: dict[str, Callable[[Statistics], float]] = {
    "spikes_1": lambda found: _train(found, 0).count if found.trains else math.nan,
    "spikes_2": lambda found: _train(found, 1).count if len(found.trains) > 1 else math.nan,
    "ratio": lambda found: found.ratio if _train(found, 0).count >= _ENOUGH_FOR_RATIO else math.nan,
    "phase": lambda found: float(found.phase[-1]) if found.phase.size else math.nan,
    "largest_digit": lambda found: float(np.max(found.symbols)) if found.symbols.size else math.nan,
    "period": lambda found: _train(found, 0).period,
    "lag": _lag,
}
_TIMES = ("period", "lag")
_OTHERS: dict[str, Callable[[Statistics], Reading]] = {
    "firing_1": lambda found: _firing(_train(found, 0)),
    "firing_2": lambda found: _firing(_train(found, 1)),
    "locking": _locking,
    "digits": _digits,
}


@dataclass(frozen=True)
class Condition:
    name: str  # of a measurement or a knob
    wanted: tuple[float, float] | str | bool
    unit: str = ""

    def reading(self, setup: Setup, found: Statistics) -> Reading:
        if _PROBABILITY.fullmatch(self.name):
            return _probability(found, tuple(map(int, self.name.split("_")[1:])))
        if measure := _NUMBERS.get(self.name) or _OTHERS.get(self.name):
            return measure(found)
        knob: Reading = setup.system.read(setup.values, self.name) if self.name in setup.system.named else None
        return knob

    def holds(self, setup: Setup, found: Statistics) -> bool:
        got = self.reading(setup, found)
        if isinstance(self.wanted, tuple):
            return isinstance(got, int | float) and self.wanted[0] <= got <= self.wanted[1]
        if self.name == "digits" and isinstance(got, str):
            return got in str(self.wanted) * (len(got) + 1)
        return got == self.wanted

    def complaint(self, setup: Setup, found: Statistics) -> str:
        """What the bench gives instead."""
        wanted = " to ".join(map(self._told, self.wanted if isinstance(self.wanted, tuple) else [self.wanted]))
        return f"{self.name} is {self._told(self.reading(setup, found))}, not {wanted}"

    def _told(self, reading: Reading) -> str:
        if isinstance(reading, str | bool):
            return str(reading).lower()
        if reading is None or math.isnan(reading):
            return "still unknown"
        return format_quantity(reading, self.unit, 6, trim=True)


def read_conditions(entries: object, system: System) -> tuple[Condition, ...]:
    given = TomlTable(entries, entries if isinstance(entries, dict) else ())
    return tuple(_condition(given, name, system) for name in given.entries)


def _condition(given: TomlTable, name: str, system: System) -> Condition:
    if name in ("firing_1", "firing_2"):
        return Condition(name, given.switch(name, True))
    if name == "locking":
        return Condition(name, _matching(given, name, r"[1-9]\d*:[1-9]\d*|none", 'a ratio such as "6:5", or "none"'))
    if name == "digits":
        return Condition(name, _matching(given, name, r"\d{1,15}", 'the digits that repeat, such as "00001"'))
    if name in _NUMBERS or _PROBABILITY.fullmatch(name):
        return _span(given, name, system.time_unit if name in _TIMES else "")
    if name not in system.named:
        raise unknown_name("measurement or knob", name, (*_NUMBERS, *_OTHERS, "P_0", "P_0_1", *system.named))
    entry = system.entry(name)
    if isinstance(entry, Choice):
        return Condition(name, entry.parse(given.entries[name]))
    return _span(given, name, entry.unit)


def _matching(given: TomlTable, name: str, pattern: str, meaning: str) -> str:
    text = given.text(name).replace(" ", "").lower()
    if not re.fullmatch(pattern, text):
        raise InputError(f"{name} must be {meaning}, not {given.text(name)!r}")
    return text


def _span(given: TomlTable, name: str, unit: str) -> Condition:
    """A count may be one number. Anything else is never hit exactly, and so needs two."""
    ends = given.entries[name]
    if name.startswith("spikes_") and not isinstance(ends, list):
        ends = [ends, ends]
    if isinstance(ends, list) and len(ends) == 2:
        low, high = map(Parameter(name, name, unit, 0, -math.inf, math.inf, "").parse, ends)
        if low <= high:
            return Condition(name, (low, high), unit)
    raise InputError(f"{name} must be a range, [lowest, highest], not {ends!r}")
