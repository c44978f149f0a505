"""Persistence: earlier traces, kept as an image that fades."""

import math
import time
from collections.abc import Sequence

import numpy as np
from PyQt6.QtCore import QRectF, QSize
from PyQt6.QtGui import QColor, QImage, QPainter

from gui.screen.ink import Polyline, draw_hairline
from gui.widgets.theme import Theme

_OPACITY = 0.55
_LEAST_FADE = 4  # of 255: smaller steps are saved up, as each one is a pass over the image


class Afterglow:
    def __init__(self) -> None:
        self.image: QImage | None = None
        self._key: object = None
        self._faded_at = 0.0
        self._drawn_in = ""  # the theme's name

    def hold_for(self, key: object, size: QSize, ratio: float) -> None:
        """What was drawn under another key, or at another size, would now be a wrong picture."""
        if self.image is None or (key, size, ratio) != self._key:
            self._key, self._faded_at = (key, size, ratio), time.monotonic()
            self.image = QImage(size * ratio, QImage.Format.Format_ARGB32_Premultiplied)
            self.image.setDevicePixelRatio(ratio)
            self.image.fill(0)

    def drop(self) -> None:
        self.image = None

    def add(self, curves: Sequence[Polyline], theme: Theme, box: QRectF, seconds: float) -> None:
        """Fade by the time gone by, such that nothing is left after `seconds`, and draw the new curves."""
        if self.image is None:
            return
        fade = min(round(255 * (time.monotonic() - self._faded_at) / seconds), 255)
        if math.isfinite(seconds) and fade >= _LEAST_FADE and (bits := self.image.bits()):
            self._faded_at = time.monotonic()
            bits.setsize(self.image.sizeInBytes())
            pixels = np.frombuffer(bits, np.uint8).reshape(self.image.height(), -1)  # type: ignore[call-overload]
            floor = np.full(pixels.shape[1], fade, np.uint8)  # a row, as numpy vectorises that and not a scalar
            np.maximum(pixels, floor, out=pixels)
            pixels -= floor
        self._drawn_in = theme.name
        with QPainter(self.image) as painter:
            painter.setClipRect(box)
            for curve in curves:
                draw_hairline(painter, *curve.path(), theme.channel(curve.channel))

    def paint_onto(self, painter: QPainter, box: QRectF, target: QRectF, theme: Theme) -> None:
        """For a figure: the part within `box`, stretched to `target`."""
        if self.image is None:
            return
        image, ratio = self.image.copy(), self.image.devicePixelRatio()
        if (self._drawn_in, theme.name) == ("dark", "light"):  # the dark theme's colours are too pale for paper
            with QPainter(image) as tinter:
                tinter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceAtop)
                tinter.fillRect(image.rect(), QColor(0, 0, 0, 90))
        painter.setOpacity(_OPACITY)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(target, image, QRectF(box.topLeft() * ratio, box.size() * ratio))
        painter.setOpacity(1.0)

    def paint(self, painter: QPainter) -> None:
        if self.image is not None:
            painter.setOpacity(_OPACITY)
            painter.drawImage(0, 0, self.image)
            painter.setOpacity(1.0)
