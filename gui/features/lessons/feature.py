"""The Lesson button, its menu and the clicker's keys."""

from functools import partial

from PyQt6.QtCore import QObject

from engine.errors import InputError
from gui.features.lessons.bar import LessonBar
from gui.features.lessons.player import Player
from gui.shell.shell import Shell
from gui.state.background import Background
from gui.state.file_dialogs import ask_to_open
from gui.widgets.menu_button import add_entry, menu_button
from presets.lesson_check import check_lesson
from presets.lesson_file import ListedLesson, list_lessons


class LessonMenu(QObject):
    def __init__(self, shell: Shell, player: Player) -> None:
        super().__init__(shell)
        self._shell, self._player = shell, player
        self._listed: list[ListedLesson] = []
        self._lister, self._checker = Background(self), Background(self)
        self.button, self.menu = menu_button("Lesson", "Guided lessons, which set the bench up step by step (L)")
        self._open = shell.add_action(None, "Open a lesson file…", self._ask, tip="A lesson that a teacher has written")
        self._during = [
            shell.add_action(None, "Next step of the lesson", player.next, "PgDown", group="Lessons"),
            shell.add_action(None, "Previous step of the lesson", player.previous, "PgUp", group="Lessons"),
            shell.add_action(None, "Check the lesson", self.check, tip="Simulate every step, and test its claims"),
            shell.add_action(None, "Leave the lesson", player.leave),
        ]
        self.menu.aboutToShow.connect(self._refresh)
        shell.started.connect(self._refresh)
        player.changed.connect(self._enable)
        self._enable()

    def _enable(self) -> None:
        """Outside a lesson, PageUp and PageDown are left to the control that has the focus."""
        for action in self._during:
            action.setEnabled(self._player.lesson is not None)

    def _refresh(self) -> None:
        self._fill()
        self._lister.run(lambda _: list_lessons(), self._take_list, refused=self._shell.desk.warn)

    def _take_list(self, listed: list[ListedLesson]) -> None:
        if listed != self._listed:
            self._listed = listed
            self._fill()

    def _fill(self) -> None:
        menu, player = self.menu, self._player
        menu.clear()
        for entry in self._listed:
            add_entry(menu, entry.title, entry.description, partial(player.open, entry.path, remembered=False))
        menu.addAction(self._open)
        if player.lesson:
            menu.addSeparator()
            for index, step in enumerate(player.lesson.steps):
                text = f"{index + 1}. {step.title or step.text}"
                add_entry(menu, text, step.text, partial(player.go, index), checked=index == player.index)
            menu.addSeparator()
            menu.addActions(self._during)

    def _ask(self) -> None:
        ask_to_open(self._shell.desk, "Open a lesson", ["Lessons (*.toml)"], lambda paths: self._player.open(paths[0]))

    def check(self) -> None:
        lesson, desk = self._player.lesson, self._shell.desk
        if lesson is None:
            raise InputError("No lesson is open.")

        def checked(faults: list[str]) -> None:
            claims = sum(len(half.expect) + bool(half.goal) for step in lesson.steps for half in step.halves)
            if faults:
                desk.warn(f"{lesson.title}: {'; '.join(faults)}")
            else:
                desk.say(f"{lesson.title}: {claims} claims and goals were checked, and none failed.")

        desk.say("Checking the lesson…")
        self._checker.run(lambda task: check_lesson(lesson, task.cancelled), checked)


def install(shell: Shell) -> None:
    player = Player(shell)
    shell.lesson_chosen.connect(player.open)
    shell.add_bar(LessonBar(shell.desk, player), "top")
    menu = LessonMenu(shell, player)
    shell.header.add(menu.button)
    shell.add_action(None, "Choose a lesson", menu.button.showMenu, "L", group="Lessons")
