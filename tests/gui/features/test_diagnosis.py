"""The diagnosis and a refusal to arm in the real window, against emulators on loopback."""

from PyQt6.QtWidgets import QFileDialog, QLabel

from gui.features.connection.connector import Connector
from gui.features.connection.diagnosis import DiagnosisDialog
from gui.features.connection.outputs_bar import OutputsBar
from hardware.diagnose.run import replay
from hardware.emulators.supplies import Output


def emulated(window, until, model):
    connector = window.findChild(Connector)
    connector.emulate(model)
    until(lambda: connector.source and connector.source.state == connector.source.supply.state == "running")
    return connector


def test_a_connected_circuit_is_diagnosed_and_then_goes_on(window, until, tmp_path):
    connector = emulated(window, until, "tektronix-tbs")
    paused = connector.source
    dialog = DiagnosisDialog(connector, paused.connection, window)
    dialog.open()
    until(dialog.save_button.isEnabled)
    assert dialog.verdict.text() == "Every step passed."
    assert {"Triggered capture", "Restore output 2"} <= {line.text() for line in dialog.findChildren(QLabel)}
    assert connector.emulator.scope.state["HOR:MAI:SCA"] == 1e-5  # its own, not the live view's

    dialog.save_button.click()
    dialog.findChild(QFileDialog).fileSelected.emit(str(tmp_path / "bench.log"))
    assert replay(tmp_path / "bench.log").findings == dialog.diagnosis.findings

    dialog.reject()
    until(lambda: connector.source is not paused and connector.source.state == "running")


def test_the_bar_says_why_arming_was_refused(window, until):
    emulated(window, until, "rigol").emulator.dc_source.outputs[1] = Output(7.0, on=True)
    bar = window.findChild(OutputsBar)
    until(bar.arm_button.isEnabled)
    bar.arm_button.click()
    until(lambda: bar.readout.text().startswith("Not armed: output 2 is on at 7 V"))
    assert not bar.arm_button.isChecked()
