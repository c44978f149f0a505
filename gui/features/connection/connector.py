"""Attaches and detaches the real source, and owns the emulator behind it if there is one."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

from PyQt6.QtCore import QObject, pyqtSignal

from engine.acquisition.settings import Setup
from engine.models.systems import DEFAULT_SYSTEM
from gui.state.background import Background, Task
from gui.state.desk import Desk
from hardware.connection import Connection
from hardware.device import Device
from hardware.device_source import DeviceSource
from hardware.emulators.rig import Emulator
from hardware.emulators.serve import serve
from hardware.remembered import recall, remember
from hardware.sources import source_for
from presets.store import find_preset


@dataclass(frozen=True)
class _Made:
    source: DeviceSource
    setup: Setup
    emulator: Emulator | None = None


def greeting(source: DeviceSource) -> str:
    return " · ".join(filter(None, [f"Connected to {source.info.identity}", source.details]))


class Connector(QObject):
    """Its work runs off the GUI thread, as it imports pyvisa, reads a file or waits for the compiler."""

    attached = pyqtSignal()
    refused = pyqtSignal(str)

    def __init__(self, desk: Desk, parent: QObject) -> None:
        super().__init__(parent)
        self.desk = desk
        self._making, self._saving = Background(self), Background(self)
        self.emulator: Emulator | None = None
        self._greeted: DeviceSource | None = None
        self._warned = False
        desk.ticked.connect(self._greet)

    @property
    def source(self) -> DeviceSource | None:
        source = self.desk.bench.source("real")
        return source if isinstance(source, DeviceSource) else None

    @property
    def busy(self) -> bool:
        return self._making.busy

    @property
    def stranded(self) -> list[Device]:
        return [device for device in self.source.devices if device.stranded] if self.source else []

    def connect_to(self, connection: Connection) -> None:
        setup = self._setup()
        kept = self.emulator if self.emulator and self.emulator.address == connection.address else None
        self._make(lambda _: _Made(source_for(connection), setup, kept))

    def connect_by_address(self, address: str, sample_rate: float | None) -> None:
        """With the settings that it last had, unless a rate is given."""
        setup = self._setup()

        def make(_: Task) -> _Made:
            known = recall(address)
            return _Made(source_for(replace(known, sample_rate=sample_rate or known.sample_rate)), setup)

        self._make(make)

    def emulate(self, model: str) -> None:
        """It serves the circuit as it is built, as a bench would: the simulator's if that is one."""
        simulated = self._setup(afresh=True)

        def start(task: Task) -> _Made:
            # The papers' knobs would not do: at their 47 kΩ the built slave hardly fires.
            setup = simulated if simulated.values["model"] == "built" else find_preset("built").setup
            emulator = serve(model, setup)
            if task.cancelled():
                emulator.close()
            connection = Connection(emulator.address, supply=getattr(emulator, "supply", None))
            return _Made(source_for(connection), setup, emulator)

        self._make(start)

    def disconnect_circuit(self) -> None:
        self._warn_if_stranded()
        self.finish()
        self.desk.do(lambda: self.desk.bench.detach("real"))

    def finish(self) -> None:
        self._making.cancel()
        self._retire_emulator()

    def _warn_if_stranded(self) -> bool:
        """Before the source is let go, as the bar that says so goes with it."""
        if stranded := self.stranded:
            self.desk.warn(f"{stranded[0].address} is out of reach, and an output may still be on: check it by hand.")
        elif (source := self.source) and source.altered and source.state == "lost":
            self.desk.warn(f"{source.address} is out of reach, and keeps our settings: put them back by hand.")
        else:
            return False
        return True

    def _setup(self, *, afresh: bool = False) -> Setup:
        """The real circuit's settings so far, or else the simulator's, less the delays that no bench has."""
        bench = self.desk.bench
        if self.source and not afresh:
            return bench.setup_of("real")
        setup = bench.setup_of("sim")
        if not setup.system.buildable:
            return Setup.default(DEFAULT_SYSTEM)
        return replace(setup, values={**setup.values, "tau_1": 0.0, "tau_2": 0.0})

    def _make(self, work: Callable[[Task], _Made]) -> None:
        self._making.run(work, self._attach, failed=self._refuse)

    def _attach(self, made: _Made) -> None:
        self._warned = self._warn_if_stranded()
        if made.emulator is not self.emulator:
            self._retire_emulator()
        self.emulator = made.emulator
        made.source.hand = made.emulator.rig.set if made.emulator else None
        self.desk.do(lambda: self.desk.bench.attach(made.source, made.setup))
        self.attached.emit()

    def _refuse(self, error: Exception) -> None:
        self.desk.warn(str(error))
        self.refused.emit(str(error))

    def _retire_emulator(self) -> None:
        emulator, source, self.emulator = self.emulator, self.source, None
        if emulator is None:
            return

        def retire() -> None:
            if source:
                source.close()  # first, so that it does not see its instrument vanish
            emulator.close()

        threading.Thread(target=retire, name="emulator closing", daemon=True).start()

    def _greet(self) -> None:
        """Once an instrument has answered, name it and remember its address."""
        source = self.source
        if source is None or source is self._greeted or source.status.state not in ("running", "waiting"):
            return
        self._greeted = source
        if not (self._warned or source.status.message):  # which this would hide
            self.desk.say(greeting(source))
        if self.emulator is None:
            self._saving.run(lambda _: remember(source.connection), lambda _: None)
