"""Real knobs are turned with mouse and keyboard, and the panels are then read."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt

from engine.analysis.spike_analyser import SpikeAnalyser
from engine.analysis.verdict import verdict
from engine.stream import Block
from gui.front.knob import RotaryKnob

SPICE = Path(__file__).parents[2] / "data" / "spice"
LEFT = Qt.MouseButton.LeftButton


def showing(window, *names):
    window.docks.show_panels(names)
    window.desk.bench.set_speed(0.01)
    return [window.docks.panels[name] for name in names]


def type_into(qtbot, window, name, text):
    knob = window.findChild(RotaryKnob, name)
    qtbot.keyClick(knob, text[0])
    qtbot.keyClicks(knob.editor, text[1:])
    qtbot.keyClick(knob.editor, Qt.Key.Key_Return)


def drag(qtbot, knob, pixels_up):
    start = knob.rect().center() - QPoint(0, 10)
    qtbot.mousePress(knob, LEFT, pos=start)
    qtbot.mouseMove(knob, start - QPoint(0, pixels_up))
    qtbot.mouseRelease(knob, LEFT, pos=start - QPoint(0, pixels_up))


def test_turning_r_c_takes_every_panel_from_locking_to_chaos(qtbot, window, until):
    digits, phases, matrix, route = showing(window, "digits", "return-map", "transitions", "route")
    type_into(qtbot, window, "R_c", "30k")
    until(lambda: digits.verdict.word == "locked 1:1" and len(digits.strip.digits) > 60)
    assert not any(digits.strip.digits[-50:])
    until(lambda: len(phases.points.y_values) > 50 and abs(phases.points.y_values[-1] - 0.2107) < 1e-4)
    until(lambda: matrix.matrix.table.symbols and matrix.matrix.table.probabilities[0, 0] > 0.98)

    knob = window.findChild(RotaryKnob, "R_c")
    while window.desk.values["R_c"] < 46e3:
        qtbot.keyClick(knob, Qt.Key.Key_Up)
    type_into(qtbot, window, "R_c", "47k")
    window.desk.bench.fast_forward()
    until(lambda: digits.verdict.word == "chaos" and matrix.matrix.table.counts.sum() > 2000)
    assert "λ +0.02" in digits.verdict.detail
    assert set(digits.strip.digits) >= {0, 1, 2}
    assert matrix.matrix.table.probabilities[0, 0] == pytest.approx(0.47, abs=0.06)
    until(lambda: len(phases.points.x_values) > 2000 and len(route.stops.data) >= 9)
    assert phases.points.x_values.max() < 1
    assert len(phases.cobweb.getData()[0]) == 12
    qtbot.mouseClick(phases.wrap, LEFT)
    assert phases.points.x_values.max() > 2


def test_dragging_r_c_up_silences_the_slave_and_the_panels_say_why(qtbot, window, until):
    digits, phases, matrix = showing(window, "digits", "return-map", "transitions")
    drag(qtbot, window.findChild(RotaryKnob, "R_c"), 150)
    assert window.desk.values["R_c"] > 60e3
    until(lambda: digits.verdict.word == "slave silent")
    until(lambda: all("Lower R_c" in note for note in (digits.strip.note, phases.note.text(), matrix.matrix.note)))
    assert not len(phases.points.x_values)


def test_the_points_are_painted_where_they_belong(open_window, until):
    window = open_window("lock-2-1")
    (phases,) = showing(window, "return-map")
    phases.wrap.click()
    until(lambda: len(phases.points.x_values) > 50)
    for item in (phases.latest, phases.cobweb, phases.overlay.stable):
        item.hide()
    phases.points.set_points(np.array([0.5]), np.array([1.5]), np.array([1]))
    at = phases.view.mapFromScene(phases.plot.vb.mapViewToScene(QPoint(1, 3).toPointF() / 2))
    assert phases.view.viewport().grab().toImage().pixelColor(at) == window.desk.theme.digit(1)


def test_a_steep_crossing_of_the_diagonal_is_marked_too(open_window, until):
    (phases,) = showing(open_window("lock-2-1"), "return-map")
    until(lambda: "unstable: slope |μ| > 30" in phases.legend.names)
    assert abs(phases.overlay.unstable.getData()[0] - 0.41).min() < 0.01


def test_intervals_of_a_two_to_one_lock(qtbot, open_window, until):
    (intervals,) = showing(open_window("lock-2-1"), "intervals")
    until(lambda: intervals.histogram and intervals.histogram.shares.max() > 0.95)
    fullest = intervals.histogram.shares.argmax()
    assert intervals.histogram.edges[fullest : fullest + 2].mean() == pytest.approx(0.5)
    qtbot.mouseClick(intervals.in_time, LEFT)
    assert intervals.histogram.edges[intervals.histogram.shares.argmax()] == pytest.approx(147.4e-6, rel=0.03)


def test_the_maps_symbols_have_memory(open_window, until):
    window = open_window("maps-bursting")
    window.docks.show_panels(["digits", "memory"])
    digits, memory = window.docks.panels.values()
    window.desk.bench.fast_forward()
    until(lambda: memory.bars.found.counts.sum() > 100_000 and digits.strip.digits)
    assert memory.bars.found.verdict == "memory"
    assert memory.bars.found.probabilities[2, 1, 2] == pytest.approx(0.777, abs=0.01)
    assert set(digits.strip.digits) == {0, 1, 2}
    assert not memory.grab().isNull()


def test_a_file_is_compared_with_its_twin_and_fitted(qtbot, open_window, until):
    window = open_window(R_c="38k", E1_1=0.42, C="1.2n")
    desk = window.desk
    assert not window.docks.show_panel("compare").active
    window.shell.open_files([SPICE / "ideal_47k.csv"])
    until(lambda: desk.bench.kind == "file" and window.docks.panels["compare"].active)
    compare, digits = window.docks.panels["compare"], window.docks.panels["digits"]
    desk.bench.fast_forward()
    until(lambda: compare.matrices[0].table and compare.matrices[0].table.counts.sum() > 90)
    until(lambda: digits.verdict.word == "irregular" and len(window.docks.panels["return-map"].twin_points.x_values))
    assert "λ" not in digits.verdict.detail
    until(lambda: "Period 28.06 µs, twin 2" in compare.summary.text() and "twin 28.0" not in compare.summary.text())

    qtbot.mouseClick(compare.pages.buttons["fit"], LEFT)
    qtbot.mouseClick(compare.fit.start, LEFT)
    qtbot.mouseClick(compare.fit.start, LEFT)
    assert "cancelled" in compare.fit.verdict.text()
    qtbot.mouseClick(compare.fit.start, LEFT)
    until(lambda: compare.fit.result)
    assert compare.fit.verdict.text().startswith("The model fits")
    assert desk.values["R_c"] == 38e3
    qtbot.mouseClick(compare.fit.apply, LEFT)
    assert desk.values["R_c"] == pytest.approx(47e3, rel=0.03)
    until(lambda: "twin 28.06 µs" in compare.summary.text())

    def masters_agree():
        own, twins = compare.overlay.circuit[0].getData(), compare.overlay.twin[0].getData()
        return len(own[0]) > 100 and len(twins[0]) and np.std(np.interp(own[0], *twins) - own[1]) < 0.08

    until(masters_agree)
    desk.set_theme(replace(desk.theme, name="light"))
    assert not compare.grab().isNull()
    desk.undo_stack.undo()
    assert desk.values["R_c"] == 38e3
    window.docks.hide_panel("compare")
    assert not desk.bench.comparing


def test_a_locked_orbit_shows_its_few_points_apart_from_the_way_there(open_window, until):
    window = open_window("lock-6-5")
    (phases,) = showing(window, "return-map")
    window.desk.bench.fast_forward()
    until(lambda: len(phases.points.x_values) > 1000 and len(phases.transient.x_values))
    assert np.count_nonzero(np.diff(np.sort(phases.points.x_values)) > 2e-3) + 1 == 5


def test_uncoupled_cells_are_not_called_locked_nor_cured_by_r_c(open_window, until):
    window = open_window(coupling="open", E1_2=0.3876, V0_2=1, W0_2=0)
    (digits,) = showing(window, "digits")
    until(lambda: window.desk.snapshot.statistics.locking and digits.verdict.word == "uncoupled")
    window.desk.set({"E1_2": 0.2})
    until(lambda: "coupling is open" in digits.strip.note)


def test_the_delay_pairs_intervals_are_times(open_window, until):
    window = open_window("delay-long")
    intervals = window.docks.show_panel("intervals")
    until(lambda: intervals.histogram)
    assert intervals.histogram.edges[intervals.histogram.shares.argmax()] == pytest.approx(4, abs=0.1)
    assert not intervals.tools


def fed(*stretches):
    """The statistics of a slave that answers, or not, each of a master's spikes."""
    bump = 2.5 * np.exp(-(((np.arange(100) - 30) / 6.0) ** 2))
    answers = [answered for stretch in stretches for answered in stretch]
    rows = np.tile(bump, len(answers)), np.concatenate([np.roll(bump, 30) * answered for answered in answers])
    analyser = SpikeAnalyser(2)
    analyser.feed(Block(0.0, 1e-6, np.array(rows, np.float32) - 1))
    return analyser.statistics()


def test_a_transient_is_set_apart_and_a_thin_row_gives_no_probability(window):
    digits, matrix, route = showing(window, "digits", "transitions", "route")

    def show(statistics):
        for panel in (digits, matrix, route):
            panel.refresh(replace(window.desk.snapshot, statistics=statistics))
        matrix.grab()
        return [tip.split()[:4] for _, tip in matrix.matrix.tips]

    cells = show(fed([1, 1, 0, 1], [1] * 300))
    assert (digits.verdict.word != "irregular", [cell[0] for cell in cells]) == (True, ["0", "0"])
    assert "transient" in route.legend.names
    show(fed([1, 1, 0, 1], [1] * 60))
    assert digits.strip.digits[: digits.strip.transient] == [0, 1]

    cells = show(fed([1, 1, 0, 1, 0, 0, 0, 1], [0] * 100))
    assert (digits.verdict.word, digits.strip.digits, digits.strip.transient) == ("slave silent", [0, 1, 3], 3)
    assert matrix.matrix.caveat == "Transient; now slave silent"
    assert ["0", "→", "1:", "1/1"] in cells


def test_a_slave_that_fires_rarely_is_not_silent_between_its_spikes():
    rare = [1, 1, 0, 1, *[0] * 25, 1, 0, 1, 1] * 2 + [1, 1, 0, 1, 0, 0, 1] * 8 + [1] * 6
    assert fed(rare, [0] * 20).trains[1].silent
    assert [verdict(fed(rare, [0] * wait)) for wait in (20, 100)] == ["irregular", "slave silent"]


def test_a_spotlit_matrix_at_720p_shows_digits_above_5(open_window, until):
    window = open_window(R_c="52k")  # one digit in 25 is a 6; at 51 kΩ a whole run may have none
    (matrix,) = showing(window, "transitions")
    window.desk.bench.fast_forward()
    until(lambda: window.desk.snapshot.statistics.symbol_count > 1000)
    matrix.matrix.setFixedSize(880, 240)
    matrix.refresh(window.desk.snapshot)
    assert "6" in matrix.matrix.table.labels
