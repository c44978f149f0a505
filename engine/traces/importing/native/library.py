"""RigolWFM, which knows the layouts of several makers. It is slow to import, so that waits for a file that needs it."""

import io
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

from engine.traces.importing.listing import check_size
from engine.traces.importing.native.waveforms import Waveform

LARGEST_FILE = 256 << 20  # bytes; the library keeps about 20 bytes for each sample
_UNITS = {"v": "V", "a": "A", "w": "W"}


def parse(path: Path, family: str = "auto", frame: int = 0) -> Any:
    check_size(path.name, path.stat().st_size, LARGEST_FILE)
    from RigolWFM import Wfm

    with redirect_stderr(io.StringIO()):  # it prints four lines about a file without channels, which gets one of ours
        return Wfm.from_file(str(path), family, frame=frame)


def waveform_of(channel: Any) -> Waveform:
    unit = _UNITS.get(getattr(channel.unit, "name", ""), "")
    name = channel.name.replace("CH ", "CH")
    return Waveform(name, unit, channel.volts, float(channel.times[0]), float(channel.seconds_per_point))
