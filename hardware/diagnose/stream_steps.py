"""The steps for a serial board or a sound card, which are simply listened to."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.acquisition.settings import Setup
from engine.models.systems import DEFAULT_SYSTEM
from engine.stream import Block
from engine.units import format_quantity
from hardware.connection import Connection
from hardware.device import RECONNECTING, DeviceError
from hardware.device_source import DeviceSource
from hardware.diagnose.findings import Diagnosis
from hardware.sources import source_for

_FIRST_SAMPLES = 15.0  # s; a board restarts when its port is opened, and the rate of plain text has to be found
_LISTENING = 1.0  # s
_POLL = 0.02  # s


def check_stream(connection: Connection, diagnosis: Diagnosis, pause: Callable[[float], None]) -> None:
    source = source_for(replace(connection, supply=None))
    try:
        with diagnosis.step("Connect") as ok:
            source.open(Setup.default(DEFAULT_SYSTEM))
            blocks = _listen(source, _FIRST_SAMPLES, pause, until_samples=True)
            if not blocks:
                raise DeviceError(f"no samples in {_FIRST_SAMPLES:g} s. {source.status.message}")
            ok(source.info.identity)
        with diagnosis.step("Samples") as ok:
            blocks += _listen(source, _LISTENING, pause, until_samples=False)
            rate = format_quantity(1 / blocks[-1].interval, "S/s", trim=True)
            ok(f"{sum(block.count for block in blocks)} a channel at {rate}; {source.status.dropped_samples} lost")
        for row, channel in enumerate(source.info.channels):
            samples = np.concatenate([block.samples[row] for block in blocks])
            low, high = (format_quantity(float(edge), channel.unit, 3) for edge in (samples.min(), samples.max()))
            diagnosis.add("ok", channel.name, f"from {low} to {high}")
        if source.status.message:
            diagnosis.add("note", "Signal", source.status.message)
    finally:
        source.close()


def _listen(
    source: DeviceSource, seconds: float, pause: Callable[[float], None], *, until_samples: bool
) -> list[Block]:
    blocks: list[Block] = []
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline and not (until_samples and blocks):
        pause(_POLL)
        if (status := source.status).state in ("lost", "ended"):
            raise DeviceError(status.message.replace(RECONNECTING, ""))
        blocks += [item for item in source.read(math.inf) if isinstance(item, Block)]
    return blocks
