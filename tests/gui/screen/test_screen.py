import gc
import math
import sys

import numpy as np
import pyqtgraph as pg
import pytest
from PyQt6.QtCore import QPoint, QPointF, QRectF, QSettings, Qt
from PyQt6.QtGui import QColor, QImage, QPainter
from PyQt6.QtWidgets import QApplication

from gui.app.screen_memory import restore_screen, screen_settings
from gui.screen.ink import Polyline, draw_curve, thinned
from gui.widgets.theme import Theme

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def display(window):
    return window.scope_screen.display


def drag(qtbot, display, start, end):
    qtbot.mousePress(display, LEFT, pos=start.toPoint())
    qtbot.mouseMove(display, end.toPoint())
    qtbot.mouseRelease(display, LEFT, pos=end.toPoint())


def handle(display, name):
    return next(found for found in display.handles() if found.name == name).zone.center()


def stop(qtbot, window, until):
    qtbot.mouseClick(window.controls.run_buttons.run, LEFT)
    until(lambda: "Stop" in window.scope_screen.heading.text)


def test_the_readouts_give_the_masters_period_and_swing(window, until):
    until(lambda: "T 28.06 µs  35.64 kHz  3.02 V pp" in window.scope_screen.channel_lines[0].text)
    assert all(word in window.scope_screen.heading.text for word in ("Trig'd", "50 µs/div", "SIMULATED"))


def test_the_painted_trace_is_true_to_the_graticule(qtbot, window, display, until):
    qtbot.keyClick(window.controls.vertical.per_div, Qt.Key.Key_Up)
    qtbot.keyClick(window.controls.vertical.position, Qt.Key.Key_Up, Qt.KeyboardModifier.ControlModifier)
    until(
        lambda: (
            "1 V/div" in window.scope_screen.channel_lines[0].text
            and display.snapshot.setup.scope.channels[0].position == 1
        )
    )
    image, grid = display.grab().toImage(), display.grid
    columns = range(int(grid.box.left()) + 20, int(grid.box.right()) - 20)
    yellow = window.desk.theme.channel(0).rgb()
    rows = [
        y
        for y in range(int(grid.box.top()), int(grid.box.bottom()))
        if any(image.pixel(x, y) == yellow for x in columns)
    ]
    assert (rows[0], rows[-1]) == pytest.approx((grid.y(1 + 1.368), grid.y(1 - 1.655)), abs=2.5)


def test_dragging_the_level_past_the_spikes_loses_the_trigger(qtbot, window, display, until):
    drag(qtbot, display, handle(display, "level"), QPointF(display.width() - 5, display.grid.y(3.5)))
    assert window.desk.setup.scope.trigger.level == pytest.approx(1.75, abs=0.02)
    until(lambda: "Auto" in window.scope_screen.heading.text)
    qtbot.mouseClick(window.controls.trigger.modes.buttons["normal"], LEFT)
    until(lambda: "Ready" in window.scope_screen.heading.text)
    qtbot.mouseClick(window.controls.run_buttons.autoset, LEFT)
    until(lambda: "Trig'd" in window.scope_screen.heading.text)
    assert window.controls.trigger.level.value == pytest.approx((1.368 - 1.655) / 2, abs=0.01)


def test_single_stops_and_run_returns_to_the_mode_before(qtbot, window, until):
    qtbot.keyClick(window, Qt.Key.Key_S)
    until(lambda: not window.desk.snapshot.running)
    qtbot.keyClick(window, Qt.Key.Key_Space)
    until(lambda: window.desk.snapshot.running)
    assert window.desk.setup.scope.trigger.mode == "auto"


def test_a_stopped_record_is_dragged_and_digits_stay_over_their_spikes(qtbot, window, display, until):
    stop(qtbot, window, until)
    left, grid = display.snapshot.frame.left, display.grid
    drag(qtbot, display, QPointF(grid.x(1.0), grid.y(3.0)), QPointF(grid.x(9.0), grid.y(3.0)))
    until(lambda: display.snapshot.frame.left != left)
    assert display.snapshot.frame.left == pytest.approx(left - 8 * 50e-6, abs=1e-6)
    display.repaint()
    (slave,) = (curve for curve in display.curves if curve.channel == 1)
    digits = display.band().digits
    assert len(digits) > 3
    assert all(np.interp(mark.x, slave.x, slave.y) < grid.y(2.2) for mark in digits)


def test_cursors_read_time_and_volts(qtbot, window, display):
    qtbot.keyClick(window, Qt.Key.Key_T)
    qtbot.keyClick(window, Qt.Key.Key_V)
    qtbot.keyClick(display, Qt.Key.Key_Left)
    grid = display.grid
    drag(qtbot, display, QPointF(grid.x(5.0), grid.y(-2.0)), QPointF(grid.x(5.0), grid.y(-9.0)))
    times, volts = display.cursors.readings(display.snapshot, 0)
    assert times == "t   A 95.00 µs   B 300.0 µs   Δ 205.0 µs   1/Δ 4.878 kHz"
    assert volts == "CH1   A 1.000 V   B −2.000 V   Δ 3.000 V"


def test_recovery_currents_come_on_and_go_off(qtbot, window, display, until):
    third = window.controls.vertical.channel_buttons[2]
    qtbot.mouseClick(third, LEFT)
    until(lambda: {curve.channel for curve in display.curves} == {0, 1, 2})
    assert window.controls.vertical.per_div.text == "500 µA"
    qtbot.mouseClick(third, LEFT)
    until(lambda: {curve.channel for curve in display.curves} == {0, 1})


def test_fft_has_its_line_at_the_masters_frequency_and_xy_one_curve(qtbot, window, display, until):
    qtbot.mouseClick(window.controls.display.displays.buttons["fft"], LEFT)
    until(lambda: "20 kHz/div" in window.scope_screen.heading.text)
    display.repaint()
    master = display.curves[0]
    assert display.grid.across(QPointF(master.x[master.y.argmin()], 0)) * 20e3 == pytest.approx(35.64e3, rel=0.01)
    qtbot.keyClick(window, Qt.Key.Key_X)
    until(lambda: len(display.curves) == 1 and display.curves[0].doubles_back)


def test_infinite_persistence_gathers_acquisitions_until_clear(qtbot, window, display, until):
    def inked():
        image = display.afterglow.image
        return (
            0
            if image is None
            else np.count_nonzero(np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint32))
        )

    window.desk.set_scope(persistence=math.inf)
    until(inked)
    first = inked()
    window.desk.bench.set_speed(0.01)
    until(lambda: inked() > 2 * first)
    stop(qtbot, window, until)
    qtbot.mouseClick(window.controls.run_buttons.clear, LEFT)
    until(lambda: inked() == 0)
    assert window.desk.snapshot.statistics.symbol_count == 0


def test_a_threshold_set_by_hand_can_be_dragged_above_the_spikes(qtbot, window, display, until):
    window.desk.set_threshold(1, 0.5)
    until(lambda: display.snapshot.setup.thresholds == (None, 0.5))
    start = handle(display, "threshold 2")
    drag(qtbot, display, start, start - QPointF(QPoint(0, int(display.grid.box.height() / 8 * 2.5))))
    until(lambda: display.snapshot.setup.thresholds[1] > 1.6 and display.snapshot.statistics.trains[0].count > 10)
    assert display.snapshot.statistics.trains[1].count == 0


def test_thinning_keeps_the_line_within_half_a_pixel():
    x = np.linspace(0, 1000, 4000)
    y = 200 * np.sin(x / 30) ** 9
    kept_x, kept_y = thinned(x, y)
    assert len(kept_x) < 800
    assert (kept_y.min(), kept_y.max()) == (y.min(), y.max())
    assert (np.abs(np.interp(x, kept_x, kept_y) - y) / np.hypot(1, np.gradient(y, x))).max() < 0.5


def test_a_lone_spike_shows_in_a_dense_band(qapp):
    x = np.linspace(0, 400, 2048)
    top, bottom = np.full(2048, 60.0), np.full(2048, 90.0)
    top[1024] = 10
    image = QImage(400, 100, QImage.Format.Format_RGB32)
    image.fill(0)
    with QPainter(image) as painter:
        draw_curve(painter, Polyline(0, x, top, bottom), QColor("white"), 2, QRectF(image.rect()), QRectF(image.rect()))
    assert [column for column in range(400) if image.pixelColor(column, 12).red()] == [200]
    assert all(image.pixelColor(column, 75).red() for column in range(400))


def test_drawing_a_trace_again_and_again_keeps_no_memory(qapp):
    x = np.linspace(0, 400, 50)
    curve, image = Polyline(0, x, 50 + 40 * np.sin(x / 30)), QImage(400, 100, QImage.Format.Format_RGB32)

    def blocks_after(draws):
        with QPainter(image) as painter:
            for _ in range(draws):
                draw_curve(painter, curve, QColor("white"), 2, QRectF(image.rect()), QRectF(image.rect()))
        gc.collect()
        return sys.getallocatedblocks()

    before = blocks_after(100)
    assert blocks_after(1000) - before < 500  # a leak is at least one block a draw


def test_repainting_only_around_the_head_leaves_the_same_picture(window, display, until):
    for _ in range(3):
        seen = display.snapshot.frame.left
        until(lambda seen=seen: display.snapshot.frame.left != seen and 6 < (display.snapshot.frame.head or 0) < 9)
        QApplication.sendPostedEvents()
        place = display.mapTo(window, QPoint())
        shown = window.screen().grabWindow(window.winId(), place.x(), place.y(), display.width(), display.height())
        pieced, whole = (
            np.asarray(pg.imageToArray(image.toImage(), copy=True)[..., :3], int) for image in (shown, display.grab())
        )
        assert (np.abs(pieced - whole).max(axis=2) > 160).sum() < 20  # smoothed edges may differ, ink may not


def test_the_old_acquisition_is_faint_and_each_zero_has_a_tag_of_its_own(window, display, until):
    until(lambda: display.snapshot.frame.older and 3 < display.snapshot.frame.head < 6)
    picture = np.asarray(pg.imageToArray(display.grab().toImage(), copy=True, transpose=False), int)
    box, head = display.grid.box.toRect(), round(display.grid.x(display.snapshot.frame.head))
    yellow = (picture[..., 2] - picture[..., 0])[box.top() : box.bottom()]
    assert yellow[:, head + 30 : box.right() - 20].max() < 0.6 * yellow[:, box.left() + 20 : head].max()
    first, second = (found.zone for found in display.handles() if found.name.startswith("zero"))
    assert not first.intersects(second)
    assert min(first.left(), second.left()) >= 0


def test_the_numbers_stand_at_their_values_and_can_be_switched_off(window, display, until):
    window.desk.set_channel(1, per_div=0.2, position=1.5)
    until(lambda: len(display.face.contents.up) == 2 and display.snapshot.frame.trigger is not None)
    grid, places = display.grid, {(n.text, n.role): n.box.center() for n in display.face.numbers}
    assert places["−1 V", "ch1"].y() == pytest.approx(grid.y(-2.0))
    assert places["−0.4 V", "ch2"].y() == pytest.approx(grid.y(-0.5))
    assert places["100 µs", "dim"].x() == pytest.approx(grid.x(3.0), abs=0.01)
    display.numbers.trigger()
    assert not display.face.numbers


def test_cursors_come_back_at_the_next_start(qtbot, window, display, tmp_path):
    settings = QSettings(str(tmp_path / "window.ini"), QSettings.Format.IniFormat)
    qtbot.keyClick(window, Qt.Key.Key_T)
    display.cursors.move_across(1, 8.25)
    for key, value in screen_settings(window).items():
        settings.setValue(key, value)
    qtbot.keyClick(window, Qt.Key.Key_T)
    display.cursors.move_across(1, 2)
    restore_screen(window, settings)
    assert (display.cursors.time_on, display.cursors.volts_on, display.cursors.across) == (True, False, [3, 8.25])
    settings.setValue("screen/cursor_places", "1 nan x")
    restore_screen(window, settings)
    assert display.cursors.across == [3, 8.25]


@pytest.mark.parametrize("name", ["dark", "light"])
def test_no_digit_looks_like_a_channel(name):
    def lab(color):
        linear = np.array([color.redF(), color.greenF(), color.blueF()]) ** 2.2
        x, y, z = np.cbrt(np.array([[0.434, 0.376, 0.19], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]]) @ linear)
        return np.array([116 * y, 500 * (x - y), 200 * (y - z)])

    theme = Theme(name)
    assert min(np.linalg.norm(lab(theme.digit(d)) - lab(theme.channel(c))) for d in range(7) for c in range(2)) > 40
    assert min(np.linalg.norm(lab(theme.digit(d)) - lab(theme.channel(c))) for d in range(4) for c in (2, 3)) > 35
