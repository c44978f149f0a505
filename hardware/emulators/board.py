"""The simulated circuit served as a microcontroller board, on a pty or a loopback socket."""

import random
import threading
import time
from collections import deque
from typing import Literal

from engine.acquisition.settings import Setup
from engine.units import format_quantity
from hardware.board.frames import MARKER
from hardware.board.messages import NANOSECOND
from hardware.emulators.board_programs import BURST_LENGTH, FramedProgram, Program, TextProgram
from hardware.emulators.board_wire import open_wire
from hardware.emulators.rig import Emulator, Rig

Dialect = Literal["framed", "plotter", "teleplot"]
# Noise before a message, a flipped bit in one, one cut short, one lost, a command lost, and the reset button.
Fault = Literal["garbage", "corrupt", "short", "drop", "deaf", "reset"]

_TICK = 0.01  # s
_BACKLOG = 1 << 18  # bytes; past this, whole messages are lost, as when a real board's buffer overflows
_UNREAD = 1.0  # s after which output that nobody reads is thrown away


class BoardEmulator(Emulator):
    """Serves once it is made, which may wait for the compiler. A slow circuit streams; a fast one comes in bursts.

    For faults, call `inject`, or set `plugged` (the cable, which also powers the board) or `silent` (a hung board).
    """

    def __init__(self, setup: Setup, port: int | None = None, *, dialect: Dialect = "framed") -> None:
        self.rig = Rig(setup)
        self.program: Program = (
            FramedProgram(self.rig) if dialect == "framed" else TextProgram(self.rig, teleplot=dialect == "teleplot")
        )
        self.rig.sample(1, self.program.interval_ns * NANOSECOND)  # compile now, not while a host waits
        self.plugged = True
        self.silent = False
        self._faults: deque[Fault] = deque()
        self._random = random.Random(setup.seed)
        self._wire = open_wire(port)
        self.address = self._wire.address
        self.notes = self._describe(dialect)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="board emulator", daemon=True)
        self._thread.start()

    def _describe(self, dialect: Dialect) -> list[str]:
        rate = format_quantity(1 / (self.program.interval_ns * NANOSECOND), "S/s", trim=True)
        if dialect != "framed":
            return [f"An emulated board that prints {dialect} text at {rate}."]
        outputs = "Once armed, it sets R_c, E1 and C and pulses V_syn."
        if self.program.streams:
            return [f"An emulated board that streams at {rate}.", outputs]
        slowed = "For a stream like an Uno's, slow the circuit: --set L1=10.2 --set L2=3.5 --set C=1u"
        return [f"An emulated board that sends bursts of {BURST_LENGTH} samples at {rate}.", outputs, slowed]

    def inject(self, fault: Fault) -> None:
        """Faults strike one after another, each once."""
        self._faults.append(fault)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _serve(self) -> None:
        try:
            while not self._closing.is_set():
                self._run_while_plugged()
                self._wire.unplug()
                self.program.reset(time.monotonic())
                while not self.plugged:
                    if self._closing.wait(_TICK):
                        return
                self._wire.plug()
        finally:
            self._wire.close()

    def _run_while_plugged(self) -> None:
        backlog, flowed_at = b"", time.monotonic()
        self.program.reset(flowed_at)
        while self.plugged and not self._closing.is_set():
            sent, incoming = self._wire.exchange(backlog, _TICK)
            backlog, now = backlog[sent:], time.monotonic()
            if sent or not backlog:
                flowed_at = now
            elif now - flowed_at > _UNREAD:
                backlog = b""
            if self._strikes("reset"):
                self.program.reset(now)
            if self.silent or (incoming and self._strikes("deaf")):
                incoming = b""
            if sent and not incoming and not backlog:
                continue  # wait a tick, or each write would call forth another of a sample or two
            messages = self.program.step(incoming, now)
            if not self.silent and len(backlog) < _BACKLOG:
                backlog += b"".join(map(self._damaged, messages))

    def _strikes(self, fault: Fault) -> bool:
        due = bool(self._faults) and self._faults[0] == fault
        if due:
            self._faults.popleft()
        return due

    def _damaged(self, message: bytes) -> bytes:
        middle = len(message) // 2
        if self._strikes("garbage"):
            return self._random.randbytes(40) + MARKER + self._random.randbytes(40) + message
        if self._strikes("corrupt"):
            return message[:middle] + bytes([message[middle] ^ 0x80]) + message[middle + 1 :]
        if self._strikes("short"):
            return message[:middle]
        return b"" if self._strikes("drop") else message
