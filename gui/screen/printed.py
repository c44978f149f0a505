"""The screen as a plot for a report: titled axes and a legend, and none of the scope's lamps and handles."""

from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen

from gui.screen import markers
from gui.screen.axes import ScreenAxis
from gui.screen.curves import curves_of, shown_channels
from gui.screen.digit_band import DigitBand
from gui.screen.display import Display
from gui.screen.face import Face, contents_of
from gui.screen.ink import draw_for_print
from gui.screen.readouts import channel_words
from gui.widgets.lettering import draw_fitted
from gui.widgets.wording import short

_LINE = 19  # the height of a line of the legend, or of an axis's title
_TRACE_WIDTH = 1.4


class PrintedScreen:
    def __init__(self, display: Display, area: QRectF) -> None:
        self._display, self._area = display, area
        self._snapshot, self._theme = display.desk.snapshot, display.desk.theme
        scope, line = self._snapshot.setup.scope, self._theme.px(_LINE)
        self._contents = contents = contents_of(self._snapshot, numbered=True, channel=display.desk.channel)
        self._channels = [] if scope.display == "xy" else shown_channels(self._snapshot)
        legend = line * (len(self._channels) + contents.digits)
        plot = area.adjusted(line, legend + self._theme.px(4), -line * (len(contents.up) > 1), -line)
        self.face = Face(plot, contents, self._theme, bare=True)
        self._band = DigitBand(self._snapshot, self.face, self._theme)

    @property
    def legend(self) -> list[str]:
        """A line for each channel with what the scope reads off it, then the key to the digits' band."""
        lines = []
        for index in self._channels:
            name, scale, *readings = (word.text for word in channel_words(self._snapshot, index))
            if not any(index in axis.channels for axis in self._contents.up):
                position = self._snapshot.setup.scope.channels[index].position
                readings.insert(0, f"no axis: {scale}, zero at {short(position, 'div')}")
            lines.append(f"{name} ({self._snapshot.info.channels[index].name})   {',  '.join(readings)}")
        key = "×  unanswered master spike;   z  their count;   φ  master's peak to slave's, in periods"
        if not self._band.brackets:
            key = "z  master spikes unanswered before each slave spike"
        return lines + [key] * self._contents.digits

    def title_of(self, axis: ScreenAxis) -> str:
        unit = self.face.units[axis]
        return f"{axis.title} ({unit})" if unit else axis.title

    def paint(self, painter: QPainter) -> None:
        theme, grid, display = self._theme, self.face.grid, self._display
        band, curves = self._band, curves_of(self._snapshot, grid)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.face.paint(painter)
        self._paint_titles(painter)
        self._paint_legend(painter)
        painter.save()
        painter.setClipRect(grid.box)
        display.afterglow.paint_onto(painter, display.grid.box, grid.box, theme)
        for curve in curves:
            draw_for_print(painter, curve, theme.channel(curve.channel), _TRACE_WIDTH * theme.scale, grid.box)
        painter.restore()
        band.note = "" if band.marks else band.note.partition(":")[0]  # without the advice on a knob
        band.paint_names(painter)
        band.paint(painter, curves, self._area)
        for handle in markers.handles_of(display.desk, self._snapshot, grid, display.cursors):
            if handle.letter and handle.tip is None:  # the cursors
                markers.paint_handle(painter, handle, theme, held=False)

    def _paint_titles(self, painter: QPainter) -> None:
        theme, box, area, line = self._theme, self.face.grid.box, self._area, self._theme.px(_LINE)
        font, color = theme.font(), theme.color("text")
        if across := self._contents.across:
            place = QRectF(box.left(), area.bottom() - line, box.width(), line)
            draw_fitted(painter, place, self.title_of(across), font, color)
        for axis, left in zip(self._contents.up, (area.left(), area.right() - line), strict=False):
            painter.save()
            painter.translate(left, box.bottom())
            painter.rotate(-90)
            draw_fitted(painter, QRectF(0, 0, box.height(), line), self.title_of(axis), font, color)
            painter.restore()

    def _paint_legend(self, painter: QPainter) -> None:
        theme, line, left = self._theme, self._theme.px(_LINE), self.face.grid.box.left()
        colors: list[QColor | None] = [*map(theme.channel, self._channels), None]
        painter.setFont(theme.font(0.92))
        for row, (text, color) in enumerate(zip(self.legend, colors, strict=False)):
            place = QRectF(left, self._area.top() + row * line, self._area.right() - left, line)
            if color:
                painter.setPen(QPen(color, 2.5 * theme.scale))
                start = QPointF(left, place.center().y())
                painter.drawLine(QLineF(start, start + QPointF(theme.px(20), 0)))
                place.setLeft(left + theme.px(27))
            painter.setPen(theme.color("text"))
            painter.drawText(place, Qt.AlignmentFlag.AlignVCenter, text)
