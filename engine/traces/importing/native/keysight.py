"""Keysight's .bin, which Rigol copies. RigolWFM refuses segments and peak detection, and drops math channels."""

import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.traces.importing.native.waveforms import PEAK_DETECT, Waveform, text_at

_RECORD = struct.Struct("<i4xii16xddii")  # its size, buffers, points, interval, origin, and the units of x and y
_BUFFER = struct.Struct("<ihhI")  # its header's size, its kind, bytes a point, and bytes
_LABEL = 112
_VOLTAGES = 1, 2, 3  # kinds of buffer: normal, maximum and minimum
_SECONDS = 0, 2  # 0 is unknown
_UNITS = {1: "V", 3: "const", 4: "A", 5: "dB", 6: "Hz"}


def read_bin(path: Path) -> list[Waveform]:
    data = path.read_bytes()
    at = 16 if data[2:4] == b"03" else 12  # version 3 states its size in eight bytes
    found: dict[str, list[Waveform]] = {}
    for number in range(struct.unpack_from("<I", data, at - 4)[0]):
        size, buffer_count, points, interval, origin, x_unit, y_unit = _RECORD.unpack_from(data, at)
        label = text_at(data, at + _LABEL, 16) or str(number + 1)
        at, buffers = _after(at, size, _LABEL), []
        for _ in range(buffer_count):
            size, kind, width, length = _BUFFER.unpack_from(data, at)
            at = _after(at, size, _BUFFER.size)
            if kind in _VOLTAGES and width == 4 and x_unit in _SECONDS:
                buffers.append(np.frombuffer(data, "<f4", length // 4, at))
            at += length
        if buffers:
            if len(buffers[0]) != points:
                raise ValueError("a buffer is not as long as its header says")
            values, note = (buffers[0], "") if len(buffers) == 1 else (np.mean(buffers, axis=0), PEAK_DETECT)
            start = -origin if data.startswith(b"RG") else origin
            name = f"CH{label}" if label.isdigit() else label
            found.setdefault(name, []).append(Waveform(name, _UNITS.get(y_unit, ""), values, start, interval, 1, note))
    return [
        replace(
            segments[0], values=np.array([one.values for one in segments], np.float32).ravel(), segments=len(segments)
        )
        for segments in found.values()
    ]


def _after(at: int, size: int, least: int) -> int:
    if size < least:
        raise ValueError("a header is shorter than its fields")
    return at + size
