from pathlib import Path

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QTextDocumentFragment
from PyQt6.QtWidgets import QLabel

from gui.features.lessons.bar import LessonBar
from gui.features.lessons.feature import LessonMenu
from gui.features.lessons.player import Player
from presets.lesson_file import builtin_lessons

FROZEN = Path(__file__).parents[2] / "data" / "formats" / "lesson-v1.toml"


@pytest.fixture
def player(window, until):
    window.shell.open_files([FROZEN])
    found = window.findChild(Player)
    until(lambda: found.lesson and window.isActiveWindow())
    return found


def test_a_clicker_steps_through_and_every_step_has_its_own_state(window, player, qtbot):
    desk, bar = window.desk, window.findChild(LessonBar)
    run = desk.snapshot.run
    qtbot.keyClick(window, Qt.Key.Key_PageDown)
    assert (player.index, desk.snapshot.run, desk.panels) == (1, run, ("digits", "schematic"))
    assert QTextDocumentFragment.fromHtml(QLabel.text(bar.text)).toPlainText() == "Only <b>talk</b>, and another panel."
    assert desk.arrangement.spotlight == ""
    player.go(3)
    assert desk.values["coupling"] == "mutual"
    qtbot.keyClick(window, Qt.Key.Key_PageUp)
    assert (player.index, desk.setup) == (2, player.step.preset.setup)
    player.go(0)
    desk.set({"R_c": "50k"})
    qtbot.keyClick(window, Qt.Key.Key_PageDown)
    assert desk.values["R_c"] == 30e3
    player.leave()
    assert not bar.isVisible()


def test_a_goal_is_noticed_live_and_a_button_is_pressed(window, player, until, monkeypatch):
    bar = window.findChild(LessonBar)
    player.go(2)
    assert bar.goal.text() == "Goal: Silence the slave"
    bar.answer.click()
    until(lambda: player.reached)
    assert window.desk.snapshot.statistics.trains[1].silent
    assert "Done" in bar.goal.text()
    pressed = []
    monkeypatch.setattr(window.desk.bench, "act", lambda name, _arguments: pressed.append(name))
    player.next()
    until(lambda: pressed == ["kick_2"])


def test_the_menu_checks_a_lesson(window, player, until):
    told = []
    window.desk.said.connect(lambda text, _role: told.append(text))
    window.findChild(LessonMenu).check()
    until(lambda: any("6 claims and goals were checked, and none failed" in text for text in told))


@pytest.mark.parametrize("path", builtin_lessons(), ids=lambda path: path.stem)
def test_every_step_finds_what_it_highlights(window, until, path):
    player, pointed = window.findChild(Player), []
    window.desk.pointed_at.connect(pointed.append)
    player.open(path)
    until(lambda: player.lesson)
    for step in [half for whole in player.lesson.steps for half in whole.halves]:
        assert (pointed[-1], window.desk.setup, window.desk.panels) == (
            step.highlight,
            step.preset.setup,
            step.preset.panels,
        )
        player.next()
