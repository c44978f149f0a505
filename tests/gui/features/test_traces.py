import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtWidgets import QFileDialog

from engine.traces.opening import open_trace
from gui.features.traces.import_dialog import ImportDialog
from gui.features.traces.recording import Recording, recordings_folder
from gui.features.traces.replay_bar import ReplayBar
from gui.shell.shell import Launch
from main import main
from presets.opening import opening_state


@pytest.fixture
def said(window):
    messages = []
    window.desk.said.connect(lambda text, _: messages.append(text))
    return lambda start: any(text.startswith(start) for text in messages)


@pytest.fixture
def three_channels(tmp_path):
    """A file with no time base. Channel C has 20 pulses."""
    steps = np.arange(2000)
    pulses = 2 * np.exp(-(((steps % 100 - 50) / 4) ** 2)) - 1
    np.savetxt(tmp_path / "log.csv", np.c_[0 * steps, 0 * steps + 1, pulses], "%.4f", ",", header="A,B,C", comments="")
    return tmp_path / "log.csv"


def test_record_then_replay_scrub_and_close(window, qtbot, until, said):
    desk, recording = window.desk, window.findChild(Recording)
    desk.bench.set_speed(5e-3)
    recording.button.click()
    until(lambda: "kB" in recording.button.text() or "MB" in recording.button.text())
    until(lambda: desk.snapshot.statistics.symbol_count > 10)
    desk.set({"R_c": "45k"})
    until(lambda: desk.snapshot.setup.values["R_c"] == 45e3 and desk.snapshot.statistics.symbol_count > 10)
    desk.bench.set_running(False)
    recording.button.click()
    until(lambda: said("Recorded") and not desk.snapshot.running)
    live = desk.snapshot.statistics.symbols.tolist()

    (path,) = recordings_folder().iterdir()
    window.shell.open_files([path])
    until(lambda: desk.snapshot.info.kind == "file" and desk.snapshot.status.state == "ended")
    until(lambda: desk.snapshot.statistics.symbols.tolist()[: len(live)] == live)
    assert (desk.values["R_c"], desk.snapshot.info.origin) == (45e3, "simulated")

    bar = window.findChild(ReplayBar)
    until(lambda: bar.isVisible() and bar.play.text() == "Play")
    qtbot.mousePress(bar.scrub, Qt.MouseButton.LeftButton, pos=QPoint(2, bar.scrub.height() // 2))
    until(lambda: desk.values["R_c"] == 47e3 and not desk.snapshot.running)
    qtbot.mouseRelease(bar.scrub, Qt.MouseButton.LeftButton, pos=QPoint(2, bar.scrub.height() // 2))
    until(lambda: desk.values["R_c"] == 45e3)

    desk.do(lambda: desk.bench.detach("file"))
    assert not bar.isVisible()


def test_closing_the_window_finishes_the_recording(window, until):
    window.findChild(Recording).toggle()
    until(lambda: window.desk.snapshot.restarts and window.desk.snapshot.statistics.symbol_count > 2)
    window.close()
    with open_trace(list(recordings_folder().iterdir())) as trace:
        assert trace.duration > 50e-6


def test_a_recording_that_cannot_be_written_says_so_and_frees_the_button(window, until, said, tmp_path):
    recording = window.findChild(Recording)
    recording.start(tmp_path / "no such folder" / "run.h5")
    until(lambda: said("Recording stopped: cannot write"))
    assert recording.button.text() == "● Record"


def test_a_recording_with_no_samples_leaves_no_file(window, until, said):
    window.desk.bench.set_running(False)
    until(lambda: not window.desk.snapshot.running)
    for _ in range(2):
        window.findChild(Recording).toggle()
    until(lambda: said("Recording stopped: no samples"))
    assert not list(recordings_folder().glob("*"))


def test_saving_the_buffer_twice_gives_two_files(window, until, said):
    recording = window.findChild(Recording)
    for count in (1, 2):
        recording.save_buffer()
        until(lambda count=count: len(list(recordings_folder().glob("circuit*.h5"))) == count and not recording.saving)
    assert said("Saved the last")
    with open_trace([min(recordings_folder().iterdir())]) as trace:
        assert (trace.info.origin, trace.values["R_c"], trace.count > 1000) == ("simulated", 47e3, True)


def test_saving_an_empty_buffer_says_so_and_leaves_no_file(window, until, said):
    window.desk.bench.set_running(False)
    window.desk.bench.clear()
    until(lambda: not window.desk.snapshot.running)
    window.findChild(Recording).save_buffer()
    until(lambda: said("there are no samples to save yet"))
    assert list(recordings_folder().iterdir()) == []


def test_a_file_that_leaves_things_open_is_asked_about(window, until, three_channels):
    window.shell.open_files([three_channels])
    until(lambda: window.findChild(ImportDialog))
    dialog = window.findChild(ImportDialog)
    dialog.master.setCurrentText("C")
    dialog.slave.setCurrentText("None")
    dialog.accept()
    assert "samples in a second" in dialog.problem.text()
    dialog.rate.setText("100 kS/s")
    dialog.accept()
    desk = window.desk
    until(lambda: desk.snapshot.info.kind == "file" and desk.snapshot.frame is not None)
    desk.bench.fast_forward()
    until(lambda: desk.snapshot.status.state == "ended" and desk.snapshot.statistics.trains[0].count == 20)
    assert desk.snapshot.statistics.trains[0].period == pytest.approx(1e-3)
    assert [channel.name for channel in desk.snapshot.info.channels] == ["C"]


def test_the_command_lines_options_answer_the_questions(open_window, until, three_channels):
    window = open_window(launch=Launch((three_channels,), channels=("C", "A"), sample_rate=1e5, speed=0.25))
    until(lambda: window.desk.bench.kind == "file")
    assert ([c.name for c in window.desk.snapshot.info.channels], window.desk.setup.speed) == (["C", "A"], 0.25)


def test_a_bad_file_changes_nothing(window, until, said, tmp_path):
    (tmp_path / "notes.txt").write_text("no samples here")
    window.shell.open_files([tmp_path / "notes.txt"])
    until(lambda: said("notes.txt holds no rows of numbers"))
    assert window.desk.bench.kind == "sim"


def test_file_with_nothing_open_asks_for_one(window):
    window.header.choose_source("file")
    assert window.findChild(QFileDialog).isVisible()


@pytest.mark.parametrize(
    ("preset", "duration", "panel"),
    [("circuit", "1ms", "compare"), ("delay-long", "20", "intervals"), ("delay-long", "20", "cycle")],
)
def test_the_panels_asked_for_replace_those_of_a_recording(open_window, until, tmp_path, preset, duration, panel):
    path = tmp_path / "run.h5"
    assert main(["simulate", preset, "--duration", duration, "--out", str(path)]) == 0
    files = opening_state([str(path)], {}, [panel]).files
    window = open_window(launch=Launch(files, panels=(panel,)))
    until(lambda: window.desk.snapshot.info.kind == "file")
    assert list(window.docks.panels) == [panel]
