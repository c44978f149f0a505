"""NumPy's files, and zip archives, which can unpack to a thousand times their size. Nothing is ever unpickled."""

import copy
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from engine.errors import InputError
from engine.traces.importing.listing import LARGEST_BINARY, check_size, decoding

Arrays = dict[str, NDArray[Any]]

_MOST_PARTS = 10_000
_PACKINGS = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED


def is_workbook(path: Path) -> bool:
    with decoding(path, "workbook or archive"), zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def check_unpacked_size(path: Path, limit: int, part_limit: Callable[[str], int]) -> None:
    """The sizes that an archive states refuse it quickly, and a count makes sure that they are true."""
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
        if len(parts) > _MOST_PARTS or any(part.compress_type not in _PACKINGS for part in parts):
            raise ValueError("no program writes a trace like this")
        check_size(f"{path.name}, unpacked,", sum(part.file_size for part in parts), limit)
        for part in parts:
            check_size(f"{path.name}, in its part {part.filename[:40]!r},", part.file_size, part_limit(part.filename))
            longer = copy.copy(part)
            longer.file_size += 1
            with archive.open(longer) as content:
                if sum(map(len, iter(lambda: content.read(1 << 20), b""))) != part.file_size:
                    raise ValueError("a part is not of the size that is stated")


def read_npy(path: Path) -> Arrays:
    with decoding(path, "NumPy file"), path.open("rb") as file:
        return {"": _array(path.name, file)}


def read_npz(path: Path) -> Arrays:
    with decoding(path, "NumPy file"), zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
        if not names:
            raise InputError(f"{path.name} is an archive, but no .xlsx or .npz: unpack it, or save the samples as CSV")
        check_unpacked_size(path, LARGEST_BINARY, lambda _: LARGEST_BINARY)
        arrays = {}
        for name in names:
            with archive.open(name) as file:
                arrays[name.removesuffix(".npy")] = _array(path.name, file)
        return arrays


def _array(name: str, file: IO[bytes]) -> NDArray[Any]:
    """An array of Python objects comes back empty, as reading it could run any code."""
    major, _ = np.lib.format.read_magic(file)
    shape, _, dtype = (np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0)(file)
    if dtype.hasobject:
        return np.empty(0, object)
    check_size(name, int(np.prod(shape, dtype=object)) * dtype.itemsize, LARGEST_BINARY)
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)
