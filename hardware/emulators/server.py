"""Puts a pretend instrument on a TCP port that only this computer can reach."""

import selectors
import socket
import threading
from contextlib import suppress

from engine.errors import InputError
from hardware.emulators.scpi import Instrument

_LOOPBACK = "127.0.0.1"
_LONGEST_LINE = 65_536
_SEND_TIMEOUT = 5.0  # s; a client that stops reading is dropped
_TICK = 0.05  # s between looks at the stop flag


class Server:
    """One thread serves every client, so the instrument needs no lock."""

    def __init__(self, instrument: Instrument, port: int = 0) -> None:
        self.instrument = instrument
        self.port = port
        self._unplugged = threading.Event()
        self.plug_in()

    @property
    def address(self) -> str:
        return f"TCPIP::{_LOOPBACK}::{self.port}::SOCKET"

    def plug_in(self) -> None:
        try:
            listener = socket.create_server((_LOOPBACK, self.port))
        except (OSError, OverflowError) as error:
            reason = str(getattr(error, "strerror", None) or error).split(" (")[0]
            raise InputError(f"cannot listen on port {self.port}: {reason}") from error
        self.port = listener.getsockname()[1]
        self._unplugged.clear()
        self._thread = threading.Thread(target=self._serve, args=(listener,), name="emulator", daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        """Drop every client and stop listening. The instrument keeps its state, as when a cable is pulled."""
        self._unplugged.set()
        self._thread.join(1.0)

    def _serve(self, listener: socket.socket) -> None:
        clients: dict[socket.socket, bytearray] = {}
        with listener, selectors.DefaultSelector() as selector:
            selector.register(listener, selectors.EVENT_READ, listener)
            try:
                while not self._unplugged.is_set():
                    for key, _ in selector.select(_TICK):
                        if key.data is listener:
                            with suppress(ConnectionError):  # the caller gave up before it was answered
                                client, _ = listener.accept()
                                client.settimeout(_SEND_TIMEOUT)
                                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                                clients[client] = bytearray()
                                selector.register(client, selectors.EVENT_READ, client)
                        elif not self._answer(key.data, clients[key.data]):
                            selector.unregister(key.data)
                            del clients[key.data]
                            key.data.close()
            finally:
                for client in clients:
                    client.close()

    def _answer(self, client: socket.socket, unread: bytearray) -> bool:
        """False once the client has gone."""
        try:
            received = client.recv(4096)
            if quick_ack := getattr(socket, "TCP_QUICKACK", None):
                # pyvisa-py holds a command back until the last is acknowledged, which Linux would delay by 40 ms.
                client.setsockopt(socket.IPPROTO_TCP, quick_ack, 1)
            *lines, rest = (unread + received).split(b"\n")
            unread[:] = rest
            for line in lines:
                client.sendall(self.instrument.respond(line.decode("latin-1")))
        except OSError:
            return False
        return bool(received) and len(unread) < _LONGEST_LINE
