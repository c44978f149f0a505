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


def test_nothing_happens_before_the_click_and_then_the_result_stays(window, until, qtbot):
    desk, player, bar = window.desk, window.findChild(Player), window.findChild(LessonBar)
    window.shell.open_files([FROZEN.with_name("lesson-v2.toml")])
    until(lambda: player.lesson and desk.snapshot.frame and not desk.snapshot.hurrying)
    run, pressed = desk.snapshot.run, []
    desk.acted.connect(lambda: pressed.append(True))
    assert window.docks.panels["phase-plane"].box.viewRange() == [[-1.5, 0], [-1, 0]]
    bar.choices[0].click()
    until(lambda: desk.snapshot.frame.left > 300e-6 + 1.8 * desk.setup.speed)  # past when version 1 would kick
    assert (pressed, bar.text.text(), bar.forward.text()) == ([], "What will a kick do?", "Kick ▶")
    assert [made.text() for made in bar.choices if made.isVisible()] == ["(A) Nothing", "(B) Fire && rest"]
    bar.forward.click()
    assert [made.text()[0] for made in bar.choices[:2]] == ["✘", "✔"]
    until(lambda: desk.held and not player.busy)
    assert (pressed, desk.snapshot.run, desk.snapshot.running) == ([True], run, False)
    until(lambda: any(stroke.high[0].max() > 1 for stroke in desk.snapshot.frame.strokes))
    desk.set({"kick": "100 mV"})
    until(lambda: desk.snapshot.running)
    player.next()
    assert not window.docks.panels["return-map"].wrap.isChecked()
    for _ in range(2):
        player.next()
    assert (bar.text.text(), desk.values["R_c"], bar.forward.isEnabled()) == ("R_c <b>is</b> the knob.", 30e3, False)


def test_a_summary_leads_to_the_next_lesson_with_no_button_latched(window, until):
    player, bar = window.findChild(Player), window.findChild(LessonBar)
    player.open(builtin_lessons()[0])
    until(lambda: player.lesson)
    player.go(len(player.lesson.steps) - 1)
    window.controls.circuit.fine.click()
    player.next()
    assert (bar.text.text(), window.desk.fine) == (player.lesson.summary, True)
    bar.sequel.click()
    until(lambda: player.lesson.name == builtin_lessons()[1].stem)
    assert (window.desk.fine, window.controls.circuit.fine.isChecked()) == (False, False)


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
