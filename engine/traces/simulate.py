"""A simulation without a window, straight into a file or another sink."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from engine.acquisition.bench import Bench
from engine.acquisition.settings import Setup
from engine.acquisition.source import Sink, SourceInfo
from engine.errors import InputError
from engine.models.declaration import Parameter
from engine.traces.output import StoppedWritingError
from engine.traces.writers import open_writer, replacing_trace
from engine.units import format_quantity

S = TypeVar("S", bound=Sink)

_MOST_SAMPLES = 1e10  # about half an hour of work
_LEAST_BYTES = 4  # for one value, in either format


def simulate_into(
    make_sink: Callable[[SourceInfo, int], S], setup: Setup, duration: object, skip: object, names: tuple[str, str]
) -> tuple[S, str]:
    """Run for `skip`, then give the sink the next `duration`. Both are numbers or texts, called by `names`.

    `make_sink` is told how many samples will come. Returns the sink, and the simulator's notice if it has one.
    """
    unit, interval = setup.system.time_unit, setup.system.dynamics(setup.values).interval
    span = Parameter(names[0], "", unit, 0, interval, interval * _MOST_SAMPLES, "").parse(duration)
    skipped = Parameter(names[1], "", unit, 0, 0, interval * _MOST_SAMPLES, "").parse(skip)
    free_running = replace(setup.scope, trigger=replace(setup.scope.trigger, mode="roll"))  # Single would stop early
    with Bench(replace(setup, scope=free_running, unchosen=frozenset())) as bench:
        sink = make_sink(bench.snapshot.info, round(span / interval))
        try:
            bench.run(skipped)
        finally:
            bench.add_sink(sink)
        return sink, bench.run(span).status.message


@contextmanager
def _removed_if_cut_short(path: Path) -> Iterator[Path]:
    try:
        yield path
    except StoppedWritingError as error:
        if not path.is_file():
            raise
        path.unlink()
        raise InputError(str(error).rpartition(";")[0]) from error


def simulate_to_file(
    setup: Setup, preset_text: str, duration: object, skip: object, out: Path, *, overwrite: bool
) -> str:
    """Returns a summary. A file that was there stays until the new one is whole, and a full disk leaves no part."""
    counts = []

    def writer(info: SourceInfo, count: int) -> Sink:
        if out.parent.is_dir() and count * len(info.channels) * _LEAST_BYTES > shutil.disk_usage(out.parent).free:
            raise InputError(f"{count} samples would not fit on the disk that holds {out}")
        counts.append(count)
        return open_writer(target, info, setup, preset_text, overwrite=overwrite)

    # A new file grows under its own name, so that it can be read meanwhile and outlasts Ctrl-C.
    with replacing_trace(out) if overwrite and out.is_file() else _removed_if_cut_short(out) as target:
        _, notice = simulate_into(writer, setup, duration, skip, ("--duration", "--skip"))
    apart = format_quantity(setup.system.dynamics(setup.values).interval, setup.system.time_unit, trim=True)
    return f"{out}: {counts[0]} simulated samples, {apart} apart. {notice}".strip()
