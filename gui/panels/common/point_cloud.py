"""Thousands of points as one image, which paints in a fraction of the time that as many symbols take."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QImage, QPaintEngine, QPainter

from engine.arrays import Floats, Ints


class PointCloud(pg.GraphicsObject):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.x_values: Floats = np.empty(0)
        self.y_values: Floats = np.empty(0)
        self._kinds: Ints = np.empty(0, np.int64)
        self._colors: list[int] = []
        self._radius = 1.0
        self._image: QImage | None = None

    def set_style(self, colors: Sequence[QColor], radius: float) -> None:
        """A point of kind n has colour n; the last colour serves all higher kinds."""
        self._colors, self._radius = [color.rgba() for color in colors], radius
        self._outdate()

    def set_points(self, x: Floats, y: Floats, kinds: Ints) -> None:
        self.x_values, self.y_values, self._kinds = x, y, kinds
        self._outdate()

    def _outdate(self) -> None:
        self._image = None
        self.update()

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()
        self._outdate()

    def boundingRect(self) -> QRectF:
        return QRectF(self.viewRect() or QRectF())

    def paint(self, painter: QPainter, *_: object) -> None:
        view = self.boundingRect()
        if not len(self.x_values) or view.isEmpty():
            return
        pixels = painter.deviceTransform().mapRect(view)
        engine = painter.paintEngine()
        fineness = 1 if engine and engine.type() == QPaintEngine.Type.Raster else 4  # an SVG or PDF will be enlarged
        width, height = max(round(fineness * pixels.width()), 1), max(round(fineness * pixels.height()), 1)
        if self._image is None or (self._image.width(), self._image.height()) != (width, height):
            sharpness = width / max(self.getViewBox().width(), 1)  # above 1 on a fine screen or in an export
            self._image = self._render(view, width, height, self._radius * sharpness)
        painter.drawImage(view, self._image)

    def _render(self, view: QRectF, width: int, height: int, radius: float) -> QImage:
        columns = np.floor((self.x_values - view.left()) / view.width() * width).astype(np.int64)
        rows = np.floor((self.y_values - view.top()) / view.height() * height).astype(np.int64)
        inside = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
        rim = int(radius)
        stride = width + 2 * rim
        centres, firsts = np.unique(((rows + rim) * stride + columns + rim)[inside], return_index=True)
        colors = np.array(self._colors, np.uint32)[np.minimum(self._kinds[inside][firsts], len(self._colors) - 1)]
        down, across = np.mgrid[-rim : rim + 1, -rim : rim + 1]
        disc = (down * stride + across)[down**2 + across**2 <= radius**2]
        canvas = np.zeros((height + 2 * rim) * stride, np.uint32)
        canvas[centres[:, None] + disc] = colors[:, None]
        whole = QImage(canvas.data, stride, height + 2 * rim, QImage.Format.Format_ARGB32_Premultiplied)  # type: ignore[call-overload]
        cropped: QImage = whole.copy(rim, rim, width, height)
        return cropped
