"""Takes the bench through a lesson's steps, and watches for their goals."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtWidgets import QAbstractButton

from gui.features.lessons.holding import Holder
from gui.panels.common.base import PlotPanel
from gui.shell.shell import Shell
from gui.state.background import Background
from presets.lesson import Lesson, Step
from presets.lesson_file import ListedLesson, lesson_after, load_lesson

_GOAL_SECONDS = 0.7  # for which a goal must hold: turning a knob through the right place is not finding it


class Player(QObject):
    changed = pyqtSignal()  # the lesson, the step, the prediction, or whether the goal is reached

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.lesson: Lesson | None = None
        self.sequel: ListedLesson | None = None
        self.index = 0
        self.revealed = False  # the step's second half is showing
        self.ended = False  # the summary is showing
        self.prediction: int | None = None
        self.reached = False
        self._shell, self._desk = shell, shell.desk
        self._holder = Holder(shell.desk, self)
        self._reader = Background(self)
        self._run = 0  # of the simulator, as the step started it
        self._restarts = 0
        self._to_press: tuple[str, ...] = ()
        self._waiting_since = self._holding_since = 0.0
        self._desk.ticked.connect(self._watch)

    @property
    def step(self) -> Step | None:
        """The half that is showing."""
        return self.lesson.steps[self.index].halves[self.revealed] if self.lesson else None

    @property
    def busy(self) -> bool:
        """A button is still to be pressed, or what it did is still rolling across the screen."""
        return bool(self._to_press) or self._holder.waiting

    @property
    def can_go_on(self) -> bool:
        lesson, step = self.lesson, self.step
        if lesson is None or step is None or self.ended:
            return lesson is not None and self.sequel is not None
        return bool(step.then or lesson.summary or self.index + 1 < len(lesson.steps))

    def open(self, path: Path, *, remembered: bool = True) -> None:
        def begin(read: tuple[Lesson, ListedLesson | None]) -> None:
            self.lesson, self.sequel = read
            self.go(0)
            self._desk.say(f"{self.lesson.title}. PageDown goes on, and PageUp goes back.")
            if remembered:
                self._shell.file_opened.emit(path)

        self._reader.run(lambda _: (load_lesson(path), lesson_after(path)), begin, refused=self._desk.warn)

    def leave(self) -> None:
        """The bench stays as it is, to be played with."""
        self._reader.cancel()
        self.lesson, self._to_press = None, ()
        self._holder.watch(False)
        self._shell.highlight(None)
        self.changed.emit()

    def next(self) -> None:
        lesson, step = self.lesson, self.step
        if lesson is None or step is None:
            return
        if not self.can_go_on:
            self._desk.say("That was the lesson's last step.")
        elif self.ended and self.sequel:
            self.open(self.sequel.path, remembered=False)
        elif step.then:
            self.go(self.index, revealed=True, carry_on=not step.then.restarts and self._undisturbed())
        elif self.index + 1 < len(lesson.steps):
            self.go(self.index + 1, carry_on=not lesson.steps[self.index + 1].restarts and self._undisturbed())
        else:
            self.ended = True
            self._shell.highlight(None)
            self.changed.emit()

    def previous(self) -> None:
        if self.ended or self.revealed:
            self.go(self.index, revealed=self.ended and self.revealed)
        elif self.index > 0:
            self.go(self.index - 1)

    def again(self) -> None:
        self.go(self.index)

    def predict(self, choice: int) -> None:
        if not self.revealed:
            self.prediction = choice
            self.changed.emit()

    def _undisturbed(self) -> bool:
        step, snapshot = self.step, self._desk.snapshot
        return step is not None and snapshot.run == self._run and self._desk.values == step.preset.setup.values

    def go(self, index: int, *, revealed: bool = False, carry_on: bool = False) -> None:
        """Every step holds a whole state, so it looks the same by whichever way it is reached."""
        if self.lesson is None:
            return
        self.index, self.revealed, self.ended, self.reached = index, revealed, False, False
        self.prediction = self.prediction if revealed else None
        desk, step = self._desk, self.lesson.steps[index].halves[revealed]
        if not carry_on:
            self._holder.release()
            desk.bench.compare(False)
            desk.load_preset(replace(step.preset, title=self.lesson.title))
            self._run = desk.snapshot.run
        elif (step.preset.panels, step.preset.arrangement) != (desk.panels, desk.arrangement):
            self._shell.docks.show_panels(step.preset.panels, step.preset.arrangement)
        if revealed or not carry_on:
            self._to_press = step.press
            self._holder.watch(step.hold)
        if revealed and step.press and not desk.snapshot.running:  # the click must be seen to do something
            desk.do(lambda: desk.bench.set_running(True))
        self._waiting_since = self._holding_since = time.monotonic()
        self._shell.highlight(step.highlight or None)
        self._set_panels(step)
        self.changed.emit()

    def _set_panels(self, step: Step) -> None:
        docks = self._shell.docks
        for tool in (tool for panel in docks.panels.values() for tool in panel.tools):
            if isinstance(tool, QAbstractButton) and step.switches.get(tool.objectName()) == (not tool.isChecked()):
                tool.click()
        for name, panel in docks.panels.items():
            if isinstance(panel, PlotPanel):
                panel.box.reset()
                if step.zoom and name == step.preset.arrangement.spotlight:
                    panel.box.look_at(np.array(step.zoom))

    def show_answer(self) -> None:
        step = self.step
        if step and step.goal:
            if not self._undisturbed():
                self.go(self.index, revealed=self.revealed)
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
        elif self._to_press and now - self._waiting_since >= step.pause:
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
