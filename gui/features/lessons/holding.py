"""Stops a rolling trace before what a button did has left the screen, and runs it on at the next move."""

from PyQt6.QtCore import QObject

from engine.models.declaration import Values
from gui.state.desk import Desk

_DIVISIONS_BEFORE = 1.5  # of the trace before the press that stay on screen


class Holder(QObject):
    def __init__(self, desk: Desk, parent: QObject) -> None:
        super().__init__(parent)
        self._desk = desk
        self._run: int | None = None  # the one that is watched
        self._left: float | None = None  # the time that is to stand at the left edge
        self._values: Values = {}
        self._stopping = False
        desk.acted.connect(self._note_press)
        desk.ticked.connect(self._watch)

    @property
    def waiting(self) -> bool:
        """What a button did is still rolling across the screen."""
        return self._left is not None

    def watch(self, on: bool) -> None:
        """Leaves a held picture as it is."""
        self._run, self._left = self._desk.snapshot.run if on else None, None

    def release(self) -> None:
        if self._desk.held:
            self._desk.held = self._stopping = False
            self._desk.do(lambda: self._desk.bench.set_running(True))

    def _note_press(self) -> None:
        snapshot, scope = self._desk.snapshot, self._desk.setup.scope
        self.release()
        if snapshot.run == self._run and snapshot.frame and scope.trigger.mode == "roll":
            self._left = snapshot.frame.left + scope.window - _DIVISIONS_BEFORE * scope.time_per_div

    def _watch(self) -> None:
        desk, snapshot = self._desk, self._desk.snapshot
        frame = snapshot.frame
        if snapshot.run != self._run or desk.setup.scope.trigger.mode != "roll":
            self._left, self._stopping = None, False
        if self._stopping and not snapshot.running:
            if frame and self._left is not None:  # on a busy machine the stop comes late
                desk.bench.pan((self._left - frame.left) / desk.setup.scope.time_per_div)
            self._stopping, self._left = False, None
        elif desk.held and not self._stopping:
            if snapshot.running or desk.values != self._values:
                self.release()
        elif frame and self._left is not None and frame.left >= self._left and not self._stopping:
            desk.held, self._stopping, self._values = True, True, desk.values
            desk.do(lambda: desk.bench.set_running(False))
            desk.say("The scope has stopped to keep the result on screen. Space, a knob or a button runs it on.")
