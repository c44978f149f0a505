"""Says why pyvisa-py cannot reach an instrument on USB, and what to do about it on this system."""

import errno
import sys
from typing import Any

BUSY = "another program is using the instrument; close that program"
_VENDORS_VISA = "install a vendor's VISA (NI, Keysight or the maker's) and choose the VISA library @ivi"
_NO_LIBUSB = f"libusb cannot be loaded; install it, or {_VENDORS_VISA}"


def is_busy(error: Exception) -> bool:
    """pyvisa-py passes a USB error on as it is, or as the cause of one of its own."""
    return any(getattr(link, "errno", None) == errno.EBUSY for link in (error, error.__context__))


def obstacle(vendor: int, product: int, serial: str) -> str:
    """Empty if none is seen. pyvisa-py says "No device found" even of one that it is not allowed to open."""
    try:
        from pyvisa_py.protocols.usbutil import find_devices

        devices = list(find_devices(vendor, product))
    except (ImportError, ValueError, OSError):  # PyUSB's NoBackendError is a ValueError
        return _NO_LIBUSB
    if not devices:
        return f"no instrument {vendor:04X}:{product:04X} is on USB; check the address and the cable"
    serials = [_serial_number(device) for device in devices]
    if None in serials:
        return _remedy(vendor, sys.platform)
    if serial.upper() not in (found.upper() for found in serials if found):
        return f"the instrument on USB is USB0::0x{vendor:04X}::0x{product:04X}::{serials[0]}::INSTR"
    return ""


def hidden_instrument() -> str:
    """The remedy for an instrument that a scan leaves out because it cannot be opened, or else nothing."""
    try:
        from pyvisa_py.protocols.usbtmc import find_tmc_devices

        devices = list(find_tmc_devices())
    except (ImportError, ValueError, OSError):
        return _NO_LIBUSB
    return next((_remedy(device.idVendor, sys.platform) for device in devices if _serial_number(device) is None), "")


def _serial_number(device: Any) -> str | None:
    """None if the device cannot be opened to ask."""
    try:
        return str(device.serial_number or "")
    except (ValueError, NotImplementedError, OSError):
        return None


def _remedy(vendor: int, platform: str) -> str:
    if platform == "win32":
        return f"Windows has no WinUSB driver for the instrument on USB: {_VENDORS_VISA}, or give it WinUSB with Zadig"
    if platform == "linux":
        rule = f'SUBSYSTEM=="usb", ATTR{{idVendor}}=="{vendor:04x}", TAG+="uaccess"'
        return f"no permission for USB: put {rule} in /etc/udev/rules.d/60-instruments.rules, and plug it in again"
    return f"the instrument on USB cannot be opened: close any program that uses it, or {_VENDORS_VISA}"
