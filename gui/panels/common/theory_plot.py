"""What the plots that show theory share."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QSizePolicy, QWidget

from engine.arrays import Floats
from gui.panels.common.base import PlotPanel
from gui.panels.common.symbols import SYMBOLS
from gui.panels.common.zooming import ZOOM_TIP
from gui.state.desk import Desk
from gui.widgets.buttons import describe, holder, row
from gui.widgets.lettering import Prose
from gui.widgets.theme import Theme

_ROOMY = (400, 270)  # pixels from which names fit beside what they name


def draw(item: Any, rows: Floats | None) -> None:
    """Give a curve or a set of dots its rows (x, y), or nothing."""
    x, y = np.empty((2, 0)) if rows is None or not np.isfinite(rows).any() else rows.T
    item.setData(x=x, y=y)


def add_marker(panel: PlotPanel, role: str) -> Any:
    """A setting that can be dragged: a TargetItem."""

    def style(item: Any, theme: Theme) -> None:
        item.scale = theme.px(14)
        item.setBrush(theme.color(role))
        item.setHoverBrush(theme.color(role))
        item.setPen(theme.color("screen"))
        item.setHoverPen(pg.mkPen(theme.color("text"), width=2))
        item.viewTransformChanged()

    marker = panel.styled(pg.TargetItem(symbol=SYMBOLS["setting"].shape), style)
    marker.setCursor(Qt.CursorShape.SizeAllCursor)
    return marker


class TheoryPlot(PlotPanel):
    """A plot with a line of text under it."""

    def __init__(self, desk: Desk, x_label: str, y_label: str, tip: str = ZOOM_TIP) -> None:
        super().__init__(desk, x_label, y_label)
        describe(self.view, self.title, tip)
        self.caption = Prose("", "dim")
        self.caption.setContentsMargins(6, 0, 4, 2)
        self.caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._foot_row = row((self.caption, 1), spacing=0)
        self.column.addWidget(holder(self._foot_row))

    def lead_caption(self, control: QWidget) -> None:
        """Put a control before the caption, as its subject. A narrow title bar has room for only one."""
        control.setStyleSheet("padding-top: 0; padding-bottom: 0;")
        self._foot_row.setContentsMargins(4, 0, 0, 2)
        self._foot_row.insertWidget(0, control)
        self.caption.setContentsMargins(6, 0, 0, 0)

    @property
    def roomy(self) -> bool:
        return self.width() >= self.desk.theme.px(_ROOMY[0]) and self.height() >= self.desk.theme.px(_ROOMY[1])
