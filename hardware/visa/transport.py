"""One VISA session: framing, pacing and timeouts. Every failure leaves here as a DeviceError or an OSError."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import pyvisa
from pyvisa.constants import StatusCode
from pyvisa.resources import MessageBasedResource

from engine.errors import InputError
from hardware.device import Closing, DeviceError
from hardware.visa.identity import Identity
from hardware.visa.replies import parse_number, read_block

REPLY_TIMEOUT = 3.0  # s
FIRST_REPLY_TIMEOUT = 11.0  # s; a DSO-X 2024A can take 10 over the first reply of a connection
_OPEN_TIMEOUT_MS = 2000  # without one, pyvisa-py gives VXI-11 only 100 ms
_SLICE_MS = 50  # a silent socket is watched in slices, so that closing need not wait for the timeout
_MESSAGE_CHUNK = 1_000_003  # pyvisa-py hangs on a VXI-11 reply that is a multiple of the chunk size, so this is prime
_STREAM_CHUNK = 65_536
_LONGEST_LINE = 4096


def _first_line(error: Exception) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0]


def check_address(address: str) -> None:
    try:
        name = pyvisa.rname.parse_resource_name(address)
    except (ValueError, IndexError):
        example = "TCPIP::192.168.1.20::5555::SOCKET"
        raise InputError(f"{address!r} is not a VISA resource; one looks like {example}") from None
    if isinstance(name, pyvisa.rname.TCPIPSocket) and not (name.port.isdecimal() and 0 < int(name.port) < 65536):
        raise InputError(f"{address!r} needs a port from 1 to 65535")


def resource_manager(library: str) -> pyvisa.ResourceManager:
    """It is shared by every session of that library, so nobody closes it."""
    try:
        return pyvisa.ResourceManager(library)
    except (OSError, ValueError, pyvisa.Error) as error:
        raise InputError(f"cannot load the VISA library {library!r}: {_first_line(error)}") from error


def _open(address: str, library: str) -> MessageBasedResource:
    manager = resource_manager(library)
    try:
        resource = manager.open_resource(address, open_timeout=_OPEN_TIMEOUT_MS)
    except Exception as error:  # pyvisa-py raises a bare Exception when a host does not answer
        silent = str(error).endswith((str(int(StatusCode.error_timeout)), "error_timeout"))
        reason = "nothing answers; check the address and the cable" if silent else _first_line(error)
        raise DeviceError(f"cannot connect: {reason}") from error
    if not isinstance(resource, MessageBasedResource):
        resource.close()
        raise InputError(f"{address} is not an instrument that takes commands")
    return resource


class Link:
    """For one thread. After any error a late reply may still be on its way, so open a new Link.

    `pause` sleeps, and may raise to abandon the work; it is called between exchanges and while the line is silent.
    """

    def __init__(self, address: str, library: str, pause: Callable[[float], None]) -> None:
        self.pause = pause
        self.gap = 0.0  # s of rest after each command, for instruments that choke on haste
        self._resource = _open(address, library)
        # A socket or serial line does not mark the end of a message as USB and VXI-11 do.
        self._stream = address.upper().endswith("SOCKET") or address.upper().startswith("ASRL")
        self._timeout = REPLY_TIMEOUT
        self._unread = bytearray()

    def identify(self) -> Identity:
        """Ask this first: a refused socket seems to open, and fails only when it is used."""
        self._timeout = FIRST_REPLY_TIMEOUT
        try:
            reply = self.query("*IDN?", rest=0.05)  # it may be an SPD3303X, which needs the rest
        finally:
            self._timeout = REPLY_TIMEOUT
        if "," not in reply or not (reply.isascii() and reply.isprintable()):  # noise, or an earlier session's reply
            raise DeviceError(f"expected an instrument's identity, not {reply[:40]!r}")
        return Identity.parse(reply)

    def write(self, *commands: str) -> None:
        for command in commands:
            self.pause(0)
            with self._explained(command):
                self._resource.timeout = self._timeout * 1000
                self._resource.write_raw(command.encode("latin-1") + b"\n")
            time.sleep(self.gap)

    def query(self, command: str, rest: float = 0.0) -> str:
        self.write(command)
        time.sleep(rest)
        line = b""
        with self._explained(command):
            try:
                # Line feeds left over from the last block are skipped.
                while not (line.endswith(b"\n") and line.strip()):
                    line += self._take(1)
                    if len(line) > _LONGEST_LINE:
                        raise DeviceError(f"the reply to {command} does not end")
                    if not self._stream and not self._unread and line.strip():
                        break
            except TimeoutError:
                if line.strip():  # a Rigol's "command error" has no line feed
                    raise DeviceError(f"{command} was answered with {line.strip()[:40]!r}") from None
                raise
        time.sleep(self.gap)
        return line.decode("latin-1").strip()

    def number(self, command: str) -> float:
        return parse_number(self.query(command))

    def block(self, command: str, trailer: int = 1) -> bytes:
        self.write(command)
        with self._explained(command):
            return read_block(self._take, trailer)

    def finish_regardless(self) -> None:
        """From now on nothing is abandoned: for the commands that put the instrument back."""
        self.pause = time.sleep

    def close(self) -> None:
        with suppress(OSError, pyvisa.Error):  # the line is already dead, which is what closing wants
            self._resource.close()

    def _take(self, count: int) -> bytes:
        while len(self._unread) < count:
            self._unread += self._receive(count - len(self._unread))
        taken = bytes(self._unread[:count])
        del self._unread[:count]
        return taken

    def _receive(self, wanted: int) -> bytes:
        deadline = time.monotonic() + self._timeout
        # A timeout discards what had come, so only a read of one byte can be cut into slices.
        sliced = self._stream and wanted == 1
        self._resource.timeout = _SLICE_MS if sliced else self._timeout * 1000
        while True:
            try:
                if self._stream:
                    return self._resource.read_bytes(min(wanted, _STREAM_CHUNK))
                if message := self._resource.read_raw(_MESSAGE_CHUNK):
                    return message
            except pyvisa.VisaIOError as error:
                if error.error_code != StatusCode.error_timeout:
                    raise
            if time.monotonic() >= deadline or (self._stream and not sliced):
                raise TimeoutError
            self.pause(_SLICE_MS / 1000)  # pyvisa-py spins on a socket that the peer has closed

    @contextmanager
    def _explained(self, command: str) -> Iterator[None]:
        try:
            yield
        except TimeoutError:
            raise DeviceError(f"no reply to {command} in {self._timeout:g} s; check the cable") from None
        except ConnectionRefusedError:
            raise DeviceError("connection refused; check the port, and that the instrument is on") from None
        except ConnectionError:
            raise DeviceError("the connection was cut; check the cable") from None
        except (DeviceError, Closing):
            raise
        except Exception as error:  # each backend has errors of its own: VisaIOError, USBError, RPCError, EOFError…
            raise DeviceError(f"{command} failed: {_first_line(error)}") from error
