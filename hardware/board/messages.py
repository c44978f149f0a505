"""What the frames carry. docs/reference/board.md is the reference, and the firmware has its own copy of each layout."""

import math
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Self

import numpy as np

from engine.arrays import Floats, Ints
from hardware.device import DeviceError

OUTPUTS = ("R_c", "E1_1", "E1_2", "C_1", "C_2", "reload")  # by number; the last is the V_syn pulse
LEVELS = OUTPUTS[:-1]
NANOSECOND = 1e-9
INDICES = 2**32
WATCHDOG = 3.0  # s without a command, after which a board stops and lets go of its outputs

START = struct.Struct("<II")  # interval in ns; samples in a burst, or 0 for a stream
SET = struct.Struct("<Bf")  # output number; value in Ω, V or F
_INFO = struct.Struct("<BBBIII")
_CALIBRATION = struct.Struct("<ff")
_STATE = struct.Struct(f"<HBBIII{len(LEVELS)}f")
_INDEX = struct.Struct("<I")


class Kind(IntEnum):
    STOP = 0x01
    START = 0x02
    ARM = 0x03
    DISARM = 0x04
    SET = 0x05
    PULSE = 0x06
    PING = 0x07
    INFO = 0x81
    STATE = 0x82
    SAMPLES = 0x83


class Outcome(IntEnum):
    DONE = 0
    NOT_ARMED = 1
    NOT_FITTED = 2
    NOT_UNDERSTOOD = 3


def _malformed(what: str, payload: bytes) -> DeviceError:
    return DeviceError(f"the board sent a malformed {what} frame ({len(payload)} bytes: {payload[:16].hex(' ')})")


def _unpack(layout: struct.Struct, what: str, payload: bytes, offset: int = 0) -> tuple[Any, ...]:
    if len(payload) < offset + layout.size:
        raise _malformed(what, payload)
    return layout.unpack_from(payload, offset)


@dataclass(frozen=True)
class Info:
    """What a board is. An idle board sends it four times a second."""

    name: str
    bits: int
    calibration: tuple[tuple[float, float], ...]  # for each input: volts per code, and volts at code 0
    fitted: frozenset[str]
    stream_ns: int  # the shortest interval of a stream; 0 if it cannot stream
    burst_ns: int  # the shortest interval of a burst
    burst_length: int  # the most samples in a burst; 0 if it has no bursts

    def pack(self) -> bytes:
        fitted = sum(1 << OUTPUTS.index(name) for name in self.fitted)
        head = _INFO.pack(len(self.calibration), self.bits, fitted, self.stream_ns, self.burst_ns, self.burst_length)
        return head + b"".join(_CALIBRATION.pack(*pair) for pair in self.calibration) + self.name.encode()

    @classmethod
    def unpack(cls, payload: bytes) -> Self:
        inputs, bits, fitted, stream_ns, burst_ns, burst_length = _unpack(_INFO, "INFO", payload)
        name_at = _INFO.size + inputs * _CALIBRATION.size
        offsets = range(_INFO.size, name_at, _CALIBRATION.size)
        calibration = tuple(_unpack(_CALIBRATION, "INFO", payload, offset) for offset in offsets)
        calibrated = all(0 < abs(step) < 1e3 and abs(zero) < 1e6 for step, zero in calibration)
        if not (inputs and calibrated and 1 <= bits <= 16 and (stream_ns or (burst_ns and burst_length))):
            raise _malformed("INFO", payload)
        name = "".join(filter(str.isprintable, payload[name_at:].decode(errors="replace"))) or "Unnamed board"
        outputs = frozenset(output for bit, output in enumerate(OUTPUTS) if fitted >> bit & 1)
        return cls(name, bits, calibration, outputs, stream_ns, burst_ns, burst_length)

    def volts(self, codes: Ints) -> Floats:
        step, zero = np.array(self.calibration).T
        volts: Floats = codes * step[:, None] + zero[:, None]
        return volts


@dataclass(frozen=True)
class Timing:
    """How a board is really sampling."""

    interval_ns: int = 0  # 0 while it is idle
    skew_ns: int = 0  # from each input's sample to the next input's
    burst_length: int = 0  # 0 in a stream


@dataclass(frozen=True)
class State:
    """The answer to every command."""

    answers: int  # the command's sequence number
    result: Outcome
    armed: bool
    timing: Timing
    levels: Mapping[str, float]  # of the outputs that are being driven, after rounding and limits

    def pack(self) -> bytes:
        timing = self.timing.interval_ns, self.timing.skew_ns, self.timing.burst_length
        levels = (self.levels.get(name, math.nan) for name in LEVELS)
        return _STATE.pack(self.answers, self.result, self.armed, *timing, *levels)

    @classmethod
    def unpack(cls, payload: bytes) -> Self:
        answers, result, armed, interval_ns, skew_ns, burst_length, *levels = _unpack(_STATE, "STATE", payload)
        if result > max(Outcome):
            raise _malformed("STATE", payload)
        driven = {name: level for name, level in zip(LEVELS, levels, strict=True) if math.isfinite(level)}
        return cls(answers, Outcome(result), bool(armed), Timing(interval_ns, skew_ns, burst_length), driven)


def pack_samples(index: int, codes: Ints) -> bytes:
    """`codes` has a row for each input; `index` counts samples since START."""
    return _INDEX.pack(index % INDICES) + codes.T.astype("<u2").tobytes()


def unpack_samples(payload: bytes, inputs: int) -> tuple[int, Ints]:
    (index,) = _unpack(_INDEX, "SAMPLES", payload)
    if (len(payload) - _INDEX.size) % (2 * inputs):
        raise _malformed("SAMPLES", payload)
    return index, np.frombuffer(payload, "<u2", offset=_INDEX.size).reshape(-1, inputs).T.astype(np.int64)
