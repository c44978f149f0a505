"""The analysis of a whole trace, for the `analyze` command."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.analysis import symbols
from engine.analysis.analysers import analyser_for
from engine.analysis.measurements import measure
from engine.analysis.statistics import Statistics
from engine.analysis.verdict import verdict
from engine.errors import InputError
from engine.models.declaration import Channel, System
from engine.stream import Block, Event
from engine.units import format_quantity

_FEWEST_CYCLES = 2  # that agree, before a wave has a period
_DIGITS_SHOWN = 200
_MOST_SYMBOLS = 256  # in the JSON table; a digit can be as large as the longest silence


@dataclass(frozen=True)
class ChannelSummary:
    """Over the whole trace."""

    channel: Channel
    low: float
    high: float
    spikes: int | None  # None where spikes are not looked for
    oscillation: float  # the period of a steady wave with no spikes, such as a test signal; else NaN


@dataclass(frozen=True)
class ReportSection:
    """The trace from `start` to the next restart of the statistics."""

    start: float
    statistics: Statistics


@dataclass(frozen=True)
class Report:
    channels: tuple[ChannelSummary, ...]
    samples: int
    interval: float  # NaN if it varies
    duration: float  # without the gaps
    gaps: int
    sections: tuple[ReportSection, ...]  # the results are those of the last
    discrete: bool
    time_unit: str

    @property
    def statistics(self) -> Statistics:
        return self.sections[-1].statistics

    def _period(self, index: int, found: Statistics) -> float:
        if self.channels[index].spikes == 0:
            return self.channels[index].oscillation
        return found.trains[index].period if index < len(found.trains) else math.nan

    def as_json(self) -> dict[str, Any]:
        found = self.statistics
        memory = symbols.memory(found.triples)
        return {
            "channels": [self._channel_json(index) for index in range(len(self.channels))],
            "sample_interval": _plain(self.interval),
            "duration": self.duration,
            "time_unit": self.time_unit,
            "gaps": self.gaps,
            **self._response_json(found),
            "phase": found.phase.tolist(),
            "z": [] if self.discrete else found.symbols.tolist(),
            "transitions": self._transitions_json(),
            "memory": {"verdict": memory.verdict, "p_value": _plain(memory.p_value), "bits": memory.bits},
            "restarts": len(self.sections) - 1,
            "sections": [{"start": s.start, **self._response_json(s.statistics)} for s in self.sections],
        }

    def _channel_json(self, index: int) -> dict[str, Any]:
        summary, train = self.channels[index], self.statistics.trains[index : index + 1]
        return {
            "name": summary.channel.name,
            "unit": summary.channel.unit,
            "samples": self.samples,
            "min": summary.low,
            "max": summary.high,
            "spikes": summary.spikes or 0,
            "analysed": summary.spikes is not None,
            "period": _plain(self._period(index, self.statistics)),
            "threshold": _plain(train[0].threshold) if train else None,
        }

    def _response_json(self, found: Statistics) -> dict[str, Any]:
        return {
            "period": _plain(self._period(0, found)),
            "ratio": _plain(found.ratio),
            "locking": "{}:{}".format(*found.locking) if found.locking else None,
            "verdict": None if self.discrete else verdict(found) or None,
        }

    def _transitions_json(self) -> dict[str, Any]:
        found = self.statistics
        if self.discrete:
            table = symbols.transitions(found.pairs, None)
            names, counts = list(table.symbols), table.counts
        else:  # counted afresh, as the streaming counts pool the highest digits
            seen, codes = np.unique(found.symbols, return_inverse=True)
            names, codes = seen[:_MOST_SYMBOLS].tolist(), np.minimum(codes, _MOST_SYMBOLS - 1)
            counts = np.zeros((len(names), len(names)), np.int64)
            np.add.at(counts, (codes[:-1][found.chained[1:]], codes[1:][found.chained[1:]]), 1)
        probabilities, errors = ([list(map(_plain, row)) for row in part] for part in symbols.shares(counts))
        return {"symbols": names, "counts": counts.tolist(), "probabilities": probabilities, "errors": errors}

    def as_text(self) -> str:
        spacing = f"every {self._time(self.interval, 4)}" if self.interval > 0 else "at several rates"
        gaps = f", with {self.gaps} gap{'s' * (self.gaps > 1)}" if self.gaps else ""
        lines = [f"{self.samples} samples {spacing}: {self._time(self.duration, 4)}{gaps}"]
        width = max(len(summary.channel.name) for summary in self.channels)
        for summary in self.channels:
            low, high = (format_quantity(x, summary.channel.unit) for x in (summary.low, summary.high))
            spikes = "" if summary.spikes is None else f", {summary.spikes} spike{'s' * (summary.spikes != 1)}"
            lines.append(f"{summary.channel.name:{width}}  {low} to {high}{spikes}")
        if restarts := len(self.sections) - 1:
            times, since = f"{restarts} time{'s' * (restarts > 1)}", self._time(self.sections[-1].start, 6)
            lines += ["", f"The statistics restarted {times}, at a knob or a button. What follows is from {since} on."]
        return "\n".join([*lines, "", *self._response_text(), *self._transitions_text()])

    def _time(self, time: float, digits: int) -> str:
        return format_quantity(time, self.time_unit, digits, trim=True)

    def _response_text(self) -> list[str]:
        found = self.statistics
        wave = math.isfinite(self.channels[0].oscillation)
        lines = [
            f"Period    {self._time(self._period(0, found), 4 if wave else 6)}{', of a wave with no spikes' * wave}"
        ]
        if len(found.trains) > 1:
            lines.append(f"Ratio     {format_quantity(found.ratio)} spikes of the second cell per spike of the first")
        if len(found.trains) > 1 and not self.discrete:
            lines.append(f"Response  {verdict(found)}")
        if len(found.phase):
            lag = found.phase[len(found.phase) // 2 :] % 1
            lines.append(f"φ mod 1   {lag.mean():.5f}, from {lag.min():.5f} to {lag.max():.5f} in the later half")
            more = f" … ({found.symbol_count} in all)" if found.symbol_count > _DIGITS_SHOWN else ""
            digits = " ".join(map(str, found.symbols[:_DIGITS_SHOWN])) + more
            lines += textwrap.wrap(digits, 100, initial_indent="z         ", subsequent_indent=" " * 10)
        return lines

    def _transitions_text(self) -> list[str]:
        table = symbols.transitions(self.statistics.pairs)
        if not table.symbols:
            return []
        lines = ["", "Transitions: probability ± uncertainty (count)"]
        lines.append(" " * 8 + "".join(f"{'to ' + label:24}" for label in table.labels).rstrip())
        for label, *row in zip(table.labels, table.probabilities, table.errors, table.counts, strict=True):
            cells = ("—" if math.isnan(p) else f"{p:.3f} ± {error:.3f} ({n})" for p, error, n in zip(*row, strict=True))
            lines.append(f"from {label:3}" + "".join(f"{cell:24}" for cell in cells).rstrip())
        return [*lines, "", symbols.memory(self.statistics.triples).sentence]


def _plain(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def _oscillation(block: Block, row: int) -> float:
    found = measure(block.samples[row], block.interval)
    return found.period if found.regular and found.cycles >= _FEWEST_CYCLES else math.nan


def analyze(
    items: Iterable[Block | Event],
    channels: Sequence[Channel],
    *,
    discrete: bool = False,
    time_unit: str = "s",
    system: System | None = None,
) -> Report:
    """Events restart the statistics as they did on the bench. Without the `system` that recorded them, all do."""
    voltages = min(max(sum(not channel.recovery for channel in channels), 1), 2)
    discrete = discrete and voltages == 2
    analyser = analyser_for(channels, discrete=discrete, keep=None)
    lows, highs = np.full(len(channels), np.inf, np.float32), np.full(len(channels), -np.inf, np.float32)
    sections: list[ReportSection] = []
    counts: dict[float, int] = {}  # samples, by their interval
    longest: Block | None = None
    start, gaps, restart_due = math.nan, 0, False
    for item in items:
        if isinstance(item, Event):
            if item.kind == "thresholds":
                analyser.set_thresholds((item.details["levels"][0], item.details["levels"][1]))
            restart_due |= system is None or system.restarts_statistics(item)
        elif item.count:
            # Only samples open a section, so a knob moved at the very end does not empty the report.
            if restart_due and counts:
                sections.append(ReportSection(start, analyser.statistics()))
                analyser.restart()
            start = item.start if restart_due or not counts else start
            gaps += item.follows_gap and bool(counts)
            restart_due = False
            counts[item.interval] = counts.get(item.interval, 0) + item.count
            rows = item.samples[: len(channels)]
            lows, highs = np.minimum(lows, rows.min(axis=1)), np.maximum(highs, rows.max(axis=1))
            analyser.feed(item)
            longest = item if longest is None or item.count >= longest.count else longest
    if longest is None:
        raise InputError("the trace holds no samples")
    analyser.finish()
    sections.append(ReportSection(start, analyser.statistics()))
    summaries = []
    for row, channel in enumerate(channels):
        spikes = sum(section.statistics.trains[row].count for section in sections) if row < voltages else None
        wave = _oscillation(longest, row) if spikes == 0 and len(sections) == 1 and not discrete else math.nan
        # Through text, so that a float32 of 1.36 is reported as 1.36 and not as 1.3600000143.
        summaries.append(ChannelSummary(channel, float(str(lows[row])), float(str(highs[row])), spikes, wave))
    interval = next(iter(counts)) if len(counts) == 1 else math.nan
    duration = sum(spacing * count for spacing, count in counts.items())
    return Report(
        tuple(summaries), sum(counts.values()), interval, duration, gaps, tuple(sections), discrete, time_unit
    )
