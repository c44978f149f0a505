"""From an address to the Source that reads it. pyvisa, pyserial and miniaudio are imported only when needed."""

import re
from dataclasses import replace

from engine.errors import InputError
from hardware.connection import AUDIO, Connection
from hardware.device_source import DeviceSource

_VISA = re.compile(r"(TCPIP|USB|GPIB|ASRL|VICP|PXI|VXI)[^:]*::", re.IGNORECASE)
_SERIAL = re.compile(r"COM\d+|\w+://.*|\.{0,2}[/\\].*", re.IGNORECASE)


def is_visa(address: str) -> bool:
    return bool(_VISA.match(address.strip()))


def is_audio(address: str) -> bool:
    return address.strip().lower().startswith(AUDIO)


def source_for(connection: Connection) -> DeviceSource:
    """Nothing is opened yet. A malformed address raises InputError."""
    connection = replace(connection, address=connection.address.strip())
    source: DeviceSource
    if is_visa(connection.address):
        from hardware.visa.scope_source import ScopeSource

        source = ScopeSource(connection)
    elif is_audio(connection.address):
        from hardware.audio.source import AudioSource

        source = AudioSource(connection)
    elif _SERIAL.fullmatch(connection.address):
        from hardware.board.source import SerialSource

        source = SerialSource(connection)
    else:
        raise InputError(
            f"{connection.address!r} is not an address: give a VISA resource (TCPIP::192.168.1.20::5555::SOCKET), "
            "a serial port (/dev/ttyACM0, COM3), a pyserial URL (socket://host:port) or a sound input (audio:)"
        )
    if connection.supply:
        from hardware.visa.supply_device import SupplyDevice

        source.supply = SupplyDevice(connection.supply, connection.library)
    return source
