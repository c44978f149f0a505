"""Opens a recorded trace. Samples stay on the disk until they are asked for."""

import json
import math
from pathlib import Path
from typing import Any, get_args

import h5py
import numpy as np

from engine.acquisition.source import Origin, SourceInfo
from engine.arrays import Samples
from engine.errors import InputError
from engine.models.declaration import Channel
from engine.stream import Event
from engine.traces.hdf5_writer import FORMAT, VERSION
from engine.traces.trace import PlacedEvent, Runs, StoredTrace

_DAMAGE = (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError, AttributeError)  # what h5py raises


def open_recording(path: Path) -> StoredTrace:
    file = None
    try:
        file = h5py.File(path, "r", locking=False)  # locks fail on many network drives
        return _trace(path, file)
    except _DAMAGE as error:
        if file is not None:
            file.close()
        if isinstance(error, InputError):
            raise
        raise _damaged(path, error) from error


def _damaged(path: Path, cause: object) -> InputError:
    return InputError(f"{path.name} is damaged: {' '.join(str(cause).split())}")


def _trace(path: Path, file: h5py.File) -> StoredTrace:
    about = file.attrs
    if str(about.get("format")) != FORMAT:
        raise InputError(f"{path.name} is an HDF5 file, but not a trace recorded by MFHN Scope")
    if about["version"] > VERSION:
        raise InputError(
            f"{path.name} is a version {about['version']} trace; this MFHN Scope reads up to version {VERSION}"
        )
    table = file["samples"]
    count, width = table.shape
    if not count:
        raise InputError(f"{path.name} holds no samples")
    channels = _channels(file["channels"].attrs)
    if len(channels) != width or about["origin"] not in get_args(Origin):
        raise ValueError("its description does not fit its samples")

    def samples(first: int, stop: int) -> Samples:
        try:
            rows = np.ascontiguousarray(table[first:stop].T, np.float32)
        except _DAMAGE as error:
            raise _damaged(path, error) from error
        if not np.isfinite(rows).all():
            raise _damaged(path, f"a sample between {first} and {stop} is not a number")
        return rows

    identity, uncalibrated = f"{path.name} ({about['identity']})", bool(about.get("uncalibrated", 0))
    return StoredTrace(
        SourceInfo("file", about["origin"], identity, channels, bool(about["bursts"]), uncalibrated),
        count,
        _runs(file["runs"][:], count),
        samples,
        _events(file["events"][:], count),
        time_unit=str(about["time_unit"]),
        discrete=bool(about["discrete"]),
        system=str(about["system"]),
        values={name: v if isinstance(v, str) else float(v) for name, v in file["parameters"].attrs.items()},
        preset_text=str(about["preset"]),
        close=file.close,
        declaration=dict(json.loads(about.get("declaration", "{}"))),
    )


def _channels(about: Any) -> tuple[Channel, ...]:
    columns = (about[key] for key in ("name", "label", "unit", "per_div", "cell", "recovery"))
    shapes = about.get("any_shape", [False] * len(about["name"]))
    return tuple(
        Channel(str(name), str(label), str(unit), float(per_div), int(cell), bool(recovery), bool(any_shape))
        for name, label, unit, per_div, cell, recovery, any_shape in zip(*columns, shapes, strict=True)
    )


def _runs(rows: Any, count: int) -> Runs:
    rows = rows[rows["first"] < count]  # a killed writer may have announced a run whose samples never came
    runs = Runs(
        rows["first"].astype(np.int64),
        rows["start"].astype(float),
        rows["interval"].astype(float),
        rows["follows_gap"].astype(bool),
    )
    ordered = len(rows) and runs.first[0] == 0 and (np.diff(runs.first) > 0).all()
    if not (ordered and (runs.interval > 0).all() and np.isfinite(runs.start + runs.interval).all()):
        raise ValueError("its table of runs gives no time base")
    return runs


def _events(rows: Any, count: int) -> list[PlacedEvent]:
    events: list[PlacedEvent] = []
    for position, time, kind, details in rows[rows["position"] <= count].tolist():
        event = Event(time, kind.decode(), json.loads(details))
        if position < (events[-1].position if events else 0) or not _well_formed(event):
            raise ValueError(f"event {len(events) + 1} cannot be read")
        events.append(PlacedEvent(position, event))
    return events


def _well_formed(event: Event) -> bool:
    match event.kind, event.details:
        case "set" | "restart", dict():
            return True
        case "action", {"name": str()}:
            return True
        case "thresholds", {"levels": [_, _] as levels}:
            return all(level is None or math.isfinite(level) for level in levels)
    return False
