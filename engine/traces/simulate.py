"""A simulation written straight to a file."""

import shutil
from dataclasses import replace
from pathlib import Path

from engine.acquisition.bench import Bench
from engine.acquisition.settings import Setup
from engine.errors import InputError
from engine.models.declaration import Parameter
from engine.traces.writers import open_writer
from engine.units import format_quantity

_MOST_SAMPLES = 1e10  # about half an hour of work
_LEAST_BYTES = 4  # for one value, in either format


def simulate_to_file(
    setup: Setup, preset_text: str, duration: object, skip: object, out: Path, *, overwrite: bool
) -> str:
    """Run for `skip`, then write the next `duration`; both are numbers or texts with units. Returns a summary."""
    system, unit = setup.system, setup.system.time_unit
    interval = system.simulator(setup.values, setup.seed).interval
    span = Parameter("--duration", "", unit, 0, interval, interval * _MOST_SAMPLES, "").parse(duration)
    skipped = Parameter("--skip", "", unit, 0, 0, interval * _MOST_SAMPLES, "").parse(skip)
    count = round(span / interval)
    if out.parent.is_dir() and count * len(system.channels) * _LEAST_BYTES > shutil.disk_usage(out.parent).free:
        raise InputError(f"{count} samples would not fit on the disk that holds {out}")
    free_running = replace(setup.scope, trigger=replace(setup.scope.trigger, mode="roll"))  # Single would stop early
    with Bench(replace(setup, scope=free_running)) as bench:
        writer = open_writer(out, bench.snapshot.info, setup, preset_text, overwrite=overwrite)
        try:
            bench.run(skipped)
        finally:
            bench.add_sink(writer)
        notice = bench.run(span).status.message
    return f"{out}: {count} simulated samples, {format_quantity(interval, unit, trim=True)} apart. {notice}".strip()
