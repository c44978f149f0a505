"""A plot's area that the wheel zooms, a drag pans and a double-click resets."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt, pyqtSignal

from engine.arrays import Floats

ZOOM_TIP = "Scroll to zoom, drag to pan, and double-click for the whole"
_PER_NOTCH = 0.8  # of the range that is left after a notch of the wheel
_CLOSEST, _WIDEST = 1e-3, 4.0  # of the panel's own range


class ZoomBox(pg.ViewBox):  # type: ignore[misc]
    """A range that the panel sets while the user is zoomed in is kept for the reset, so it never takes the view."""

    zoom_changed = pyqtSignal()

    def __init__(self) -> None:
        self._home: Floats | None = None  # rows x and y of (low, high), while zoomed
        super().__init__(enableMenu=False)

    @property
    def zoomed(self) -> bool:
        return self._home is not None

    def setRange(self, rect: Any = None, xRange: Any = None, yRange: Any = None, *more: Any, **named: Any) -> None:
        if self._home is None:
            super().setRange(rect, xRange, yRange, *more, **named)
            return
        shown = np.array(self.viewRange())
        self._show(self._home)
        super().setRange(rect, xRange, yRange, *more, **named)
        self._home = np.array(self.viewRange())
        self._show(shown)

    def look_at(self, ranges: Floats) -> None:
        """Leave the panel's own range for rows x and y of (low, high)."""
        if self._home is None:
            self._home = np.array(self.viewRange())
        self._show(ranges)
        self.zoom_changed.emit()

    def reset(self) -> None:
        if self._home is not None:
            home, self._home = self._home, None
            self._show(home)
            self.zoom_changed.emit()

    def _show(self, ranges: Floats) -> None:
        super().setRange(xRange=ranges[0].tolist(), yRange=ranges[1].tolist(), padding=0)

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        """Over an axis, only that one zooms."""
        event.accept()
        shown, place = np.array(self.viewRange()), self.mapSceneToView(event.scenePos())
        share = (np.diff(shown) / np.diff(shown if self._home is None else self._home)).ravel()
        factor = np.clip(share * _PER_NOTCH ** (event.delta() / 120), _CLOSEST, _WIDEST) / share
        if axis is not None:
            factor[1 - axis] = 1
        still = np.array([[place.x()], [place.y()]])
        self.look_at(still + (shown - still) * factor[:, None])

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        event.accept()
        if event.button() in (Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton):
            moved = self.mapSceneToView(event.scenePos()) - self.mapSceneToView(event.lastScenePos())
            self.look_at(np.array(self.viewRange()) - [[moved.x() * (axis != 1)], [moved.y() * (axis != 0)]])
