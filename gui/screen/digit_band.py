"""The band above the graticule: each slave spike's z, its φ as a bracket, and a cross at each unanswered spike.

Only the newest acquisition gets digits, so that no sequence can be read which the signal did not produce.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QPainter, QPen

from engine.acquisition.settings import DIVISIONS_ACROSS
from engine.acquisition.snapshot import Snapshot
from engine.analysis.answers import answers_between
from gui.screen.face import Face
from gui.screen.ink import Polyline
from gui.widgets.theme import Theme

_DIGIT_ROW = 0.62  # of the band's height; the brackets have the rest
_DIGIT_WIDTH = 0.72  # of the type's size
_DIGIT_PITCH = 0.95  # the same with a space, or 1 and 0 would read as 10
_SMALLEST_TYPE = 9
_BRACKET_ROOM = 12  # between spikes, below which brackets and crosses would merge into a line
_LABEL = 84, 17  # the room for φ's value
_OLDER = "previous acquisition"
_OLDER_ROOM = 150
_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip


class DigitMark(NamedTuple):
    """An Answer in pixels."""

    x: float
    since: float
    digit: int
    phase: float
    crosses: tuple[float, ...]
    after_gap: bool  # it does not follow on from the digit to its left
    nudge: float  # to the right, to clear that digit


class DigitBand:
    def __init__(self, snapshot: Snapshot, face: Face, theme: Theme) -> None:
        self._grid, self._theme, self._named = face.grid.box, theme, face.band is not None
        # Without a band there is only the note, and it stands inside the graticule.
        self._box = face.band or QRectF(self._grid.left(), self._grid.top(), self._grid.width() - 5, theme.px(18))
        self.marks: list[DigitMark] = []
        self.note = ""  # at the right end
        self._type = round(self._box.height() * _DIGIT_ROW * 0.92)
        self.brackets = True
        frame, scope, found = snapshot.frame, snapshot.setup.scope, snapshot.statistics
        if frame is None or not frame.strokes or scope.display != "yt":
            return
        if frame.older and self._box.right() - face.grid.x(float(frame.older[0].x[0])) > theme.px(_OLDER_ROOM):
            self.note = _OLDER
        if face.band is None or len(found.trains) < 2:
            return
        pixels = self._box.width() / scope.window
        # By the spikes' usual spacing and not by this frame's, so that digits never come and go between frames.
        spacing = pixels * min((train.period for train in found.trains if train.period > 0), default=scope.window)
        self.brackets = spacing >= theme.px(_BRACKET_ROOM)
        self._type = min(self._type, round(spacing / _DIGIT_PITCH))
        if self._type < _SMALLEST_TYPE:
            self.note = "too close to show: turn Time/div down" if found.symbol_count else ""
            return
        ends = max(float(frame.strokes[0].x[0]), 0), min(float(frame.strokes[-1].x[-1]), DIVISIONS_ACROSS)
        start, end = (frame.left + across * scope.time_per_div for across in ends)
        taken = -math.inf
        for answer in answers_between(found, start, end):
            x, since, *crosses = (
                self._box.left() + (time - frame.left) * pixels
                for time in (answer.time, answer.reference, *answer.unanswered)
            )
            half = _DIGIT_WIDTH * self._type * len(str(answer.digit)) / 2
            nudge = max(taken + half - x, 0.0)
            taken = x + nudge + half
            after_gap = bool(self.marks) and not answer.chained
            self.marks.append(DigitMark(x, since, answer.digit, answer.phase, tuple(crosses), after_gap, nudge))

    @property
    def digits(self) -> list[DigitMark]:
        """The marks whose digit is written."""
        return [mark for mark in self.marks if mark.x <= self._box.right()]

    @property
    def _labelled(self) -> DigitMark | None:
        """The first whole bracket, which stays put for a whole acquisition."""
        return next((mark for mark in self.digits if mark.since >= self._box.left()), None) if self.brackets else None

    def changed_since(self, last: "DigitBand") -> list[float]:
        """Places across, between which lies all that differs."""
        left, right = self._box.left(), self._box.right()
        if (self._type, self.brackets) != (last._type, last.brackets):
            return [left, right]
        places = [right - self._theme.px(2 * _OLDER_ROOM), right] if self.note != last.note else []
        for mark in set(self.marks) ^ set(last.marks):
            label = self._theme.px(_LABEL[0]) if mark in (self._labelled, last._labelled) else 0
            places += [left if mark.after_gap else max(mark.since - label, left), mark.x + mark.nudge + label]
        return [min(place, right) for place in places]

    def paint_names(self, painter: QPainter) -> None:
        """They never change, so they are drawn with the graticule."""
        if not self._named:
            return
        theme, (upper, lower) = self._theme, self._rows()
        painter.setPen(theme.color("dim"))
        for name, row in (("z", upper.translated(0, -theme.px(3))), ("φ", lower.translated(0, -theme.px(1)))):
            font = theme.font(bold=True)
            font.setPixelSize(min(theme.px(15), round(1.05 * row.height())))
            painter.setFont(font)
            painter.drawText(QRectF(row.left() - theme.px(26), row.top(), theme.px(16), row.height()), _CENTRED, name)

    def _rows(self) -> tuple[QRectF, QRectF]:
        split = round(self._box.height() * _DIGIT_ROW)
        return self._box.adjusted(0, 0, 0, split - self._box.height()), self._box.adjusted(0, split, 0, 0)

    def paint(self, painter: QPainter, curves: Sequence[Polyline], exposed: QRectF) -> None:
        theme, (upper, lower) = self._theme, self._rows()
        if self.note:
            painter.setFont(theme.font(0.9))
            painter.setPen(theme.color("dim"))
            painter.drawText(self._box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, self.note)
        font = theme.font(bold=True)
        font.setPixelSize(max(self._type, 1))
        painter.setFont(font)
        reach, before = 2 * self._type, self._box.left()
        for mark in self.marks:
            if mark.after_gap:
                middle = (before + mark.x) / 2
                painter.setPen(QPen(theme.color("text"), theme.px(1.5)))
                painter.drawLines(*(QLineF(x, upper.top() + 2, x, upper.bottom()) for x in (middle - 2, middle + 2)))
            before = mark.x
            if mark.x + mark.nudge + reach < exposed.left() or min(mark.since, mark.x) - reach > exposed.right():
                continue
            painter.setPen(QPen(theme.digit(mark.digit), theme.scale * 1.4))
            if mark.x <= self._box.right():
                place = QRectF(mark.x + mark.nudge - reach, upper.top(), 2 * reach, upper.height())
                painter.drawText(place, _CENTRED, str(mark.digit))
            if self.brackets:
                self._paint_bracket(painter, mark, lower)
        if labelled := self._labelled:
            self._paint_value(painter, labelled, curves)

    def _paint_bracket(self, painter: QPainter, mark: DigitMark, row: QRectF) -> None:
        y, arm = row.top() + 0.4 * row.height(), 0.3 * row.height()
        lines = [QLineF(max(mark.since, row.left()), y, min(mark.x, row.right()), y)]
        lines += [QLineF(x, y, x, row.bottom()) for x in (mark.since, mark.x) if row.left() <= x <= row.right()]
        painter.drawLines(*lines)
        if mark.crosses:
            painter.setPen(QPen(self._theme.channel(0), self._theme.scale * 2))
            painter.drawLines(*(QLineF(x - arm, y - up, x + arm, y + up) for x in mark.crosses for up in (arm, -arm)))

    def _paint_value(self, painter: QPainter, mark: DigitMark, curves: Sequence[Polyline]) -> None:
        """Lines down to the two peaks, and the value beside them if the spikes leave room."""
        theme, top, tips = self._theme, self._grid.top(), []
        painter.setPen(QPen(theme.digit(mark.digit), theme.scale, Qt.PenStyle.DotLine))
        for channel, x in enumerate((mark.since, mark.x)):
            for curve in curves:
                if curve.channel == channel and curve.x[0] <= x <= curve.x[-1]:
                    tips.append(min(max(float(np.interp(x, curve.x, curve.y)), top), self._grid.bottom()))
                    painter.drawLine(QLineF(x, top, x, tips[-1]))
        width, height = map(theme.px, _LABEL)
        if tips and min(tips) - top >= height:
            left = mark.x + 3 if mark.x + width < self._grid.right() else max(mark.since - width, self._grid.left())
            painter.setFont(theme.font(bold=True))
            text = f"φ = {min(mark.phase, mark.digit + 0.999):.3f}"  # never rounded up to another digit
            painter.drawText(QRectF(left, top + 1, width, height), Qt.AlignmentFlag.AlignVCenter, text)
