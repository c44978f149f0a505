"""Writes a stream as a version 1 trace. docs/reference/traces.md describes the format."""

import json
import os
import time
from datetime import UTC, datetime
from pathlib import Path

import h5py
import numpy as np

from engine.acquisition.settings import Setup
from engine.acquisition.source import SourceInfo
from engine.arrays import Samples
from engine.errors import InputError
from engine.stream import Block, Event
from engine.traces.output import StagedFile, create, stopped_writing

FORMAT = "mfhn-scope trace"
VERSION = 1

_RUN = np.dtype([("first", "<i8"), ("start", "<f8"), ("interval", "<f8"), ("follows_gap", "u1")])
_TEXT = h5py.string_dtype()
_EVENT = np.dtype([("position", "<i8"), ("time", "<f8"), ("kind", _TEXT), ("details", _TEXT)])
_CHUNK = 4096  # samples
_COMMIT_EVERY = 0.25  # s
_COMMIT_BYTES = 2 << 20
_SAME_TIME = 1e-4  # of an interval: a block that starts this close to where its run leads belongs to it


class Hdf5Writer:
    """A Sink that writes in the caller's thread."""

    def __init__(self, path: Path, info: SourceInfo, setup: Setup, preset_text: str, overwrite: bool = False) -> None:
        self._path = path
        self._channels = len(info.channels)
        self._thresholds = setup.thresholds
        self._count = 0
        self._run: tuple[int, float, float] | None = None  # first, start, interval
        self._samples: list[Samples] = []
        self._runs: list[tuple[int, float, float, bool]] = []
        self._events: list[tuple[int, float, str, str]] = []
        self._waiting_bytes = 0
        self._disk = create(path, overwrite)
        self._staged = StagedFile(self._disk)
        self._file = h5py.File(self._staged, "w")
        _describe(self._file, info, setup, preset_text)
        self._tables = (
            self._file.create_dataset("runs", (0,), _RUN, maxshape=(None,), chunks=(128,)),
            self._file.create_dataset("events", (0,), _EVENT, maxshape=(None,), chunks=(128,)),
            self._file.create_dataset(
                "samples", (0, self._channels), "<f4", maxshape=(None, self._channels), chunks=(_CHUNK, self._channels)
            ),
        )
        self.flush()
        self._due = 0.0  # the first samples go to the disk at once

    @property
    def size(self) -> int:
        """Bytes on the disk."""
        return self._staged.size

    def write(self, item: Block | Event) -> None:
        if isinstance(item, Event):
            self._events.append((self._count, item.time, item.kind, json.dumps(item.details)))
        elif item.count:
            self._add(item)
        if self._waiting_bytes >= _COMMIT_BYTES or time.monotonic() >= self._due:
            self.flush()

    def _add(self, block: Block) -> None:
        if len(block.samples) != self._channels:
            raise InputError(f"the source's channels changed; {self._path} holds what came before")
        if self._run is None and self._thresholds != (None, None):
            self._events.insert(0, (0, block.start, "thresholds", json.dumps({"levels": self._thresholds})))
        if not self._continues(block):
            self._run = self._count, block.start, block.interval
            self._runs.append((*self._run, block.follows_gap))
        self._samples.append(block.samples)
        self._count += block.count
        self._waiting_bytes += block.samples.nbytes

    def _continues(self, block: Block) -> bool:
        if self._run is None or block.follows_gap:
            return False
        first, start, interval = self._run
        expected = start + (self._count - first) * interval
        return block.interval == interval and abs(block.start - expected) <= _SAME_TIME * interval

    def flush(self) -> None:
        """Put all that was written so far on the disk. After a failure the writer is closed."""
        if self._disk.closed:
            raise InputError(f"the recording to {self._path} has stopped")
        if self._run is not None:
            samples = np.concatenate([part.T for part in self._samples]) if self._samples else np.empty(0)
            additions = np.array(self._runs, _RUN), np.array(self._events, _EVENT), samples
            for table, rows in zip(self._tables, additions, strict=True):
                if len(rows):
                    table.resize(len(table) + len(rows), axis=0)
                    table[-len(rows) :] = rows
            self._samples, self._runs, self._events, self._waiting_bytes = [], [], [], 0
        self._due = time.monotonic() + _COMMIT_EVERY
        try:
            self._file.flush()
            self._staged.commit()
        except OSError as error:
            self._release()
            raise stopped_writing(self._path, error) from error

    def close(self) -> None:
        if self._disk.closed:
            return
        self.flush()
        try:
            os.fsync(self._disk.fileno())
        except OSError as error:
            raise stopped_writing(self._path, error) from error
        finally:
            self._release()

    def _release(self) -> None:
        self._file.close()  # changes only the staged copy: the disk has had a whole file since the last commit
        self._disk.close()


def _storable(text: str) -> str:
    """HDF5 text is UTF-8 without NULs, which an instrument's reply or a file's name need not be."""
    return text.replace("\0", "").encode(errors="replace").decode()


def _describe(file: h5py.File, info: SourceInfo, setup: Setup, preset_text: str) -> None:
    file.attrs.update(
        format=FORMAT,
        version=VERSION,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        origin=info.origin,
        identity=_storable(info.identity),
        bursts=int(info.bursts),
        uncalibrated=int(info.uncalibrated),
        system=setup.system.name,
        time_unit=setup.system.time_unit,
        discrete=int(setup.system.discrete),
        preset=_storable(preset_text),
    )
    if setup.system.tables:
        file.attrs["declaration"] = json.dumps(setup.system.tables(setup.values))
    # Nothing is known of the circuit behind an imported file, whatever the knobs happen to show.
    file.create_group("parameters").attrs.update({} if info.origin == "imported" else setup.values)
    channels = file.create_group("channels").attrs
    for key in ("name", "label", "unit"):
        channels[key] = [_storable(getattr(channel, key)) for channel in info.channels]
    channels["per_div"] = [float(channel.per_div) for channel in info.channels]
    for key in ("cell", "recovery", "any_shape"):
        channels[key] = [int(getattr(channel, key)) for channel in info.channels]
