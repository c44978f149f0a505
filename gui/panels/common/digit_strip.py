"""The latest symbols in a row, the newest at the right."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from engine.analysis.statistics import Statistics
from gui.panels.common.counting import Canvas, draw_chip
from gui.state.desk import Desk
from gui.widgets.theme import Theme

_MOST = 200
_TALLEST = 64  # pixels, in the smallest window
_DIGITS_TIP = "z: how many master spikes went unanswered before each slave spike. A thin bar marks a gap in the samples"
_SYMBOLS_TIP = "One symbol a step: 0 at rest, 1 while cell 1 fires, 2 while cell 2 fires"


class DigitStrip(Canvas):
    def __init__(self, desk: Desk, name: str) -> None:
        super().__init__(desk, name, _SYMBOLS_TIP if desk.system.discrete else _DIGITS_TIP)
        self.digits: list[int] = []
        self._chained: list[bool] = []

    def show_digits(self, statistics: Statistics, note: str) -> None:
        """`note` is shown while there are none."""
        latest = statistics.symbols[-_MOST:].tolist(), statistics.chained[-_MOST:].tolist()
        if latest != (self.digits, self._chained):
            self.digits, self._chained = latest
            self.setAccessibleDescription(" ".join(map(str, self.digits[-20:])))
            self.update()
        self.show_note("" if self.digits else note)

    def draw(self, painter: QPainter, box: QRectF, theme: Theme) -> None:
        height = min(box.height(), theme.px(_TALLEST))
        top, right, space = round(box.center().y() - height / 2), box.right(), max(round(height / 16), 1)
        for digit, chained in zip(self.digits[::-1], self._chained[::-1], strict=True):
            text = str(digit)
            width = round(height * (0.22 + 0.46 * len(text)))
            if right - width < box.left():
                break
            # A map rests most of the time, and its bursts are what should catch the eye.
            resting = digit == 0 and self.desk.system.discrete
            draw_chip(painter, QRectF(right - width, top, width, height), text, digit, theme, faint=resting)
            right -= width + space
            if not chained:
                painter.fillRect(QRectF(right - 3 * space, top, space, height), theme.color("dim"))
                right -= 6 * space
