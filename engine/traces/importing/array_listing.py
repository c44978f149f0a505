"""Named arrays of numbers as a table: the longest ones are its columns, and single numbers are its settings."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.errors import InputError
from engine.traces.importing.archive import Arrays
from engine.traces.importing.header import TableHeader, finite, positive
from engine.traces.importing.headings import is_time_name, known_unit, read_heading, tidy
from engine.traces.importing.layout import read_layout
from engine.traces.importing.listing import MOST_COLUMNS, MOST_ROWS, Report, Table, as_samples, too_many_rows
from engine.traces.importing.text_grid import Grid

_INTERVAL = re.compile(
    r"dt|ts|t_?interval|t?inc(rement)?|x_?inc(r(ement)?)?|(sampl(e|ing)_?)?interval|sampl(e|ing)_?period"
)
_RATE = re.compile(r"fs|sr|s?rate|sampl(e|ing)_?(rate|freq(uency)?)")
_START = re.compile(r"t0|t?_?start|x_?ori?g(in)?")
_NAMELESS = re.compile(r"arr_\d+|f\d+")  # as NumPy calls what was given no name


def _flattened(arrays: Arrays) -> Iterator[tuple[str, NDArray[Any]]]:
    leaves = [name.rpartition(".")[2] for name in arrays]
    for (name, array), leaf in zip(arrays.items(), leaves, strict=True):
        own = {field: array[field] for field in array.dtype.names or ()} or {
            leaf if len(set(leaves)) == len(leaves) else name: array
        }
        for field, values in own.items():
            if values.dtype.kind in "iufb" and values.size and (values := values.squeeze()).ndim <= 2:
                yield tidy(field), values.T if values.ndim == 2 and len(values) < len(values.T) else values


def _setting(settings: dict[str, str], key: re.Pattern[str]) -> tuple[str, str]:
    """A setting's value, and the unit that its name may end in."""
    for name, value in settings.items():
        stem, _, unit = name.rpartition("_")
        if key.fullmatch(name) or key.fullmatch(stem):
            return value, "" if key.fullmatch(name) else unit
    return "", ""


def _interval(settings: dict[str, str]) -> float | None:
    value, unit = _setting(settings, _INTERVAL)
    base, scale = known_unit(unit or "s") or ("", 1.0)
    if base == "s" and (interval := positive(value)):
        return interval * scale
    value, unit = _setting(settings, _RATE)
    rate = (positive(value) or 0) * {"": 1, "hz": 1, "khz": 1e3, "mhz": 1e6}.get(unit, 0)
    return 1 / rate if rate else None


class ArrayListing:
    def __init__(self, name: str, arrays: Arrays) -> None:
        self.name = name
        numeric = list(_flattened(arrays))
        count = max((len(values) for _, values in numeric if values.ndim), default=0)
        if not count:
            raise InputError(f"{name} holds no plain array of real numbers; objects, cells and tables are not read")
        if count > MOST_ROWS:
            raise too_many_rows(name)
        longest = [(key, values.reshape(count, -1)) for key, values in numeric if values.ndim and len(values) == count]
        if sum(values.shape[1] for _, values in longest) > MOST_COLUMNS:
            raise InputError(f"{name} has over {MOST_COLUMNS} columns")
        longest.sort(key=lambda pair: not is_time_name(read_heading(pair[0]).name))
        self._arrays = [column for _, values in longest for column in values.T]
        names = [
            "" if len(values.T) > 1 or _NAMELESS.fullmatch(key) else key for key, values in longest for _ in values.T
        ]
        settings = {key.casefold(): str(values) for key, values in numeric if not values.ndim}
        header = TableHeader(dict(enumerate(names)), interval=_interval(settings))
        header.start = finite(_setting(settings, _START)[0]) or 0.0
        if shorter := [key for key, values in numeric if values.ndim and len(values) < count]:
            header.notes.append(f"the shorter arrays were left out: {', '.join(shorter)[:80]}")
        shown = sorted({*range(count)[:100], *range(count)[:20_000][-100:]})
        rows = [[repr(float(column[row])) for column in self._arrays] for row in shown]
        self._layout = read_layout(name, Grid("\t", 0, [], [], rows, list(range(len(names)))), header)
        self.columns = list(self._layout.channels.values())
        self.time_unit, self.lacks_time = self._layout.time_unit, self._layout.lacks_time

    def load(self, chosen: Sequence[int], sample_rate: float | None, report: Report) -> Table:
        places = [list(self._layout.channels)[number] for number in chosen]
        clock = self._layout.clock(places, sample_rate)
        report(0.5)
        with np.errstate(all="ignore"):
            scales = [self._layout.channels[place].scale for place in places]
            samples = np.array(
                [as_samples(self._arrays[n].astype(float), k) for n, k in zip(places, scales, strict=True)]
            )
            ticks = None if clock.place is None else self._arrays[clock.place].astype(float)
        return self._layout.table(clock, ticks, samples, sample_rate)
