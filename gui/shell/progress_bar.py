"""A band that shows a long job's progress, and cancels it."""

from collections.abc import Callable
from typing import TypeVar

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QProgressBar, QSizePolicy, QWidget

from gui.state.background import Background, Task
from gui.state.desk import Desk
from gui.widgets.buttons import button, describe, label, row

T = TypeVar("T")

_STEPS = 200
_QUIET_MILLISECONDS = 250  # a job that is done sooner never moves the layout


class ProgressBar(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self._background = Background(self)
        self._title = label()
        self._title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.meter = describe(QProgressBar(), "Progress", "How much of the file is done")
        self.meter.setRange(0, _STEPS)
        self.meter.setTextVisible(False)
        cancel = button("Cancel", "Stop, and leave everything as it was", self._cancel)
        self.setLayout(row((self._title, 1), (self.meter, 2), cancel, spacing=10, margins=(8, 2, 6, 2)))
        self._delay = QTimer(self)
        self._delay.setSingleShot(True)
        self._delay.timeout.connect(self.show)

    @property
    def busy(self) -> bool:
        return self._background.busy

    def run(self, title: str, work: Callable[[Task], T], done: Callable[[T], object]) -> None:
        """In place of any job before. `work` reports the fraction done."""

        def finished(result: T) -> None:
            self._put_away()
            with self._desk.telling_errors():
                done(result)

        self._title.setText(title)
        self.meter.setValue(0)
        self._delay.start(_QUIET_MILLISECONDS)
        self._background.run(
            work, finished, progress=self._advance, refused=self._desk.warn, failed=lambda _: self._put_away()
        )

    def _advance(self, fraction: float) -> None:
        self.meter.setValue(round(fraction * _STEPS))

    def _cancel(self) -> None:
        self._background.cancel()
        self._put_away()
        self._desk.say("Cancelled.")

    def _put_away(self) -> None:
        self._delay.stop()
        self.hide()
