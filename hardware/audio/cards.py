"""Listing and opening the computer's sound inputs, through miniaudio."""

import queue
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import miniaudio
import numpy as np
from miniaudio import ffi, lib

from engine.arrays import Samples
from engine.errors import InputError
from hardware import clock
from hardware.connection import AUDIO
from hardware.device import DeviceError

# In order of preference. Left to itself, miniaudio would fall back on a device that makes up silence.
BACKENDS = [miniaudio.Backend[name] for name in ("WASAPI", "COREAUDIO", "PULSEAUDIO", "ALSA")]
_CHUNK_MILLISECONDS = 10
_BUFFERED_CHUNKS = 50
_USUAL_RATE = 48_000  # S/s


@dataclass(frozen=True)
class Chunk:
    arrival: float  # on hardware.clock
    samples: Samples  # a row for each channel; full scale is ±1


@contextmanager
def _sound_system() -> Iterator[Any]:
    """None where the computer has none."""
    context, backends = ffi.new("ma_context*"), [backend.value for backend in BACKENDS]
    if lib.ma_context_init(backends, len(backends), ffi.NULL, context) != lib.MA_SUCCESS:
        yield None
        return
    try:
        yield context
    finally:
        lib.ma_context_uninit(context)


def _inputs(context: Any) -> dict[str, Any]:
    """Their ids by name, the default first. miniaudio's own list hides the default, and fails if any input is busy."""
    infos, count = ffi.new("ma_device_info**"), ffi.new("ma_uint32*")
    if context is None or lib.ma_context_get_devices(context, ffi.NULL, ffi.NULL, infos, count) != lib.MA_SUCCESS:
        return {}
    found = []
    seen: Counter[str] = Counter()
    for info in infos[0][0 : count[0]] if count[0] else ():
        name = " ".join(ffi.string(info.name).decode(errors="replace").split())
        seen[name] += 1
        found.append(
            (not info.isDefault, name + f" #{seen[name]}" * (seen[name] > 1), ffi.new("ma_device_id*", info.id))
        )
    return {name: device for _, name, device in sorted(found, key=lambda entry: entry[0])}


def sound_inputs() -> list[str]:
    """Names, the system's default first. It records from none, but asks the system, so keep it off the GUI thread."""
    with _sound_system() as context:
        return list(_inputs(context))


def choose_input(wanted: str, names: Sequence[str], *, exactly: bool = False) -> str:
    """`wanted` is a name, a part of just one, or empty for the default."""
    if wanted in names:
        return wanted
    if exactly:
        raise DeviceError(f"{AUDIO}{wanted} is not there: plug it in")
    if not names:
        raise DeviceError(f"nothing answers to {AUDIO}{wanted} as this computer shows no sound input: plug one in")
    matches = [name for name in names if wanted.casefold() in name.casefold()]
    if not matches:
        raise DeviceError(f"no such sound input: plug it in, or choose from {', '.join(map(repr, names))}")
    if wanted and len(matches) > 1:
        raise InputError(f"{wanted!r} fits several sound inputs: choose from {', '.join(map(repr, matches))}")
    return matches[0]


class SoundInput:
    """Records at the input's own rate and with its own channels, so that nothing is resampled or mixed."""

    def __init__(self, wanted: str, *, exactly: bool) -> None:
        with _sound_system() as context:
            inputs = _inputs(context)
            self.name = choose_input(wanted, list(inputs), exactly=exactly)
            self.rate, self.channels = self._native_format(context, inputs[self.name])
            backend = miniaudio.Backend(context.backend)
        self._chunks: queue.SimpleQueue[tuple[float, Any]] = queue.SimpleQueue()
        receiver = self._receive()
        next(receiver)
        try:
            # By its id even if it is the default, or the system would change to a microphone when it is unplugged.
            self._device = miniaudio.CaptureDevice(
                miniaudio.SampleFormat.FLOAT32,
                self.channels,
                self.rate,
                _CHUNK_MILLISECONDS,
                inputs[self.name],
                _BUFFERED_CHUNKS,
                [backend],
                app_name="MFHN Scope",
            )
            self._device.start(receiver)
        except miniaudio.MiniaudioError as error:
            raise self._unusable() from error

    def _native_format(self, context: Any, device: Any) -> tuple[int, int]:
        info = ffi.new("ma_device_info*")
        if lib.ma_context_get_device_info(context, lib.ma_device_type_capture, device, info) != lib.MA_SUCCESS:
            raise self._unusable()
        formats = info.nativeDataFormats[0 : info.nativeDataFormatCount]
        if not len(formats):
            return _USUAL_RATE, 2
        if context.backend != miniaudio.Backend.ALSA.value:
            return formats[0].sampleRate or _USUAL_RATE, formats[0].channels or 2
        # Without a sound server there is no present setting, only a list of what the card can do; 0 means anything.
        rates, channels = [form.sampleRate or _USUAL_RATE for form in formats], [form.channels or 2 for form in formats]
        best_rate = min(rates, key=lambda rate: abs(rate - 2 * _USUAL_RATE))
        return best_rate, min(channels, key=lambda count: (count < 2, count))

    def _unusable(self) -> DeviceError:
        return DeviceError(f"cannot open {AUDIO}{self.name}: close what else uses it, and allow the microphone")

    def _receive(self) -> Generator[None, Any, None]:
        """It runs on miniaudio's thread."""
        while True:
            frames = yield
            self._chunks.put((clock.elapsed(), frames))

    def read(self) -> list[Chunk]:
        """All that has arrived."""
        arrived = [self._chunks.get() for _ in range(self._chunks.qsize())]
        return [Chunk(at, np.frombuffer(frames, np.float32).reshape(-1, self.channels).T) for at, frames in arrived]

    def close(self) -> None:
        self._device.close()
