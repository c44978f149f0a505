from dataclasses import replace

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QAbstractButton, QAbstractSlider, QComboBox, QLineEdit, QTabBar, QWidget

from engine.acquisition.framing import framed
from engine.errors import InputError
from engine.models.systems import SYSTEMS
from gui.front.knob import RotaryKnob
from gui.shell.shortcuts import ShortcutSheet
from hardware.connection import Connection
from hardware.emulators.serve import serve
from hardware.sources import source_for
from presets.store import builtin_names, find_preset

CTRL = Qt.KeyboardModifier.ControlModifier


def test_switching_among_all_presets_never_shows_a_stale_panel(window, until):
    desk = window.desk
    for name in builtin_names():
        before, preset = list(window.docks.panels.values()), find_preset(name)
        desk.load_preset(preset)
        assert tuple(window.docks.panels) == preset.panels
        assert not any(panel is old for panel in window.docks.panels.values() for old in before)
        assert list(window.controls.circuit.knobs) == [knob.name for knob in preset.setup.system.knobs]
        assert desk.snapshot.setup.values == window.scope_screen.display.snapshot.setup.values == preset.setup.values
        until(lambda: window.scope_screen.display.snapshot.frame is not None)
        assert desk.preset() == replace(preset, setup=framed(preset.setup))


@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
def test_every_control_of_every_panel_is_named_explained_and_in_reach_of_the_keyboard(open_window, system):
    window = open_window(system.default_preset)
    for name in system.panels:
        window.docks.show_panel(name)
    controls = window.findChildren((QAbstractButton, QAbstractSlider, QComboBox, QLineEdit, RotaryKnob))
    ours = [
        control
        for control in controls
        if control.isVisibleTo(window)
        and not control.objectName().startswith("qt_")
        and not isinstance(control.parent(), QTabBar | QComboBox)
        and not control.inherits("QScrollBar")
    ]
    assert len(ours) > 40
    lacking = [
        (type(control).__name__, control.accessibleName())
        for control in ours
        if not (control.accessibleName() and control.toolTip() and control.focusPolicy() & Qt.FocusPolicy.TabFocus)
    ]
    assert lacking == []


def test_no_two_actions_share_a_key_and_the_sheet_lists_them(qtbot, window):
    keys = [key.toString() for action in window.actions() for key in action.shortcuts()]
    assert len(keys) == len(set(keys))
    qtbot.keyClick(window, Qt.Key.Key_F1)
    sheet = window.findChild(ShortcutSheet)
    assert ("Space", "Run or stop") in sheet.groups["Scope"]
    assert ("Alt+1…9", "Go to knob") in sheet.groups["Knobs"]
    assert "Other" not in sheet.groups
    qtbot.keyClicks(sheet.search, "NULLCLINE")
    assert "Nullcline" in sheet.words.toPlainText()
    assert "Holdoff" not in sheet.words.toPlainText()


def test_presenter_view_keeps_only_the_knobs_in_use(qtbot, window):
    def showing():
        return [name for name, knob in window.controls.circuit.knobs.items() if knob.isVisible()]

    width = window.desk.theme.trace_width
    window.desk.set({"E1_2": 0.33})
    qtbot.keyClick(window, Qt.Key.Key_P)
    assert window.isFullScreen()
    assert window.desk.theme.trace_width > 1.5 * width
    assert (showing(), window.controls.trigger.isVisible()) == (["R_c", "E1_2"], False)
    window.shell.highlight("tau_1")
    assert showing() == ["R_c", "E1_2", "tau_1"]
    qtbot.keyClick(window, Qt.Key.Key_P)
    assert (len(showing()), window.isFullScreen()) == (6, False)


def test_panels_float_close_and_come_back_with_reset_layout(qtbot, window):
    def tool(name):
        return next(found for found in window.findChildren(QAbstractButton) if found.accessibleName() == name)

    qtbot.mouseClick(tool("Float Return map"), Qt.MouseButton.LeftButton)
    qtbot.mouseClick(tool("Close Transitions"), Qt.MouseButton.LeftButton)
    assert window.findChild(QWidget, "return-map").isFloating()
    assert "transitions" not in window.desk.preset().panels
    window.docks.reset_layout()
    assert not window.findChild(QWidget, "return-map").isFloating()
    assert window.desk.preset().panels == find_preset("circuit").panels


def test_the_light_theme_reaches_the_screen_and_every_plot(qtbot, window):
    qtbot.keyClick(window, Qt.Key.Key_T, CTRL)
    for widget in (window.scope_screen, *window.docks.panels.values()):
        assert widget.grab().toImage().pixelColor(1, 1).name() == "#ffffff"
    assert window.grab().toImage().pixelColor(1, window.height() - 1) == window.desk.theme.color("window")
    axes = [window.docks.panels["phase-plane"].plot.getAxis(side) for side in ("bottom", "left")]
    assert [axis.autoSIPrefixScale for axis in axes] == [1, 1]


def test_every_panel_goes_on_refreshing_in_presenter_view(window, until):
    window.present(True)
    waiting = set(window.docks.panels)
    for name, panel in window.docks.panels.items():
        panel.refresh = lambda _, name=name: waiting.discard(name)
    until(lambda: not waiting)
    assert window.desk.theme.presenting


@pytest.mark.parametrize("key", [Qt.Key.Key_Space, Qt.Key.Key_Return])
def test_a_button_that_tab_has_reached_is_pressed_from_the_keyboard(qtbot, window, key):
    normal = window.controls.trigger.modes.buttons["normal"]
    normal.setFocus()
    qtbot.keyClick(normal, key)
    assert window.desk.setup.scope.trigger.mode == "normal"


def test_another_systems_knobs_keep_their_place_in_the_tab_order(qtbot, window):
    window.desk.load_preset(find_preset("maps-bursting"))
    window.controls.circuit.show()
    window.controls.run_buttons.clear.setFocus()
    for _ in range(2):
        qtbot.keyClick(window.focusWidget(), Qt.Key.Key_Tab)
    assert window.focusWidget() is window.controls.circuit.knobs["d"]


def test_a_lost_link_puts_out_the_lamp_and_is_not_hidden_by_an_earlier_message(window, until):
    with serve("keysight", window.desk.setup) as emulator:
        window.desk.do(lambda: window.desk.bench.attach(source_for(Connection(emulator.address))))
        until(lambda: "Trig'd" in window.scope_screen.heading.text)
        window.desk.say("All is well.")
    until(lambda: window.desk.snapshot.status.state == "lost")
    assert window.status_line.message == window.desk.snapshot.status.message
    assert "No link" in window.scope_screen.heading.text


def test_advice_that_cannot_be_found_says_why(open_window, until, monkeypatch):
    def refuse(system, values):
        raise InputError("these values are too stiff")

    monkeypatch.setattr("gui.shell.status_line.explain_silence", refuse)
    window = open_window()
    window.desk.set({"E1_1": 0.0})
    window.desk.do(lambda: window.desk.bench.set_speed(0.05))
    until(lambda: window.status_line.message == "These values are too stiff.")
