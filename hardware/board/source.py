"""A board on a serial port as a Source. It listens first, and speaks only to a board that has sent a sound frame."""

import math
import time
from contextlib import suppress

from engine.models.declaration import Parameter, Values
from engine.printed_line import PrintedLine, parse_printed_line, without_padding
from engine.units import format_quantity
from hardware.board.framed import FramedBoard, check_version
from hardware.board.frames import FrameFinder
from hardware.board.messages import OUTPUTS, SET, Kind
from hardware.board.ports import Port
from hardware.board.text import TextBoard
from hardware.board.text_lines import LineSplitter, RowGatherer, is_legible
from hardware.connection import Connection
from hardware.device import EMULATED, Closing, DeviceError
from hardware.device_source import DeviceSource

LISTEN_SECONDS = 6.0  # opening the port resets an Uno, which then takes about 2 s to start
_TEXT_SECONDS = 0.3  # of readings, from which their layout is learnt
_KEPT_BYTES = 2000  # of what could not be read, to find the cause from
_QUOTED = 60  # characters of a line
_LAST_WORDS = 0.4  # s
_NEAR_ENOUGH = 0.02  # a level further than this from its knob is pointed out


def _why_unreadable(received: bytes, baud: int) -> str:
    """At a wrong baud rate most lines hold bytes that are no text. Legible ones prove the rate right."""
    texts = [text for line in received.splitlines() if (text := without_padding(line.decode(errors="replace")))]
    legible = [text for text in texts if len(text) > 2 and is_legible(text)]
    if 2 * len(legible) <= len(texts):
        # 16 MHz gives 222222 baud for 230400.
        remedy = "; a 16 MHz board is 3.5 % off at this one, so use 250000 or 500000" if baud == 230_400 else ""
        return f"neither frames nor readings at {baud} baud: check the baud rate{remedy}"
    quoted = repr(legible[-1][:_QUOTED] + "…" * (len(legible[-1]) > _QUOTED))
    if not set(b"\r\n") & set(received):
        return f"the board prints {quoted} with no line ends: end each sample with println"
    return f"the board prints {quoted}, but no steady readings such as 'U1:0.51,U2:0.25'"


class SerialSource(DeviceSource):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._port: Port | None = None
        self._board: FramedBoard | TextBoard | None = None
        self._driving = False  # the board has confirmed that it is armed
        self._asked: dict[str, float] = {}
        self._interval = 0.0

    def connect(self) -> None:
        self.drivable, self._driving, self._asked = frozenset(), False, {}
        self._port = port = Port(self.address, self.connection.baud)
        finder, splitter = FrameFinder(), LineSplitter()
        lines: list[PrintedLine] = []
        received, emulated = b"", False
        deadline, learn_at = time.monotonic() + LISTEN_SECONDS, math.inf
        while (now := time.monotonic()) < deadline:
            self.pause()
            data = port.read()
            received = (received + data)[-_KEPT_BYTES:]
            for frame in finder.feed(data):
                check_version(self.address, frame)
                if frame.kind < Kind.INFO:
                    raise DeviceError("the port sends commands, not samples")
                return self._connect_framed(port)
            texts = splitter.feed(data)
            emulated |= any(EMULATED in text for text in texts)
            lines += filter(None, map(parse_printed_line, texts))
            learn_at = min(learn_at, now + _TEXT_SECONDS) if lines else math.inf
            if now >= learn_at and (gatherer := RowGatherer.learn(lines)):
                return self._connect_text(port, splitter, gatherer, emulated)
        if received:
            raise DeviceError(_why_unreadable(received, self.connection.baud))
        raise DeviceError("the port is silent: check that it is the board's, and that the firmware is uploaded")

    def _connect_framed(self, port: Port) -> None:
        self._board = board = FramedBoard(port, self.pause)
        info = board.start(self.connection.sample_rate, self.connection.depth)
        self.identify(info.name, inputs=len(info.calibration), bursts=board.timing.burst_length > 0)
        # Where a supply is wired to E1, the board leaves it alone.
        wired = self.connection.supply.outputs if self.connection.supply else ()
        self.drivable = info.fitted - {f"E1_{cell}" for cell, output in enumerate(wired, 1) if output}

    def _connect_text(self, port: Port, splitter: LineSplitter, gatherer: RowGatherer, emulated: bool) -> None:
        self._board = TextBoard(port, splitter, gatherer, self.connection.sample_rate)
        dialect = "Teleplot" if gatherer.teleplot else "Serial Plotter"
        rate = "estimated" if self.connection.sample_rate is None else "given"
        identity = f"{dialect} text ({' '.join(gatherer.names)}), rate {rate}" + f", {EMULATED}" * emulated
        self.identify(identity, inputs=len(gatherer.names), bursts=False)

    def acquire(self) -> None:
        board = self._board
        assert board is not None
        runs = board.read()
        if self._driving and (state := self._framed.state) and not state.armed:
            raise DeviceError("the board has let go of its outputs")
        if not board.interval:
            self.report("waiting", board.warning)
        for run in runs:
            self._broken |= run.follows_pause or board.interval != self._interval
            self._interval = board.interval
            warning = " · ".join(filter(None, (self._out_of_reach(), board.warning)))
            volts = dict(enumerate(run.volts, 1))
            self.deliver(volts, board.interval, missing=run.missing, clipped=run.clipped, warning=warning)

    def disconnect(self, healthy: bool) -> None:
        board, port, self._board, self._port = self._board, self._port, None, None
        if isinstance(board, FramedBoard):
            with suppress(DeviceError):  # the cable is gone, so the board's watchdog stops it
                board.stop()
        if port is not None:
            port.close()

    @property
    def _framed(self) -> FramedBoard:
        assert isinstance(self._board, FramedBoard)
        return self._board

    def _engage(self) -> None:
        if not self._driving:
            self._framed.command(Kind.ARM)
            self._driving = True

    def drive(self, values: Values) -> None:
        self._engage()
        for name, value in values.items():
            self.readback = self._framed.command(Kind.SET, SET.pack(OUTPUTS.index(name), value)).levels
            self._asked[name] = value

    def perform(self, name: str) -> None:
        self._engage()
        self._framed.command(Kind.PULSE)

    def release(self) -> None:
        self._driving, self._asked = False, {}
        if isinstance(self._board, FramedBoard):
            try:
                self._board.command(Kind.DISARM)
            except Closing:
                self._board.command(Kind.DISARM, last_words=_LAST_WORDS)

    def _out_of_reach(self) -> str:
        for name, asked in self._asked.items():
            level, entry = self.readback.get(name), self.system.entry(name)
            if level is not None and isinstance(entry, Parameter) and abs(level - asked) > _NEAR_ENOUGH * abs(asked):
                really, wanted = (format_quantity(value, entry.unit) for value in (level, asked))
                return f"{entry.label} is {really}, the nearest that the board has to {wanted}"
        return ""
