"""Opening any supported file as a Trace. What a file is, is told from its content rather than its name."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from engine.errors import InputError
from engine.traces.importing import choosing
from engine.traces.importing.foreign import ForeignFiles
from engine.traces.trace import PlacedEvent, StoredTrace

FILE_KINDS = {
    "Recordings": (".h5", ".hdf5"),
    "Text": (".csv", ".tsv", ".txt", ".dat", ".data", ".log", ".lvm"),
    "Oscilloscope files": (".wfm", ".bin", ".isf", ".trc"),
    "Workbooks and arrays": (".xlsx", ".xlsm", ".mat", ".npy", ".npz"),
    "Sound": (".wav",),
}

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


@dataclass(frozen=True)
class Questions:
    """What a file leaves open."""

    channels: tuple[str, ...] = ()  # all that it holds
    suggested: tuple[str, ...] = ()
    too_many: bool = False  # some of them must be chosen
    lacks_time: str = ""  # why it needs a sample rate, or nothing


def open_trace(
    paths: Sequence[Path],
    *,
    channels: Sequence[str] = (),
    sample_rate: float | None = None,
    progress: Callable[[float], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> StoredTrace:
    """Several `paths` are the channels of one capture. `progress` is told the fraction done."""

    def report(done: float) -> None:
        if cancelled and cancelled():
            raise InputError(f"opening {paths[0].name} was cancelled")
        if progress:
            progress(min(done, 1.0))

    if sample_rate is not None and not (math.isfinite(sample_rate) and 1e-6 <= sample_rate <= 1e15):
        raise InputError(f"the sample rate must be from 1e-06 to 1e+15 Hz, not {sample_rate:g}")
    with _naming_failures(paths):
        if not _is_recording(paths):
            return ForeignFiles(paths).load(channels, sample_rate, report)
        if sample_rate is not None:
            raise InputError(f"{paths[0].name} is a recording with its own time base: leave out --sample-rate")
        from engine.traces.watching import open_watched

        trace = open_watched(paths[0])
        return _narrowed(trace, channels) if channels else trace


def questions_about(paths: Sequence[Path]) -> Questions:
    """What to ask before `open_trace`, judged from the headers."""
    with _naming_failures(paths):
        if _is_recording(paths):
            with open_trace(paths) as trace:
                names = tuple(channel.name for channel in trace.info.channels)
            return Questions(names, names[:2])
        files = ForeignFiles(paths)
    names = tuple(column.name for column in files.columns)
    suggested = tuple(names[place] for place in choosing.suggested(files.columns))
    return Questions(names, suggested, len(names) > 2 and not files.system, files.lacks_time)


@contextmanager
def _naming_failures(paths: Sequence[Path]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {error.filename or paths[0]}: {error.strerror or error}") from error
    except MemoryError:
        raise InputError(f"{paths[0].name} does not fit in this computer's memory: save a shorter part") from None


def _is_recording(paths: Sequence[Path]) -> bool:
    if not paths:
        raise InputError("no file was given")
    for path in paths:
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(f"{path} is not a file")
        if not size:
            raise InputError(f"{path.name} is empty")
        with path.open("rb") as file:
            if file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE:
                if len(paths) > 1:
                    raise InputError(f"{path.name} is a whole recording: open it on its own")
                return True
    return False


def _narrowed(trace: StoredTrace, wanted: Sequence[str]) -> StoredTrace:
    """A recording with only the `wanted` channels, as master and slave."""
    try:
        rows = choosing.named(wanted, [channel.name for channel in trace.info.channels])
    except InputError:
        trace.close()
        raise

    def following(placed: PlacedEvent) -> PlacedEvent:
        if placed.event.kind != "thresholds":
            return placed
        levels = dict(enumerate(placed.event.details["levels"]))
        moved = [*(levels.get(row) for row in rows), None][:2]
        return placed._replace(event=replace(placed.event, details={"levels": moved}))

    channels = tuple(replace(trace.info.channels[row], cell=cell, recovery=False) for cell, row in enumerate(rows))
    return replace(
        trace,
        info=replace(trace.info, channels=channels),
        samples=lambda first, stop: trace.samples(first, stop)[rows],
        events=[following(placed) for placed in trace.events],
    )
