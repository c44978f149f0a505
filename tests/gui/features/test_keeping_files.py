"""What the window's Save dialogs refuse, though the user has agreed to overwrite."""

from dataclasses import replace

import numpy as np
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QFileDialog

import mfhn_scope as ms
from gui.features.export.picture_dialog import Picture
from gui.features.traces.recording import Recording
from presets.store import find_preset


def test_the_open_trace_and_files_of_other_kinds_stay(open_window, until, tmp_path):
    window, said = open_window(replace(find_preset("circuit"), panels=())), []
    window.desk.said.connect(lambda text, _: said.append(text))
    for name in ("open.csv", "other.csv"):
        ms.export(ms.Trace.from_arrays(np.arange(500) * 1e-6, U1=np.sin(np.arange(500) / 9)), tmp_path / name)
    before = (tmp_path / "other.csv").read_bytes()
    for suffix in (".png", ".svg", ".pdf"):
        for outcome in ("Exported", "Exported", "never replaced"):
            if outcome != "Exported":
                (tmp_path / f"a{suffix}").write_bytes(before)
            said.clear()
            Picture(window.shell, "screen", 200).save(tmp_path / f"a{suffix}")
            until(lambda outcome=outcome: any(outcome in text for text in said))
    window.shell.open_files([tmp_path / "open.csv"])
    until(lambda: window.desk.snapshot.info.kind == "file")
    for entry in ("Samples…", "Record to…"):
        next(action for action in window.findChildren(QAction) if action.text() == entry).trigger()
        dialog = next(dialog for dialog in window.findChildren(QFileDialog) if dialog.isVisible())
        said.clear()
        dialog.fileSelected.emit(str(tmp_path / "open.csv"))
        dialog.reject()
        assert any("never replaces its input" in text for text in said)
    assert {path.read_bytes() for path in tmp_path.iterdir()} == {before}


def test_a_recording_that_gets_no_samples_leaves_the_old_one(open_window, until, tmp_path):
    window, said, old = open_window(replace(find_preset("circuit"), panels=())), [], tmp_path / "old.h5"
    window.desk.said.connect(lambda text, _: said.append(text))
    ms.export(ms.simulate("circuit", duration="100us"), old)
    before, recording = old.read_bytes(), window.findChild(Recording)
    window.desk.bench.set_running(False)
    until(lambda: not window.desk.snapshot.running)
    recording.start(old)
    recording.toggle()
    until(lambda: any("no samples came" in text for text in said))
    assert old.read_bytes() == before
