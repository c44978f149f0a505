"""Creating a recording's file, and growing it so that it is whole after a kill or on a full disk."""

import io
import os
from pathlib import Path
from typing import Any

from engine.errors import InputError, blaming
from engine.file_kinds import FileKind, refuse_other_kind


class _NoSamplesWritten(OSError):
    """The file holds a heading at most."""


class StoppedWritingError(InputError):
    """The file is whole, but ends early."""


def stopped_writing(path: Path, error: OSError) -> InputError:
    """For a file that has been closed. One without samples is removed."""
    cause = f"cannot write {path}: {error.strerror or error}"
    if isinstance(error, _NoSamplesWritten) and path.is_file() and not path.is_symlink():
        path.unlink()
        return InputError(cause)
    return StoppedWritingError(f"{cause}; what was written before is kept")


def create(path: Path, overwrite: bool) -> io.FileIO:
    """An empty, unbuffered file."""
    if overwrite:
        refuse_other_kind(path, FileKind.TRACE)
    with blaming(f"cannot write {path}", OSError):
        if overwrite and path.is_file() and not path.is_symlink():
            path.unlink()  # rather than truncate, so that a replay of the old file plays on
        try:
            return io.FileIO(path, "w+" if overwrite else "x+")
        except FileExistsError:
            raise InputError(f"{path} already exists: choose another name, or ask to overwrite it") from None


def _write_at(file: io.FileIO, offset: int, content: bytes | bytearray | memoryview) -> None:
    file.seek(offset)
    rest = memoryview(content)
    while rest:
        rest = rest[file.write(rest) :]


def append(file: io.FileIO, size: int, content: bytes | bytearray | memoryview, head: int) -> None:
    """Add all of `content` after the first `size` bytes, or none of it. The first `head` bytes hold no samples."""
    try:
        _write_at(file, size, content)
    except OSError as error:
        if os.fstat(file.fileno()).st_size > size:
            file.truncate(size)
        if size <= head:
            raise _NoSamplesWritten(*error.args) from error
        raise


class StagedFile(io.RawIOBase):
    """What HDF5 writes to. Writes wait in memory until `commit`, so the disk always holds a flushed, ordinary file.

    HDF5 cannot recover from a failed write, and h5py keeps the GIL while it flushes. Here neither meets the disk.
    """

    def __init__(self, file: io.FileIO) -> None:
        self._file = file
        self._place = 0
        self._head = 0  # bytes in the first commit, which hold the datasets' headers
        self._tail = bytearray()  # what lies past the committed end
        self._patches: list[tuple[int, bytes]] = []  # changes before it, by offset
        self.size = 0  # committed bytes

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._place = offset + (0, self._place, self.size + len(self._tail))[whence]
        return self._place

    def truncate(self, size: int | None = None) -> int:
        """Only ever grows: HDF5 does not mind spare bytes at the end."""
        size = self._place if size is None else size
        self._tail.extend(bytes(max(size - self.size - len(self._tail), 0)))
        return size

    def write(self, buffer: Any) -> int:
        content = bytes(buffer)
        inside = max(self.size - self._place, 0)
        if inside:
            self._patches.append((self._place, content[:inside]))
        if beyond := content[inside:]:
            self.truncate(self._place)
            offset = self._place + inside - self.size
            self._tail[offset : offset + len(beyond)] = beyond
        self._place += len(content)
        return len(content)

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        self._file.seek(self._place)
        view[:] = self._file.read(len(view)).ljust(len(view), b"\0")
        for offset, content in (*self._patches, (self.size, self._tail)):
            low, high = max(offset, self._place), min(offset + len(content), self._place + len(view))
            if low < high:
                view[low - self._place : high - self._place] = bytes(content[low - offset : high - offset])
        self._place += len(view)
        return len(view)

    def commit(self) -> None:
        """New space first, since only that can fail for want of room, and nothing points to it yet."""
        append(self._file, self.size, self._tail, self._head)
        # Then the superblock, which states the file's length; the data and its index; and last the datasets' shapes.
        for offset, content in sorted(self._patches, key=lambda patch: (patch[0] > 0, patch[0] < self._head)):
            _write_at(self._file, offset, content)
        self.size += len(self._tail)
        self._head = self._head or self.size
        self._tail, self._patches = bytearray(), []
