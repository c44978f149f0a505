"""Commands and replies over one session: framing, pacing and timeouts. Every failure leaves here as a DeviceError."""

from collections.abc import Iterator
from contextlib import contextmanager

from hardware.device import DeviceError
from hardware.visa.identity import Identity
from hardware.visa.replies import parse_number, read_block
from hardware.visa.session import Pause, Session

REPLY_TIMEOUT = 3.0  # s
FIRST_REPLY_TIMEOUT = 11.0  # s; a DSO-X 2024A can take 10 over the first reply of a connection
OPTIONAL_REPLY_TIMEOUT = 1.0  # s, for a query that the model may not know
_LONGEST_LINE = 4096


class NoReply(DeviceError):
    """The instrument was silent, which is also how most of them meet a query that they do not know."""


class Link:
    """For one thread. After any error a late reply may still be on its way, so open a new Link or `finish_regardless`.

    `pause` is called between exchanges and while the line is silent.
    """

    def __init__(self, session: Session, pause: Pause) -> None:
        self.pause = pause
        self.gap = 0.0  # s of rest after each command, for instruments that choke on haste
        self._session = session
        self._timeout = REPLY_TIMEOUT
        self._unread = bytearray()
        self._out_of_step = False  # an exchange failed or was abandoned
        session.open()

    def identify(self) -> Identity:
        """Ask this first: a refused socket seems to open, and fails only when it is used."""
        with self._waiting(FIRST_REPLY_TIMEOUT):
            reply = self.query("*IDN?", rest=0.05)  # it may be an SPD3303X, which needs the rest
        if "," not in reply or not (reply.isascii() and reply.isprintable()):  # noise, or an earlier session's reply
            raise DeviceError(f"expected an instrument's identity, not {reply[:40]!r}")
        return Identity.parse(reply)

    def write(self, *commands: str) -> None:
        for command in commands:
            self.pause(0)
            try:
                self._session.write(command.encode("latin-1") + b"\n", self._timeout)
            except (TimeoutError, DeviceError) as fault:
                self._out_of_step = True
                raise DeviceError(str(fault) or f"{command} was not taken in {self._timeout:g} s") from fault
            self._session.rest(self.gap)

    def query(self, command: str, rest: float = 0.0) -> str:
        line = b""
        with self._asking(command):
            self._session.rest(rest)
            try:
                # Line feeds left over from the last block are skipped.
                while not (line.endswith(b"\n") and line.strip()):
                    line += self._take(1)
                    if len(line) > _LONGEST_LINE:
                        raise DeviceError(f"the reply to {command} does not end")
                    if not self._session.stream and not self._unread and line.strip():
                        break
            except TimeoutError:
                if line.strip():  # a Rigol's "command error" has no line feed
                    raise NoReply(f"{command} was answered with {line.strip()[:40]!r}") from None
                raise
        self._session.rest(self.gap)
        return line.decode("latin-1").strip()

    def optional_query(self, command: str) -> str | None:
        """None if the instrument, though otherwise well, twice fails to answer: it does not know the command."""
        for _ in range(2):
            try:
                with self._waiting(OPTIONAL_REPLY_TIMEOUT):
                    reply = self.query(command)
                return None if reply.lower() == "command error" else reply
            except NoReply:
                self._start_afresh()
        return None

    def number(self, command: str) -> float:
        return parse_number(self.query(command))

    def block(self, command: str, trailer: int = 1, *, may_count_words: bool = False) -> bytes:
        with self._asking(command):
            return read_block(self._take, trailer, may_count_words=may_count_words)

    def finish_regardless(self) -> None:
        """From now on nothing is abandoned: for the commands that put the instrument back."""
        self.pause = self._session.rest
        if self._out_of_step:
            self._start_afresh()

    def close(self) -> None:
        self._session.close()

    def _start_afresh(self) -> None:
        """In a new session, so that a late reply cannot pass for the next."""
        self._session.close()
        self._unread.clear()
        self._session.open()
        self.identify()

    def _take(self, count: int) -> bytes:
        while len(self._unread) < count:
            self._unread += self._session.read(count - len(self._unread), self._timeout, self.pause)
        taken = bytes(self._unread[:count])
        del self._unread[:count]
        return taken

    @contextmanager
    def _waiting(self, seconds: float) -> Iterator[None]:
        usual, self._timeout = self._timeout, seconds
        try:
            yield
        finally:
            self._timeout = usual

    @contextmanager
    def _asking(self, command: str) -> Iterator[None]:
        self.write(command)
        self._out_of_step = True
        try:
            yield
        except TimeoutError:
            raise NoReply(f"no reply to {command} in {self._timeout:g} s; check the cable") from None
        self._out_of_step = False
