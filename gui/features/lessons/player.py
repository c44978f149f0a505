"""Takes the bench through a lesson's steps, and watches for their goals."""

import time
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal

from gui.shell.shell import Shell
from gui.state.background import Background
from gui.state.refusals import tell
from presets.lesson import PAUSE_BEFORE_PRESS, Lesson, Step
from presets.lesson_file import load_lesson

_GOAL_SECONDS = 0.7  # for which a goal must hold: sweeping a knob through the right place is not finding it


class Player(QObject):
    changed = pyqtSignal()  # the lesson, the step, or whether its goal is reached

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.lesson: Lesson | None = None
        self.index = 0
        self.reached = False
        self._shell, self._desk = shell, shell.desk
        self._reader = Background(self)
        self._run = 0  # of the simulator, as the step started it
        self._restarts = 0
        self._to_press: tuple[str, ...] = ()
        self._waiting_since = self._holding_since = 0.0
        self._desk.ticked.connect(self._watch)

    @property
    def step(self) -> Step | None:
        return self.lesson.steps[self.index] if self.lesson else None

    def open(self, path: Path, *, remembered: bool = True) -> None:
        def begin(lesson: Lesson) -> None:
            self.lesson = lesson
            self.go(0)
            self._desk.say(f"{lesson.title}. PageDown goes on, and PageUp goes back.")
            if remembered:
                self._shell.file_opened.emit(path)

        self._reader.run(lambda _: load_lesson(path), begin, failed=tell(self._desk.warn))

    def leave(self) -> None:
        """The bench stays as it is, to be played with."""
        self._reader.cancel()
        self.lesson, self._to_press = None, ()
        self._shell.highlight(None)
        self.changed.emit()

    def next(self) -> None:
        if self.lesson and self.index + 1 < len(self.lesson.steps):
            following = self.lesson.steps[self.index + 1]
            self.go(self.index + 1, carry_on=not following.restarts and self._undisturbed())
        elif self.lesson:
            self._desk.say("That was the lesson's last step.")

    def previous(self) -> None:
        if self.index > 0:
            self.go(self.index - 1)

    def again(self) -> None:
        self.go(self.index)

    def _undisturbed(self) -> bool:
        step, snapshot = self.step, self._desk.snapshot
        return step is not None and snapshot.run == self._run and self._desk.values == step.preset.setup.values

    def go(self, index: int, *, carry_on: bool = False) -> None:
        """Every step holds a whole state, so it looks the same by whichever way it is reached."""
        if self.lesson is None:
            return
        self.index, self.reached = index, False
        step = self.lesson.steps[index]
        if not carry_on:
            self._desk.bench.compare(False)
            self._desk.load_preset(replace(step.preset, title=self.lesson.title))
            self._run, self._to_press = self._desk.snapshot.run, step.press
        elif step.preset.panels != self._desk.panels:
            self._shell.docks.show_panels(step.preset.panels)
        self._waiting_since = self._holding_since = time.monotonic()
        self._shell.highlight(step.highlight or None)
        self.changed.emit()

    def show_answer(self) -> None:
        step = self.step
        if step and step.goal:
            if not self._undisturbed():
                self.again()
            self._to_press = ()
            self._desk.set(step.goal.answer)
            for name in step.goal.press:
                self._desk.act(name)

    def _watch(self) -> None:
        step, snapshot, now = self.step, self._desk.snapshot, time.monotonic()
        if step is None:
            return
        if snapshot.run != self._run:  # the teacher has loaded something else, or is showing another source
            self._to_press = ()
        if snapshot.frame is None or snapshot.hurrying or not snapshot.running:
            self._waiting_since = now
        elif self._to_press and now - self._waiting_since >= PAUSE_BEFORE_PRESS:
            buttons, self._to_press = self._to_press, ()
            for name in buttons:
                self._desk.act(name)
        if step.goal is None or self.reached:
            return
        same = snapshot.setup.system is step.preset.setup.system and snapshot.restarts == self._restarts
        self._restarts = snapshot.restarts
        if not (same and step.goal.reached(snapshot.setup, snapshot.statistics)):
            self._holding_since = now
        elif now - self._holding_since >= _GOAL_SECONDS:
            self.reached = True
            self.changed.emit()
