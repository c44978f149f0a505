"""What every native file comes down to: channels of evenly spaced values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Samples
from engine.errors import InputError
from engine.traces.importing.headings import tidy, with_unit
from engine.traces.importing.listing import MOST_ROWS, Column, Report, Table, apart_in_time, as_samples, too_many_rows

PEAK_DETECT = "each time has a minimum and a maximum, and their mean was taken"


@dataclass(frozen=True)
class Waveform:
    name: str
    unit: str
    values: Floats | Samples
    start: float  # s
    interval: float  # s
    segments: int = 1  # captures of equal length, one after another
    note: str = ""


def text_at(data: bytes, start: int, length: int) -> str:
    return tidy(data[start : start + length].split(b"\0")[0].decode("latin-1"))


def check_time_axis(name: str, unit: str) -> None:
    if unit.casefold() not in ("", "s"):
        raise InputError(f"{name} holds values against {unit!r}, not against time: save the channel itself")


def _meant(interval: float) -> float:
    """Without what single precision has added to it."""
    rounded = float(f"{interval:.6g}")
    return rounded if abs(rounded - interval) <= 2**-22 * interval else interval


class WaveformListing:
    time_unit = "s"
    lacks_time = ""

    def __init__(self, name: str, waveforms: list[Waveform]) -> None:
        if not waveforms:
            raise InputError(f"{name} holds no analog channel")
        if any(len(waveform.values) > MOST_ROWS for waveform in waveforms):
            raise too_many_rows(name)
        self.name, self._waveforms = name, waveforms
        self.columns = [with_unit(Column(tidy(waveform.name)), waveform.unit) for waveform in waveforms]

    def load(self, chosen: Sequence[int], sample_rate: float | None, report: Report) -> Table:
        first, last = self._waveforms[chosen[0]], self._waveforms[chosen[-1]]
        if len({(len(one.values), _meant(one.interval), one.segments) for one in (first, last)}) > 1:
            raise apart_in_time(f"{self.name}: {first.name}", last.name)
        if not (0 < first.interval < 1e9 and abs(first.start) < 1e12) or len(first.values) % first.segments:
            raise InputError(f"{self.name} is damaged: its header gives no possible time base")
        report(0.5)
        samples = np.array([as_samples(self._waveforms[n].values, self.columns[n].scale) for n in chosen])
        notes = [one.note for one in (first, last) if one.note]
        if sample_rate:
            notes.append("the given sample rate replaces the file's own time base")
        interval = 1 / sample_rate if sample_rate else _meant(first.interval)
        times = first.start + interval * np.arange(len(first.values) // first.segments)
        return Table(np.tile(times, first.segments), samples, interval, notes=notes)
