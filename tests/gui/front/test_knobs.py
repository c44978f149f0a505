import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import QApplication

from gui.widgets.scales import Scale

LEFT, SHIFT, CTRL = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


def knob(window, name):
    return window.controls.circuit.knobs[name]


def dial(knob):
    return knob.parts()[1].center().toPoint()


def scroll(widget, notches, modifiers=Qt.KeyboardModifier.NoModifier):
    place = QPointF(widget.rect().center())
    phase = Qt.ScrollPhase.NoScrollPhase
    event = QWheelEvent(
        place, place, QPoint(), QPoint(0, 120 * notches), Qt.MouseButton.NoButton, modifiers, phase, False
    )
    QApplication.sendEvent(widget, event)


def type_into(qtbot, knob, text, part=2):
    qtbot.mouseClick(knob, LEFT, pos=knob.parts()[part].center().toPoint())
    qtbot.keyClicks(knob.editor, text)
    qtbot.keyClick(knob.editor, Qt.Key.Key_Return)


def test_a_drag_locks_the_slave_and_is_undone_in_one_step(qtbot, window, until):
    r_c = knob(window, "R_c")
    qtbot.mousePress(r_c, LEFT, pos=dial(r_c))
    for down in range(6, 103, 6):
        qtbot.mouseMove(r_c, dial(r_c) + QPoint(0, down))
    qtbot.mouseRelease(r_c, LEFT)
    assert (r_c.text, r_c.dimensionless_text) == ("30.0 kΩ", "0.033667")
    qtbot.mouseClick(window.controls.horizontal.fast_forward, LEFT)
    until(lambda: window.desk.snapshot.statistics.locking == (1, 1))
    until(lambda: window.desk.snapshot.statistics.symbol_count > 1000)
    qtbot.keyClick(window, Qt.Key.Key_Z, CTRL)
    assert r_c.text == "47.0 kΩ"
    qtbot.keyClick(window, Qt.Key.Key_Y, CTRL)
    assert window.desk.values["R_c"] == 30e3


def test_wheel_arrows_and_fine_steps(qtbot, window):
    r_c = knob(window, "R_c")
    scroll(r_c, 2)
    assert window.desk.values["R_c"] == 48e3
    qtbot.keyClick(r_c, Qt.Key.Key_Down)
    assert window.desk.values["R_c"] == 47.5e3
    qtbot.keyClick(r_c, Qt.Key.Key_Up, SHIFT)
    assert r_c.text == "47.51 kΩ"
    qtbot.mouseClick(window.controls.circuit.fine, LEFT)
    scroll(r_c, -1)
    assert window.desk.values["R_c"] == 47.5e3
    qtbot.mouseDClick(r_c, LEFT, pos=dial(r_c))
    assert window.desk.values["R_c"] == 47e3


def test_values_and_twins_can_be_typed(qtbot, window):
    type_into(qtbot, knob(window, "C"), "2n2")
    assert (window.desk.values["C_1"], window.desk.values["C_2"], knob(window, "C").dimensionless_text) == (
        2.2e-9,
        2.2e-9,
        "0.44026",
    )
    type_into(qtbot, knob(window, "R_c"), "0.05", part=3)
    assert knob(window, "R_c").text == "20.2 kΩ"
    e1 = knob(window, "E1_2")
    e1.setFocus()
    qtbot.keyClick(e1, "3")
    qtbot.keyClicks(e1.editor, "40,5 mV")
    qtbot.keyClick(e1.editor, Qt.Key.Key_Return)
    assert window.desk.values["E1_2"] == 0.3405


def test_a_bad_value_is_told_and_changes_nothing(qtbot, window):
    type_into(qtbot, knob(window, "R_c"), "47 nF")
    assert "not a value in Ω" in window.status_line.message
    assert knob(window, "R_c").text == "47.0 kΩ"


def test_opening_and_closing_the_box_does_not_round_the_value(qtbot, open_window):
    window = open_window("lock-6-5")
    before = window.desk.values
    type_into(qtbot, knob(window, "R_c"), "")
    assert window.desk.values == before


def test_unequal_capacitors_are_both_shown_and_keep_their_ratio(qtbot, open_window):
    window = open_window(C_2="2nF")
    assert knob(window, "C").text == "1.00 | 2.00 nF"
    scroll(knob(window, "C"), 10)
    assert (window.desk.values["C_1"], window.desk.values["C_2"]) == pytest.approx((1.1e-9, 2.2e-9))


def test_holding_the_sum_turns_the_other_delay(qtbot, open_window):
    window = open_window("delay-long")
    qtbot.mouseClick(window.controls.circuit.hold_sum, LEFT)
    type_into(qtbot, knob(window, "tau_1"), "3.5")
    assert (window.desk.values["tau_1"], window.desk.values["tau_2"]) == (3.5, 0.5)
    scroll(knob(window, "tau_1"), 100)
    assert (window.desk.values["tau_1"], window.desk.values["tau_2"]) == (4, 0)


def test_the_dialog_slows_the_circuit_in_one_step(qtbot, window):
    dialog = window.controls.circuit.edit_components()

    def enter(name, text):
        dialog.fields[name].selectAll()
        qtbot.keyClicks(dialog.fields[name], text)
        qtbot.keyClick(dialog.fields[name], Qt.Key.Key_Return)

    enter("L1", "10.2 H")
    assert "β" in dialog.problem.text()
    assert window.desk.values["L1"] == 10.2e-3
    enter("L2", "3.5")
    enter("C", "1uF")
    assert (dialog.problem.text(), knob(window, "C").text, knob(window, "C").dimensionless_text) == (
        "",
        "1.00 µF",
        "0.20012",
    )
    assert 0 < knob(window, "C").scale.fraction(1e-6) < 1


def test_a_silent_master_is_explained_and_a_kick_brings_it_back(qtbot, open_window, until):
    window = open_window(I_1=0.2, V0_1=-0.9, W0_1=-0.65)
    until(lambda: "Kick" in window.status_line.message)
    qtbot.mouseClick(window.controls.circuit.action_buttons["kick_1"], LEFT)
    until(lambda: window.desk.snapshot.statistics.trains[0].count > 3)
    assert "Kick" not in window.status_line.message


def test_notches_are_round_and_reversible():
    scale = Scale(2e3, 5e5, "log")
    assert [scale.turned(19.9e3, n) for n in (1, 2, -1)] == [20e3, 20.5e3, 19.8e3]
    assert all(scale.turned(scale.turned(47e3, n), -n) == 47e3 for n in range(-150, 150))
    assert scale.turned(14.36e3, 1, fine=True) / 14.36e3 - 1 < 2e-4
    assert (scale.turned(47e3, 10_000), scale.turned(47e3, -10_000)) == (5e5, 2e3)
    assert [Scale(1e-6, 1, "1-2-5").turned(5e-5, n) for n in (-1, 1, 2)] == [2e-5, 1e-4, 2e-4]
