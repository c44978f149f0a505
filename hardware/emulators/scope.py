"""What all the pretend oscilloscopes share: run, single and stop, the trigger, and a record of the rig."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.arrays import Floats
from hardware.emulators.rig import Rig
from hardware.emulators.scpi import Defaults, Instrument, Refused

_MOST_POINTS = 1_500_000
_PIECE = 0.01  # s of the circuit simulated at a time
_BUSY = 0.2  # s of simulating for one status query, so that a slow time base does not silence the instrument
_CALIBRATOR = (1000.0, 3.0)  # Hz and V of the square wave at the probe compensation terminal
_INTO_50_OHMS = 0.01  # of the signal is left when the input is terminated
SCPI_SETTINGS: Defaults = {  # as Rigol, Keysight and the newer Siglents all spell them
    "CHANnel#:SCALe": 1.0,
    "CHANnel#:OFFSet": 0.0,
    "CHANnel#:PROBe": 10.0,
    "CHANnel#:INVert": False,
    "CHANnel#:COUPling": "DC|AC|GND",
    "TIMebase:SCALe": 1e-5,
}


@dataclass(frozen=True)
class StoredShot:
    interval: float
    volts: Floats  # master, slave

    @property
    def points(self) -> int:
        return int(self.volts.shape[1])


class ScopeEmulator(Instrument, ABC):
    """The master is on channel 1 and the slave on channel 2; any others are grounded. Each has a 10× probe.

    An inverted or terminated channel shows as such, and a scope in XY or roll mode never finishes a shot.
    """

    inputs = 4
    divisions = 10
    time_base = "TIM:SCAL"
    lags = True  # the first status after arming still says "stopped"
    invert = "CHAN{}:INV"
    probe = "CHAN{}:PROB"
    edge = "TRIG:EDGE"

    def __init__(self, rig: Rig) -> None:
        super().__init__()
        self.rig = rig
        self.mode: Literal["running", "armed", "stopped"] = "running"
        self.shot = StoredShot(0.0, np.empty((2, 0)))
        self.on_calibrator: set[int] = set()  # the channels whose probes were moved there
        self._clock = 0.0  # s of signal so far
        self._taking: Iterator[None] = iter(())
        self._armed_at = 0.0
        self._polls = 0
        self._forced = False
        self.handlers |= {"*OPC?": lambda _: "1", "*WAI": lambda _: None, "*CLS": lambda _: None}

    @abstractmethod
    def depth(self) -> int: ...

    def trigger(self) -> tuple[int, float, bool]:
        """The channel, the level, and whether the edge rises."""
        source, level, slope = (self.state[f"{self.edge}:{name}"] for name in ("SOUR", "LEV", "SLOP"))
        return int(source[-1]), level, slope in ("POS", "RIS")

    def probe_ratio(self, channel: int) -> float:
        """What the scope has been told of the probe."""
        return float(self.state[self.probe.format(channel)])

    def is_terminated(self, channel: int) -> bool:
        return self.state.get(f"CHAN{channel}:IMP") == "FIFT"

    def can_trigger(self) -> bool:
        return self.state.get("TIM:MODE") not in ("XY", "ROLL")

    def run(self, _argument: str = "") -> None:
        self.mode = "running"

    def stop(self, _argument: str = "") -> None:
        if self.mode == "running":
            self._take_untriggered()
        self.mode = "stopped"

    def single(self, _argument: str = "") -> None:
        self.mode, self._armed_at, self._polls, self._forced = "armed", time.monotonic(), 0, False
        self._taking = self._wait_and_take()

    def force(self, _argument: str = "") -> None:
        self._forced = True

    def poll(self) -> str:
        """The mode as a status query sees it. A shot makes progress only here."""
        if self.mode == "armed":
            self._polls += 1
            if self._polls <= 1 + self.lags and time.monotonic() - self._armed_at < 0.15:
                return "stopped" if self.lags and self._polls == 1 else "armed"
            if self.can_trigger() and next(self._taking, "done") == "done":
                self.mode = "stopped"
        return self.mode

    def volts(self, channel: int) -> Floats:
        """A running scope serves each request from another acquisition."""
        if not 1 <= channel <= self.inputs:
            raise Refused
        if self.mode == "running":
            self._take_untriggered()
        return self.shot.volts[channel - 1] if channel <= 2 else np.zeros(self.shot.points)

    def framed(self, payload: bytes, *, digits: int = 9, prefix: bytes = b"", trailer: bytes = b"\n") -> bytes:
        """Samples as a block. No `digits` means as few as will do."""
        length = str(len(payload)).zfill(digits)
        return prefix + f"#{len(length)}{length}".encode() + payload + trailer

    def geometry(self) -> tuple[int, float]:
        """The points and the interval of the next record."""
        points = min(self.depth(), _MOST_POINTS)
        return points, self.state[self.time_base] * self.divisions / points

    def _take_untriggered(self) -> None:
        """An untriggered record, cut short where the time base is too slow to simulate at once."""
        points, interval = self.geometry()
        pieces, deadline = [], time.monotonic() + 5 * _BUSY
        for piece in self._pieces(points, interval):
            pieces.append(piece)
            if time.monotonic() > deadline:
                break
        self.shot = StoredShot(interval, np.hstack(pieces))

    def _pieces(self, points: int, interval: float) -> Iterator[Floats]:
        stride = max(1, int(_PIECE / interval))
        return (self._at_inputs(min(stride, points - first), interval) for first in range(0, points, stride))

    def _at_inputs(self, count: int, interval: float) -> Floats:
        frequency, amplitude = _CALIBRATOR
        volts = self.rig.sample(count, interval).copy()
        times = self._clock + np.arange(count) * interval
        self._clock += count * interval
        for row, channel in enumerate((1, 2)):
            if channel in self.on_calibrator:
                volts[row] = amplitude * (times * frequency % 1 < 0.5)
            sign = -1 if self.state.get(self.invert.format(channel)) else 1
            volts[row] *= sign * self.probe_ratio(channel) / 10 * (_INTO_50_OHMS if self.is_terminated(channel) else 1)
        return volts

    def _wait_and_take(self) -> Iterator[None]:
        """Yields until a record with the edge in its middle, or a forced one, has been taken."""
        while True:
            points, interval = self.geometry()
            pieces, deadline = [], time.monotonic() + _BUSY
            for piece in self._pieces(points + points // 4, interval):
                pieces.append(piece)
                if time.monotonic() > deadline:
                    yield
                    deadline = time.monotonic() + _BUSY
            volts = np.hstack(pieces)
            channel, level, rising = self.trigger()
            watched = volts[channel - 1, points // 2 :][: points // 4] if channel <= 2 else np.zeros(1)
            past = (watched >= level) == rising
            edges = np.flatnonzero(past[1:] & ~past[:-1])
            if edges.size or self._forced:
                while time.monotonic() - self._armed_at < points * interval:
                    yield
                first = int(edges[0]) + 1 if edges.size else 0
                self.shot = StoredShot(interval, volts[:, first : first + points])
                return
            yield
