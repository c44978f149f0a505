"""The band that shows a lesson's step, in type that reads from the back of a room."""

from functools import partial

from PyQt6.QtCore import QEvent, QObject, Qt
from PyQt6.QtWidgets import QFrame, QPushButton, QSizePolicy

from gui.features.lessons.player import Player
from gui.state.desk import Desk
from gui.widgets.buttons import button, describe, label, light, row, set_text, stack
from gui.widgets.lettering import Prose
from presets.lesson import Question
from presets.lesson_file import MOST_CHOICES

_TYPE, _SMALL_TYPE = 17, 15  # pixels, in the smallest window
_NARROW = 1200
_LONGEST_NEXT = 40  # characters of the next lesson's title


class LessonBar(QFrame):
    def __init__(self, desk: Desk, player: Player) -> None:
        super().__init__()
        self._desk, self._player = desk, player
        self.setObjectName("section")
        self.setAccessibleName("Lesson")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.title, self.text, self.goal, self.count = Prose(wrap=False), Prose(), Prose(wrap=False), label("", "dim")
        self.text.setAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop)
        self.count.setAlignment(Qt.AlignmentFlag.AlignCenter)
        for line in (self.title, self.goal):
            line.setMinimumWidth(1)  # a long title must not push the buttons away
        self.back = button("◀", "The step before (PageUp)", player.previous)
        self.forward = button("", "Go on (PageDown)", player.next)
        self.again = button("Again", "Set the bench up for this step once more", player.again)
        self.answer = button("Show me", "Make the moves that reach the goal", player.show_answer)
        self.choices = [button("", "", partial(player.predict, n)) for n in range(MOST_CHOICES)]
        self.sequel = button("Next lesson", "Open the lesson that follows this one (PageDown)", player.next)
        leave = button("✕", "Leave the lesson; the bench stays as it is", player.leave)
        for control, name in ((self.back, "Previous step"), (self.forward, "Next step"), (leave, "Leave the lesson")):
            describe(control, name, control.accessibleDescription())
        task = row(self.goal, *self.choices, self.answer, self.sequel, None, spacing=8)
        words = stack(row(self.title, None), (self.text, 1), task, spacing=1)
        controls = stack(row(self.count, self.again, leave), row(self.back, self.forward), None, spacing=4)
        self.setLayout(row((words, 1), controls, spacing=12, margins=(12, 3, 8, 4)))
        self.text.installEventFilter(self)
        player.changed.connect(self._mirror)
        desk.theme_changed.connect(self._mirror)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event and event.type() == QEvent.Type.Resize:
            self._fit_text()
        return False

    def _fit_text(self) -> None:
        """Every line of it shows, and there is always room for two, so that the screen seldom jumps."""
        theme, text = self._desk.theme, self.text
        size = theme.px(_SMALL_TYPE if self.width() < theme.px(_NARROW) else _TYPE)
        sheets = {
            self.title: f"font-weight: bold; color: {theme.color('accent').name()}",
            self.goal: "font-weight: bold",
            text: "",
        }
        for line, sheet in sheets.items():
            if line.styleSheet() != (sheet := f"font-size: {size}px; {sheet}"):
                line.setStyleSheet(sheet)
        self.forward.setMinimumWidth(theme.px(112))
        needed = text.height_at(text.width())
        text.setFixedHeight(max(needed, 2 * text.fontMetrics().lineSpacing() + 2))

    def _mirror(self) -> None:
        player, theme = self._player, self._desk.theme
        lesson, step = player.lesson, player.step
        self.setVisible(lesson is not None)
        if lesson is None or step is None:
            return
        ended, goal = player.ended, None if player.ended else step.goal
        self.title.setText(f"Summary: {lesson.title}" if ended else step.title or lesson.title)
        self.text.setText(lesson.summary if ended else step.text)
        self.count.setText("End" if ended else f"{player.index + 1} of {len(lesson.steps)}")
        set_text(
            self.goal,
            f"{'✔ Done' if player.reached else 'Goal'}: {goal.text}" if goal else "",
            "good" if player.reached else "warn",
        )
        self._show_choices(None if ended else lesson.steps[player.index].question)
        self.goal.setVisible(bool(self.goal.text()))
        self.answer.setVisible(goal is not None and goal.has_answer)
        sequel = player.sequel if ended else None
        self.sequel.setVisible(sequel is not None)
        if sequel:
            _set_words(self.sequel, f"Next lesson: {sequel.title[:_LONGEST_NEXT]} ▶")
        self.back.setEnabled(player.index > 0 or player.revealed or ended)
        self.forward.setEnabled(player.can_go_on)
        _set_words(self.forward, f"{self._next_move()} ▶")
        light(self.forward, theme, "accent" if step.then and not ended else None)
        light(self.sequel, theme, "accent")
        self._fit_text()

    def _next_move(self) -> str:
        step = self._player.step
        if step is None or step.then is None:
            return "Next"
        press = step.then.press  # one button's name would misname several
        return step.preset.setup.system.action(press[0]).label if len(press) == 1 else "Show"

    def _show_choices(self, question: Question | None) -> None:
        player, choices = self._player, question.choices if question else ()
        for index, made in enumerate(self.choices):
            made.setVisible(index < len(choices))
        if question is None:
            return
        for index, (made, choice) in enumerate(zip(self.choices, choices, strict=False)):
            mark, role = f"({chr(ord('A') + index)})", "accent" if index == player.prediction else None
            if player.revealed and (role or index == question.correct):
                mark, role = ("✔", "good") if index == question.correct else ("✘", "bad")
            _set_words(made, f"{mark} {choice}")
            describe(made, f"Choice {index + 1}", f"{choice}. Choose your prediction; the next click shows the answer")
            light(made, self._desk.theme, role)
        if not self.goal.text():
            self.goal.setText("Answer:" if player.revealed else "Predict:")


def _set_words(made: QPushButton, text: str) -> None:
    made.setText(text.replace("&", "&&"))
