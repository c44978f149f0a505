"""Siglent's .bin, which has no signature and many revisions.

Siglent's description adds the offset and leaves out the probe, and RigolWFM follows it except in revision 4, which was
compared with a scope. Programs that were written against real files of revision 1 subtract the offset too. So the
library gives the layout, and the scaling of the other revisions is done here.
"""

from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.traces.importing.listing import check_size
from engine.traces.importing.native.library import LARGEST_FILE, parse, waveform_of
from engine.traces.importing.native.waveforms import Waveform

_LAYOUTS = {"v0_1": "V01", "v0_2": "V02", "v1": "V1", "v2": "V2", "v3": "V3", "v5": "V5"}
_CODES_PER_DIVISION, _DIVISIONS = 25, 14  # where the file does not say


def revision_of(head: bytes, size: int) -> str | None:
    from RigolWFM.siglent import detect_revision_from_bytes

    # Revisions 2 and 3 share a layout, and a file's first word can be lower than its revision.
    lower = int.from_bytes(head[:4], "little") < 3
    for word in (b"\3\0\0\0", b"\2\0\0\0") * lower + (head[:4],):
        try:
            revision: str = detect_revision_from_bytes(word + head[4:], size)
        except ValueError:
            continue
        if word == head[:4] or revision == f"v{word[0]}":
            return revision
    return None


def read_bin(path: Path, revision: str) -> list[Waveform]:
    if revision == "old":
        raise InputError(
            f"{path.name} is damaged, or is from an early Siglent scope whose scale is not known: save CSV"
        )
    if revision not in _LAYOUTS:
        return [waveform_of(channel) for channel in parse(path, "Siglent").channels]
    check_size(path.name, path.stat().st_size, LARGEST_FILE)
    layout = getattr(import_module(f"RigolWFM.siglent_{revision}_bin"), f"Siglent{_LAYOUTS[revision]}Bin")
    file = layout.from_bytes(path.read_bytes())
    width, count = 1 + getattr(file, "data_width", 0), file.wave_length
    dtype = f"{'>' if getattr(file, 'byte_order', 0) else '<'}u{width}"
    start = -_si(file.time_div) * getattr(file, "hori_div_num", _DIVISIONS) / 2
    waveforms: list[Waveform] = []
    for n in (n for n in range(4) if _setting(file, "on", n)):
        codes = np.frombuffer(file.wave_data, dtype, count, len(waveforms) * count * width) - 2.0 ** (8 * width - 1)
        per_division = _setting(file, "vert_code_per_div", n) or _CODES_PER_DIVISION
        per_division *= 256 if width == 2 and per_division < 256 else 1
        volts = codes * (_si(_setting(file, "volt_div", n)) / per_division) - _si(_setting(file, "vert_offset", n))
        probe = _setting(file, "probe", n)
        note = "" if probe else "the file does not state the probe's factor, so the volts may be those at the socket"
        waveforms.append(Waveform(f"CH{n + 1}", "V", volts * (probe or 1), start, 1 / _si(file.sample_rate), 1, note))
    return waveforms


def _setting(file: Any, name: str, channel: int) -> Any:
    listed = getattr(file, f"ch_{name}", None)
    return listed.entries[channel] if listed else getattr(file, f"ch{channel + 1}_{name}", None)


def _si(quantity: Any) -> float:
    return float(quantity.value * 1000.0 ** (int(quantity.magnitude) - 8))
