"""The spotlight, the arrangement of panels, and the smallest screens."""

from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, QPointF, QRect, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLabel, QTabBar, QWidget

from engine.models.declaration import Knob, Parameter
from engine.models.systems import SYSTEMS
from gui.features.lessons.player import Player
from gui.front.knob import RotaryKnob
from gui.panels.catalogue import PANELS
from gui.widgets.lettering import subscripted
from presets.arrangement import Arrangement, Berth
from presets.lesson_file import builtin_lessons
from presets.preset_file import dumps, loads
from presets.store import find_preset

LEFT = Qt.MouseButton.LeftButton
PROJECTORS = (1024, 768), (1280, 720), (1093, 614)


def settle():
    for _ in range(4):
        QApplication.processEvents()


def double_click(qtbot, widget, **where):
    qtbot.mouseDClick(widget, LEFT, **where)
    qtbot.mouseRelease(widget, LEFT, **where)  # or Qt goes on believing that the button is down


def box_of(widget):
    return QRect(widget.mapTo(widget.window(), QPoint()), widget.size())


def named(window, name):
    return next(found for found in window.findChildren(QAbstractButton) if found.accessibleName() == name)


def misfits(window):
    """Controls that are cut off by the window or by what holds them, squeezed, or lying on one another."""
    settle()
    controls = [
        control
        for control in window.findChildren((QAbstractButton, QComboBox, RotaryKnob))
        if control.isVisible() and not isinstance(control.parent(), QTabBar) and box_of(control).right() > 0
    ]
    assert len(controls) > 15
    faults = []
    for count, control in enumerate(controls):
        box, least = box_of(control), control.minimumSizeHint()
        if control.visibleRegion().boundingRect() != control.rect():
            faults.append(f"{control.accessibleName()} is cut off")
        if box.height() < least.height() or (box.width() < least.width() and not isinstance(control, QComboBox)):
            faults.append(f"{control.accessibleName()} is squeezed")
        faults += [
            f"{control.accessibleName()} overlaps" for other in controls[:count] if box_of(other).intersects(box)
        ]
    return faults


def faults_on_projectors(window):
    faults = {}
    for presenting in (False, True):
        window.desk.set_theme(replace(window.desk.theme, presenting=presenting))
        for size in PROJECTORS:
            window.resize(*size)
            found = misfits(window)
            if presenting:
                window.controls.everything.click()
                found += misfits(window)
            for half in ("scope", "system"):
                window.controls.halves.buttons[half].click()
                found += misfits(window)
            if presenting:
                window.controls.everything.click()
            assert (window.width(), window.height()) == size
            faults |= {(size, presenting): found} if found else {}
    return faults


@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
def test_every_control_is_whole_on_every_projector(open_window, system):
    window = open_window(system.default_preset)
    window.controls.run_buttons.toggle_running()
    assert faults_on_projectors(window) == {}


def test_so_is_a_lesson_with_its_question(window, until):
    player = window.findChild(Player)
    player.open(builtin_lessons()[2])
    until(lambda: player.lesson)
    player.go(1)
    window.controls.run_buttons.toggle_running()
    window.controls.trigger.more.click()
    assert faults_on_projectors(window) == {}


def test_any_number_of_knobs_is_in_reach(open_window):
    preset = find_preset("delay-long")
    more = [Parameter(f"k{n}", f"k{n}", "", 0.5, 0, 1, "A spare", travel=(0, 1)) for n in range(15)]
    system = preset.setup.system
    system = replace(
        system, parameters=(*system.parameters, *more), knobs=(*system.knobs, *(Knob(p.name) for p in more))
    )
    window = open_window(replace(preset, setup=replace(preset.setup, system=system, values=system.defaults)))
    window.resize(1093, 614)
    for name in ("k14", "k3", "C"):
        window.shell.highlight(name)
        assert misfits(window) == []
        assert window.controls.circuit.knobs[name].isVisible()


def test_a_key_a_button_and_a_double_click_each_give_the_spotlight_and_take_it_back(qtbot, window):
    docks = window.docks
    panel, other = docks.panels["return-map"], docks.panels["phase-plane"]
    settle()
    before = box_of(panel)
    for gesture in (
        lambda: qtbot.keyClick(window, Qt.Key.Key_Z),
        lambda: qtbot.mouseClick(named(window, "Spotlight Return map"), LEFT),
        lambda: double_click(qtbot, panel.parent().titleBarWidget(), pos=QPoint(9, 9)),
        lambda: double_click(qtbot, panel.view.viewport()),
    ):
        qtbot.mouseMove(window.header)
        gesture()
        settle()
        assert (panel.width(), other.isVisible()) == (docks.width(), False)
        assert panel.height() > 2 * window.scope_screen.height() > 200
        assert panel.box.width() == pytest.approx(panel.box.height(), abs=2)
        gesture()
        settle()
        assert (box_of(panel), other.isVisible()) == (before, True)


def test_a_preset_keeps_where_the_panels_were_put(window):
    desk, docks = window.desk, window.docks
    dock = {name: panel.parent() for name, panel in docks.panels.items()}
    docks.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock["phase-plane"])
    docks.tabifyDockWidget(dock["return-map"], dock["transitions"])
    dock["digits"].setFloating(True)
    docks.resizeDocks([dock["phase-plane"]], [300], Qt.Orientation.Horizontal)
    settle()
    docks.spotlight("transitions")
    saved = loads(dumps(desk.preset()), "saved")
    desk.load_preset(find_preset("delay-long"))
    desk.load_preset(saved)
    assert desk.arrangement.spotlight == "transitions"
    docks.spotlight("")
    settle()
    dock = {name: panel.parent() for name, panel in docks.panels.items()}
    assert (dock["phase-plane"].x(), dock["phase-plane"].width()) == (0, pytest.approx(300, abs=3))
    assert docks.tabifiedDockWidgets(dock["return-map"]) == [dock["transitions"]]
    assert dock["digits"].isFloating()


def test_boxes_that_no_stage_could_hold_still_show_every_panel(window):
    names = window.desk.panels
    boxes = [(0, 0, 0, 0), (1, 1, 1, 1), (0.2, 0.2, 0.6, 0.6), (0.5, 0, 0.5, 1)]
    window.docks.show_panels(names, Arrangement("", {n: Berth("top", *b) for n, b in zip(names, boxes, strict=True)}))
    for name in names:
        window.docks.show_panel(name)
        settle()
        assert window.findChild(QWidget, name).showing


def test_a_plot_zooms_and_pans_keeps_that_and_resets_by_double_click(qtbot, window, until):
    panel = window.docks.panels["return-map"]
    until(lambda: len(panel.points.x_values))
    window.controls.run_buttons.toggle_running()
    viewport, whole = panel.view.viewport(), np.array(panel.box.viewRange())
    middle = panel.box.sceneBoundingRect().center().toPoint()
    plain = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
    wheel = QWheelEvent(QPointF(middle), QPointF(viewport.mapToGlobal(middle)), QPoint(), QPoint(0, 240), *plain)
    QApplication.sendEvent(viewport, wheel)
    close = np.array(panel.box.viewRange())
    assert np.diff(close) == pytest.approx(0.64 * np.diff(whole))
    qtbot.mousePress(viewport, LEFT, pos=middle)
    qtbot.mouseMove(viewport, middle + QPoint(40, 0))
    qtbot.mouseRelease(viewport, LEFT, pos=middle + QPoint(40, 0))
    moved = np.array(panel.box.viewRange())
    assert (moved - close)[:, 0] == pytest.approx([-40 * np.diff(close)[0, 0] / panel.box.width(), 0], abs=1e-3)
    panel.plot.setRange(xRange=(0, 2), yRange=(0, 3), padding=0)
    assert np.array(panel.box.viewRange()) == pytest.approx(moved)
    double_click(qtbot, viewport, pos=middle)
    assert (panel.box.viewRange(), window.desk.arrangement.spotlight) == ([[0, 2], [0, 3]], "")


def test_every_panel_says_how_to_read_it(qtbot, window):
    assert [name for name, kind in PANELS.items() if not kind.guide] == []
    named(window, "How to read Return map").click()
    guide = window.findChild(QLabel, "guide")
    assert "φ<sub>n+1</sub>" in QLabel.text(guide)
    assert window.geometry().contains(guide.geometry())
    qtbot.keyClick(guide, Qt.Key.Key_Escape)
    assert QApplication.activePopupWidget() is None


@pytest.mark.parametrize(
    ("text", "marked"),
    [
        ("R0/R_c, V_rest and φ_{n+1}.", "R0/R<sub>c</sub>, V<sub>rest</sub> and φ<sub>n+1</sub>."),
        ("<b>my_run</b> & a_1.csv, x_y_z", "&lt;b&gt;my_run&lt;/b&gt; &amp; a_1.csv, x_y_z"),
    ],
)
def test_subscripts_are_set_and_all_else_stays_text(text, marked):
    assert subscripted(text) == marked


def test_a_window_closed_before_its_panels_are_arranged_raises_nothing(window, qtbot):
    window.docks.show_panels(["digits"], Arrangement("digits", {"digits": Berth("bottom")}))
    window.docks.spotlight("")
    with qtbot.captureExceptions() as raised:
        window.close()
        settle()
    assert not raised


def test_a_knob_with_no_room_can_be_painted(window, qtbot):
    knob = window.controls.findChild(RotaryKnob, "R_c")
    knob.setFixedSize(6, 6)
    with qtbot.captureExceptions() as raised:
        knob.grab()
    assert not raised
