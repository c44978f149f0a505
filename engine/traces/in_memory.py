"""Traces that never were a file: a simulation, or a user's arrays."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from engine.acquisition.settings import Setup
from engine.acquisition.source import SourceInfo
from engine.arrays import Floats
from engine.errors import InputError
from engine.models.declaration import Channel
from engine.stream import Block, Event
from engine.traces.importing.listing import Table
from engine.traces.importing.time_base import find_runs
from engine.traces.simulate import simulate_into
from engine.traces.trace import PlacedEvent, Runs, StoredTrace

_MOST_SAMPLES = 100_000_000


class _MemorySink:
    def __init__(self, info: SourceInfo, count: int) -> None:
        if count > _MOST_SAMPLES:
            raise InputError(f"{count:,} samples are too many for memory: the `simulate` command writes them to a file")
        self.info, self.blocks = info, list[Block]()

    def write(self, item: Block | Event) -> None:
        if isinstance(item, Block):
            self.blocks.append(item)

    def close(self) -> None:
        """The samples stay."""


def simulated_trace(setup: Setup, preset_text: str, duration: object, skip: object) -> StoredTrace:
    memory, notice = simulate_into(_MemorySink, setup, duration, skip, ("duration", "skip"))
    samples, first = np.hstack([block.samples for block in memory.blocks]), memory.blocks[0]
    thresholds = PlacedEvent(0, Event(first.start, "thresholds", {"levels": list(setup.thresholds)}))
    return StoredTrace.in_memory(
        memory.info,
        Runs.single(first.start, first.interval),
        samples,
        events=[thresholds] * (setup.thresholds != (None, None)),
        time_unit=setup.system.time_unit,
        discrete=setup.system.discrete,
        system=setup.system.name,
        values=setup.values,
        preset_text=preset_text,
        notes=[notice] * bool(notice),
        declaration=setup.system.tables(setup.values) if setup.system.tables else {},
    )


def trace_of_arrays(time: ArrayLike, channels: Mapping[str, ArrayLike]) -> StoredTrace:
    """Seconds and volts."""
    if not channels:
        raise InputError("a trace needs at least one channel, as in U1=…")
    times = _numbers("time", time)
    rows = [_numbers(name, values) for name, values in channels.items()]
    for name, row in zip(channels, rows, strict=True):
        if len(row) != len(times):
            raise InputError(f"{name} has {len(row)} values, and time has {len(times)}")
    table = Table(times, np.array(rows, np.float32))
    runs, samples = find_runs("the trace", table, "s")
    named = tuple(Channel(name, name, "V", cell=cell) for cell, name in enumerate(channels))
    notes = list(dict.fromkeys(table.notes))
    return StoredTrace.in_memory(SourceInfo("file", "imported", "arrays", named), runs, samples, notes=notes)


def _numbers(name: str, given: ArrayLike) -> Floats:
    try:
        array = np.asarray(given)
    except ValueError:  # rows of different lengths
        array = np.empty((0, 0))
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        raise InputError(f"{name} must be one row of real numbers")
    numbers = array.astype(np.float64)
    if len(bad := np.flatnonzero(~(abs(numbers) < 1e30))):
        raise InputError(f"{name}[{bad[0]}] is {numbers[bad[0]]}: leave that sample out of every array")
    return numbers
