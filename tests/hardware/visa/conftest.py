import sys
import time
import weakref
from contextlib import ExitStack

import pytest

from engine.acquisition.settings import Setup
from engine.models.circuit.pair import CIRCUIT
from engine.stream import Block
from hardware.connection import Connection
from hardware.emulators.serve import serve
from hardware.sources import source_for


def allow_faults(instrument):
    """Each entry of `instrument.faults` then strikes once.

    The next query gets "silence" or "garbage". The next samples come as a "cut block" that stops half way, a "short
    block" that is well formed, or an "empty block". For a "stale record" the next shot is not taken.
    """
    instrument.faults = []

    def suffers(fault):
        return fault in instrument.faults and not instrument.faults.remove(fault)

    def obey(command):
        reply = sound._obey(instrument, command)
        return b"" if not reply or suffers("silence") else b"\xff\x00?\x7f\n" if suffers("garbage") else reply

    def framed(payload, **form):
        kept = len(payload) // 4 * 2 if suffers("short block") else 0 if suffers("empty block") else None
        block = sound.framed(instrument, payload[:kept], **form)
        return block[: len(block) // 2] if suffers("cut block") else block

    sound, instrument._obey, instrument.framed = type(instrument), obey, framed
    instrument._wait_and_take = lambda: iter(()) if suffers("stale record") else sound._wait_and_take(instrument)


class Station:
    """An emulated scope and supply, and the real driver that is connected to them."""

    def __init__(self, stack, model, setup):
        self._stack = stack
        self.setup = setup or Setup.default(CIRCUIT)
        self.emulator = stack.enter_context(serve(model, self.setup))
        self.scope, self.dc_source, self.rig = self.emulator.scope, self.emulator.dc_source, self.emulator.rig
        allow_faults(self.scope)
        allow_faults(self.dc_source)
        self.lines = []  # every status line that was shown

    def connect(self, address=None, **options):
        self.source = source_for(Connection(address or self.emulator.address, **options))
        publish = self.source._publish

        def publish_and_note():
            publish()
            self.lines.append(self.source.status.message)

        self.source._publish = publish_and_note
        self._stack.callback(self.disconnect)
        self.source.open(self.setup)
        return self

    def start(self, device):
        device.on_change = lambda: self.lines.append(device.message)
        self._stack.callback(device.join, 20)
        self._stack.callback(device.stop)
        device.start()
        return self

    def disconnect(self):
        self.source.close()
        for device in self.source.devices:
            device.join(20)

    def until(self, condition):
        deadline = time.monotonic() + 40
        while not (result := condition()):
            assert time.monotonic() < deadline, self.lines
            time.sleep(0.01)
        return result

    def block(self, wanted=lambda _: True):
        return self.until(lambda: [item for item in self.source.read(1) if isinstance(item, Block) and wanted(item)])[0]

    def said(self, text):
        return self.until(lambda: [line for line in self.lines if text in line])[0]


@pytest.fixture
def station(monkeypatch):
    # Rests that real instruments need. These emulators mind the order of commands, not their pace.
    monkeypatch.setattr("hardware.visa.siglent.SiglentOld.gap", 0.0)
    monkeypatch.setattr("hardware.visa.rigol_ds1000e.RigolDS1000E.gap", 0.0)
    monkeypatch.setattr("hardware.visa.rigol._COPYING", 0.0)
    monkeypatch.setattr("hardware.visa.rigol._AFTER_RUN", 0.0)
    monkeypatch.setattr("hardware.visa.transport.OPTIONAL_REPLY_TIMEOUT", 0.3)
    monkeypatch.setattr("hardware.device._ever_connected", weakref.WeakSet())  # or some are reported as the tests end
    with ExitStack() as stack:
        yield lambda model, setup=None: Station(stack, model, setup)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr("hardware.visa.transport.REPLY_TIMEOUT", 1.0)


@pytest.fixture
def refusal():
    """What a closed port gives. On Windows, pyvisa-py does not hear the refusal, and waits for its timeout."""
    return "cannot connect: nothing answers" if sys.platform == "win32" else "connection refused"
