"""A bright frame around the control or panel that a lesson is speaking of."""

from PyQt6 import sip
from PyQt6.QtCore import QPoint, QRect, QRectF, Qt
from PyQt6.QtGui import QPainter, QPaintEvent, QPen, QRegion
from PyQt6.QtWidgets import QWidget

from gui.state.desk import Desk

_THICKNESS = 3  # pixels, in the smallest window, all outside what is framed


class Highlight(QWidget):
    def __init__(self, window: QWidget, desk: Desk) -> None:
        super().__init__(window)
        self.target: QWidget | None = None
        self._window, self._desk = window, desk
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()
        desk.ticked.connect(self._keep_up)

    def follow(self, target: QWidget | None) -> None:
        self.target = target
        self._desk.pointed_at.emit(target.objectName() if target else "")
        self._keep_up()

    def _keep_up(self) -> None:
        target = self.target
        if target is None or sip.isdeleted(target) or not target.isVisible() or target.window() is not self._window:
            self.hide()
            return
        thickness = self._desk.theme.px(_THICKNESS)
        box = QRect(target.mapTo(self._window, QPoint()), target.size())
        box.adjust(-thickness, -thickness, thickness, thickness)
        if box != self.geometry() or not self.isVisible():
            self.setGeometry(box)
            # Only the frame belongs to this widget, so the trace inside does not repaint it.
            self.setMask(
                QRegion(self.rect()) - QRegion(self.rect().adjusted(thickness, thickness, -thickness, -thickness))
            )
            self.show()
            self.raise_()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme = self._desk.theme
        half = theme.px(_THICKNESS) / 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(theme.color("warn"), 2 * half))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(half, half, -half, -half), half, half)
