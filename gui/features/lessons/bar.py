"""The band that shows a lesson's step, in type that reads from the back of a room."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame, QHBoxLayout, QSizePolicy, QVBoxLayout

from gui.features.lessons.player import Player
from gui.state.desk import Desk
from gui.widgets.buttons import button, describe, label, row, set_role


class LessonBar(QFrame):
    def __init__(self, desk: Desk, player: Player) -> None:
        super().__init__()
        self._desk, self._player = desk, player
        self.setObjectName("section")
        self.setAccessibleName("Lesson")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.title, self.goal, self.text, self.count = label(), label(), label(), label("", "dim")
        self.text.setWordWrap(True)
        self.text.setAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop)
        self.count.setAlignment(Qt.AlignmentFlag.AlignCenter)
        for line in (self.title, self.goal):
            line.setMinimumWidth(1)  # a long title must not widen the window
        self.back = button("◀", "The step before (PageUp)", player.previous)
        self.forward = button("▶", "The next step (PageDown)", player.next)
        self.again = button("Again", "Set the bench up for this step once more", player.again)
        self.answer = button("Show me", "Make the moves that reach the goal", player.show_answer)
        leave = button("✕", "Leave the lesson; the bench stays as it is", player.leave)
        for control, name in ((self.back, "Previous step"), (self.forward, "Next step"), (leave, "Leave the lesson")):
            describe(control, name, control.accessibleDescription())
        words = QVBoxLayout()
        words.setSpacing(0)
        words.addLayout(row(self.title, None, self.goal, spacing=16))
        words.addWidget(self.text, 1)
        controls = QVBoxLayout()
        controls.setSpacing(4)
        controls.addLayout(row(self.back, self.count, self.forward))
        controls.addLayout(row(self.answer, self.again, leave))
        layout = QHBoxLayout(self)
        layout.setContentsMargins(12, 3, 8, 3)
        layout.setSpacing(16)
        layout.addLayout(words, 1)
        layout.addLayout(controls)
        player.changed.connect(self._mirror)
        desk.theme_changed.connect(self._restyle)
        self._restyle()

    def _restyle(self) -> None:
        theme = self._desk.theme
        size = f"font-size: {theme.px(17)}px;"
        self.title.setStyleSheet(f"{size} font-weight: bold; color: {theme.color('accent').name()}")
        self.goal.setStyleSheet(f"{size} font-weight: bold")
        self.text.setStyleSheet(size)
        # Room for two lines always, so that the screen does not jump from step to step.
        self.text.setMinimumHeight(theme.px(42))

    def _mirror(self) -> None:
        player = self._player
        lesson, step = player.lesson, player.step
        self.setVisible(lesson is not None)
        if lesson is None or step is None:
            return
        goal = step.goal
        self.title.setText(step.title or lesson.title)
        self.text.setText(step.text)
        self.count.setText(f"{player.index + 1} of {len(lesson.steps)}")
        self.goal.setText(f"{'✔ Done' if player.reached else 'Goal'}: {goal.text}" if goal else "")
        set_role(self.goal, "good" if player.reached else "warn")
        self.answer.setEnabled(goal is not None and goal.has_answer)
        self.back.setEnabled(player.index > 0)
        self.forward.setEnabled(player.index + 1 < len(lesson.steps))
