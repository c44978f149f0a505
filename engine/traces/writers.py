"""Choosing a trace's format by its file name."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from engine.acquisition.settings import Setup
from engine.acquisition.source import Sink, SourceInfo
from engine.errors import InputError
from engine.file_kinds import FileKind
from engine.files import replacing

HDF5_SUFFIXES = (".h5", ".hdf5")


class Writer(Sink, Protocol):
    """Raises InputError when the disk fails, and keeps what it had written. `close` is safe after that."""

    @property
    def size(self) -> int:
        """Bytes on the disk."""

    def flush(self) -> None:
        """Put all that was written so far on the disk."""


def open_writer(path: Path, info: SourceInfo, setup: Setup, preset_text: str, *, overwrite: bool = False) -> Writer:
    """A Sink that writes in the caller's thread. Only HDF5 keeps the preset, the source's identity and the events."""
    suffix = path.suffix.lower()
    if suffix in HDF5_SUFFIXES:
        from engine.traces.hdf5_writer import Hdf5Writer

        return Hdf5Writer(path, info, setup, preset_text, overwrite)
    if suffix == ".csv":
        from engine.traces.csv_writer import CsvWriter

        return CsvWriter(path, info.channels, setup.system.time_unit, overwrite)
    raise InputError(f"cannot write {path.name}: a trace's name ends in .h5 or .csv")


@contextmanager
def replacing_trace(path: Path) -> Iterator[Path]:
    """As `replacing`, with a writer's complaints about the scratch file turned into complaints about `path`."""
    with replacing(path, FileKind.TRACE) as scratch:
        try:
            yield scratch
        except InputError as error:
            if isinstance(error.__cause__, OSError) and str(scratch) in str(error):
                raise error.__cause__ from None
            raise InputError(str(error).replace(scratch.name, path.name)) from error
