"""Thick, smooth traces at a cost that does not grow with the signal.

Qt strokes a wide polyline slowly but fills single wide lines quickly, so a trace is thinned to its bends and drawn as
separate lines. One too dense for that is a hairline, and a denser one a band filled in column by column.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6 import sip
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF

from engine.arrays import Floats

_BEND = 1.3  # √(turn · length) between kept points: the line then strays by about a fifth of a pixel
_MOST_LINES = 1800
_MOST_INK, _MOST_HAIRLINE_INK = 55, 180  # screen heights of line
_STROKED = 100  # points in one wide polyline, whose cost grows with the square of their number
_LEAST_SHARE = 0.08
_BAND_OPACITY = 0.75  # so that the master shows through the slave


@dataclass(frozen=True)
class Polyline:
    """Pixels. A curve of bins has a `bottom` as well, and `y` is then each bin's top."""

    channel: int
    x: Floats
    y: Floats
    bottom: Floats | None = None
    doubles_back: bool = False  # as in XY

    def path(self) -> tuple[Floats, Floats]:
        """One line: through a bin's middle on a slope, and through both its ends where the signal turns."""
        if self.bottom is None:
            return self.x, self.y
        top_slope, bottom_slope = (
            np.sign(np.diff(end, prepend=end[0], append=end[-1])) for end in (self.y, self.bottom)
        )
        turns = (top_slope[:-1] * top_slope[1:] <= 0) | (bottom_slope[:-1] * bottom_slope[1:] <= 0)
        middle = (self.y + self.bottom) / 2
        ends = np.where(np.diff(middle, append=middle[-1]) >= 0, [self.y, self.bottom], [self.bottom, self.y])
        kept = np.column_stack([np.ones_like(turns), turns])
        return np.repeat(self.x, 1 + turns), np.where(turns, ends, middle).T[kept]


def thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Without the points that lie on a nearly straight line. Every peak and trough stays."""
    if len(x) < 8:
        return x, y
    dx, dy = np.diff(x), np.diff(y)
    lengths = np.sqrt(dx * dx + dy * dy)  # np.hypot takes ten times as long
    turns = np.abs(np.arctan2(dx[:-1] * dy[1:] - dy[:-1] * dx[1:], dx[:-1] * dx[1:] + dy[:-1] * dy[1:]))
    bend = np.sqrt(turns * (lengths[:-1] + lengths[1:]) / 2)
    passes = np.diff(np.floor(np.cumsum(bend) / _BEND), prepend=0.0) > 0
    kept = np.concatenate([[True], passes | (np.sign(dy[:-1]) != np.sign(dy[1:])), [True]])
    return x[kept], y[kept]


def draw_curve(painter: QPainter, curve: Polyline, color: QColor, width: float, box: QRectF, exposed: QRectF) -> None:
    """`box` is the graticule, and `exposed` the part of the widget that is being painted."""
    x, y = thinned(*curve.path())
    ink = _ink(x, y, box, doubles_back=curve.doubles_back)
    if ink > _MOST_HAIRLINE_INK and not curve.doubles_back:
        _draw_band(painter, curve, color, width, box)
    elif ink > _MOST_INK or len(x) > _MOST_LINES:
        draw_hairline(painter, x, y, color)
    elif np.ptp(x) + np.ptp(y) < width:
        painter.setPen(QPen(color, 2 * width, cap=Qt.PenCapStyle.RoundCap))
        painter.drawPoint(QPointF(x[0], y[0]))
    else:
        near = (np.maximum(x[:-1], x[1:]) > exposed.left() - width) & (
            np.minimum(x[:-1], x[1:]) < exposed.right() + width
        )
        _draw_lines(painter, np.column_stack([x[:-1], y[:-1], x[1:], y[1:]])[near], color, width)


def draw_faded(painter: QPainter, curve: Polyline, color: QColor, box: QRectF, exposed: QRectF) -> None:
    """A trace against time that is no longer new: always thin, so that it cannot be taken for part of the new one."""
    x, y = curve.path()
    if _ink(x, y, box, doubles_back=False) > _MOST_HAIRLINE_INK:
        _draw_band(painter, curve, color, 1, box)
    else:
        first, stop = np.searchsorted(x, (exposed.left() - 1, exposed.right() + 1))
        near = slice(max(first - 1, 0), stop + 1)
        draw_hairline(painter, x[near], y[near], color)


def draw_for_print(painter: QPainter, curve: Polyline, color: QColor, width: float, box: QRectF) -> None:
    """Every point, as shapes that stay sharp when enlarged."""
    x, y = curve.path()
    ink = _ink(x, y, box, doubles_back=curve.doubles_back)
    painter.setPen(
        QPen(color, width / (1 + (ink > _MOST_INK)), cap=Qt.PenCapStyle.RoundCap, join=Qt.PenJoinStyle.RoundJoin)
    )
    if curve.bottom is not None and ink > _MOST_HAIRLINE_INK:
        painter.setOpacity(_BAND_OPACITY)
        painter.setBrush(color)
        painter.drawPolygon(_polygon(np.append(curve.x, curve.x[::-1]), np.append(curve.y, curve.bottom[::-1])))
        painter.setOpacity(1.0)
        return
    for first in range(0, len(x), _STROKED):
        painter.drawPolyline(_polygon(x[first : first + _STROKED + 1], y[first : first + _STROKED + 1]))


def _ink(x: Floats, y: Floats, box: QRectF, *, doubles_back: bool) -> float:
    """Screen heights of line, were the curve as wide as the screen: one that is still growing keeps its look."""
    share = 1.0 if doubles_back else min(max((x[-1] - x[0]) / box.width(), _LEAST_SHARE), 1.0)
    return float(np.abs(np.diff(np.clip(y, box.top(), box.bottom()))).sum() / box.height() / share)


@cache
def _line_buffer(count: int) -> Any:
    """The first `count` lines of one shared buffer. Kept, because sip 6.17 leaks each array and slice that it makes."""
    if count == _MOST_LINES:
        return sip.array(QLineF, count)  # type: ignore[call-arg]
    return _line_buffer(_MOST_LINES)[:count]


def _draw_lines(painter: QPainter, ends: Floats, color: QColor, width: float) -> None:
    if len(ends):
        lines = _line_buffer(len(ends))
        np.frombuffer(lines, np.float64)[:] = ends.ravel()
        painter.setPen(QPen(color, width, cap=Qt.PenCapStyle.SquareCap))
        painter.drawLines(lines)


def _polygon(x: Floats, y: Floats) -> QPolygonF:
    polygon: QPolygonF = pg.functions.create_qpolygonf(len(x))
    pg.functions.ndarray_from_qpolygonf(polygon).T[:] = x, y
    return polygon


def draw_hairline(painter: QPainter, x: Floats, y: Floats, color: QColor) -> None:
    painter.setPen(QPen(color, 0))
    painter.drawPolyline(_polygon(x, y))


def _draw_band(painter: QPainter, curve: Polyline, color: QColor, width: float, box: QRectF) -> None:
    first, last = max(int(curve.x[0]), int(box.left())), min(int(curve.x[-1]), int(box.right()))
    if last < first:
        return
    edges = np.arange(first, last + 2, dtype=np.float64)
    starts = np.minimum(np.searchsorted(curve.x, edges), len(curve.x) - 1)
    filled = np.diff(starts) > 0
    lower = curve.y if curve.bottom is None else curve.bottom
    at_edges = np.interp(edges, curve.x, (curve.y + lower) / 2)  # joins each column to its neighbours
    spans = []
    for extreme, values in ((np.minimum, curve.y), (np.maximum, lower)):
        crossing = extreme(at_edges[:-1], at_edges[1:])
        spans.append(np.where(filled, extreme(crossing, extreme.reduceat(values, starts)[:-1]), crossing))
    top, bottom = (
        np.clip(span + side * width / 2, box.top() - 1, box.bottom() + 1).astype(np.int16)
        for span, side in zip(spans, (-1, 1), strict=True)
    )
    rows = np.arange(top.min(), bottom.max() + 1, dtype=np.int16)[:, None]
    red, green, blue = (round(part * _BAND_OPACITY) for part in (color.red(), color.green(), color.blue()))
    pixels = ((rows >= top) & (rows <= bottom)) * np.uint32(
        round(255 * _BAND_OPACITY) << 24 | red << 16 | green << 8 | blue
    )
    image = pg.functions.ndarray_to_qimage(pixels, QImage.Format.Format_ARGB32_Premultiplied)
    painter.drawImage(first, int(rows[0, 0]), image)
