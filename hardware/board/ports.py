"""Listing and opening serial ports, with each failure put in words that say what to do."""

import errno
import re
import shutil
import sys
from dataclasses import dataclass

from engine.errors import InputError
from hardware.device import DeviceError

_BRLTTY = "brltty can take a CH340 board's port: unless you use a braille display, run 'sudo apt remove brltty'"
_READ_SECONDS = 0.015  # about a screen frame
_READ_BYTES = 1 << 16
_PREAMBLE = re.compile(r".*could not open port .*?: (\[\w+ -?\d+\] )?", re.IGNORECASE)  # pyserial's, with an errno


@dataclass(frozen=True)
class SerialPort:
    address: str
    description: str  # empty if the system has none


def serial_ports() -> list[SerialPort]:
    """USB ports first. It opens none of them, but asks the system, so keep it off the GUI thread."""
    from serial.tools import list_ports

    ports = sorted(sorted(list_ports.comports()), key=lambda port: port.vid is None)
    return [SerialPort(port.device, "" if port.description == "n/a" else port.description) for port in ports]


def why_not_open(address: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    text = str(error)  # on Windows and for URLs, pyserial keeps the cause only as text
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return f"{address} is busy: close the serial monitor or other program that has it open"
    if code in (errno.EACCES, errno.EPERM):
        remedy = "run 'sudo usermod -aG dialout $USER' (the group is uucp on Arch) and log in again"
        return f"No permission to open {address}" + f": {remedy}" * (sys.platform == "linux")
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        taken = sys.platform == "linux" and "ttyUSB" in address and shutil.which("brltty")
        return f"{address} is not there: plug the board in, or choose another port" + f". {_BRLTTY}" * bool(taken)
    if "Could not configure port" in text:
        return f"{address} is not a working serial port"
    return f"Cannot open {address}: {_PREAMBLE.sub('', text)}"


class Port:
    """An open port or pyserial URL. Whatever goes wrong with it is a DeviceError."""

    def __init__(self, address: str, baud: int) -> None:
        import serial

        self.address = address
        timeout = None if address.lower().startswith("rfc2217://") else 0.5  # s; that handler refuses any limit
        try:
            self._serial = serial.serial_for_url(
                address, baud, timeout=_READ_SECONDS, write_timeout=timeout, exclusive=True
            )
        except ValueError as error:
            raise InputError(f"cannot use {address}: {error}") from error
        except Exception as error:  # pyserial lets termios.error through, which is no OSError
            raise DeviceError(why_not_open(address, error)) from error
        if hasattr(self._serial, "set_buffer_size"):  # Windows, whose 4 kB would overflow in a short stall
            self._serial.set_buffer_size(rx_size=_READ_BYTES)

    def read(self) -> bytes:
        """What arrives within a moment."""
        try:
            return bytes(self._serial.read(_READ_BYTES))
        except OSError as error:
            raise self._lost() from error

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except OSError as error:
            raise self._lost() from error

    def _lost(self) -> DeviceError:
        return DeviceError(f"Lost {self.address}: check the cable")

    def close(self) -> None:
        self._serial.close()
