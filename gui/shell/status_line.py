"""The line at the foot of the window: errors, warnings and hints, and never a dialog."""

import time

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QLabel, QSizePolicy

from engine import jit
from engine.theory.advice import explain_silence
from gui.state.desk import Desk
from gui.state.following import Following
from gui.widgets.buttons import describe, set_text
from gui.widgets.key_names import with_native_keys
from gui.widgets.lettering import subscripted

_SHOWN_SECONDS = {"text": 6.0, "bad": 15.0}
_LETTERS_PER_SECOND = 12  # a long message stays longer


class StatusLine(QLabel):
    """The latest message comes first, then the source's own, then why the master is silent, then the preset's gist."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.message, self._role = "", "text"
        self._said = ("", "text")
        self._said_until = 0.0
        self._refusal = False  # what was said refused an input, and is outdated by the next that is taken
        self._fault = ""
        self._advice: Following[str] = Following(self, self.update, grace=0)
        self.setTextFormat(Qt.TextFormat.RichText)
        self.setContentsMargins(8, 2, 8, 3)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.NoTextInteraction)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        desk.said.connect(self._say)
        desk.refused.connect(self._note_refusal)
        desk.accepted.connect(self._withdraw_refusal)
        desk.preset_loaded.connect(self._forget)
        desk.ticked.connect(self._refresh)
        self._refresh()

    def _say(self, text: str, role: str) -> None:
        self._said = " ".join(text.split()), role
        self._said_until = time.monotonic() + max(_SHOWN_SECONDS[role], len(text) / _LETTERS_PER_SECOND)
        self._refusal = False
        self._refresh()

    def _note_refusal(self) -> None:
        self._refusal = True

    def _withdraw_refusal(self) -> None:
        if self._refusal:
            self._refusal = False
            self._forget()
            self._refresh()

    def _forget(self) -> None:
        self._said_until = 0.0

    def _refresh(self) -> None:
        if (fault := self._desk.snapshot.status.message) != self._fault:
            self._fault = fault
            if fault and self._said[1] != "bad":  # news from the source is not kept waiting by small talk
                self._forget()
        text, role = self._most_pressing()
        if (text, role) != (self.message, self._role):
            self.message, self._role = text, role
            describe(self, "Status", text)
            self._fit()

    def _fit(self) -> None:
        fitting = self.fontMetrics().elidedText(self.message, Qt.TextElideMode.ElideRight, self.width() - 20)
        set_text(self, subscripted(fitting), self._role)  # which escapes all markup

    def sizeHint(self) -> QSize:
        """Of one height with or without a subscript, so that a message never moves the screen."""
        return QSize(0, self.fontMetrics().height() + 7)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._fit()

    def _most_pressing(self) -> tuple[str, str]:
        snapshot = self._desk.snapshot
        if time.monotonic() < self._said_until:
            return self._said
        if snapshot.status.message:
            return snapshot.status.message, "bad" if snapshot.status.state == "lost" else "warn"
        if jit.compiling():
            return "Compiling. Each part is compiled once, when it is first used.", "dim"
        if advice := self._silence():
            trains = snapshot.statistics.trains
            if snapshot.setup.values != self._desk.loaded.setup.values or all(train.silent for train in trains):
                return advice, "warn"  # otherwise the preset means its master to rest, and says so itself
        if snapshot.info.kind != "sim":
            return snapshot.info.identity, "dim"
        if snapshot.setup.values == self._desk.loaded.setup.values:
            return self._desk.loaded.description or self._desk.loaded.title, "dim"
        return with_native_keys(
            "Double-click a knob to return it to the preset. Ctrl+Z undoes. F1 lists the keys."
        ), "dim"

    def _silence(self) -> str:
        snapshot = self._desk.snapshot
        trains, system, values = snapshot.statistics.trains, snapshot.setup.system, snapshot.setup.values
        if not trains or not trains[0].silent:
            return ""
        if snapshot.info.kind == "real":
            return "No spikes on CH1. Check the probe, then load the master's initial condition or raise its E1."
        if snapshot.info.kind == "file":
            return ""
        self._advice.follow(values, lambda _: explain_silence(system, values))
        return self._advice.result or self._advice.problem
