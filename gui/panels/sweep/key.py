"""The band above a diagram that says what its colours mean, so that it never covers the data."""

import pyqtgraph as pg
from PyQt6.QtCore import QRect, Qt
from PyQt6.QtGui import QColor, QFontMetrics, QImage, QPainter, QPaintEvent, QPen, QResizeEvent
from PyQt6.QtWidgets import QWidget
from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol

from engine.sweep.picture import DiagramPicture, KeyEntry
from engine.units import format_quantity
from gui.widgets.theme import Theme

BENCH_SYMBOL = "star"  # for a real circuit's points; a hollow circle means unstable
_BAR, _SAMPLE, _GAP = 110, 20, 6  # pixels


def ink_color(theme: Theme, ink: int | None) -> QColor:
    return theme.color("dim") if ink is None else theme.digit(ink)


class Key(QWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.setAccessibleName("Key to the diagram")
        self._theme = theme
        self.entries: list[KeyEntry] = []
        self._bar: tuple[str, QImage, str] | None = None
        self.stars = self.caveat = ""  # the name of a real circuit's points, and a remark at the end
        self.knob_line = ""  # the name of the line where the knobs stand, if there is one
        self._fit()

    def show_key(self, theme: Theme, picture: DiagramPicture | None, title: str, unit: str) -> None:
        """`title` and `unit` are the colour bar's."""
        self._theme, self.entries, self._bar = theme, picture.key if picture else [], None
        if picture and picture.colour_bar:
            low, high, colours = picture.colour_bar
            strip = QImage(colours.tobytes(), len(colours), 1, QImage.Format.Format_RGB888).copy()
            self._bar = f"{title}:  {format_quantity(low, unit, 3)}", strip, format_quantity(high, unit, 3)
        self.setAccessibleDescription(", ".join([*(entry.text for entry in self.entries), self.stars or self.caveat]))
        self._fit()
        self.update()

    def _pieces(self) -> list[tuple[object, str]]:
        """Each is a sample, or None, and the text after it."""
        bar: list[tuple[object, str]] = [(None, self._bar[0]), (self._bar[1], self._bar[2])] if self._bar else []
        return [
            *bar,
            *((entry, entry.text) for entry in self.entries),
            *[("line", self.knob_line)] * bool(self.knob_line),
            *[("star", self.stars)] * bool(self.stars),
            *[(None, self.caveat)] * bool(self.caveat),
        ]

    def _laid_out(self) -> list[tuple[object, QRect, str, QRect]]:
        px, metrics = self._theme.px, QFontMetrics(self._theme.font(0.9))
        x, y, height, placed = px(8), px(3), metrics.height(), []
        for sample, text in self._pieces():
            wide = 0 if sample is None else px(_BAR if isinstance(sample, QImage) else _SAMPLE)
            words = metrics.horizontalAdvance(text) + 2
            if x > px(8) and x + wide + px(_GAP) + words > self.width():
                x, y = px(8), y + height
            placed.append((sample, QRect(x, y, wide, height), text, QRect(x + wide + px(_GAP), y, words, height)))
            x += wide + words + px(_GAP) * (2 if sample is None else 3)
        return placed

    def _fit(self) -> None:
        line = QFontMetrics(self._theme.font(0.9)).height() + self._theme.px(3)
        self.setFixedHeight(max([line, *(box.bottom() + 1 for *_, box in self._laid_out())]))

    def resizeEvent(self, _event: QResizeEvent | None) -> None:
        self._fit()

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        theme = self._theme
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.color("screen"))
            painter.setFont(theme.font(0.9))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for sample, box, text, words in self._laid_out():
                if isinstance(sample, QImage):
                    painter.drawImage(box.adjusted(0, 2, 0, -2), sample)
                elif isinstance(sample, KeyEntry):
                    dash = Qt.PenStyle.DotLine if sample.dashed else Qt.PenStyle.SolidLine
                    painter.setPen(QPen(ink_color(theme, sample.ink), theme.px(4), dash, Qt.PenCapStyle.FlatCap))
                    painter.drawLine(box.left(), box.center().y() + 1, box.right(), box.center().y() + 1)
                elif sample == "line":
                    painter.fillRect(box.center().x(), box.top(), theme.px(2), box.height(), theme.color("text"))
                elif sample:
                    painter.save()
                    painter.translate(box.center())
                    drawSymbol(painter, BENCH_SYMBOL, theme.px(12), pg.mkPen(theme.color("text")), pg.mkBrush(None))
                    painter.restore()
                painter.setPen(theme.color("text"))
                painter.drawText(words, Qt.AlignmentFlag.AlignVCenter, text)
