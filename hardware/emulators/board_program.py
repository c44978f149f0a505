"""What runs on the emulated board: the framed protocol, with every output fitted."""

import math

from engine.errors import InputError
from engine.units import floor_125
from hardware.board.frames import SEQUENCES, VERSION, BoardFrame, FrameFinder
from hardware.board.messages import (
    LEVELS,
    NANOSECOND,
    OUTPUTS,
    SET,
    START,
    WATCHDOG,
    Info,
    Kind,
    Outcome,
    State,
    Timing,
    pack_samples,
)
from hardware.device import EMULATED
from hardware.emulators.rig import Rig, quantise

BITS, VOLTS_AT_ZERO, VOLTS_PER_CODE = 10, -5.0, 10 / 1024  # an Uno behind the level shifter of docs/reference/board.md
BURST_LENGTH = 8192
FASTEST_STREAM_NS = 50_000
_FASTEST_NS = 10
_SLOWEST_NS = 10_000_000
_BURST_PAUSE = 0.2  # s, as if a burst took this long to send
_FRAME_SAMPLES = 60
_ANNOUNCE = 0.25  # s
_POT_STEP, _POT_WIPER = 100e3 / 255, 150.0  # Ω
_E1_STEP = 0.6 / 4096  # V
_BANK_STEPS = 4  # in the preset's own capacitance; the bank has twice as many


class BoardProgram:
    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        # Half the cells' time constant: some 50 samples in a period.
        suitable = floor_125(rig.values["R0"] * min(rig.values["C_1"], rig.values["C_2"]) / 2)
        self.interval_ns = min(max(round(suitable / NANOSECOND), _FASTEST_NS), _SLOWEST_NS)
        self.streams = self.interval_ns >= FASTEST_STREAM_NS
        self.info = Info(
            f"MFHN board, {EMULATED}",
            BITS,
            ((VOLTS_PER_CODE, VOLTS_AT_ZERO),) * 2,
            frozenset(OUTPUTS),
            self.interval_ns if self.streams else 0,
            max(self.interval_ns // 5, _FASTEST_NS) if self.streams else self.interval_ns,
            BURST_LENGTH,
        )
        self._bank_steps = {name: rig.values[name] / _BANK_STEPS for name in ("C_1", "C_2")}
        self.levels: dict[str, float] = {}
        self.pulses = 0
        self.reset(0.0)

    def reset(self, now: float) -> None:
        self._finder = FrameFinder()
        self._sequence = self._index = 0
        self._last_command: BoardFrame | None = None
        self._commanded_at = self._due = now
        self._stop()

    def _stop(self) -> None:
        self.timing = Timing()
        self._disarm()

    def _disarm(self) -> None:
        self.rig.drive(self, {})
        self.armed, self.levels = False, {}

    def step(self, incoming: bytes, now: float) -> list[bytes]:
        out = []
        for command in self._finder.feed(incoming):
            if command != self._last_command:  # a repeat is answered, but not done twice
                self._result = self._obey(command, now)
            self._last_command, self._commanded_at = command, now
            state = State(command.sequence, self._result, self.armed, self.timing, self.levels)
            out.append(self._frame(Kind.STATE, state.pack()))
        if now - self._commanded_at > WATCHDOG:
            self._last_command = None
            self._stop()
        if now >= self._due:
            out += self._samples(now) if self.timing.interval_ns else self._announcement(now)
        return out

    def _obey(self, command: BoardFrame, now: float) -> Outcome:
        sizes = {int(Kind.START): START.size, int(Kind.SET): SET.size}
        if command.version != VERSION or len(command.payload) != sizes.get(command.kind, 0):
            return Outcome.NOT_UNDERSTOOD
        match command.kind:
            case Kind.STOP:
                self._stop()
                self._due = now
            case Kind.START:
                return self._start(*START.unpack(command.payload), now=now)
            case Kind.ARM:
                self.armed = True
            case Kind.DISARM:
                self._disarm()
            case Kind.SET | Kind.PULSE if not self.armed:
                return Outcome.NOT_ARMED
            case Kind.SET:
                return self._set(*SET.unpack(command.payload))
            case Kind.PULSE:
                self.rig.act("reload")
                self.pulses += 1
            case other if other != Kind.PING:
                return Outcome.NOT_UNDERSTOOD
        return Outcome.DONE

    def _start(self, interval_ns: int, burst_length: int, *, now: float) -> Outcome:
        shortest = self.info.burst_ns if burst_length else self.info.stream_ns
        if not shortest:
            return Outcome.NOT_FITTED
        interval_ns = min(max(interval_ns, shortest), 20 * self.interval_ns)
        self.timing = Timing(interval_ns, interval_ns // 2, min(burst_length, BURST_LENGTH))
        self._index, self._due = 0, now
        return Outcome.DONE

    def _set(self, output: int, value: float) -> Outcome:
        if output >= len(LEVELS) or not math.isfinite(value):
            return Outcome.NOT_UNDERSTOOD
        name = LEVELS[output]
        if name == "R_c":
            least, step, steps = _POT_WIPER, _POT_STEP, 255
        elif name.startswith("E1"):
            least, step, steps = 0.0, _E1_STEP, 4096
        else:
            least = step = self._bank_steps[name]
            steps = 2 * _BANK_STEPS - 1
        level = least + step * min(max(round((value - least) / step), 0), steps)
        try:
            self.rig.drive(self, {**self.levels, name: level})
        except InputError:  # a circuit that cannot be simulated; the host hears of it as a refusal
            return Outcome.NOT_FITTED
        self.levels = {**self.levels, name: level}
        return Outcome.DONE

    def _announcement(self, now: float) -> list[bytes]:
        self._due = now + _ANNOUNCE
        return [self._frame(Kind.INFO, self.info.pack())]

    def _samples(self, now: float) -> list[bytes]:
        interval = self.timing.interval_ns * NANOSECOND
        if count := self.timing.burst_length:
            self.rig.sample(97, interval)  # the circuit runs on between bursts
            self._due = now + max(_BURST_PAUSE, count * interval)
        else:
            count = min(int((now - self._due) / interval), BURST_LENGTH)
            self._due += count * interval
        volts = self.rig.sample(count, interval, self.timing.skew_ns * NANOSECOND)
        codes = quantise(volts, VOLTS_AT_ZERO, VOLTS_PER_CODE, 0, 2**BITS - 1)
        first, self._index = self._index, self._index + count
        return [
            self._frame(Kind.SAMPLES, pack_samples(first + at, codes[:, at : at + _FRAME_SAMPLES]))
            for at in range(0, count, _FRAME_SAMPLES)
        ]

    def _frame(self, kind: Kind, payload: bytes) -> bytes:
        self._sequence = (self._sequence + 1) % SEQUENCES
        return BoardFrame(kind, self._sequence, payload).encode()
