from PyQt6.QtCore import QPointF, Qt

from engine.stream import Event
from engine.traces.opening import open_trace
from engine.traces.replay import ReplaySource, setup_for
from engine.traces.simulate import simulate_to_file
from presets.store import find_preset


def test_a_click_kicks_its_cell_and_counts_turn_one_at_a_time(qtbot, open_window, until):
    window = open_window("chain-collision", start="rest", R_c="10k")
    desk, panel = window.desk, window.docks.panels["space-time"]
    desk.bench.set_speed(2e-4)
    until(lambda: panel.reading.text() == "No pulse has passed both probes")
    place = panel.view.mapFromScene(panel.box.mapViewToScene(QPointF(22.2, 0.5)))
    qtbot.mouseClick(panel.view.viewport(), Qt.MouseButton.LeftButton, pos=place)
    until(lambda: panel.reading.text().startswith("Latest pulse: 3.09 µs per cell"))
    events = [item for item in desk.bench.buffered().result() if isinstance(item, Event)]
    assert [event.details for event in events] == [{"name": "kick_cell", "arguments": [22]}]
    knob = window.controls.circuit.knobs["cells"]
    qtbot.keyClick(knob, Qt.Key.Key_Up, Qt.KeyboardModifier.ShiftModifier)
    until(lambda: len(panel.profile.getData()[0]) == 26)
    until(lambda: "per cell" not in panel.reading.text())


def test_a_replay_shows_no_speed(open_window, until, tmp_path):
    simulate_to_file(find_preset("chain-ring").setup, "", "1 ms", 0, tmp_path / "ring.h5", overwrite=False)
    window, trace = open_window("chain-ring"), open_trace([tmp_path / "ring.h5"])
    until(lambda: "per cell" in window.docks.panels["space-time"].reading.text())
    window.desk.do(lambda: window.desk.bench.attach(ReplaySource(trace), setup_for(trace)))
    until(lambda: window.desk.snapshot.frame is not None)
    panel = window.docks.panels["space-time"]
    assert (panel.reading.text(), panel.note.text()[:19]) == ("", "Only the two probes")
