"""A preset's own equations in the window."""

import threading

import numpy as np
import pytest

from engine.models.typed import system
from gui.features.presets.library import Library
from presets import store
from presets.last_state import load_last, save_last
from presets.lesson_check import check_lesson
from presets.lesson_file import load_lesson

TEXT = store.preset_path("van-der-pol").read_text(encoding="utf-8")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "mine.toml").write_text(TEXT, encoding="utf-8")
    return tmp_path / "mine.toml"


def test_the_plane_has_nullclines_and_rests_and_no_trial_runs_on_the_gui_thread(open_window, until, monkeypatch):
    threads, trial = set(), system.trial
    monkeypatch.setattr(system, "trial", lambda *a, **k: threads.add(threading.current_thread()) or trial(*a, **k))
    window = open_window("van-der-pol", mu=1.25)
    window.docks.show_panels(["state-plane", "sweep"])
    plane = window.docks.panels["state-plane"]
    until(lambda: plane.flow.result)
    x, y = plane.flow.result.nullclines[1].T
    assert np.isfinite(x).sum() > 100
    assert np.nanmax(abs(1.25 * (1 - x**2) * y - x)) < 0.02
    assert {kind: rests.round(9).tolist() for kind, rests in plane.flow.result.rests.items()} == {"unstable": [[0, 0]]}
    assert window.desk.preset_setup.scope.time_per_div == window.desk.setup.scope.time_per_div > 1
    assert threads
    assert threading.main_thread() not in threads


def test_saving_the_file_reloads_it_and_a_bad_edit_leaves_it_running(path, open_window, until):
    window = open_window(str(path))
    desk, told = window.desk, []
    desk.said.connect(lambda text, _role: told.append(text))
    until(lambda: window.findChild(Library).watch.seen)
    before = desk.system, desk.snapshot.run
    path.write_text(TEXT.replace("damping * y", "damping * * y"), encoding="utf-8")
    until(lambda: told)
    assert told[0].startswith("mine.toml: [equations] y: at character 11")
    assert (desk.system, desk.snapshot.run) == before
    path.write_text(TEXT.replace("mu", "nu"), encoding="utf-8")
    until(lambda: "nu" in desk.values and desk.snapshot.frame)
    save_last(desk.preset())
    assert load_last()[0].setup == desk.setup


def test_a_lesson_can_use_such_a_preset(path):
    lesson = path.with_name("lesson.toml")
    step = '[[step]]\ntext = "Look"\npreset = "mine.toml"\ncomponents = {{ mu = 1 }}\nexpect = {{ period = [{}, 7] }}\n'
    lesson.write_text('format = "mfhn-scope lesson"\nversion = 2\n' + step.format(6.6) + step.format(6.7))
    (complaint,) = check_lesson(load_lesson(lesson))
    assert "2" in complaint[:8]
