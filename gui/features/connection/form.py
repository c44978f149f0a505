"""The fields that describe a Connection."""

from PyQt6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QGridLayout, QLineEdit, QSizePolicy, QWidget

from engine.errors import InputError
from engine.units import format_exact, parse_quantity
from gui.widgets.buttons import Selector, describe, label, row, stack
from hardware.connection import PYTHON_VISA, Connection, Probe, Supply
from hardware.sources import is_audio, is_visa

_CELLS = ("Master", "Slave")
_DEFAULT_SUPPLY = Supply("")


class NumberField(QLineEdit):
    """Takes prefixes and units, as the knobs do."""

    def __init__(self, name: str, unit: str, tip: str) -> None:
        super().__init__()
        describe(self, name, tip)
        self._unit = unit

    def show_value(self, value: float | None) -> None:
        self.setText("" if value is None else format_exact(value, self._unit))

    def value(self) -> float:
        try:
            return parse_quantity(self.text(), self._unit)
        except InputError as error:
            self.setFocus()
            self.selectAll()
            raise InputError(f"{self.accessibleName()}: {error}") from None


def _numbered(name: str, tip: str, prefix: str, count: int, *, optional: bool) -> Selector:
    """A channel or an output, or none if that is allowed."""
    return Selector(name, tip, {n: f"{prefix}{n}" for n in range(1, count + 1)} | ({None: "None"} if optional else {}))


class AddressField(QComboBox):
    def __init__(self, name: str, tip: str, example: str) -> None:
        super().__init__()
        describe(self, name, tip)
        self.setEditable(True)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setCompleter(None)  # or typing /dev/ttyACM1 would end as a remembered /dev/ttyACM10
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(32)
        if editor := self.lineEdit():
            editor.setPlaceholderText(example)

    def offer(self, addresses: list[str]) -> None:
        """Fill the list, leaving what was typed."""
        typed = self.currentText()
        self.blockSignals(True)
        self.clear()
        self.addItems(addresses)
        self.setCurrentIndex(self.findText(typed))
        self.setEditText(typed)
        self.blockSignals(False)


def heading(text: str) -> QWidget:
    made = label(text.upper(), "dim")
    made.setContentsMargins(0, 8, 0, 0)
    return made


class ConnectionForm(QWidget):
    def __init__(self, beside_address: QWidget) -> None:
        super().__init__()
        self.address = AddressField(
            "Address",
            "A VISA resource, a serial port, a pyserial URL, or audio: and the name of a sound input",
            "TCPIP::192.168.1.20::5555::SOCKET, COM3 or audio:",
        )
        self.hint = label(role="dim")
        address = heading("Real scope, board or sound card"), row(self.address, beside_address), self.hint
        layout = stack(*address, self._make_transfer(), heading("Probes"), self._make_probes())
        self.setLayout(layout)
        layout.addSpacing(8)
        self.has_supply = QCheckBox("Drive E1 from a supply or generator")
        describe(self.has_supply, "Drive E1", "Let the E1 knobs set a SCPI source, once you have armed the outputs")
        layout.addWidget(self.has_supply)
        layout.addWidget(self._make_supply())
        self.has_supply.toggled.connect(self._show_what_applies)
        self.address.currentTextChanged.connect(self._show_what_applies)
        self.channels[1].currentIndexChanged.connect(self._show_what_applies)
        self.clear()

    def clear(self) -> None:
        self.show_connection(Connection("none"))
        self.address.setEditText("")

    def _make_transfer(self) -> QFormLayout:
        self.record_depth = NumberField(
            "Record depth", "", "Points in one capture: more holds more spikes, but comes slower"
        )
        self.library = AddressField(
            "VISA library", "@py needs no vendor software; @ivi or a library's path uses the vendor's", PYTHON_VISA
        )
        self.library.offer([PYTHON_VISA, "@ivi"])
        self.baud = NumberField("Baud rate", "", "The speed of the serial line, as the board's program sets it")
        self.sample_rate = NumberField("Sample rate", "S/s", "Samples a second on each channel; empty finds it out")
        self.sample_rate.setPlaceholderText("automatic")
        self._transfer = QFormLayout()
        for field in (self.record_depth, self.library, self.baud, self.sample_rate):
            self._transfer.addRow(field.accessibleName(), field)
        return self._transfer

    def _make_probes(self) -> QGridLayout:
        grid = QGridLayout()
        for column, title in enumerate(("Input", "Gain", "Offset"), 1):
            grid.addWidget(label(title), 0, column)
        self.channels: list[Selector] = []
        self.gains: list[NumberField] = []
        self.offsets: list[NumberField] = []
        for line, cell in enumerate(_CELLS, 1):
            tip = f"The input that is wired to the {cell.lower()}'s capacitor"
            self.channels.append(_numbered(f"{cell} input", tip, "CH", 9, optional=line == 2))
            tip = "Circuit volts for each volt read: 10 for a 10:1 probe that the instrument does not know of"
            self.gains.append(NumberField(f"{cell} gain", "", tip))
            self.offsets.append(NumberField(f"{cell} offset", "V", "Circuit volts when the input reads zero"))
            for column, widget in enumerate((label(cell), self.channels[-1], self.gains[-1], self.offsets[-1])):
                grid.addWidget(widget, line, column)
        grid.addWidget(label("circuit volts = gain × reading + offset", "dim"), 3, 1, 1, 3)
        return grid

    def _make_supply(self) -> QWidget:
        self.supply_address = AddressField(
            "Supply address", "The VISA resource of the DC source", "TCPIP::192.168.1.21::5025::SOCKET"
        )
        self.outputs = [
            _numbered(f"{cell} output", f"The output wired to the {cell.lower()}'s E1", "Output ", 3, optional=True)
            for cell in _CELLS
        ]
        self.divider = NumberField("Divider ratio", "", "Supply volts for each volt of E1: 10 for a 10:1 divider")
        self.max_volts = NumberField(
            "Voltage limit", "V", "The most that the supply is ever set to, before the divider"
        )
        self.max_amps = NumberField(
            "Current limit", "A", "Set on a supply before it is switched on; generators have none"
        )
        self._supply = QWidget()
        grid = QGridLayout(self._supply)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(label("Address"), 0, 0)
        grid.addWidget(self.supply_address, 0, 1, 1, 3)
        for index, field in enumerate((*self.outputs, self.max_volts, self.max_amps, self.divider)):
            line, pair = divmod(index, 2)
            grid.addWidget(label(field.accessibleName()), line + 1, 2 * pair)
            grid.addWidget(field, line + 1, 2 * pair + 1)
        return self._supply

    def _show_what_applies(self) -> None:
        address = self.address.currentText().strip()
        scope, audio = is_visa(address) or not address, is_audio(address)
        serial = not (scope or audio)
        self._transfer.setRowVisible(self.record_depth, not audio)
        self._transfer.setRowVisible(self.library, scope or self.has_supply.isChecked())
        self._transfer.setRowVisible(self.baud, serial)
        self._transfer.setRowVisible(self.sample_rate, serial)
        self._supply.setVisible(self.has_supply.isChecked())
        for field in (self.gains[1], self.offsets[1]):
            field.setEnabled(self.channels[1].choice is not None)

    def show_connection(self, connection: Connection) -> None:
        self.shown_address = connection.address
        self.address.setEditText(connection.address)
        self.library.setEditText(connection.library)
        self.record_depth.show_value(connection.depth)
        self.baud.show_value(connection.baud)
        self.sample_rate.show_value(connection.sample_rate)
        for index, probe in enumerate((*connection.probes, None)[:2]):
            self.channels[index].show_choice(probe and probe.channel)
            self.gains[index].show_value(probe.gain if probe else 1)
            self.offsets[index].show_value(probe.offset if probe else 0)
        supply = connection.supply or _DEFAULT_SUPPLY
        self.has_supply.setChecked(connection.supply is not None)
        self.supply_address.setEditText(supply.address)
        for field, output in zip(self.outputs, supply.outputs, strict=True):
            field.show_choice(output)
        self.divider.show_value(supply.divider)
        self.max_volts.show_value(supply.max_volts)
        self.max_amps.show_value(supply.max_amps)
        self._show_what_applies()

    def library_name(self) -> str:
        return self.library.currentText().strip() or PYTHON_VISA

    def connection(self) -> Connection:
        """Raises InputError, naming the field."""
        probes = tuple(
            Probe(number, gain.value(), offset.value())
            for channel, gain, offset in zip(self.channels, self.gains, self.offsets, strict=True)
            if (number := channel.choice)
        )
        supply = None
        if self.has_supply.isChecked():
            outputs = self.outputs[0].choice, self.outputs[1].choice
            limits = self.divider.value(), self.max_volts.value(), self.max_amps.value()
            supply = Supply(self.supply_address.currentText().strip(), outputs, *limits)
        address = self.address.currentText().strip()
        if is_audio(address):
            return Connection(address, probes, self.library_name(), supply=supply)
        depth = round(self.record_depth.value())
        if is_visa(address):
            return Connection(address, probes, self.library_name(), depth, supply)
        rate = self.sample_rate.value() if self.sample_rate.text().strip() else None
        return Connection(address, probes, self.library_name(), depth, supply, round(self.baud.value()), rate)
