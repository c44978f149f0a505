"""Connecting, arming and disconnecting in the real window, against emulators on loopback."""

import pytest
from PyQt6.QtCore import Qt

from engine.acquisition.settings import Setup
from engine.models.circuit.pair import CIRCUIT
from gui.features.connection.connector import Connector
from gui.features.connection.diagnosis import DiagnosisDialog
from gui.features.connection.dialog import ConnectionDialog
from gui.features.connection.outputs_bar import OutputsBar
from gui.shell.header import Header
from gui.shell.shell import Launch
from hardware.board.ports import SerialPort
from hardware.connection import Connection, Probe
from hardware.emulators.serve import MODELS, serve
from hardware.remembered import remember, remembered
from presets.store import find_preset


@pytest.fixture(autouse=True)
def scans(monkeypatch):
    """Discovery broadcasts, so the real one never runs here."""
    asked = []
    monkeypatch.setattr("hardware.discovery.scan_visa", lambda library: asked.append(library) or ["GPIB0::7::INSTR"])
    monkeypatch.setattr("hardware.board.ports.serial_ports", lambda: [SerialPort("COM7", "Arduino Uno")])
    monkeypatch.setattr("hardware.audio.cards.sound_inputs", lambda: ["USB Audio"])
    return asked


@pytest.fixture
def emulator():
    with serve("keysight", Setup.default(CIRCUIT)) as served:
        yield served


def press(window, kind):
    window.findChild(Header).sources.buttons[kind].click()


def dialog_of(window):
    press(window, "real")
    dialog = window.findChild(ConnectionDialog)
    assert dialog.isVisible()
    return dialog


def offered(field):
    return [field.itemText(index) for index in range(field.count())]


def has_spikes(window):
    snapshot = window.desk.snapshot
    return snapshot.info.kind == "real" and snapshot.statistics.trains and snapshot.statistics.trains[0].count > 100


def test_trying_without_hardware_drives_e1_only_while_armed(window, until):
    dialog, desk, bar = dialog_of(window), window.desk, window.findChild(OutputsBar)
    dialog.try_button.click()
    until(lambda: has_spikes(window) and bar.isVisible())
    emulator = window.findChild(Connector).emulator
    outputs = emulator.dc_source.outputs
    assert not dialog.isVisible()
    assert desk.snapshot.info.origin == "emulated"
    assert desk.snapshot.statistics.trains[0].period == pytest.approx(27.78e-6, rel=0.005)  # the built circuit's

    desk.load_preset(find_preset("circuit"))
    press(window, "real")
    desk.set({"E1_2": 0.3})
    assert (desk.bench.control("E1_2"), outputs[1].on) == ("manual", False)

    bar.arm_button.click()
    until(lambda: "Read back" in bar.readout.text() and "E1 slave 300.0 mV" in bar.readout.text())
    assert (desk.bench.control("E1_2"), emulator.rig.values["E1_2"]) == ("driven", pytest.approx(0.3))

    press(window, "sim")
    desk.tick()
    assert bar.isVisible()
    assert desk.values["E1_2"] != 0.3

    window.close()
    until(lambda: not any(output.on for output in outputs))
    assert remembered() == []


@pytest.mark.parametrize("model", ["rigol", "board"])
def test_a_knob_marked_by_hand_turns_the_emulated_circuit(window, until, model):
    dialog, desk = dialog_of(window), window.desk
    dialog.models.setCurrentIndex(list(MODELS).index(model))
    dialog.try_button.click()
    until(lambda: has_spikes(window))
    assert (desk.bench.control("R_c"), desk.snapshot.statistics.locking) == ("manual", None)
    desk.set({"R_c": "22k"})
    until(lambda: desk.snapshot.statistics.locking == (1, 1))
    assert window.findChild(Connector).emulator.rig.values["R_c"] == 22e3


def test_a_built_circuit_on_the_simulator_is_served_with_its_own_parts(open_window, until):
    window = open_window("built-slow")
    dialog_of(window).try_button.click()
    until(lambda: window.desk.bench.kind == "real")
    rig = window.findChild(Connector).emulator.rig
    assert rig.values["C_1"] == 12e-9
    window.desk.set({"R7": 650})
    until(lambda: rig.values["R7"] == 650)


def test_a_supply_lost_while_armed_stays_in_sight_until_it_is_off(window, until):
    bar = window.findChild(OutputsBar)
    dialog_of(window).try_button.click()
    until(bar.isVisible)
    emulator = window.findChild(Connector).emulator
    until(lambda: window.findChild(Connector).source.supply.state == "running")
    bar.arm_button.click()
    until(lambda: emulator.dc_source.outputs[1].on)
    emulator.supply_server.unplug()
    until(lambda: bar.isVisible() and "may still be on" in bar.readout.text())
    emulator.supply_server.plug_in()
    until(lambda: "Nothing is driven" in bar.readout.text())
    assert bar.readout.property("role") == "dim"  # no longer the warning's red
    assert not any(output.on for output in emulator.dc_source.outputs)


def test_the_emulated_board_can_be_tried_and_disconnected(window, until):
    dialog = dialog_of(window)
    dialog.models.setCurrentIndex(list(MODELS).index("board"))
    dialog.try_button.click()
    until(lambda: has_spikes(window))
    dialog_of(window).disconnect_button.click()
    assert (window.desk.bench.kind, window.desk.bench.source("real")) == ("sim", None)
    assert dialog.form.address.currentText() == ""


def test_diagnose_needs_an_address_and_gives_the_instrument_back(window, until):
    dialog, connector = dialog_of(window), window.findChild(Connector)
    dialog.diagnose_button.click()
    assert dialog.message.text().startswith("no address given")
    dialog.try_button.click()
    until(lambda: has_spikes(window))
    before = connector.source
    dialog_of(window).diagnose_button.click()
    diagnosis = window.findChild(DiagnosisDialog)
    until(lambda: before.status.state == "ended")
    diagnosis.reject()
    until(lambda: connector.source is not before and connector.source.status.state == "running")
    assert connector.source.hand == connector.emulator.rig.set


def test_letting_go_of_a_lost_scope_says_that_it_keeps_our_settings(window, until, monkeypatch):
    connector, warnings = window.findChild(Connector), []
    dialog_of(window).try_button.click()
    until(lambda: has_spikes(window))
    connector.emulator.scope_server.unplug()
    until(lambda: connector.source.state == "lost")
    monkeypatch.setattr(window.desk, "warn", warnings.append)
    connector.disconnect_circuit()
    assert "keeps our settings" in warnings[0]


def test_a_typed_address_connects_with_its_probes_and_is_remembered(window, until, emulator, qtbot, scans):
    dialog = dialog_of(window)
    qtbot.keyClicks(dialog.form.address.lineEdit(), emulator.address)
    dialog.form.offsets[1].setText("250m")
    qtbot.keyClick(dialog.form.address, Qt.Key.Key_Return)
    until(lambda: has_spikes(window) and remembered())
    assert remembered() == [Connection(emulator.address, (Probe(1), Probe(2, offset=0.25)))]
    assert not scans


def test_source_on_the_command_line_connects_with_remembered_settings(open_window, until, emulator):
    remember(Connection(emulator.address, (Probe(1),), supply=emulator.supply))
    window = open_window("delay-long", Launch(source=emulator.address))
    until(lambda: has_spikes(window) and window.findChild(OutputsBar).isVisible())
    assert (window.desk.system, len(window.desk.snapshot.info.channels)) == (CIRCUIT, 1)
    assert not any(output.on for output in emulator.dc_source.outputs)


def test_the_dialog_lists_ports_scans_only_on_a_press_and_names_bad_input(window, until, scans):
    remember(Connection("COM3", baud=9600))
    dialog = dialog_of(window)
    form = dialog.form
    until(lambda: offered(form.address) == ["COM3", "COM7", "audio:USB Audio"])
    assert (form.connection(), form.baud.isVisible(), scans) == (Connection("COM3", baud=9600), True, [])

    dialog.scan_button.click()
    until(lambda: "GPIB0::7::INSTR" in offered(form.address))
    assert (scans, form.address.currentText()) == (["@py"], "COM3")

    form.address.setEditText("audio:USB Audio")
    assert (form.connection(), form.baud.isVisible()) == (Connection("audio:USB Audio"), False)
    assert "uncalibrated" in form.hint.text()

    form.gains[0].setText("lots")
    dialog.connect_button.click()
    assert dialog.message.text() == "Master gain: 'lots' is not a number"

    form.gains[0].setText("1")
    form.address.setEditText("<b>scope</b>")
    dialog.connect_button.click()
    until(lambda: "is not an address" in dialog.message.text())
    assert dialog.isVisible()
    assert dialog.connect_button.isEnabled()
    assert window.desk.bench.source("real") is None
