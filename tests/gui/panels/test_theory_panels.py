import threading

import numpy as np
import pytest
from PyQt6.QtCore import QObject, QPointF, Qt
from PyQt6.QtTest import QTest

from engine.acquisition.source import Source, SourceInfo
from engine.errors import InputError
from engine.models.circuit.pair import CIRCUIT
from engine.stream import Block
from engine.theory.domains import Domain
from engine.theory.operating_points import portrait_in_pair
from gui.state.following import Following

LEFT = Qt.MouseButton.LeftButton


class VoltagesOnly(Source):
    info = SourceInfo("file", "simulated", "two voltages", CIRCUIT.channels[:2])
    paced = True

    def __init__(self):
        self._simulator, self._now = CIRCUIT.simulator(CIRCUIT.defaults, 0), 0.0

    def read(self, span):
        block = Block(self._now, self._simulator.interval, self._simulator.advance(500)[:2].copy())
        self._now = block.end
        return [block]


def pixel(panel, x, y):
    return panel.view.mapFromScene(panel.plot.vb.mapViewToScene(QPointF(x, y)))


def drawn(item):
    return len(item.getData()[0])


def show_voltages_only(window, until):
    window.desk.do(lambda: window.desk.bench.attach(VoltagesOnly()))
    until(lambda: window.desk.snapshot.info.kind == "file" and window.desk.snapshot.tail is not None)


def test_an_outdated_result_is_withdrawn_and_never_comes_back(qtbot, until):
    owner, gate = QObject(), threading.Event()
    following = Following(owner, lambda: None, grace=0)
    following.follow(1, lambda _: "first")
    until(lambda: following.result == "first")
    following.follow(2, lambda _: gate.wait(60) and "second")
    assert following.result is None

    def refuse(_):
        raise InputError("there is no such curve")

    following.follow(3, refuse)
    gate.set()
    until(lambda: following.problem)
    assert (following.result, following.problem) == (None, "There is no such curve.")


def test_the_portrait_follows_the_knobs(open_window, until):
    window = open_window("cell-excitable")
    panel = window.docks.panels["phase-plane"]
    until(lambda: panel.portrait.result)
    assert panel.caption.text() == "Stable focus, saddle, unstable focus"
    assert [drawn(dots) for dots in panel.points.values()] == [1, 1, 1]
    window.desk.set({"I": 0.3})
    until(lambda: panel.portrait.result and panel.portrait.result.domain is Domain.OSCILLATING_ONE_POINT)
    assert [drawn(dots) for dots in panel.points.values()] == [0, 1, 0]
    window.desk.set({"L1": 100, "L2": 34})
    until(lambda: "too slow" in panel.caption.text())
    assert not any(map(drawn, panel.points.values()))


def test_r_c_leaves_the_portrait_of_a_slave_under_a_firing_master(window, until):
    panel = window.docks.panels["phase-plane"]
    until(lambda: panel.portrait.result)
    assert portrait_in_pair({**window.desk.values, "R_c": 30e3}, 1) is panel.portrait.result


def test_a_click_or_the_keyboard_launches_the_chosen_cell(window, until):
    desk, panel = window.desk, window.docks.show_panel("phase-plane")
    until(lambda: panel.portrait.result and all(map(drawn, panel.trails)))
    desk.do(lambda: desk.bench.set_running(False))

    def state():
        return desk.bench.fork().result(60)[1][[0, 2, 1, 3]]

    master = state()[:2]
    QTest.mouseClick(panel.view.viewport(), LEFT, pos=pixel(panel, 1.0, -0.5))
    assert state() == pytest.approx([*master, 1.0, -0.5], abs=0.03)
    panel.chooser.chosen.emit(0)
    QTest.keyClick(panel.view, Qt.Key.Key_Return)
    before = state()
    QTest.keyClick(panel.view, Qt.Key.Key_Right)
    QTest.keyClick(panel.view, Qt.Key.Key_Return)
    assert state() - before == pytest.approx([4.5 / 60, 0, 0, 0])


def test_no_trajectory_is_invented_for_a_source_of_voltages(window, until):
    window.docks.show_panel("phase-plane")
    show_voltages_only(window, until)
    panel = window.docks.panels["phase-plane"]
    until(lambda: panel.portrait.result)
    assert "no currents" in panel.caption.text()
    assert not any(map(drawn, panel.trails))


def test_dragging_the_shifted_slave_sets_its_own_bias(open_window, until, qtbot):
    window = open_window("inhibition")
    desk, panel = window.desk, window.docks.panels["domains"]
    until(lambda: panel.picture.result and panel.markers[1].isVisible())
    assert panel.markers[1].pos().x() == pytest.approx(0.2 - 1.05 * 0.02, abs=1e-5)
    qtbot.wait(300)  # the legend and the caption take their room first
    viewport, start, end = panel.view.viewport(), pixel(panel, 0.179, 0.01), pixel(panel, 0.14, 0.3)
    QTest.mouseMove(viewport, start)
    QTest.mousePress(viewport, LEFT, pos=start)

    def dragged_there():  # pyqtgraph drops moves that come too soon after one another
        QTest.mouseMove(viewport, (start + end) / 2)
        qtbot.wait(30)
        QTest.mouseMove(viewport, end)
        return CIRCUIT.read(desk.values, "eps") > 0.28

    until(dragged_there)
    QTest.mouseRelease(viewport, LEFT, pos=end)
    assert CIRCUIT.read(desk.values, "I_2") == pytest.approx(0.14 + 1.05 * 0.02, abs=0.002)
    assert desk.values["C_1"] == desk.values["C_2"]
    until(lambda: "slave in 1" in panel.caption.text())


def test_arrow_keys_move_the_cells_marker(open_window, until):
    window = open_window("cell-bistable")
    panel = window.docks.panels["domains"]
    until(lambda: panel.caption.text() == "Domain 2 bistable")
    for _ in range(10):
        QTest.keyClick(panel.view, Qt.Key.Key_Left)
    until(lambda: panel.caption.text() == "Domain 1 excitable")
    assert panel.markers[0].pos().x() == pytest.approx(0.19)
    assert window.desk.values["C"] == 1e-9


def test_the_poincare_map_and_where_there_is_none(open_window, until):
    window = open_window("cell-excitable", alpha=0.5, beta=2, eps=0.5, I=0.221)
    panel = window.docks.panels["poincare"]
    until(lambda: panel.map.result)
    assert panel.caption.text() == "Threshold x = 0.1085, a kick of 95.3 mV"
    window.desk.set({"eps": 0.002})
    until(lambda: "no threshold" in panel.note.text())
    window.desk.set({"I": 0.3})
    until(lambda: "no rest point" in panel.note.text())
    assert not any(branch.isVisible() for branch in panel.branches)


def test_the_bench_repeats_the_route_at_every_reset(window, until):
    panel = window.docks.show_panel("reset-phase")
    window.desk.do(lambda: window.desk.bench.set_speed(0.01))
    for _ in range(2):
        until(panel.reset.isEnabled)
        panel.reset.click()
        assert not len(panel.drawing.rows["bench"])
        until(lambda: "60 of 60" in panel.verdict.text())
    assert "The routes part at digit" in panel.verdict.text()
    assert not panel.grab().isNull()
    window.desk.set({"coupling": "mutual"})
    until(lambda: "one-way" in panel.drawing.note)
    assert not panel.reset.isEnabled()


def test_the_response_curve_is_never_stale(open_window, until):
    window = open_window("lock-2-1")
    desk = window.desk
    panel = window.docks.panels["return-map"]
    overlay = panel.overlay

    def shown():
        panel.refresh(desk.snapshot)
        return drawn(overlay.line)

    until(shown)
    assert np.ravel(overlay.stable.getData()) == pytest.approx([0.2804, 0.2804], abs=1e-4)
    assert "stable: slope μ = −0.225" in panel.legend.names
    panel.wrap.click()
    assert np.ravel(overlay.stable.getData()) == pytest.approx([1.2804, 1.2804], abs=1e-4)
    desk.set({"d": 0.1})
    until(lambda: desk.snapshot.setup.values == desk.values)
    assert not shown()
    until(shown)
    assert overlay.stable.getData()[0][0] == pytest.approx(0.146187, abs=1e-4)
    overlay.switch.click()
    assert not shown()
    assert not drawn(overlay.stable)
    overlay.switch.click()
    until(shown)
    desk.set({"coupling": "mutual"})
    until(lambda: not shown() and "Π needs one-way drive" in panel.legend.names)
    show_voltages_only(window, until)
    panel = window.docks.panels["return-map"]
    assert not drawn(panel.overlay.line)
    assert "Π needs Compare" in panel.legend.names


def test_the_theory_follows_a_flip_to_the_built_model_or_says_that_it_cannot(open_window, until):
    window = open_window("cell-excitable")
    window.docks.show_panels(["phase-plane", "iv-curve", "poincare"])
    plane, curve, poincare = (window.docks.panels[name] for name in ("phase-plane", "iv-curve", "poincare"))

    def rests_on(line):
        (volts,), (milliamps,) = curve.heads[0].getData() if drawn(curve.heads[0]) else ([0], [9])
        return drawn(line) and milliamps == pytest.approx(np.interp(volts, *line.getData()), abs=1e-6)

    until(lambda: poincare.map.result and rests_on(curve.cubic))
    window.desk.set({"model": "built", "C": "1n", "E1": 0.332, "R6": 2021, "L2": "3.5m"})
    until(lambda: "only for the papers' equations" in poincare.note.text() and rests_on(curve.parts))
    until(lambda: plane.portrait.result and plane.portrait.result.points[0].v == pytest.approx(-0.876, abs=1e-3))
    assert not rests_on(curve.cubic)
