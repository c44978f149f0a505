"""The host's side of the framed protocol."""

import time
from collections.abc import Callable

from engine.errors import InputError
from engine.units import format_quantity
from hardware.board.assembler import Assembler, Run
from hardware.board.frames import SEQUENCES, VERSION, BoardFrame, FrameFinder
from hardware.board.messages import NANOSECOND, START, WATCHDOG, Info, Kind, Outcome, State, Timing, unpack_samples
from hardware.board.ports import Port
from hardware.device import DeviceError

SILENCE = 3.0  # s that a board may take over anything
_RESEND = 0.2  # s
_PING = WATCHDOG / 6
_LOSS_SHOWN = 5.0  # s


def choose_timing(info: Info, rate: float | None, depth: int) -> Timing:
    """A stream if the link can carry the wanted rate, or else bursts. With no rate, the fastest stream."""
    wanted = 0 if rate is None else round(min(1 / NANOSECOND / rate, 2**32 - 1))
    bursts_are_faster = info.burst_length and info.burst_ns < info.stream_ns
    if info.stream_ns and (rate is None or wanted >= info.stream_ns or not bursts_are_faster):
        return Timing(max(wanted, info.stream_ns))
    return Timing(max(wanted, info.burst_ns), burst_length=min(depth, info.burst_length))


class FramedBoard:
    """One connection to a board. `check` is called between reads, and may raise to give up a wait."""

    def __init__(self, port: Port, check: Callable[[], None]) -> None:
        self._port, self._check = port, check
        self._finder = FrameFinder()
        self._sent = 0  # sequence number of the last command
        self._received: int | None = None  # and of the board's last frame
        self._sent_at = self._sampled_at = time.monotonic()
        self._lost_at = -_LOSS_SHOWN + self._sent_at
        self._assembler: Assembler | None = None
        self._starting: int | None = None  # sequence number of a START that has no answer yet
        self._info: Info | None = None
        self.state: State | None = None
        self.timing = Timing()
        self.lost_frames = 0

    def start(self, rate: float | None, depth: int) -> Info:
        """Take the board over from whatever it was doing, with its outputs off, and start it sampling."""
        self.command(Kind.STOP)
        deadline = time.monotonic() + SILENCE
        while self._info is None:
            if time.monotonic() > deadline:
                raise DeviceError("the board does not say what it is")
            self._check()
            self._receive()
        wanted = choose_timing(self._info, rate, depth)
        self._starting = (self._sent + 1) % SEQUENCES
        self.command(Kind.START, START.pack(wanted.interval_ns, wanted.burst_length))
        return self._info

    @property
    def interval(self) -> float:
        return self.timing.interval_ns * NANOSECOND

    @property
    def warning(self) -> str:
        if time.monotonic() - self._lost_at < _LOSS_SHOWN:
            frames = "1 frame" if self.lost_frames == 1 else f"{self.lost_frames} frames"
            return f"{frames} lost and left as gaps: check the cable, or lower the sample rate"
        return ""

    def command(self, kind: Kind, payload: bytes = b"", *, last_words: float | None = None) -> State:
        """Send until answered, keeping the samples that come meanwhile. Nothing cuts `last_words` seconds short."""
        frame = self._send(kind, payload)
        deadline = time.monotonic() + (last_words or SILENCE)
        while True:
            self._receive()
            if self.state is not None and self.state.answers == frame.sequence:
                break
            if time.monotonic() > deadline:
                raise DeviceError(f"the board does not answer {kind.name}")
            if last_words is None:
                self._check()
            if time.monotonic() - self._sent_at > _RESEND:
                self._write(frame)
        if self.state.result != Outcome.DONE:
            raise DeviceError(f"the board refused {kind.name}: {self.state.result.name.lower().replace('_', ' ')}")
        return self.state

    def read(self) -> list[Run]:
        if time.monotonic() - self._sent_at > _PING:
            self._send(Kind.PING)
        self._receive()
        timeout = SILENCE + self.interval * (self.timing.burst_length + 1)
        if time.monotonic() - self._sampled_at > timeout:
            raise DeviceError(f"the board has sent no samples for {format_quantity(timeout, 's', 2)}")
        return self._assembler.take() if self._assembler else []

    def stop(self) -> None:
        """No answer is awaited: if this is lost, the board's watchdog does the same."""
        self._send(Kind.STOP)

    def _send(self, kind: Kind, payload: bytes = b"") -> BoardFrame:
        self._sent = (self._sent + 1) % SEQUENCES
        frame = BoardFrame(kind, self._sent, payload)
        self._write(frame)
        return frame

    def _write(self, frame: BoardFrame) -> None:
        self._port.write(frame.encode())
        self._sent_at = time.monotonic()

    def _receive(self) -> None:
        for frame in self._finder.feed(self._port.read()):
            if frame.kind == Kind.INFO:
                if self._assembler:
                    raise DeviceError("the board has restarted")
                self._info = Info.unpack(frame.payload)
            elif frame.kind == Kind.STATE:
                self._take_state(State.unpack(frame.payload))
            elif frame.kind == Kind.SAMPLES and self._assembler and self._info:
                self._assembler.add(*unpack_samples(frame.payload, len(self._info.calibration)))
                self._sampled_at = time.monotonic()
            self._count(frame.sequence)

    def _take_state(self, state: State) -> None:
        self.state = state
        if state.answers == self._starting and state.result == Outcome.DONE and self._info:
            # Here, not after `command` returns: the first samples may be in the same read as this answer.
            self._assembler = Assembler(self._info, state.timing)
            self.timing, self._starting, self._sampled_at = state.timing, None, time.monotonic()

    def _count(self, sequence: int) -> None:
        if self._assembler and self._received is not None and (lost := (sequence - self._received - 1) % SEQUENCES):
            self.lost_frames += lost
            self._lost_at = time.monotonic()
        self._received = sequence


def check_version(address: str, frame: BoardFrame) -> None:
    if frame.version != VERSION:
        raise InputError(
            f"{address} speaks version {frame.version} of the board protocol, and this program version {VERSION}: "
            "upload the firmware that came with it"
        )
