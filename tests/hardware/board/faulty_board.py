"""The emulated board with faults to order, and a sketch for it that prints text."""

import random
import time
from collections import deque
from functools import partial

from hardware.board.frames import MARKER
from hardware.board.messages import NANOSECOND
from hardware.device import EMULATED
from hardware.emulators.board import BoardEmulator
from hardware.emulators.board_program import BITS, BURST_LENGTH, VOLTS_AT_ZERO, VOLTS_PER_CODE, BoardProgram
from hardware.emulators.rig import Rig, quantise


class FaultyBoard(BoardEmulator):
    """Call `inject`, or set `plugged` (the cable, which also powers the board) or `silent` (a hung board)."""

    def __init__(self, setup, port=None, dialect="framed"):
        self.plugged, self.silent = True, False
        self._faults, self._random = deque(), random.Random(setup.seed)
        text = partial(TextProgram, teleplot=dialect == "teleplot")
        super().__init__(setup, port, BoardProgram if dialect == "framed" else text)

    def inject(self, fault):
        """Faults strike one after another, each once.

        "garbage" is noise before a message, "corrupt" a flipped bit in one, "short" one cut short, "drop" one lost,
        "deaf" a command lost, and "reset" the reset button.
        """
        self._faults.append(fault)

    def _step(self, incoming, now):
        if not self.plugged:
            self._wire.unplug()
            self.program.reset(now)
            while not (self.plugged or self._closing.wait(0.01)):
                pass
            self._wire.plug()
            self.program.reset(time.monotonic())
            return []
        if self._strikes("reset"):
            self.program.reset(now)
        lost = self.silent or (incoming and self._strikes("deaf"))
        messages = self.program.step(b"" if lost else incoming, now)
        return [] if self.silent else list(map(self._damaged, messages))

    def _strikes(self, fault) -> bool:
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


class TextProgram(BoardProgram):
    """Prints volts in real time. `received` holds all that a host has sent, which should be nothing."""

    def __init__(self, rig: Rig, teleplot: bool) -> None:
        super().__init__(rig)
        self._layout = ">U1:{0:.0f}:{1:.3f}§V\r\n>U2:{0:.0f}:{2:.3f}§V\r\n" if teleplot else "U1:{1:.3f},U2:{2:.3f}\r\n"
        self.received = b""
        self.reset(0.0)

    def reset(self, now: float) -> None:
        self._started_at, self._index = now, 0

    def step(self, incoming: bytes, now: float) -> list[bytes]:
        self.received += incoming
        interval = self.interval_ns * NANOSECOND
        count = min(int((now - self._started_at) / interval) - self._index, BURST_LENGTH)
        if count <= 0:
            return []
        codes = quantise(self.rig.sample(count, interval), VOLTS_AT_ZERO, VOLTS_PER_CODE, 0, 2**BITS - 1)
        rows = enumerate((codes * VOLTS_PER_CODE + VOLTS_AT_ZERO).T, self._index)
        self._index += count
        lines = [self._layout.format(index * self.interval_ns // 10**6, *volts) for index, volts in rows]
        # Text has no greeting, so a host that joins at any moment must soon meet the label.
        return [line.encode() for line in lines] + [f"# {EMULATED}\r\n".encode()]
