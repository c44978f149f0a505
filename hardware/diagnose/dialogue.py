"""The dialogue with an instrument as the lines of a log: a session that writes them, and one that plays them back.

Each line is a word and its argument:

    send "text"       a command
    text "text"       a reply, or a part of one
    data BASE64       likewise, if it is not printable
    open, timeout     a session was opened; the instrument was silent
    fault "message"   a read failed
    unsent "message"  opening or sending failed; an empty message is a timeout
"""

import base64
import json
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NoReturn

from engine.errors import InputError
from hardware.device import DeviceError
from hardware.visa.session import Pause, Session

_PRINTABLE = bytes(range(32, 127)) + b"\r\n"


class RecordingSession:
    def __init__(self, session: Session, events: list[tuple[str, bytearray]]) -> None:
        """Appends to `events`, for `line_of`."""
        self.stream = session.stream
        self._session, self._events = session, events
        self.rest, self.close = session.rest, session.close

    def open(self) -> None:
        self._note("open")
        with self._noting_faults("unsent", "unsent"):
            self._session.open()

    def write(self, message: bytes, timeout: float) -> None:
        self._note("send", message.removesuffix(b"\n"))
        with self._noting_faults("unsent", "unsent"):
            self._session.write(message, timeout)

    def read(self, wanted: int, timeout: float, pause: Pause) -> bytes:
        with self._noting_faults("timeout", "fault"):
            piece = self._session.read(wanted, timeout, pause)
        if self.stream and self._events[-1][0] == "reply":  # which comes a byte at a time
            self._events[-1][1].extend(piece)
        else:
            self._note("reply", piece)
        return piece

    def _note(self, word: str, argument: bytes = b"") -> None:
        self._events.append((word, bytearray(argument)))

    @contextmanager
    def _noting_faults(self, timeout_word: str, fault_word: str) -> Iterator[None]:
        try:
            yield
        except TimeoutError:
            self._note(timeout_word)
            raise
        except (DeviceError, InputError) as fault:
            self._note(fault_word, str(fault).encode())
            raise


def line_of(word: str, argument: bytes) -> str:
    if word == "reply" and argument.translate(None, _PRINTABLE):
        return f"data {base64.b64encode(argument).decode()}"
    if word in ("open", "timeout"):
        return word
    return f"{'text' if word == 'reply' else word} {json.dumps(argument.decode(errors='replace'), ensure_ascii=False)}"


class ReplayMismatch(Exception):
    """The driver no longer says what it said when the log was written."""


class ReplayedSession:
    def __init__(self, lines: Iterable[str], *, stream: bool) -> None:
        self.stream = stream
        self._events = deque(map(self._event, lines))
        self._first_mismatch = ""

    @staticmethod
    def _event(line: str) -> tuple[str, bytes]:
        word, _, argument = line.partition(" ")
        if word == "data":
            return "reply", base64.b64decode(argument)
        return "reply" if word == "text" else word, json.loads(argument or '""').encode()

    def open(self) -> None:
        self._expect("open", b"")

    def write(self, message: bytes, timeout: float) -> None:
        self._expect("send", message.removesuffix(b"\n"))

    def read(self, wanted: int, timeout: float, pause: Pause) -> bytes:
        if self._next_word() == "timeout":
            self._events.popleft()
            raise TimeoutError
        if self._next_word() == "fault":
            raise DeviceError(self._events.popleft()[1].decode())
        if self._next_word() != "reply":
            self._mismatch("reads")
        _, reply = self._events.popleft()
        if self.stream and reply[wanted:]:
            self._events.appendleft(("reply", reply[wanted:]))
        return reply[:wanted] if self.stream else reply

    def rest(self, seconds: float) -> None:
        pass

    def close(self) -> None:
        pass

    def require_end(self) -> None:
        if self._events:
            self._mismatch("has finished")

    def _expect(self, word: str, argument: bytes) -> None:
        if not self._events or self._events[0] != (word, argument):
            self._mismatch(f"has {line_of(word, argument)}")
        self._events.popleft()
        if self._next_word() == "unsent":
            message = self._events.popleft()[1].decode()
            raise DeviceError(message) if message else TimeoutError

    def _next_word(self) -> str:
        return self._events[0][0] if self._events else ""

    def _mismatch(self, deed: str) -> NoReturn:
        """Always the first, since the driver goes on to put the instrument back."""
        logged = line_of(*self._events[0])[:80] if self._events else "ended"
        self._first_mismatch = self._first_mismatch or f"the driver {deed} where the log has {logged}"
        raise ReplayMismatch(self._first_mismatch)
