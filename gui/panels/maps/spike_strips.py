"""When each of the coupled maps is above its threshold: the paper's binary variables z₁ and z₂."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter, QPaintEvent

from engine.acquisition.snapshot import Snapshot
from engine.analysis.statistics import Statistics
from gui.panels.common.base import Panel
from gui.state.desk import Desk
from gui.widgets.buttons import describe
from gui.widgets.lettering import draw_fitted

_FEWEST_STEPS = 20
_LEAST_PIXELS = 2  # a step


class SpikeStripsPanel(Panel):
    title = "Spike strips"
    place = "strip"
    refresh_seconds = 0.05

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        describe(
            self, self.title, "A bar for each step in which a cell is above its threshold. The newest is at the right."
        )
        self.setMinimumHeight(30)
        self._statistics = Statistics()
        self._window = 0.0

    def refresh(self, snapshot: Snapshot) -> None:
        if snapshot.statistics is not self._statistics or snapshot.setup.scope.window != self._window:
            self._statistics, self._window = snapshot.statistics, snapshot.setup.scope.window
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, statistics = self.desk.theme, self._statistics
        painter = QPainter(self)
        painter.fillRect(self.rect(), theme.color("screen"))
        left, right, height = theme.px(48), self.width() - theme.px(18), self.height() / 2
        span = self.width() - theme.px(6)  # the graticule's width, so that a docked strip lines up with a rolling trace
        steps = int(min(max(self._window, _FEWEST_STEPS), max(span // _LEAST_PIXELS, 1)))
        pitch = span / steps
        ends = [statistics.symbol_times, *(train.times for train in statistics.trains)]
        now = max((float(times[-1]) for times in ends if len(times)), default=0.0)
        for cell in range(2):
            top, color = cell * height + 3, theme.channel(cell)
            draw_fitted(painter, QRectF(0, cell * height, left, height), f"cell {cell + 1}", theme.font(), color)
            painter.fillRect(QRectF(left, top + height - 6, right - left, 1), theme.channel(cell, 0.45))
            for train in statistics.trains[cell : cell + 1]:
                for time in train.times[train.times > now + 1 - (right - left) / pitch]:
                    painter.fillRect(QRectF(right - (now - time + 1) * pitch, top, pitch, height - 5), color)
