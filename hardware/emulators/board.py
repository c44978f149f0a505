"""The simulated circuit served as a microcontroller board, on a pty or a loopback socket."""

import threading
import time
from contextlib import closing

from engine.acquisition.settings import Setup
from engine.units import format_quantity
from hardware.board.messages import NANOSECOND
from hardware.emulators.board_program import BURST_LENGTH, BoardProgram
from hardware.emulators.board_wire import open_wire
from hardware.emulators.rig import Emulator, Rig

_TICK = 0.01  # s
_BACKLOG = 1 << 18  # bytes; past this, whole messages are lost, as when a real board's buffer overflows
_UNREAD = 1.0  # s after which output that nobody reads is thrown away


class BoardEmulator(Emulator):
    """Serves once it is made, which may wait for the compiler. A slow circuit streams; a fast one comes in bursts."""

    def __init__(self, setup: Setup, port: int | None = None, program: type[BoardProgram] = BoardProgram) -> None:
        self.rig = Rig(setup)
        self.program = program(self.rig)
        self.rig.sample(1, self.program.interval_ns * NANOSECOND)  # compile now, not while a host waits
        self._wire = open_wire(port)
        self.address, self.notes = self._wire.address, self._describe()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="board emulator", daemon=True)
        self._thread.start()

    def _describe(self) -> list[str]:
        rate = format_quantity(1 / (self.program.interval_ns * NANOSECOND), "S/s", trim=True)
        outputs = "Once armed, it sets R_c, E1 and C and pulses V_syn."
        if self.program.streams:
            return [f"An emulated board that streams at {rate}.", outputs]
        slowed = "For a stream like an Uno's, slow the circuit: --set L1=10.2 --set L2=3.5 --set C=1u"
        return [f"An emulated board that sends bursts of {BURST_LENGTH} samples at {rate}.", outputs, slowed]

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _serve(self) -> None:
        backlog, flowed_at = b"", time.monotonic()
        self.program.reset(flowed_at)
        with closing(self._wire):
            while not self._closing.is_set():
                sent, incoming = self._wire.exchange(backlog, _TICK)
                backlog, now = backlog[sent:], time.monotonic()
                if sent or not backlog:
                    flowed_at = now
                elif now - flowed_at > _UNREAD:
                    backlog = b""
                if sent and not incoming and not backlog:
                    continue  # wait a tick, or each write would call forth another of a sample or two
                messages = self._step(incoming, now)
                backlog += b"".join(messages) if len(backlog) < _BACKLOG else b""

    def _step(self, incoming: bytes, now: float) -> list[bytes]:
        return self.program.step(incoming, now)
