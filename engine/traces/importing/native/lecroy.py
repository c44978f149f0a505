"""LeCroy's .trc. RigolWFM gives the values, but not their unit, nor where a sequence's segments begin."""

import struct
from dataclasses import replace
from pathlib import Path

from engine.traces.importing.listing import lone_channel
from engine.traces.importing.native.library import parse, waveform_of
from engine.traces.importing.native.waveforms import Waveform, check_time_axis, text_at

# Places in the descriptor
_TEMPLATE, _BYTE_ORDER, _SEGMENTS, _Y_UNIT, _X_UNIT, _SOURCE = 16, 34, 144, 196, 244, 344


def read_trc(path: Path) -> list[Waveform]:
    waveform = waveform_of(parse(path, "LeCroy").channels[0])
    with path.open("rb") as file:
        head = file.read(8192)
    descriptor = head[head.index(b"WAVEDESC") :]
    if text_at(descriptor, _TEMPLATE, 16) == "LECROY_1_0":  # its fields lie elsewhere
        return [waveform]
    check_time_axis(path.name, text_at(descriptor, _X_UNIT, 48))
    order = "<" if descriptor[_BYTE_ORDER] else ">"
    (segments,) = struct.unpack_from(order + "i", descriptor, _SEGMENTS)
    (source,) = struct.unpack_from(order + "H", descriptor, _SOURCE)
    name = f"CH{source + 1}" if source < 8 else lone_channel(path.name)
    return [replace(waveform, name=name, unit=text_at(descriptor, _Y_UNIT, 48), segments=max(segments, 1))]
