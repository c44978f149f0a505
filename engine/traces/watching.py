"""Noticing that a recording was overwritten while open. HDF5 would read on, and give zeros or the new file's bytes."""

import os
import threading
import weakref
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import h5py

from engine.arrays import Samples
from engine.errors import InputError
from engine.traces.hdf5_reader import open_recording
from engine.traces.trace import StoredTrace

_COMPARED = 4096  # samples at each end


class _Watch:
    """It holds the file itself, so one that was renamed or deleted plays on. So does one that is still growing."""

    def __init__(self, path: Path) -> None:
        self._name, self._lock, self._changed = path.name, threading.RLock(), False
        self._disk = path.open("rb", buffering=0)
        self._close_disk = weakref.finalize(self, self._disk.close)
        self._stamp = self._stamp_now()
        try:
            self.trace = open_recording(path)
        except InputError:
            self._close_disk()
            raise
        self._fingerprint = self._fingerprint_now()

    def _stamp_now(self) -> tuple[int, int]:
        status = os.fstat(self._disk.fileno())
        return status.st_size, status.st_mtime_ns

    def _fingerprint_now(self) -> tuple[object, ...] | None:
        count = self.trace.count
        # Through our own handle: by its name, HDF5 would answer from what it remembers of the open file.
        with suppress(OSError, KeyError, ValueError, RuntimeError), h5py.File(self._disk, "r") as file:
            ends = (file["samples"][max(stop - _COMPARED, 0) : stop] for stop in (min(_COMPARED, count), count))
            return file.attrs.get("created"), file.attrs["preset"], *(end.tobytes() for end in ends)
        return None

    def has_changed(self) -> bool:
        with self._lock:
            if not self._disk.closed and (stamp := self._stamp_now()) != self._stamp:
                self._changed = stamp[0] < self._stamp[0] or self._fingerprint_now() != self._fingerprint
                self._stamp = stamp
                if self._changed:
                    self.close()
            return self._changed

    def samples(self, first: int, stop: int) -> Samples:
        try:
            return self.trace.samples(first, stop)
        finally:  # after the read, and in place of any complaint of damage
            if self.has_changed():
                raise InputError(f"{self._name} has changed on the disk since it was opened: open it again") from None

    def close(self) -> None:
        with self._lock:
            self.trace.close()
            self._close_disk()


_watches: weakref.WeakSet[_Watch] = weakref.WeakSet()


def open_watched(path: Path) -> StoredTrace:
    for other in list(_watches):
        other.has_changed()  # which closes an outdated one, or HDF5 would hand it out again
    watch = _Watch(path)
    _watches.add(watch)
    return replace(watch.trace, samples=watch.samples, close=watch.close)
