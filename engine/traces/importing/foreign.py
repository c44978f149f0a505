"""One or more files of other programs, as one trace."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.acquisition.source import SourceInfo
from engine.arrays import Samples
from engine.errors import InputError
from engine.models.declaration import Channel, System
from engine.models.systems import SYSTEMS
from engine.traces.importing import choosing
from engine.traces.importing.formats import listings_of
from engine.traces.importing.listing import Column, Report, Table, apart_in_time, counted
from engine.traces.importing.repair import clip_over_range, plausibility_notes, without_rows
from engine.traces.importing.time_base import find_runs
from engine.traces.trace import StoredTrace
from engine.units import ceil_125

_READING = 0.9  # of the whole job


class ForeignFiles:
    """Making one reads only the top of a text file."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._files = listings_of(paths)
        self._name = " + ".join(file.name for file in self._files)
        self._homes = [(file, number) for file in self._files for number in range(len(file.columns))]
        self.columns = _told_apart([file.columns[number] for file, number in self._homes])
        self.lacks_time = next((file.lacks_time for file in self._files if file.lacks_time), "")
        self._time_unit = self._files[0].time_unit
        self.system = next(filter(self._is_export_of, SYSTEMS.values()), None)

    def _is_export_of(self, system: System) -> bool:
        found = sorted((column.name.casefold(), column.unit) for column in self.columns)
        return self._time_unit == system.time_unit and found == sorted(
            (channel.name.casefold(), channel.unit) for channel in system.channels
        )

    def load(self, wanted: Sequence[str], sample_rate: float | None, report: Report) -> StoredTrace:
        names = [column.name for column in self.columns]
        system = None if wanted else self.system
        if system:
            chosen = [choosing.named([channel.name], names)[0] for channel in system.channels]
        else:
            chosen = choosing.named(wanted, names) if wanted else choosing.suggested(self.columns)
        table = self._table(chosen, sample_rate, lambda done: report(_READING * done))
        notes = table.notes
        if not wanted and len(chosen) < len(names):
            taken = " and ".join(names[place] for place in chosen)
            notes.append(f"took {taken} of {len(names)} channels; --channels chooses others")
        elif not (wanted or system) and chosen != sorted(chosen):
            notes.append(f"took {names[chosen[0]]} as the master; --channels chooses otherwise")
        columns = self._filled([self.columns[place] for place in chosen], table, insist=bool(wanted or system))
        for column, values in zip(columns, table.samples, strict=True):
            notes += clip_over_range(column.name, values)
        runs, samples = find_runs(self._name, table, self._time_unit)
        report(1.0)
        if (missing := np.asarray(np.isnan(samples).any(axis=0))).any():
            if missing.all():
                raise InputError(f"{self._name} has no row with a value for each channel; choose one with --channels")
            runs, samples = without_rows(runs, missing), samples[:, ~missing]
            notes.append(
                f"left out {counted(int(missing.sum()), 'row')} with a blank cell; nothing is counted across a gap"
            )
        channels = system.channels if system else self._channels(columns, samples, notes)
        notes += plausibility_notes(self._name, runs, self._time_unit, channels, samples)
        return StoredTrace.in_memory(
            SourceInfo("file", "imported", self._name, channels),
            runs,
            samples,
            time_unit=self._time_unit,
            discrete=self._time_unit == "steps",
            system=system.name if system else "",
            notes=list(dict.fromkeys(notes)),
        )

    def _table(self, chosen: list[int], sample_rate: float | None, report: Report) -> Table:
        homes = [self._homes[place] for place in chosen]
        if all(file is homes[0][0] for file, _ in homes):
            return homes[0][0].load([number for _, number in homes], sample_rate, report)
        tables: list[Table] = []
        for file, number in homes:
            tables.append(file.load([number], sample_rate, lambda done: report((len(tables) + done) / len(homes))))
            if file.time_unit != self._time_unit or not _same_times(tables[0], tables[-1]):
                raise apart_in_time(homes[0][0].name, file.name)
        notes = [note for table in tables for note in table.notes]
        return replace(tables[0], samples=np.concatenate([table.samples for table in tables]), notes=notes)

    def _filled(self, columns: list[Column], table: Table, insist: bool) -> list[Column]:
        """Leave out a channel that has no values at all, unless it was asked for."""
        filled = np.array([np.isfinite(values).any() for values in table.samples])
        for column in (column for column, kept in zip(columns, filled, strict=True) if not kept):
            if insist or not filled.any():
                raise InputError(f"{self._name}: the channel {column.name} holds no values")
            table.notes.append(f"the channel {column.name} holds no values and was left out")
        if not filled.all():
            table.samples = table.samples[filled]
        return [column for column, kept in zip(columns, filled, strict=True) if kept]

    def _channels(self, columns: list[Column], samples: Samples, notes: list[str]) -> tuple[Channel, ...]:
        channels = []
        for cell, (column, values) in enumerate(zip(columns, samples, strict=True)):
            unit = column.unit or ("V" if self._time_unit == "s" else "")
            if unit != column.unit:
                notes.append(f"{column.name} has no unit and was taken as volts")
            reach = max(float(values.max()), -float(values.min()))
            channels.append(Channel(column.name, column.name, unit, ceil_125(reach / 4) if reach else 1.0, cell))
        return tuple(channels)


def _told_apart(columns: list[Column]) -> list[Column]:
    names = [column.name.casefold() for column in columns]
    return [
        replace(column, name=f"{column.name} #{names[: place + 1].count(name)}") if names.count(name) > 1 else column
        for place, (column, name) in enumerate(zip(columns, names, strict=True))
    ]


def _same_times(one: Table, other: Table) -> bool:
    if len(one.times) != len(other.times) or not len(one.times):
        return False
    step = abs(one.times[-1] - one.times[0]) / len(one.times)
    return bool(np.abs(one.times - other.times).max() <= step / 2)
