"""Rigol's .wfm, whose layout differs from family to family."""

import struct
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.traces.importing.native.library import parse, waveform_of
from engine.traces.importing.native.waveforms import Waveform

_GAIN_TRIMS = 116  # where a DS1000Z's acquisition block has a byte for each channel
_DHO_BLOCK = struct.Struct("<HH2xHH2x")  # its channel, its kind, its packed size, and its size with padding
_DHO_CHANNEL = struct.Struct("<?q29xq")  # on, volts a division, and offset
_DHO_VOLT = {5: 1e9, 9: 1e8}  # by the kind of block: DHO800, and DHO1000
_DHO_CODES_PER_DIVISION = 7500


def read_wfm(path: Path) -> list[Waveform]:
    return [waveform_of(channel) for channel in parse(path).channels]


def read_ds1000z(path: Path) -> list[Waveform]:
    return [_trimmed(channel) for channel in parse(path, "Z").channels]


def _trimmed(channel: Any) -> Waveform:
    """The file holds the converter's raw codes, which the scope multiplies by a gain from its self-calibration.

    Only then is the screen's centre at 127, with 25 codes a division. RigolWFM assumes one gain for every scope.
    """
    gain = (384 + channel.waveform.horizontal.raw[_GAIN_TRIMS + channel.channel_number - 1]) / 512
    volts = ((channel.raw * gain).astype(int) - 127) * channel.volt_per_division / 25 - channel.volt_offset
    note = "Rigol does not publish this format: where exact volts matter, compare with the scope's own CSV"
    return replace(waveform_of(channel), values=volts, note=note)


def read_dho(path: Path) -> list[Waveform]:
    """RigolWFM takes the channels to be CH1, CH2, … whichever were on, and wraps offsets beyond 2.1 V."""
    settings = _dho_settings(path.read_bytes())
    stored = parse(path, "DHO").channels
    waveforms = []
    for order, (number, (division, offset)) in enumerate(sorted(settings.items())):
        place = number - 1 if len(stored) == 4 else order
        codes = stored[place].waveform.header.raw_data[place]
        volts = (codes - 32768.0) * (division / _DHO_CODES_PER_DIVISION) - offset
        waveforms.append(replace(waveform_of(stored[place]), name=f"CH{number}", unit="V", values=volts))
    return waveforms


def _dho_settings(data: bytes) -> dict[int, tuple[float, float]]:
    """Volts a division and the offset of each channel that was on. A block may unpack to 64 kB."""
    settings: dict[int, tuple[float, float]] = {}
    at = 24
    for _ in range(1000):
        number, kind, packed, size = _DHO_BLOCK.unpack_from(data, at)
        if not (packed or size):
            return settings
        content = data[at + _DHO_BLOCK.size : at + _DHO_BLOCK.size + packed]
        if content.startswith(b"x") and len(content := zlib.decompressobj().decompress(content, 1 << 16)) == 1 << 16:
            break
        if kind in _DHO_VOLT and 1 <= number <= 4:
            on, division, offset = _DHO_CHANNEL.unpack_from(content)
            if on:
                settings[number] = division / _DHO_VOLT[kind], offset / _DHO_VOLT[kind]
        at += _DHO_BLOCK.size + size
    raise ValueError("the settings have no end")
