"""The bytes to and from one instrument, through PyVISA. Every failure leaves here as a DeviceError or TimeoutError."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Protocol

import pyvisa
from pyvisa.constants import StatusCode
from pyvisa.resources import MessageBasedResource

from engine.errors import InputError
from hardware.connection import PYTHON_VISA
from hardware.device import DeviceError, leave_every_device
from hardware.exit_guard import run_at_exit
from hardware.visa import usb_access

Pause = Callable[[float], None]  # sleeps, and may raise to abandon the work

_OPEN_TIMEOUT_MS = 2000  # without one, pyvisa-py gives VXI-11 only 100 ms
_SLICE = 0.05  # s; a silent stream is watched in slices, so that closing need not wait for the timeout
# Bytes in one read, which is what a timeout applies to. Over VXI-11, pyvisa-py 0.8.1 takes the whole time so far off
# the timeout again for each piece of a read. Some USB instruments send a whole reply whatever size was asked for.
_CHUNK = 20_480
_CHUNKS = {"USB": 2**20, "ASRL": 256}


class Session(Protocol):
    stream: bool  # a socket or serial line, which does not mark the end of a message as USB and VXI-11 do

    def open(self) -> None:
        """It may be opened again after `close`."""

    def write(self, message: bytes, timeout: float) -> None: ...

    def read(self, wanted: int, timeout: float, pause: Pause) -> bytes:
        """At least one byte: of a stream at most `wanted`, and otherwise as much as has come of one message."""

    def rest(self, seconds: float) -> None:
        """Give the instrument time."""

    def close(self) -> None: ...


def _first_line(error: Exception) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0]


def check_address(address: str) -> None:
    try:
        name = pyvisa.rname.parse_resource_name(address)
        if isinstance(name, pyvisa.rname.USBInstr):
            int(name.manufacturer_id, 0), int(name.model_code, 0)
    except (ValueError, IndexError):
        usb = address.upper().startswith("USB")
        example = "USB0::0x1AB1::0x04CE::SERIAL::INSTR" if usb else "TCPIP::192.168.1.20::5555::SOCKET"
        raise InputError(f"{address!r} is not a VISA resource; one looks like {example}") from None
    if isinstance(name, pyvisa.rname.TCPIPSocket) and not (name.port.isdecimal() and 0 < int(name.port) < 65536):
        raise InputError(f"{address!r} needs a port from 1 to 65535")


def resource_manager(library: str) -> pyvisa.ResourceManager:
    """It is shared by every session of that library, so nobody closes it."""
    try:
        manager = pyvisa.ResourceManager(library)
    except (OSError, ValueError, pyvisa.Error) as error:
        remedy = "" if library == PYTHON_VISA else f"; install a vendor's VISA, or choose {PYTHON_VISA}"
        raise InputError(
            f"cannot load the VISA library {library!r}: {_first_line(error).rstrip(':.')}{remedy}"
        ) from error
    run_at_exit(leave_every_device)  # ahead of the manager's own handler, which closes every session
    return manager


class VisaSession:
    _resource: MessageBasedResource

    def __init__(self, address: str, library: str) -> None:
        self._address, self._library = address, library
        kind = address.upper()
        self.stream = kind.endswith("SOCKET") or kind.startswith("ASRL")
        self._chunk = next((size for interface, size in _CHUNKS.items() if kind.startswith(interface)), _CHUNK)

    def open(self) -> None:
        manager = resource_manager(self._library)
        try:
            resource = manager.open_resource(self._address, open_timeout=_OPEN_TIMEOUT_MS)
        except Exception as error:  # pyvisa-py raises a bare Exception when a host does not answer
            raise DeviceError(f"cannot connect: {self._why_not_open(error)}") from error
        if not isinstance(resource, MessageBasedResource):
            resource.close()
            raise InputError(f"{self._address} is not an instrument that takes commands")
        self._resource = resource

    def _why_not_open(self, error: Exception) -> str:
        name = pyvisa.rname.parse_resource_name(self._address)
        if isinstance(name, pyvisa.rname.USBInstr) and self._library == PYTHON_VISA:
            if usb_access.is_busy(error):
                return usb_access.BUSY
            ids = int(name.manufacturer_id, 0), int(name.model_code, 0)
            return usb_access.obstacle(*ids, name.serial_number) or _first_line(error)
        silent = str(error).endswith((str(int(StatusCode.error_timeout)), "error_timeout"))
        return "nothing answers; check the address and the cable" if silent else _first_line(error)

    def write(self, message: bytes, timeout: float) -> None:
        with _explained():
            self._resource.timeout = timeout * 1000
            self._resource.write_raw(message)

    def read(self, wanted: int, timeout: float, pause: Pause) -> bytes:
        deadline = time.monotonic() + timeout
        # A timeout discards what had come, so only a read of one byte may ever be tried again.
        sliced = self.stream and wanted == 1
        size = min(wanted, self._chunk) if self.stream else self._chunk
        while True:
            try:
                with _explained():
                    self._resource.timeout = (_SLICE if sliced else timeout) * 1000
                    # Not `read_raw`, which reads on after a message that happens to fill its last chunk.
                    if piece := self._resource.read_bytes(size, size, break_on_termchar=not self.stream):
                        return piece
            except TimeoutError:
                if not sliced:
                    raise
            if time.monotonic() >= deadline:
                raise TimeoutError
            pause(_SLICE)  # pyvisa-py spins on a socket that the peer has closed

    def rest(self, seconds: float) -> None:
        time.sleep(seconds)

    def close(self) -> None:
        with suppress(OSError, pyvisa.Error):  # the line is already dead, which is what closing wants
            self._resource.close()


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except TimeoutError:
        raise TimeoutError from None
    except ConnectionRefusedError:
        raise DeviceError("connection refused; check the port, and that the instrument is on") from None
    except ConnectionError:
        raise DeviceError("the connection was cut; check the cable") from None
    except Exception as error:  # each backend has errors of its own: VisaIOError, USBError, RPCError, EOFError…
        if isinstance(error, pyvisa.VisaIOError) and error.error_code == StatusCode.error_timeout:
            raise TimeoutError from None
        if usb_access.is_busy(error):
            raise DeviceError(usb_access.BUSY) from error
        raise DeviceError(f"the transfer failed: {_first_line(error)}") from error
