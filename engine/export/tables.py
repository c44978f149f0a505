"""Spikes and transitions as CSV tables. Numbers are written in full, with a decimal point whatever the locale."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from engine.analysis.statistics import Statistics
from engine.analysis.symbols import transitions
from engine.errors import InputError
from engine.file_kinds import FileKind
from engine.files import write_file
from engine.models.declaration import Channel
from engine.traces.csv_writer import as_text, csv_text, time_heading

Row = Sequence[object]
_TRANSITION_HEADER = "from", "to", "count", "probability", "uncertainty"


def spike_table(stretches: Iterable[Statistics], channels: Sequence[Channel], time_unit: str) -> list[Row]:
    """A row for each spike, in order of time. A slave spike has φ and z once it has a master spike to refer to."""
    rows: list[Row] = []
    names = [as_text(channel.name) for channel in channels]
    for found in stretches:
        digits = zip(found.phase.tolist(), found.symbols.tolist(), strict=True)
        read = dict(zip(found.symbol_times.tolist(), digits, strict=True))
        spikes = sorted((time, cell) for cell, train in enumerate(found.trains) for time in train.times.tolist())
        rows += [(time, names[cell], *(read.get(time, ("", "")) if cell else ("", ""))) for time, cell in spikes]
    if not rows:
        raise InputError("there are no spikes to export yet")
    return [(time_heading(time_unit), "channel", "phi", "z"), *rows]


def symbol_table(found: Statistics, channels: Sequence[Channel]) -> list[Row]:
    """A map's spikes: a row for each step, with the cell that fires in it, if one does."""
    names = ["", *(as_text(channel.name) for channel in channels)]
    steps = zip(found.symbol_times.tolist(), found.symbols.tolist(), strict=True)
    return [(time_heading("steps"), "channel", "symbol"), *((round(n), names[symbol], symbol) for n, symbol in steps)]


def transition_table(found: Statistics) -> list[Row]:
    """A row for each pair of symbols. The uncertainty is half the width of Wilson's 68 % interval."""
    if not found.pairs.any():
        raise InputError("there are no transitions to export yet")
    table = transitions(found.pairs, most=None)
    rows: list[Row] = [_TRANSITION_HEADER]
    for a, before in enumerate(table.symbols):
        for b, after in enumerate(table.symbols):
            shares = (float(column[a, b]) for column in (table.probabilities, table.errors))
            rows.append((before, after, int(table.counts[a, b]), *("" if math.isnan(x) else x for x in shares)))
    return rows


def write_table(path: Path, rows: Sequence[Row]) -> None:
    text, kind = csv_text(rows), FileKind.TRANSITIONS if rows[0] == _TRANSITION_HEADER else FileKind.SPIKES
    write_file(path, text.encode("ascii" if text.isascii() else "utf-8-sig", "replace"), kind)
