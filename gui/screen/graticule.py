"""The 10 × 8 grid, and the way between divisions and pixels."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QPainter, QPen

from engine.acquisition.settings import DIVISIONS_ACROSS, DIVISIONS_UP
from engine.arrays import Floats
from gui.widgets.theme import Theme

N = TypeVar("N", float, Floats)
TOP = DIVISIONS_UP / 2
_TICKS_PER_DIVISION = 5
_LEAST_TICKED = 160  # pixels of height; in less, the ticks would merge into a bar


@dataclass(frozen=True)
class Graticule:
    """Divisions count across from the left edge, and up from the centre line."""

    box: QRectF

    def x(self, across: N) -> N:
        return self.box.left() + across * (self.box.width() / DIVISIONS_ACROSS)

    def y(self, up: N) -> N:
        return self.box.center().y() - up * (self.box.height() / DIVISIONS_UP)

    def across(self, point: QPointF) -> float:
        return (point.x() - self.box.left()) / self.box.width() * DIVISIONS_ACROSS

    def up(self, point: QPointF) -> float:
        return (self.box.center().y() - point.y()) / self.box.height() * DIVISIONS_UP

    def upright(self, across: float) -> QLineF:
        return QLineF(self.x(across), self.box.top(), self.x(across), self.box.bottom())

    def level(self, up: float) -> QLineF:
        return QLineF(self.box.left(), self.y(up), self.box.right(), self.y(up))

    def paint(self, painter: QPainter, theme: Theme) -> None:
        painter.setPen(QPen(theme.color("grid"), 1))
        for across in range(1, DIVISIONS_ACROSS):
            painter.drawLine(self.upright(across))
        for up in np.arange(1 - TOP, TOP):
            painter.drawLine(self.level(float(up)))
        painter.setPen(QPen(theme.color("edge"), 1))
        centre, reach = self.box.center(), theme.px(3)
        for x in self.x(np.linspace(0, DIVISIONS_ACROSS, DIVISIONS_ACROSS * _TICKS_PER_DIVISION + 1)):
            painter.drawLine(QLineF(x, centre.y() - reach, x, centre.y() + reach))
        ticks = _TICKS_PER_DIVISION if self.box.height() >= _LEAST_TICKED else 1
        for y in self.y(np.linspace(-TOP, TOP, DIVISIONS_UP * ticks + 1)):
            painter.drawLine(QLineF(centre.x() - reach, y, centre.x() + reach, y))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(self.box)
