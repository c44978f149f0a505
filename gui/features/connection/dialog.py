"""The connection dialog."""

from collections.abc import Callable

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QDialog, QLayout, QWidget

from engine.errors import InputError
from gui.features.connection.connector import Connector, greeting
from gui.features.connection.diagnosis import DiagnosisDialog
from gui.features.connection.form import ConnectionForm, heading
from gui.state.background import Background, Task
from gui.widgets.buttons import USUAL_MARGINS, Selector, button, label, row, set_text, stack
from hardware import discovery
from hardware.board import ports
from hardware.connection import AUDIO, Connection
from hardware.emulators.serve import MODELS
from hardware.remembered import remembered
from hardware.sources import is_audio, is_visa

_PORTS = "Socket ports: Rigol 5555, Keysight and Siglent 5025, Tektronix 4000"
_LISTED = "Type a scope's address, or open the list for serial ports and sound cards"
_SOUND = "A sound card is AC-coupled and uncalibrated. CH1 is left, CH2 is right"


def _sound_inputs(_: Task) -> list[str]:
    from hardware.audio import cards  # here, to load the library off the GUI thread

    return cards.sound_inputs()


class ConnectionDialog(QDialog):
    def __init__(self, connector: Connector, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Connect a circuit")
        self._connector = connector
        self._listing, self._listing_sound, self._scanning = Background(self), Background(self), Background(self)
        self._known: dict[str, Connection] = {}
        self._ports: dict[str, str] = {}
        self._sound_inputs: list[str] = []
        self._scanned: list[str] = []

        self.scan_button = button("Scan", "Look for VISA instruments. This broadcasts on your networks", self._scan)
        self.form = ConnectionForm(self.scan_button)
        self.models = Selector(
            "Emulator", "The pretend instrument that serves a simulation of the built circuit", MODELS
        )
        self.try_button = button("Try without hardware", "Connect to that emulator, on this computer", self._emulate)
        self.message = label(wrap=True)
        self.disconnect_button = button("Disconnect", "Switch our outputs off and let go", self._disconnect)
        tip = "Try every step with this instrument, and say how each went. Outputs are disarmed; none is switched on"
        self.diagnose_button = button("Diagnose", tip, self._diagnose)
        self.connect_button = button(
            "Connect", "Show this circuit. No output is switched on", self._connect, default=True
        )
        close = button("Close", "Leave the connection as it is", self.reject)

        emulation = heading("Emulated instrument"), row(self.models, self.try_button)
        buttons = row(self.disconnect_button, self.diagnose_button, None, close, self.connect_button)
        layout = stack(*emulation, self.form, self.message, buttons, margins=USUAL_MARGINS)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)  # it shrinks when rows are hidden
        self.setLayout(layout)

        self.form.address.textActivated.connect(self._recall)
        self.form.address.currentTextChanged.connect(self._show_hint)
        self.form.address.currentTextChanged.connect(self._drop_emulated_supply)
        connector.attached.connect(self.accept)
        connector.refused.connect(self._complain)

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        if event is not None and event.spontaneous():  # only uncovered, so what was typed stays
            return
        if source := self._connector.source:
            self.form.show_connection(source.connection)
            self._say(source.status.message or greeting(source))
        else:
            self._say("")
        self._show_hint()
        self.form.address.setFocus()
        self._listing.run(lambda _: (remembered(), ports.serial_ports()), self._listed)
        self._listing_sound.run(_sound_inputs, self._listed_sound)  # apart, as a sound server can hang

    def _listed(self, found: tuple[list[Connection], list[ports.SerialPort]]) -> None:
        self._known = {connection.address: connection for connection in found[0]}
        self._ports = {port.address: port.description or "Serial port" for port in found[1]}
        self._offer()
        if self._known and not self.form.address.currentText():
            self.form.show_connection(found[0][0])

    def _listed_sound(self, names: list[str]) -> None:
        self._sound_inputs = [AUDIO + name for name in names]
        self._offer()

    def _offer(self) -> None:
        supplies = [known.supply.address for known in self._known.values() if known.supply]
        self.form.address.offer(list(dict.fromkeys([*self._known, *self._scanned, *self._ports, *self._sound_inputs])))
        self.form.supply_address.offer(list(dict.fromkeys([*supplies, *self._scanned])))
        self._show_hint()

    def _recall(self, address: str) -> None:
        # Return in the field also lands here, and must not undo what was just edited.
        if address in self._known and address != self.form.shown_address:
            self.form.show_connection(self._known[address])

    def _drop_emulated_supply(self, address: str) -> None:
        """It would end with its emulator."""
        emulator = self._connector.emulator
        if emulator and self.form.shown_address == emulator.address != address:
            self.form.has_supply.setChecked(False)
            self.form.shown_address = ""

    def _show_hint(self) -> None:
        address = self.form.address.currentText().strip()
        general = _PORTS if is_visa(address) else _SOUND if is_audio(address) else "" if address else _LISTED
        self.form.hint.setText(self._ports.get(address, general))

    def _scan(self) -> None:
        library = self.form.library_name()
        self._scanning.run(lambda _: discovery.scan_visa(library), self._found, failed=self._complain)
        self._say("Scanning…")

    def _found(self, addresses: list[str]) -> None:
        self._scanned = addresses
        self._offer()
        if addresses and not self.form.address.currentText():
            self.form.address.setEditText(addresses[0])
        none = "Nothing found. A scan does not see raw sockets: type the address."
        self._say(f"Found {len(addresses)}: see the address list." if addresses else none)

    def _connect(self) -> None:
        self._begin("Connecting…", lambda: self._connector.connect_to(self.form.connection()))

    def _diagnose(self) -> None:
        self._begin("", lambda: DiagnosisDialog(self._connector, self.form.connection(), self).open())

    def _emulate(self) -> None:
        self._begin("Starting the emulator…", lambda: self._connector.emulate(self.models.choice))

    def _begin(self, text: str, start: Callable[[], None]) -> None:
        try:
            start()
        except InputError as error:
            self._complain(error)
        else:
            self._say(text)

    def _disconnect(self) -> None:
        if self._connector.emulator:  # its address dies with it
            self.form.clear()
        self._connector.disconnect_circuit()
        self._say("Disconnected.")

    def _complain(self, cause: Exception | str) -> None:
        self._say(str(cause), "bad")

    def _say(self, text: str, role: str = "text") -> None:
        set_text(self.message, text, role)
        self.disconnect_button.setEnabled(self._connector.source is not None)
        self.scan_button.setEnabled(not self._scanning.busy)
        for made in (self.connect_button, self.try_button, self.diagnose_button):
            made.setEnabled(not self._connector.busy)
