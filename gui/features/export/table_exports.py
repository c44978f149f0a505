"""Samples, spikes and transitions as CSV. Each is taken when it is asked for, not when its dialog closes."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from PyQt6.QtCore import QObject

from engine.analysis.report import analyze
from engine.errors import InputError
from engine.export import tables
from engine.stream import Block, Event
from engine.traces.recorder import save
from gui.shell.progress_bar import ProgressBar
from gui.shell.shell import Shell
from gui.state.background import Task
from gui.state.file_dialogs import ask_to_save
from gui.widgets.wording import format_span


def _watched(items: Iterable[Block | Event], count: int, task: Task) -> Iterator[Block | Event]:
    done = 0
    for item in items:
        if task.cancelled():
            raise InputError("the export was cancelled")
        if isinstance(item, Block):
            done += item.count
            task.report(done / count)
        yield item


def _so_many(written: int, counted: int, things: str) -> str:
    return f"{counted} {things}" if written == counted else f"the last {written} of {counted} {things}"


class TableExports(QObject):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self._desk = shell.desk
        self.progress_bar = ProgressBar(shell.desk)

    def _ask(self, what: str, write: Callable[[Path, Task], str]) -> None:
        """`write` runs off the GUI thread, and says what it wrote."""

        def chosen(path: Path) -> None:
            self.progress_bar.run(
                f"Writing {path.name}",
                lambda task: write(path, task),
                lambda written: self._desk.say(f"Exported {written} to {path}"),
            )

        if self.progress_bar.busy:
            raise InputError("an export is still being written")
        ask_to_save(self._desk, f"Export {what}", what, {".csv": "CSV"}, chosen)

    def samples(self) -> None:
        info, setup, replay = self._desk.settled_info(), self._desk.setup, self._desk.replay
        buffered = self._desk.bench.buffered(span=0.0 if replay else math.inf)

        def write(path: Path, task: Task) -> str:
            if replay:
                items = _watched(replay.trace.items(), replay.trace.count, task)
            else:
                kept = task.wait_for(buffered)
                items = _watched(kept, sum(item.count for item in kept if isinstance(item, Block)), task)
            return f"{format_span(save(path, info, setup, '', items), setup.system.time_unit)} of samples"

        self._ask("samples", write)

    def spikes(self) -> None:
        snapshot, replay = self._desk.snapshot, self._desk.replay
        system, channels = snapshot.setup.system, snapshot.info.channels
        by_steps = system.discrete and len(channels) > 1  # symbols need both cells
        whole = replay.trace if replay and not by_steps else None
        if whole is None and not any(train.count for train in snapshot.statistics.trains):
            raise InputError("there are no spikes to export yet")

        def write_symbols(path: Path, _: Task) -> str:
            rows = tables.symbol_table(snapshot.statistics, channels)
            tables.write_table(path, rows)
            return _so_many(len(rows) - 1, snapshot.statistics.symbol_count, "steps")

        def write(path: Path, task: Task) -> str:
            stretches = [snapshot.statistics]
            if whole is not None:
                levels = {"levels": snapshot.setup.thresholds}
                by_hand = [] if whole.has_thresholds else [Event(0, "thresholds", levels)]
                items = _watched(itertools.chain(by_hand, whole.items()), whole.count, task)
                stretches = [section.statistics for section in analyze(items, channels, system=system).sections]
            rows = tables.spike_table(stretches, channels, system.time_unit)
            tables.write_table(path, rows)
            return _so_many(len(rows) - 1, sum(train.count for found in stretches for train in found.trains), "spikes")

        self._ask("spikes", write_symbols if by_steps else write)

    def transitions(self) -> None:
        statistics = self._desk.snapshot.statistics
        rows = tables.transition_table(statistics)

        def write(path: Path, _: Task) -> str:
            tables.write_table(path, rows)
            return f"{statistics.pairs.sum()} transitions"

        self._ask("transitions", write)
