"""The names of what a plot draws. It stands beside the plot's area, so it hides no data."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import QPointF, QRectF, QSizeF, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPen, QStaticText
from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol

from gui.widgets.lettering import static_text
from gui.widgets.theme import Theme

_TYPE = 0.88  # of ordinary type
_SWATCH, _BAR, _GAP = 18, 110, 9  # pixels, in the smallest window


@dataclass(eq=False)
class LegendEntry:
    """Change `name` at any time; an empty name hides the entry. A small plot shows `brief`, if there is one."""

    name: str
    item: Any = None
    color: Callable[[Theme], QColor] | None = None
    brief: str | None = None
    bar: tuple[str, QImage] | None = None  # a scale of colours before the name, after the words for its low end

    @property
    def showing(self) -> bool:
        item = self.item
        if not self.name or (item is not None and not item.isVisible()):
            return False
        if isinstance(item, pg.PlotCurveItem):
            return item.xData is not None and len(item.xData) > 0
        return len(item.data) > 0 if isinstance(item, pg.ScatterPlotItem) else True


class Legend(pg.GraphicsObject):  # type: ignore[misc]
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.theme = theme
        self.entries: list[LegendEntry] = []
        self._placed: list[tuple[LegendEntry, QStaticText, QRectF]] = []
        self._size = QSizeF()

    def add(
        self, name: str, item: Any = None, color: Callable[[Theme], QColor] | None = None, *, brief: str | None = None
    ) -> LegendEntry:
        """Name a curve or a set of dots, for as long as it is visible and has data.

        With `color` the swatch is a patch of that colour, which suits any other item. With neither, it is words alone.
        """
        self.entries.append(entry := LegendEntry(name, item, color, brief))
        return entry

    @property
    def names(self) -> list[str]:
        """Of the entries that apply now."""
        return [entry.name for entry in self.entries if entry.showing]

    def arrange(self, width: float, *, brief: bool = False) -> QSizeF:
        """Fill lines of this width, or with 0 put each entry on a line of its own, and return the size taken."""
        px, font = self.theme.px, self.theme.font(_TYPE)
        pitch = px(16 if width else 18)
        self._placed, x, y = [], 0.0, 0.0
        for entry in (entry for entry in self.entries if entry.showing):
            if not (name := entry.brief if brief and entry.brief is not None else entry.name):
                continue
            text = static_text(name, font)
            length = text.size().width() + (0 if entry.item is None and entry.color is None else px(_SWATCH))
            length += static_text(entry.bar[0], font).size().width() + px(_BAR + _GAP) if entry.bar else 0
            if x and x + length > width:
                x, y = 0.0, y + pitch
            self._placed.append((entry, text, QRectF(x, y, length, pitch)))
            x += length + px(_GAP)
        self.prepareGeometryChange()
        self._size = QSizeF(max((box.right() for *_, box in self._placed), default=0), y + pitch if x else 0)
        self.update()
        return self._size

    def boundingRect(self) -> QRectF:
        return QRectF(QPointF(), self._size).adjusted(-2, -2, 2, 2)

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(self.theme.font(_TYPE))
        for entry, text, box in self._placed:
            self._draw_swatch(painter, entry, QRectF(box.left(), box.top(), self.theme.px(_SWATCH - 4), box.height()))
            painter.setPen(self.theme.color("text"))
            corner = QPointF(box.right() - text.size().width(), box.center().y() - text.size().height() / 2)
            painter.drawStaticText(corner, text)
            if entry.bar:
                bar, gap = self.theme.px(_BAR), self.theme.px(_GAP) / 2
                painter.drawStaticText(QPointF(box.left(), corner.y()), static_text(entry.bar[0], painter.font()))
                painter.drawImage(QRectF(corner.x() - bar - gap, box.top() + 2, bar, box.height() - 4), entry.bar[1])

    def _draw_swatch(self, painter: QPainter, entry: LegendEntry, box: QRectF) -> None:
        item, middle, side = entry.item, box.center(), self.theme.px(10)
        if entry.color:
            painter.fillRect(QRectF(middle.x() - side / 2, middle.y() - side / 2, side, side), entry.color(self.theme))
        elif isinstance(item, pg.ScatterPlotItem):
            painter.save()
            painter.translate(middle)
            size = min(item.opts["size"], self.theme.px(12))
            drawSymbol(painter, item.opts["symbol"], size, item.opts["pen"], pg.mkBrush(item.opts["brush"]))
            painter.restore()
        elif isinstance(item, pg.InfiniteLine):
            painter.fillRect(QRectF(middle.x() - side / 10, box.top(), side / 5, box.height()), item.pen.color())
        elif item is not None:
            pen = QPen(item.opts["pen"])
            pen.setWidthF(max(pen.widthF(), 1.5))
            pen.setCapStyle(Qt.PenCapStyle.FlatCap)
            if pen.style() != Qt.PenStyle.SolidLine:
                pen.setDashPattern([box.width() / 5 / pen.widthF()] * 2)
            painter.setPen(pen)
            painter.drawLine(QPointF(box.left(), middle.y()), QPointF(box.right(), middle.y()))
