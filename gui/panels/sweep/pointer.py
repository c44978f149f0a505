"""Mouse and keys on a diagram, turned into places along its axes."""

from typing import Any

from PyQt6.QtCore import QEvent, QObject, QPoint, QRect, Qt, pyqtSignal
from PyQt6.QtGui import QKeyEvent, QMouseEvent, QWheelEvent
from PyQt6.QtWidgets import QRubberBand

from gui.widgets.key_names import ARROWS

_DRAG = 8  # pixels that make a press a drag
_PER_NOTCH = 0.7  # of the range that is left after a notch of the wheel
_ZOOMS = {Qt.Key.Key_Plus: 0.5, Qt.Key.Key_Equal: 0.5, Qt.Key.Key_Minus: 2.0}


class Pointer(QObject):
    """Places are (across, up)."""

    clicked = pyqtSignal(object)
    hovered = pyqtSignal(object)  # a place, or None
    boxed = pyqtSignal(object, object)  # the spans across and up; None for a direction that the drag did not take
    zoomed = pyqtSignal(float, object)  # the factor on the ranges, and the place that stays put, or None for the knobs'
    stepped = pyqtSignal(int, int)  # points across and up
    homed = pyqtSignal()

    def __init__(self, view: Any) -> None:
        super().__init__(view)
        self._view, self._viewport = view, view.viewport()
        self._pressed: QPoint | None = None
        self._band = QRubberBand(QRubberBand.Shape.Rectangle, self._viewport)
        view.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        view.installEventFilter(self)
        self._viewport.installEventFilter(self)
        self._viewport.setCursor(Qt.CursorShape.CrossCursor)

    def _place(self, pixel: QPoint) -> tuple[float, float]:
        place = self._view.getPlotItem().vb.mapSceneToView(self._view.mapToScene(pixel))
        return place.x(), place.y()

    def _area(self) -> QRect:
        area: QRect = self._view.mapFromScene(self._view.getPlotItem().vb.sceneBoundingRect()).boundingRect()
        return area

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if isinstance(event, QKeyEvent):
            return self._key(event)
        if event is None or watched is not self._viewport:
            return False
        if isinstance(event, QWheelEvent):
            if notches := event.angleDelta().y() / 120:
                self.zoomed.emit(_PER_NOTCH**notches, self._place(event.position().toPoint()))
            return True
        if isinstance(event, QMouseEvent):
            self._mouse(event)
            return True
        if event.type() == QEvent.Type.Leave:
            self.hovered.emit(None)
        return False

    def _key(self, event: QKeyEvent) -> bool:
        key = event.key()
        step, zoom = ARROWS.get(key), _ZOOMS.get(key)  # type: ignore[call-overload]
        if not (step or zoom or key == Qt.Key.Key_Home):
            return False
        event.accept()  # also of a shortcut's override, so that these keys are ours while the plot has the focus
        if event.type() != QEvent.Type.KeyPress:
            return True
        if step:
            many = 10 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1
            self.stepped.emit(many * step[0], many * step[1])
        elif zoom:
            self.zoomed.emit(zoom, None)
        else:
            self.homed.emit()
        return True

    def _mouse(self, event: QMouseEvent) -> None:
        pixel, kind, area = event.position().toPoint(), event.type(), self._area()
        if kind == QEvent.Type.MouseMove:
            self.hovered.emit(self._place(pixel) if area.contains(pixel) else None)
            if self._pressed is not None:
                self._band.setGeometry(QRect(self._pressed, pixel).normalized() & area)
                self._band.setVisible((pixel - self._pressed).manhattanLength() >= _DRAG)
        elif kind != QEvent.Type.MouseButtonRelease:
            self._pressed = pixel if event.button() == Qt.MouseButton.LeftButton and area.contains(pixel) else None
            if event.button() == Qt.MouseButton.RightButton or kind == QEvent.Type.MouseButtonDblClick:
                self._pressed = None
                self._band.hide()
                self.homed.emit()
        elif self._pressed is not None:
            pressed, self._pressed = self._pressed, None
            self._band.hide()
            self._release(pressed, pixel, area)

    def _release(self, pressed: QPoint, pixel: QPoint, area: QRect) -> None:
        moved = abs(pixel.x() - pressed.x()) >= _DRAG, abs(pixel.y() - pressed.y()) >= 3 * _DRAG
        if (pixel - pressed).manhattanLength() < _DRAG:
            self.clicked.emit(self._place(pressed))
        elif any(moved):
            inside = QPoint(
                min(max(pixel.x(), area.left()), area.right()), min(max(pixel.y(), area.top()), area.bottom())
            )
            ends = zip(self._place(pressed), self._place(inside), moved, strict=True)
            self.boxed.emit(*((min(a, b), max(a, b)) if taken else None for a, b, taken in ends))
