"""The emulated board's end of the cable: a pty, or a loopback socket. Neither ever blocks on a slow host."""

import os
import select
import socket
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from engine.errors import InputError

_CHUNK = 4096


class Wire(Protocol):
    address: str  # stays the same when the cable is pulled and plugged in again

    def plug(self) -> None: ...

    def unplug(self) -> None: ...

    def exchange(self, outgoing: bytes, seconds: float) -> tuple[int, bytes]:
        """Wait at most `seconds` for either direction; give the count of bytes sent, and those received."""

    def close(self) -> None: ...


class SocketWire(Wire):
    def __init__(self, port: int) -> None:
        self._host: socket.socket | None = None
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            raise InputError(f"cannot listen on port {port}: {error}") from error
        self.address = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def plug(self) -> None:
        """The port was kept while unplugged, so that nothing else could take it."""

    def unplug(self) -> None:
        if self._host is not None:
            self._host.close()
            self._host = None

    def exchange(self, outgoing: bytes, seconds: float) -> tuple[int, bytes]:
        if self._host is None:
            if select.select([self._listener], [], [], seconds)[0]:
                self._host = self._listener.accept()[0]
                self._host.setblocking(False)
                self._host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return len(outgoing), b""
        readable, writable, _ = select.select([self._host], [self._host] if outgoing else [], [], seconds)
        with suppress(ConnectionError):
            incoming = self._host.recv(_CHUNK) if readable else b""
            if incoming or not readable:
                return self._host.send(outgoing) if writable else 0, incoming
        self.unplug()  # the host has gone
        return len(outgoing), b""

    def close(self) -> None:
        self.unplug()
        self._listener.close()


if sys.platform != "win32":
    import tty

    class PtyWire(Wire):
        """Its address is a link, as in /dev/serial/by-id, because a new pty has a new number."""

        def __init__(self) -> None:
            self._ends: tuple[int, ...] = ()
            self._folder = tempfile.TemporaryDirectory(prefix="mfhn-")
            self._link = Path(self._folder.name, "board")
            self.address = str(self._link)
            self.plug()

        def plug(self) -> None:
            ours, theirs = self._ends = os.openpty()  # holding both keeps the pty alive between hosts
            tty.setraw(theirs)
            os.set_blocking(ours, False)
            self._link.symlink_to(os.ttyname(theirs))

        def unplug(self) -> None:
            self._link.unlink(missing_ok=True)
            for end in self._ends:
                os.close(end)
            self._ends = ()

        def exchange(self, outgoing: bytes, seconds: float) -> tuple[int, bytes]:
            ours = self._ends[0]
            readable, writable, _ = select.select([ours], [ours] if outgoing else [], [], seconds)
            sent, incoming = 0, b""
            with suppress(BlockingIOError):  # a host that opens the port flushes it under us
                incoming = os.read(ours, _CHUNK) if readable else b""
                sent = os.write(ours, outgoing) if writable else 0
            return sent, incoming

        def close(self) -> None:
            self.unplug()
            self._folder.cleanup()


def open_wire(port: int | None) -> Wire:
    """A socket if a `port` is asked for (0 is any free one) or there are no ptys."""
    if sys.platform != "win32" and port is None:
        with suppress(OSError):
            return PtyWire()
    return SocketWire(port or 0)
