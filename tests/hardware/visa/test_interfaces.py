"""pyvisa-py's own USBTMC, VXI-11 and serial code, each against a stand-in for the wire with an emulator behind it."""

import errno
import os
import socket
import struct
import threading
import time
from array import array
from contextlib import ExitStack, closing, suppress
from types import SimpleNamespace

import numpy as np
import pytest
import pyvisa
import usb.backend
import usb.backend.libusb1
import usb.core

from engine.errors import InputError
from hardware import discovery
from hardware.device import DeviceError
from hardware.visa import session, usb_access
from hardware.visa.session import VisaSession
from hardware.visa.transport import Link

USB_ADDRESS = "USB0::0x1AB1::0x04CE::DS1ZA1::INSTR"


def peak(bench):
    return bench.block().samples[0].max()


class Vxi11Server:
    """Sends each reply in pieces of 1500 bytes, 2 ms apart, and times out where it is given no time."""

    def __init__(self, respond):
        self._respond, self._unsent = respond, b""
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"TCPIP::127.0.0.1,{self._listener.getsockname()[1]}::INSTR"  # the port spares a portmapper
        self.close = self._listener.close
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        with suppress(OSError), self._listener.accept()[0] as client, client.makefile("rb") as calls:
            while mark := calls.read(4):
                call = calls.read(int.from_bytes(mark) & 0x7FFFFFFF)
                reply = call[:4] + struct.pack(">5I", 1, 0, 0, 0, 0) + self._result(call[23], call[40:])
                client.sendall((0x80000000 | len(reply)).to_bytes(4) + reply)

    def _result(self, procedure, arguments):
        if procedure == 10:  # create_link
            return struct.pack(">4I", 0, 1, 0, 1500)
        if procedure == 11:  # device_write
            size = int.from_bytes(arguments[16:20])
            self._unsent = self._respond(arguments[20 : 20 + size].decode().strip())
            return struct.pack(">2I", 0, size)
        if procedure == 12:  # device_read
            size, timeout = struct.unpack(">2I", arguments[4:12])
            if not (timeout and self._unsent):
                return struct.pack(">3I", 15, 0, 0)
            piece, self._unsent = self._unsent[:size], self._unsent[size:]
            time.sleep(0.002 * bool(self._unsent))
            return struct.pack(">3I", 0, 0 if self._unsent else 4, len(piece)) + piece + bytes(-len(piece) % 4)
        return bytes(4)


@pytest.fixture
def vxi11_link():
    with ExitStack() as stack:

        def link(respond):
            server = stack.enter_context(closing(Vxi11Server(respond)))
            return stack.enter_context(closing(Link(VisaSession(server.address, "@py"), time.sleep)))

        yield link


@pytest.mark.parametrize("size", [250_000, 2 * session._CHUNK - 12], ids=["long", "fills its last chunk"])
def test_a_block_comes_whole_over_vxi11_in_small_pieces(vxi11_link, size):
    payload = np.random.default_rng(0).bytes(size)
    link = vxi11_link(lambda command: b"#9%09d%b\n" % (size, payload) if command == "DATA?" else b"STOP")
    assert link.block("DATA?") == payload
    assert link.query("STAT?") == "STOP"  # a whole message needs no line feed


def test_a_driver_works_over_vxi11(station):
    bench = station("keysight")
    with closing(Vxi11Server(bench.scope.respond)) as server:
        assert peak(bench.connect(server.address, depth=2000)) == pytest.approx(1.368, abs=0.05)
        bench.disconnect()


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="this system has no pseudo-terminals")
def test_a_tds200_works_over_a_serial_line(station):
    bench = station("tektronix-tds200")
    scope_end, computer_end = os.openpty()

    def serve():
        with suppress(OSError), os.fdopen(scope_end, "rb") as commands:  # it ends when the other end is closed
            for command in commands:
                os.write(scope_end, bench.scope.respond(command.decode().strip()))

    threading.Thread(target=serve, daemon=True).start()
    assert peak(bench.connect(f"ASRL{os.ttyname(computer_end)}::INSTR")) == pytest.approx(1.368, abs=0.05)
    bench.disconnect()
    os.close(computer_end)


class Descriptor(SimpleNamespace):
    def __getattr__(self, _name):
        return 0


class UsbBus(usb.backend.IBackend):
    """In place of libusb: one USBTMC instrument. Opening or claiming it can be made to fail."""

    def __init__(self, respond):
        self._respond, self._command, self._unsent = respond, b"", b""
        self.open_error = self.claim_error = None

    def enumerate_devices(self):
        return ["instrument"]

    def get_device_descriptor(self, _device):
        return Descriptor(idVendor=0x1AB1, idProduct=0x04CE, iSerialNumber=1, bNumConfigurations=1)

    def get_configuration_descriptor(self, *_):
        return Descriptor(bNumInterfaces=1, bConfigurationValue=1)

    def get_interface_descriptor(self, _device, _interface, alternative, _configuration):
        if alternative:
            raise IndexError
        return Descriptor(bInterfaceClass=0xFE, bInterfaceSubClass=3, bNumEndpoints=2)

    def get_endpoint_descriptor(self, _device, endpoint, *_):
        return Descriptor(bEndpointAddress=(0x01, 0x82)[endpoint], bmAttributes=2, wMaxPacketSize=64)

    def open_device(self, device):
        if self.open_error:
            raise self.open_error
        return device

    def claim_interface(self, *_):
        if self.claim_error:
            raise self.claim_error

    def close_device(self, *_):
        pass

    release_interface = close_device

    def get_configuration(self, _handle):
        return 1

    def ctrl_transfer(self, _handle, _type, request, value, _index, buffer, _timeout):
        text = "DS1ZA1".encode("utf-16-le") if value & 0xFF else b"\x09\x04"  # or the list of languages
        reply = bytes([len(text) + 2, 3]) + text if request == 6 else bytes(24)
        buffer[: len(reply)] = array("B", reply)
        return len(reply)

    def bulk_write(self, _handle, _endpoint, _interface, packet, _timeout):
        self._tag, size = packet[1], int.from_bytes(packet[4:8], "little")
        if packet[0] == 1:
            self._command += bytes(packet[12 : 12 + size])
            if packet[8]:
                self._unsent, self._command = self._respond(self._command.decode().strip()), b""
        return len(packet)

    def bulk_read(self, _handle, _endpoint, _interface, buffer, _timeout):
        reply = struct.pack("<BBBxIBxxx", 2, self._tag, ~self._tag & 0xFF, len(self._unsent), 1) + self._unsent
        buffer[: len(reply)] = array("B", reply)
        return len(reply)


@pytest.fixture
def usb_bus(monkeypatch):
    def plug_in(respond=None):
        bus = UsbBus(respond)
        monkeypatch.setattr(usb.backend.libusb1, "get_backend", lambda **_: bus)
        return bus

    return plug_in


def test_usb_needs_nothing_that_is_not_installed():
    import libusb_package
    import psutil  # noqa: F401  (without it a scan covers one network only)

    assert libusb_package.get_library_path().is_file()


@pytest.mark.parametrize("model", ["rigol", "rigol-ds1000e"])
def test_a_driver_works_over_usb(station, usb_bus, model):
    bench = station(model)
    ending = b"\n" if model == "rigol-ds1000e" else b""  # which it leaves off over USB
    usb_bus(lambda command: bench.scope.respond(command).removesuffix(ending))
    assert peak(bench.connect(USB_ADDRESS, depth=6000)) == pytest.approx(1.368, abs=0.05)


DENIED = usb.core.USBError("Access denied (insufficient permissions)", -3, errno.EACCES)


@pytest.mark.parametrize(
    ("platform", "error", "remedy"),
    [
        ("linux", DENIED, 'ATTR{idVendor}=="1ab1", TAG.="uaccess" in /etc/udev/rules.d/'),
        ("win32", NotImplementedError("Operation not supported"), "vendor's VISA.*@ivi, or give it WinUSB"),
        ("darwin", DENIED, "close any program that uses it"),
    ],
)
def test_an_instrument_that_cannot_be_opened_gets_this_systems_remedy(usb_bus, monkeypatch, platform, error, remedy):
    usb_bus().open_error = error
    monkeypatch.setattr(usb_access, "sys", SimpleNamespace(platform=platform))
    with pytest.raises(DeviceError, match=remedy):
        VisaSession(USB_ADDRESS, "@py").open()
    monkeypatch.setattr(session, "resource_manager", lambda _: SimpleNamespace(list_resources=tuple))  # no broadcast
    with pytest.raises(InputError, match=remedy):
        discovery.scan_visa("@py")


@pytest.mark.parametrize(
    ("address", "line"),
    [
        ("USB0::0x1AB1::0x0588::DS1ZA1::INSTR", "no instrument 1AB1:0588 is on USB"),
        ("USB0::0x1AB1::0x04CE::SERIAL::INSTR", f"the instrument on USB is {USB_ADDRESS}"),
    ],
)
def test_a_wrong_usb_address_is_told_from_a_missing_instrument(usb_bus, address, line):
    usb_bus()
    with pytest.raises(DeviceError, match=line):
        VisaSession(address, "@py").open()


def test_an_instrument_that_another_program_holds_is_said_to_be(usb_bus):
    usb_bus().claim_error = usb.core.USBError("Resource busy", -6, errno.EBUSY)
    with pytest.raises(DeviceError, match="another program is using"):
        Link(VisaSession(USB_ADDRESS, "@py"), time.sleep).identify()


def link_to(*replies):
    """A session of whole messages, whose reads give these in turn."""
    pending = list(replies)

    def read_bytes(*_, **__):
        if isinstance(reply := pending.pop(0), Exception):
            raise reply
        return reply

    messages = VisaSession(USB_ADDRESS, "@py")
    messages.open, messages._resource = lambda: None, SimpleNamespace(write_raw=len, read_bytes=read_bytes)
    return Link(messages, time.sleep)


def test_a_read_that_timed_out_is_not_taken_up_again():
    timeout = pyvisa.VisaIOError(pyvisa.constants.StatusCode.error_timeout)
    with pytest.raises(DeviceError, match="short block"):
        link_to(b"#14a", timeout, b"xyz\n").block("B?")


@pytest.mark.parametrize(
    ("error", "line"),
    [
        (PermissionError(13, "Access denied"), "Access denied"),
        (pyvisa.VisaIOError(pyvisa.constants.StatusCode.error_resource_busy), "VI_ERROR_RSRC_BUSY"),
        (EOFError(), "EOFError"),
    ],
)
def test_a_backends_error_becomes_one_line(error, line):
    with pytest.raises(DeviceError, match=line):
        link_to(error).query("A?")
