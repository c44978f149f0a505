"""MATLAB's .mat: version 4 as PicoScope writes it, versions 5 to 7, and 7.3, which is HDF5."""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.traces.importing.archive import Arrays
from engine.traces.importing.listing import LARGEST_BINARY, check_size, decoding

_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15  # kinds of element
_STRUCT, _NUMERIC, _COMPLEX = 2, range(6, 16), 0x800  # classes of matrix, and a flag
_DEEPEST = 4  # structs within structs


def read_mat(path: Path, head: bytes) -> Arrays:
    """A struct's fields are named `struct.field`."""
    with decoding(path, "MATLAB file"):
        if head.startswith(b"MATLAB 7.3"):
            return _version_7_3(path)
        if head.startswith(b"MATLAB"):
            return _version_5(path)
        from scipy.io import loadmat

        with path.open("rb") as file:
            return {name: value for name, value in loadmat(file).items() if isinstance(value, np.ndarray)}


def _version_7_3(path: Path) -> Arrays:
    import h5py

    with h5py.File(path, "r") as file:
        found: dict[str, Any] = {}
        file.visititems(lambda name, item: found.update({name: item}))
        kept = {
            name: item
            for name, item in found.items()
            if isinstance(item, h5py.Dataset) and item.dtype.kind in "iuf" and item.attrs.get("MATLAB_class") != b"char"
            if not (name.startswith("#") or item.external or item.is_virtual)
        }
        check_size(f"{path.name}, unpacked,", sum(item.nbytes for item in kept.values()), LARGEST_BINARY)
        return {name.replace("/", "."): np.asarray(item[()]).T for name, item in kept.items()}


def _version_5(path: Path) -> Arrays:
    """Not by scipy, whose reader sets no limit to unpacking, and ends the whole process on some damaged files."""
    data = memoryview(path.read_bytes())
    order = {b"IM": "<", b"MI": ">"}[bytes(data[126:128])]
    arrays: Arrays = {}
    unpacked = 0
    for kind, content in _elements(data[128:], order):
        if kind == _COMPRESSED:
            kind, size = struct.unpack(order + "II", zlib.decompressobj().decompress(content[:4096], 8))
            check_size(f"{path.name}, unpacked,", unpacked := unpacked + size, LARGEST_BINARY)
            unpacker = zlib.decompressobj()
            content = memoryview(unpacker.decompress(content, size + 16))[8:]
            if not unpacker.eof:
                raise ValueError("a variable is not of the size that is stated")
        if kind == _MATRIX:
            arrays.update(_matrix(content, order, "", _DEEPEST))
    return arrays


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # up to four bytes share their tag's eight
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
        elif not kind or at + 8 + size > len(data):
            raise ValueError("an element is cut short")
        else:
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _matrix(data: memoryview, order: str, name: str, depth: int) -> Iterator[tuple[str, NDArray[Any]]]:
    if not data:
        return
    parts = _elements(data, order)
    (flags,) = struct.unpack_from(order + "I", next(parts)[1])
    if flags & _COMPLEX or flags & 0xFF not in (_STRUCT, *_NUMERIC):
        return
    shape = np.frombuffer(next(parts)[1], order + "i4").tolist()
    name += bytes(next(parts)[1]).decode("latin-1")
    kind, content = next(parts)
    if flags & 0xFF != _STRUCT:
        yield name, np.frombuffer(content, order + _NUMBERS[kind]).reshape(shape, order="F")
    elif depth:
        (length,), fields = struct.unpack(order + "I", content), bytes(next(parts)[1])
        for number in range(count := min(math.prod(shape), 64) if fields else 0):
            for at in range(0, len(fields), length):
                field = fields[at : at + length].split(b"\0")[0].decode("latin-1") + f" {number + 1}" * (count > 1)
                yield from _matrix(next(parts)[1], order, f"{name}.{field}", depth - 1)
