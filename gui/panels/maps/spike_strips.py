"""When each of the coupled maps is above its threshold: the paper's binary variables z₁ and z₂."""

import math

from PyQt6.QtCore import QPoint, QRectF
from PyQt6.QtGui import QPainter, QPaintEvent

from engine.acquisition.snapshot import Snapshot
from engine.analysis.statistics import Statistics
from engine.units import ceil_125
from gui.panels.common.base import Panel
from gui.screen.display import Display
from gui.state.desk import Desk
from gui.widgets.lettering import draw_fitted

_FEWEST_STEPS = 20
_LEAST_PIXELS = 2  # a step


class SpikeStripsPanel(Panel):
    title = "Spike strips"
    guide = (
        "A bar stands for each step in which a cell is above its threshold, and the newest is at the right. Within a "
        "burst the cells take turns: neither fires twice running."
    )
    place = "strip"
    refresh_seconds = 0.05

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.setMinimumHeight(30)
        self._statistics = Statistics()
        self._window = 0.0
        self._newest: float | None = None  # the last step of a rolling trace, which the statistics may trail

    def refresh(self, snapshot: Snapshot) -> None:
        scope, frame = snapshot.setup.scope, snapshot.frame
        newest = frame.left + scope.window if frame and scope.trigger.mode == "roll" else None
        if snapshot.statistics is not self._statistics or (scope.window, newest) != (self._window, self._newest):
            self._statistics, self._window, self._newest = snapshot.statistics, scope.window, newest
            self.update()

    def _graticule(self) -> tuple[float, float]:
        """Its left and right edge, so that a strip under the screen lines up with a rolling trace; or else our own."""
        px, window = self.desk.theme.px, self.window()
        if window and (display := window.findChild(Display)):
            box = display.grid.box.translated(self.mapFromGlobal(display.mapToGlobal(QPoint())).x(), 0)
            if 0 <= self.width() - box.right() < px(90) and box.left() < px(90):
                return box.left(), box.right()
        return px(48), self.width() - px(18)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, statistics = self.desk.theme, self._statistics
        painter = QPainter(self)
        start, right = self._graticule()
        numbered = self.height() >= theme.px(90)
        left, span, height = theme.px(48), right - start, (self.height() - theme.px(18) * numbered) / 2
        steps = int(min(max(self._window, _FEWEST_STEPS), max(span // _LEAST_PIXELS, 1)))
        pitch = span / steps
        ends = [statistics.symbol_times, *(train.times for train in statistics.trains)]
        now = max((float(times[-1]) for times in ends if len(times)), default=0.0)
        now = now if self._newest is None else self._newest
        for ago in range(0, int((right - left) / pitch), math.ceil(ceil_125(theme.px(90) / pitch))) if numbered else ():
            place = QRectF(right - ago * pitch - theme.px(45), 2 * height, theme.px(90), theme.px(18))
            draw_fitted(painter, place, f"−{ago} steps" if ago else "now", theme.font(0.9), theme.color("dim"))
        for cell in range(2):
            top, color = cell * height + 3, theme.channel(cell)
            draw_fitted(painter, QRectF(0, cell * height, left, height), f"cell {cell + 1}", theme.font(), color)
            painter.fillRect(QRectF(left, top + height - 6, right - left, 1), theme.channel(cell, 0.45))
            for train in statistics.trains[cell : cell + 1]:
                for time in train.times[(train.times > now + 1 - (right - left) / pitch) & (train.times <= now)]:
                    painter.fillRect(QRectF(right - (now - time + 1) * pitch, top, pitch, height - 5), color)
