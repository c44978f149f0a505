import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt


def only(window, *names):
    window.docks.show_panels(names)
    return [window.docks.panels[name] for name in names]


def pixel(panel, x, y):
    return panel.view.mapFromScene(panel.plot.vb.mapViewToScene(QPointF(x, y)))


def test_the_cycle_panel_follows_the_buttons(open_window, until):
    window = open_window("delay-long")
    cycle, plane = only(window, "cycle", "delay-plane")
    until(lambda: dict(cycle.readings).get("Least C") == "long 0.07, short 0.20")
    until(lambda: cycle.heading == "Long cycle")
    assert float(dict(cycle.readings)["Period T"]) == pytest.approx(4.0252, abs=2e-4)
    assert dict(cycle.readings)["τ₁ + τ₂"].startswith("4 = T − 0.025")
    assert dict(cycle.readings)["Lag 1 → 2"].endswith("0.75 T")
    until(lambda: plane.trails[0].xData is not None and len(plane.trails[0].xData))
    assert plane.trails[0].xData.max() == pytest.approx(1.93, abs=0.05)
    window.desk.bench.set_speed(20)
    window.desk.set({"tau_1": 2.0})
    window.desk.act("long")  # a shorter delay may have cut off the pulse in flight
    until(lambda: cycle._snapshot.setup.values["tau_1"] == 2 and cycle._snapshot.statistics.trains[0].count > 3)
    assert dict(cycle.readings)["Period T"] == f"{cycle._snapshot.statistics.trains[0].intervals[-1]:.4f}"
    window.desk.set({"tau_1": 3.0})
    window.desk.bench.set_speed(200)
    window.desk.act("short")
    until(lambda: cycle.heading == "Short cycle")
    assert "(τ₁ + τ₂)/2" in dict(cycle.readings)
    window.desk.act("rest")
    until(lambda: cycle.heading == "At rest")
    assert dict(cycle.readings)["Period T"] == "—"


def test_the_map_panels_say_that_the_orbit_escaped_and_recover(open_window, until):
    window = open_window("maps-bursting")
    attractor, density, dimensions, table = only(window, "attractor", "density", "dimensions", "map-transitions")
    window.desk.bench.set_speed(1e4)

    def filled():
        pictures = attractor.image.image is not None and density.image.image is not None
        return pictures and "overlap 9" in density.verdict.name and "1.1534    box 1.20" in dimensions.readout.text()

    until(filled)
    window.desk.set({"d": 0.78})
    until(lambda: "escaped" in window.desk.snapshot.status.message)
    until(lambda: all("escape" in label.text() for label in (attractor.note, density.note, dimensions.readout)))
    until(lambda: table.memory_lines[0].text().count("—") == table.memory_lines[1].text().count("—") == 1)
    assert attractor.image.image is density.image.image is None
    window.desk.set({"d": 0.74})
    until(lambda: filled() and "0.866" in table.memory_lines[1].text() and "0.7" in table.memory_lines[0].text())
    assert not attractor.note.text()


def test_exact_areas_have_neither_counts_nor_uncertainties(open_window, until):
    (table,) = only(open_window("maps-bursting"), "map-transitions")
    until(lambda: table.exact.table and table.counted.table)
    table.grab()
    exact, counted = ([tip.strip() for _, tip in view.tips] for view in (table.exact, table.counted))
    assert exact[3:6] == ["1 → 0: 0.071", "1 → 1: 0.000", "1 → 2: 0.929"]
    assert not any("±" in tip or "(" in tip for tip in exact)
    assert ["±" in tip and "(" in tip for tip in counted] == [True] * 9


def test_a_click_on_the_attractor_places_the_orbit(open_window, until, qtbot):
    window = open_window("maps-bursting")
    (attractor,) = only(window, "attractor")
    until(lambda: attractor.image.image is not None)
    qtbot.mouseClick(attractor.view.viewport(), Qt.MouseButton.LeftButton, pos=pixel(attractor, 3.0, 0.5))
    until(lambda: "outside the rectangle" in window.desk.snapshot.status.message)


def test_the_marker_sets_both_knobs_by_mouse_and_by_key(open_window, until, qtbot):
    window = open_window("maps-bursting")
    (region,) = only(window, "invariant-region")
    until(lambda: region.marker.pos().y() == 0.74)
    qtbot.keyClick(region.view, Qt.Key.Key_Down)
    assert window.desk.values["d"] == 0.738
    until(lambda: region.marker.pos().y() == 0.738)
    surface, start = region.view.viewport(), pixel(region, 0.2, 0.738)
    qtbot.mousePress(surface, Qt.MouseButton.LeftButton, pos=start)

    def dragged():  # pyqtgraph drops moves that come too fast, so they are repeated
        for nudge in (QPoint(1, 0), QPoint()):
            qtbot.mouseMove(surface, pixel(region, 0.1, 0.6) + nudge)
        return abs(window.desk.values["alpha"] - 0.1) < 0.01

    until(dragged)
    qtbot.mouseRelease(surface, Qt.MouseButton.LeftButton, pos=pixel(region, 0.1, 0.6))
    assert window.desk.values["d"] == pytest.approx(0.6, abs=0.01)


def test_the_strips_show_each_cell_in_its_colour(open_window, until):
    window = open_window("maps-bursting")
    (strips,) = only(window, "spike-strips")

    def lit(cell):
        image = strips.grab().toImage()
        row = (2 * cell + 1) * image.height() // 4
        pixels = [image.pixelColor(x, row) for x in range(100, image.width())]
        return pixels.count(window.desk.theme.channel(cell)) / len(pixels)

    until(lambda: 0.15 < lit(0) < 0.4 and 0.15 < lit(1) < 0.4)


@pytest.mark.parametrize("name", ["attractor", "invariant-region", "density", "dimensions"])
def test_a_map_panel_survives_the_corners_of_the_knobs(name, open_window, until):
    window = open_window("maps-bursting")
    (panel,) = only(window, name)
    for d, alpha, b in ((0, 0.01, 1), (1, 0.9, 20), (0.6, 0.2, 4.95), (0.1, 0.2, 4.95), (0.96, 0.9, 1), (0.3, 0.9, 20)):
        window.desk.set({"d": d, "alpha": alpha, "b": b})
        until(lambda wanted=(alpha, d, b): panel.numbers and tuple(vars(panel.numbers).values()) == wanted)
        until(lambda: not panel.background.busy)
        panel.grab()
    assert window.desk.bench.problems.empty()


def test_the_areas_give_way_to_the_reason_outside_the_invariant_region(open_window, until):
    window = open_window("maps-bursting")
    (panel,) = only(window, "map-transitions")
    for d, alpha, b, note in (
        (0, 0.01, 1, "comes to rest"),
        (1, 0.9, 20, "not monostable"),
        (0.8, 0.2, 4.95, "escape"),
    ):
        window.desk.set({"d": d, "alpha": alpha, "b": b})
        until(lambda note=note: note in panel.exact.note)
        assert panel.memory_lines[1].text().endswith("—")
    window.desk.set({"d": 0.74})
    until(lambda: not panel.exact.note)
    assert panel.memory_lines[1].text().endswith("0.866")
