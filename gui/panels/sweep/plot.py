"""A diagram on labelled axes: what the panel and the picture file share."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QFontMetrics, QImage

from engine.models.sweeping import View
from engine.sweep.axis import Axis, sweepable
from engine.sweep.picture import DiagramCurve, DiagramPicture, Pixels, Raster, Span
from engine.sweep.request import knob_title
from engine.sweep.views import unit_of
from engine.units import format_quantity
from gui.panels.common.base import PlotPanel
from gui.panels.common.legend import LegendEntry
from gui.panels.common.ticks import ticks
from gui.state.desk import Desk
from gui.widgets.lettering import subscripted
from gui.widgets.theme import Theme, ThemeName

NOTHING_TO_DRAW = "Nothing to draw: a cell is silent here, or no orbit lasts"
_INKS = 8


def _rgb(colors: Sequence[QColor]) -> Pixels:
    return np.array([(color.red(), color.green(), color.blue()) for color in colors], np.uint8)


@functools.cache
def _palettes(name: ThemeName) -> tuple[Pixels, Pixels, Pixels, Pixels]:
    theme = Theme(name)
    dark = name == "dark"  # the end of the ramp that would be lost against the ground is left out
    ramp = pg.colormap.get("viridis").getLookupTable(0.2 if dark else 0.0, 1.0 if dark else 0.9, 256, alpha=False)
    stops = _rgb([theme.digit(0), theme.color("section"), theme.digit(1)])
    signed = np.array([np.interp(np.linspace(0, 2, 256), range(3), part) for part in stops.T]).T.astype(np.uint8)
    return _rgb([theme.digit(n) for n in range(_INKS)]), ramp, signed, _rgb([theme.color("edge")])[0]


def _pen(theme: Theme, ink: int | None, width: float, *, dashed: bool) -> Any:
    color = theme.color("dim") if ink is None else theme.digit(ink)
    return pg.mkPen(color, width=theme.px(width), style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)


class DiagramPlot(PlotPanel):
    title = "Sweep"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.system = desk.system  # the Desk has moved on to another by the time that this panel is deleted
        self.picture: DiagramPicture | None = None
        self._keyed: list[LegendEntry] = []  # those of the picture, which come first
        self.image = pg.ImageItem(axisOrder="row-major")
        self.plot.addItem(self.image, ignoreBounds=True)
        self._zero = self.styled(pg.InfiniteLine(0, angle=0), lambda line, theme: line.setPen(theme.color("dim")))
        self._drawn: list[Any] = []
        self._frame: tuple[Sequence[Axis], View] | None = None
        self.plot.vb.sigResized.connect(self._place_ticks)

    def canvas(self, span: Span | None = None, also: tuple[float, ...] = (), fineness: float = 0) -> Raster:
        box, ratio, theme = self.plot.vb.boundingRect(), fineness or self.devicePixelRatioF(), self.desk.theme
        width, height = (max(round(side * ratio), 16) for side in (box.width(), box.height()))
        return Raster(width, height, theme.scale * ratio, *_palettes(theme.name), span, also)

    def frame(self, axes: Sequence[Axis], view: View) -> None:
        """Set the axes up. The picture stays, so that it stands in while a closer look is computed."""
        self._frame = axes, view
        titles = [knob_title(self.system, axis.name) for axis in axes]
        self.set_labels(subscripted(titles[0]), subscripted([*titles, view.label][1]))
        spans = [(axis.ends[0] - axis.spacing / 2, axis.ends[1] + axis.spacing / 2) for axis in axes]
        self.plot.setRange(xRange=spans[0], yRange=spans[1] if len(axes) == 2 else None, padding=0)
        self._zero.setVisible(view.name == "lyapunov" and len(axes) == 1)
        self._place_ticks()

    def show_picture(self, picture: DiagramPicture | None) -> None:
        self.picture = picture
        for item in self._drawn:
            self.plot.removeItem(item)
        self._drawn = []
        self.image.setVisible(picture is not None and picture.image is not None)
        self._show_key(picture)
        if picture is None or self._frame is None:
            return
        if picture.image is not None:
            (left, right), (bottom, top) = picture.extent
            self.image.setImage(picture.image, autoLevels=False)
            self.image.setRect(QRectF(left, bottom, right - left, top - bottom))
        on_colours = len(self._frame[0]) == 2
        self._drawn = [item for curve in picture.curves for item in self._curve_items(curve)]
        for item in self._drawn:
            item.setZValue(3)  # a label's ground hides the knob's line, but never a step
        # A step's name stands above it, on the side to which the staircase falls.
        rising = len(picture.labels) < 2 or min(picture.labels)[1] <= max(picture.labels)[1]
        self._drawn += [self._label(*label, None if on_colours else (rising, 1.1)) for label in picture.labels]
        for item in self._drawn:
            self.plot.addItem(item, ignoreBounds=True)
        self.plot.setYRange(*picture.span, padding=0)
        self._place_ticks()

    def _show_key(self, picture: DiagramPicture | None) -> None:
        theme, others, self._keyed = self.desk.theme, self.legend.entries[len(self._keyed) :], []
        if picture and picture.colour_bar and self._frame:
            (low, high, colours), view = picture.colour_bar, self._frame[1]
            title = f"{view.label}, {next(iter(view.columns.values()))}" if len(view.columns) > 1 else view.label
            first, last = (format_quantity(end, unit_of(view, self.system), 3) for end in (low, high))
            strip = QImage(colours.tobytes(), len(colours), 1, QImage.Format.Format_RGB888).copy()
            self._keyed.append(LegendEntry(last, bar=(f"{title}:  {first}", strip)))
        for entry in picture.key if picture else ():
            sample = pg.PlotCurveItem([0], [0], pen=_pen(theme, entry.ink, 4, dashed=entry.dashed))
            self._keyed.append(LegendEntry(entry.text, sample))
        self.legend.entries = self._keyed + others
        self._fit_legend(afresh=True)

    def _curve_items(self, curve: DiagramCurve) -> list[Any]:
        theme, items = self.desk.theme, []
        # A wide pen is slow, and of a dense curve it would leave only a smear.
        pen = _pen(theme, curve.ink, 1 if len(curve.x) > 400 or curve.ink is None else 2, dashed=curve.dashed)
        color, known = pen.color(), np.isfinite(curve.y)
        if curve.joined and known.any():
            items.append(pg.PlotCurveItem(curve.x, curve.y, pen=pen, connect="finite", antialias=len(curve.x) <= 400))
        lonely = known & ~np.append(known[1:], False) & ~np.append(False, known[:-1])  # no line reaches these
        shown = known if curve.marked else lonely
        if shown.any():
            items.append(pg.ScatterPlotItem(curve.x[shown], curve.y[shown], pen=None, brush=color, size=theme.px(5)))
        return items

    def _label(self, x: float, y: float, text: str, anchor: tuple[float, float] | None) -> Any:
        theme, on_colours = self.desk.theme, anchor is None
        ground = theme.color("screen", 0.7 if on_colours else 1)
        item = pg.TextItem(text, theme.color("text"), anchor=anchor or (0.5, 0.5), fill=ground)
        item.textItem.document().setDocumentMargin(theme.px(2))
        item.setFont(theme.font(0.9, bold=True))
        item.setPos(x, y)
        item.setZValue(4 if on_colours else 2)
        return item

    def _place_ticks(self) -> None:
        if self._frame is None:
            return
        (axes, view), system, theme = self._frame, self.system, self.desk.theme
        across, up = self.plot.vb.viewRange()
        units = [*(sweepable(system, axis.name).unit for axis in axes), unit_of(view, system)]
        metrics = QFontMetrics(theme.font(0.85))
        width, height = self.plot.vb.width(), self.plot.vb.height()
        sample = ticks(across, units[0], 8, log=axes[0].log)
        widest = max((metrics.horizontalAdvance(text) for _, text in sample), default=0)
        self.plot.getAxis("bottom").setTicks(
            [ticks(across, units[0], width / (widest + theme.px(18)), log=axes[0].log)]
        )
        log, least = len(axes) == 2 and axes[1].log, 1.0 if view.name == "z" else 0.0
        marks = ticks(up, units[1], height / theme.px(30), log=log, least=least)
        self.plot.getAxis("left").setTicks([marks])
        self.plot.getAxis("left").setWidth(
            theme.px(28) + max((metrics.horizontalAdvance(t) for _, t in marks), default=0)
        )

    def restyle(self, theme: Theme) -> None:
        super().restyle(theme)
        self.show_picture(self.picture)
