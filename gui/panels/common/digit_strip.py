"""The latest symbols in a row, the newest at the right. With height to spare, earlier ones fill rows above."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from engine.analysis.statistics import Statistics
from engine.analysis.steady import transient_length
from engine.analysis.verdict import died_out
from gui.panels.common.counting import Canvas, draw_chip
from gui.state.desk import Desk
from gui.widgets.lettering import draw_fitted
from gui.widgets.theme import Theme

_MOST = 200
_TALLEST = 64  # pixels, in the smallest window
_ROOMY = 130  # the height from which there are several rows, under a key
_DIGITS_KEY = "z: the master spikes unanswered before each slave spike"
_DIGITS_TIP = f"{_DIGITS_KEY}. A thin bar marks a gap in the samples"
_SYMBOLS_TIP = "One symbol a step: 0 at rest, 1 while cell 1 fires, 2 while cell 2 fires"


class DigitStrip(Canvas):
    def __init__(self, desk: Desk, name: str) -> None:
        super().__init__(desk, name, _SYMBOLS_TIP if desk.system.discrete else _DIGITS_TIP)
        self.digits: list[int] = []
        self.transient = 0  # how many of them came before the steady state
        self._chained: list[bool] = []
        self._revision: int | None = None

    def show_digits(self, statistics: Statistics, note: str) -> None:
        """`note` is shown while there are none."""
        if statistics.revision != self._revision:
            self._revision = statistics.revision
            digits, chained = statistics.symbols[-_MOST:].tolist(), statistics.chained[-_MOST:].tolist()
            steady = 0 if died_out(statistics) else len(statistics.symbols) - transient_length(statistics)
            latest = digits, chained, max(len(digits) - steady, 0)
            if latest != (self.digits, self._chained, self.transient):
                self.digits, self._chained, self.transient = latest
                self.setAccessibleDescription(" ".join(map(str, self.digits[-20:])))
                self.update()
        self.show_note("" if self.digits else note)

    def draw(self, painter: QPainter, box: QRectF, theme: Theme) -> None:
        height = min(box.height(), theme.px(_TALLEST))
        if box.height() >= theme.px(_ROOMY):
            key = _SYMBOLS_TIP if self.desk.system.discrete else _DIGITS_KEY
            line = QRectF(box.left(), box.top(), box.width(), theme.px(18))
            draw_fitted(painter, line, key, theme.font(0.9), theme.color("text"))
            box = box.adjusted(0, line.height(), 0, 0)
            height = min(height, round(box.height() / 3.5))
        space = max(round(height / 16), 1)
        pitch = height + 3 * space
        rows_above = int((box.height() - height) // pitch)
        top, right = round(box.center().y() + (rows_above * pitch - height) / 2), box.right()
        for index in reversed(range(len(self.digits))):
            digit = self.digits[index]
            width = round(height * (0.22 + 0.46 * len(str(digit))))
            ending = ", then silence" if index == len(self.digits) - 1 else ""
            word = f"← transient{ending}" if index == self.transient - 1 else ""
            room = min(theme.px(7.5 * len(word)), box.width() / 2)
            if right - room - width < box.left():
                if not rows_above:
                    break
                rows_above, top, right = rows_above - 1, round(top - pitch), box.right()
            if word:
                right -= room
                draw_fitted(painter, QRectF(right + 2, top, room - 4, height), word, theme.font(), theme.color("warn"))
            # A map rests most of the time, and its bursts are what should catch the eye.
            faint = index < self.transient or (digit == 0 and self.desk.system.discrete)
            draw_chip(painter, QRectF(right - width, top, width, height), str(digit), digit, theme, faint=faint)
            right -= width + space
            if not self._chained[index]:
                painter.fillRect(QRectF(right - 3 * space, top, space, height), theme.color("dim"))
                right -= 6 * space
