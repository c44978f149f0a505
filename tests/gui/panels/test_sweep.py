"""The sweep panel in the real window, worked with mouse and keys."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QImage, QWheelEvent
from PyQt6.QtWidgets import QApplication, QFileDialog

from engine.acquisition.simulated import SimulatedSource
from engine.models.circuit.pair import CIRCUIT
from engine.sweep.axis import Axis
from engine.sweep.request import Request
from presets.store import find_preset

LEFT = Qt.MouseButton.LeftButton
SMALL = Request("phase", (Axis("R_c", 30e3, 60e3, 61),), 30)


class PretendCircuit(SimulatedSource):
    """The simulator in the place of a real circuit, whose knobs are as `how` says."""

    def __init__(self, how):
        super().__init__(CIRCUIT)
        self.info = replace(self.info, kind="real", origin="emulated")
        self.how, self.visited = how, []

    def control(self, name):
        return self.how

    def set_values(self, values, changed):
        self.visited.append(values["R_c"])
        super().set_values(values, changed)


@pytest.fixture
def open_panel(open_window, until):
    def opened(preset="circuit", request=SMALL, **changes):
        window = open_window(replace(find_preset(preset), panels=()), **changes)
        panel = window.docks.show_panel("sweep")
        panel.choose(request)
        until(lambda: panel.job.settled and panel.picture)
        return panel

    return opened


def pixel(panel, x, y):
    return panel.view.mapFromScene(panel.plot.vb.mapViewToScene(QPointF(x, y)))


def pick(selector, text):
    selector.setCurrentIndex(selector.findText(text))
    selector.activated.emit(selector.currentIndex())


def messages(desk):
    said = []
    desk.said.connect(lambda text, _role: said.append(text))
    return said


def test_a_click_moves_the_knob_and_the_marker_without_a_new_sweep(open_panel, qtbot, until):
    panel = open_panel()
    desk, diagram = panel.desk, panel.job.diagram
    assert panel.markers[0].value() == 47e3
    assert panel.picture.image[..., 3].any()
    qtbot.mouseClick(panel.view.viewport(), LEFT, pos=pixel(panel, 35e3, 0.3))
    assert desk.values["R_c"] == panel.markers[0].value() == 35e3
    until(lambda: "locked 1:1" in panel.status.text() and desk.snapshot.setup.values["R_c"] == 35e3)
    qtbot.keyClick(panel.view, Qt.Key.Key_Right)
    assert desk.values["R_c"] == 35.5e3
    while desk.undo_stack.canUndo():
        desk.undo_stack.undo()
    assert panel.markers[0].value() == 47e3
    assert panel.job.diagram is diagram


def test_another_knob_takes_the_diagram_away_at_once(open_panel, until):
    panel = open_panel()
    before = panel.job.diagram.numbers["ratio"].mean()
    panel.desk.set({"E1_2": 0.35})
    panel.desk.sync()
    assert (panel.picture, panel.image.isVisible(), panel.job.diagram) == (None, False, None)
    until(lambda: panel.job.settled and panel.picture)
    assert panel.job.diagram.numbers["ratio"].mean() > before + 0.2


def test_zooming_computes_the_closer_range(open_panel, qtbot, until):
    panel = open_panel()
    viewport = panel.view.viewport()
    qtbot.mousePress(viewport, LEFT, pos=pixel(panel, 40e3, 0.3))
    qtbot.mouseRelease(viewport, LEFT, pos=pixel(panel, 44e3, 0.3))
    until(lambda: panel.job.settled)
    axis = panel.job.diagram.plan.axes[0]
    assert (axis.low, axis.high, axis.count) == pytest.approx((40e3, 44e3, 61), rel=0.005)
    assert panel.picture.extent[0] == pytest.approx((40e3, 44e3), rel=0.005)
    assert panel.desk.values["R_c"] == 47e3

    at = QPointF(pixel(panel, 42e3, 0.3))
    plain = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
    QApplication.sendEvent(viewport, QWheelEvent(at, at, QPoint(), QPoint(0, 120), *plain))
    assert axis.low < panel.request.axes[0].low < 42e3 < panel.request.axes[0].high < axis.high
    qtbot.mouseClick(panel.whole, LEFT)
    assert panel.request == SMALL


def test_stop_keeps_what_is_there_and_resume_carries_on(open_panel, qtbot, until):
    panel = open_panel()
    panel.choose(Request("phase", (Axis("R_c", 30e3, 60e3, 500_000),), 100))
    until(lambda: panel.picture and panel.progress.value())
    frame = panel.desk.snapshot.frame
    until(lambda: panel.desk.snapshot.frame is not frame)  # the live trace runs on
    qtbot.mouseClick(panel.halt, LEFT)
    assert not panel.job.working
    stopped_at = panel.job.run.wait().count
    assert (panel.halt.text(), 0 < stopped_at < 500_000, panel.picture is not None) == ("Resume", True, True)
    qtbot.mouseClick(panel.halt, LEFT)
    until(lambda: panel.progress.value() > stopped_at)
    run = panel.job.run
    panel.window().docks.hide_panel("sweep")
    assert run.wait().count < 500_000


def test_the_lists_make_a_map_whose_click_moves_both_knobs(open_panel, qtbot, until):
    panel = open_panel()
    diagram = panel.job.diagram
    pick(panel.choices.quantity, "Locking p:q")
    until(lambda: panel.picture and "1:1" in [text for *_, text in panel.picture.labels])
    assert panel.job.diagram is diagram

    pick(panel.choices.up, "E1 slave")
    qtbot.mouseClick(panel.range, LEFT)
    for fields, texts in zip(panel.choices.fields, (("30k", "60 kΩ", "7"), ("320mV", "0,34", "5")), strict=True):
        for field, text in zip(fields.values(), texts, strict=True):
            field.setText(text)
    qtbot.keyClick(panel.choices.periods, Qt.Key.Key_Return)
    until(lambda: panel.job.settled and panel.picture)
    assert panel.picture.image.shape == (5, 7, 4)
    qtbot.mouseClick(panel.view.viewport(), LEFT, pos=pixel(panel, 35e3, 0.325))
    assert (panel.desk.values["R_c"], panel.desk.values["E1_2"]) == (35e3, 0.325)

    said, request = messages(panel.desk), panel.request
    panel.choices.fields[0]["from"].setText("1")
    qtbot.keyClick(panel.choices.periods, Qt.Key.Key_Return)
    assert "R_c must be from 100 Ω" in said[-1]
    assert panel.request == request


def test_a_figure_sets_the_papers_knobs_in_one_click(open_panel, until):
    panel = open_panel()
    next(action for action in panel.figures.actions() if "Jacquir" in action.text()).trigger()
    until(lambda: panel.job.settled and panel.picture)
    assert CIRCUIT.read(panel.desk.values, "eps") == pytest.approx(0.02)
    assert {"2:1", "3:2", "4:3", "1:1"} <= {text for *_, text in panel.picture.labels}
    panel.desk.bench.fast_forward()
    until(lambda: panel.desk.snapshot.statistics.locking == (3, 2) and "locked 3:2" in panel.status.text())


def test_another_system_gets_its_own_diagram(open_panel, until):
    window = open_panel().window()
    window.desk.load_preset(replace(find_preset("delay-long"), panels=("sweep",)))
    panel = window.docks.panels["sweep"]
    assert panel.picture is None
    until(lambda: panel.picture)
    assert panel.legend.names == ["long", "short", "the knob"]


def connect(panel, how, until):
    window, source = panel.window(), PretendCircuit(how)
    window.desk.bench.attach(source, replace(window.desk.setup, speed=0.02))
    until(lambda: window.docks.panels["sweep"] is not panel)
    return window.docks.panels["sweep"], source


def test_turning_a_real_circuits_knob_adds_points(open_panel, until, tmp_path):
    panel, _ = connect(open_panel(R_c="30k"), "manual", until)
    overlay = panel.overlay
    assert panel.request == SMALL
    until(lambda: overlay.shown)
    panel.desk.set({"R_c": "39k"})
    until(lambda: len(overlay.shown) == 2 and overlay.shown[1].point.numbers["spikes_1"] >= 100)
    x, y = overlay.stars.getData()
    assert set(x) == {30e3, 39e3}
    assert abs(y[x == 39e3] - 0.2649).min() < 2e-3
    assert not overlay.step.isEnabled()
    assert "emulated; the rest is simulated" in panel.legend.names

    panel.saves.aboutToShow.emit()
    panel.saves.actions()[2].trigger()
    panel.window().findChild(QFileDialog).fileSelected.emit(str(tmp_path / "points.csv"))
    until((tmp_path / "points.csv").exists)
    assert [line.split(",")[::10] for line in (tmp_path / "points.csv").read_text().splitlines()] == [
        ["R_c", "origin"],
        ["30000", "emulated"],
        ["39000", "emulated"],
    ]

    panel.desk.set({"E1_2": 0.34})
    until(lambda: [point.knobs for point in overlay.shown] == [(39e3,)])


def test_a_driven_knob_is_stepped_and_put_back(open_panel, qtbot, until):
    panel, source = connect(open_panel(request=replace(SMALL, axes=(Axis("R_c", 30e3, 60e3, 3),))), "driven", until)
    overlay = panel.overlay
    until(overlay.step.isEnabled)
    qtbot.mouseClick(overlay.step, LEFT)
    until(lambda: source.visited == [30e3, 45e3, 60e3, 47e3])
    ratios = {point.knobs[0]: point.point.numbers["ratio"] for point in overlay.shown}
    assert (ratios[30e3], 0.4 < ratios[45e3] < 0.9, ratios[60e3]) == (1, True, 0)

    said = messages(panel.desk)
    qtbot.mouseClick(overlay.step, LEFT)
    source.how = "manual"  # as when the outputs are disarmed
    until(lambda: not overlay.stepper.active and len(source.visited) == 5)
    assert "not driven" in said[-1]
    assert panel.desk.values["R_c"] == 30e3


def test_the_command_paints_a_png_without_a_display(tmp_path):
    environment = {k: v for k, v in os.environ.items() if k not in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY")}
    main, out = Path(__file__).parents[3] / "main.py", tmp_path / "d.png"
    command = [sys.executable, main, "sweep", "circuit", "--vary", "R_c=36k:56k:200", "--periods", "40", "--out", out]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    image = QImage(str(out)).convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8).reshape(1000, 1600, 4).astype(int)
    assert (pixels[150:900, :, 2] > pixels[150:900, :, 0] + 60).sum() > 5000  # the dots of z = 0
    assert (pixels[-40:, 700:1000, :3].max(axis=2) < 100).any()  # the axis's title


def test_a_source_without_the_knob_adds_no_point(open_panel, until):
    panel, _ = connect(open_panel(), "absent", until)
    until(lambda: panel.desk.snapshot.statistics.symbol_count > 200 and panel.job.settled and panel.picture)
    assert (panel.overlay.shown, panel.legend.names[-1]) == ([], "simulated")
