"""A drawn rotary knob with its value, and a dimensionless value below."""

import functools
import math

from PyQt6.QtCore import QEvent, QObject, QPointF, QRectF, QSize, Qt, pyqtSignal
from PyQt6.QtGui import (
    QEnterEvent,
    QFocusEvent,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QRadialGradient,
    QWheelEvent,
)
from PyQt6.QtWidgets import QLineEdit, QSizePolicy, QWidget

from gui.state.desk import Desk
from gui.widgets.buttons import describe
from gui.widgets.key_names import ARROWS
from gui.widgets.lettering import draw_fitted
from gui.widgets.scales import Scale
from gui.widgets.theme import Theme

_TRAVEL_DEGREES = 270
_START_DEGREES = 225
_DRAG_PIXELS = {"linear": 3, "log": 3, "1-2-5": 18}  # for one notch
_WHEEL_NOTCH = 120
_HOW = "Drag, scroll or use the arrow keys; Shift is fine. Click a number to type. Double-click for the preset's value."


@functools.lru_cache(16)  # a gradient is slow to paint
def _cap(theme: Theme, radius: float, density: float) -> QImage:
    side, centre = math.ceil(2 * (radius + 1) * density), QPointF(radius + 1, radius + 1)
    image = QImage(side, side, QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(density)
    image.fill(0)
    shine = QRadialGradient(centre - QPointF(radius * 0.3, radius * 0.5), radius * 1.7)
    shine.setColorAt(0, theme.color("raised").lighter(165))
    shine.setColorAt(1, theme.color("raised").darker(135))
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setBrush(shine)
        painter.setPen(QPen(theme.color("raised").darker(200), 1))
        painter.drawEllipse(centre, radius, radius)
    return image


class RotaryKnob(QWidget):
    """It asks for values and shows what `show_value` gives it, so it never shows one that was refused."""

    turned = pyqtSignal(float)
    typed = pyqtSignal(str)
    dimensionless_typed = pyqtSignal(str)
    reset = pyqtSignal()

    def __init__(self, desk: Desk, name: str, title: str, tip: str, scale: Scale, *, large: bool = False) -> None:
        super().__init__()
        self.desk, self.title, self.scale = desk, title, scale
        self.value = scale.low
        self.text = self.dimensionless_name = self.dimensionless_text = self.badge = ""
        self.role = "accent"  # the arc's colour
        self.editor: QLineEdit | None = None
        self._large = large
        self._dragged_from: QPointF | None = None
        self._spare = 0.0  # of a notch, left over from the last drag or scroll
        self.setObjectName(name)
        describe(self, title, f"{tip}.\n{_HOW}")
        self.setFocusPolicy(Qt.FocusPolicy.WheelFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        desk.theme_changed.connect(self._restyle)
        self._restyle()

    def _restyle(self) -> None:
        self.setMaximumHeight(self.desk.theme.px(160))
        self.updateGeometry()

    def show_value(self, value: float, text: str, dimensionless_text: str = "", badge: str = "") -> None:
        if (value, text, dimensionless_text, badge) != (self.value, self.text, self.dimensionless_text, self.badge):
            self.value, self.text, self.dimensionless_text, self.badge = value, text, dimensionless_text, badge
            self.setAccessibleDescription(" ".join(filter(None, (text, dimensionless_text, badge))))
            self.update()

    def minimumSizeHint(self) -> QSize:
        px = self.desk.theme.px
        return QSize(px(64), px(84)) if self._large else QSize(px(50), px(56))

    def sizeHint(self) -> QSize:
        px = self.desk.theme.px
        return QSize(px(120), px(112)) if self._large else QSize(px(74), px(70))

    def parts(self) -> tuple[QRectF, QRectF, QRectF, QRectF]:
        """Where the title, the dial, the value and its dimensionless form are."""
        px, width = self.desk.theme.px, self.width()
        title, value, dimensionless = (px(17), px(19), px(16)) if self._large else (px(14), px(15), 0)
        side = min(self.height() - title - value - dimensionless, width - px(8), px(104))
        top = (self.height() - title - side - value - dimensionless) / 2
        return (
            QRectF(0, top, width, title),
            QRectF((width - side) / 2, top + title, side, side),
            QRectF(0, top + title + side - px(2), width, value + px(2)),
            QRectF(0, top + title + side + value, width, dimensionless),
        )

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme = self.desk.theme
        title, dial, value, dimensionless = self.parts()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.hasFocus():
                painter.setPen(QPen(theme.color("dim"), 1))
                painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)
            painter.setOpacity(1.0 if self.isEnabled() else 0.35)
            self._paint_dial(painter, dial)
            painter.setOpacity(1.0 if self.isEnabled() else 0.75)
            size, role = (1.05, "text") if self._large else (0.85, "dim")
            draw_fitted(painter, title, self.title, theme.font(size), theme.color(role))
            font = theme.font(1.2 if self._large else 0.9, bold=True)
            draw_fitted(painter, value, self.text, font, theme.color("text"))
            if self.dimensionless_text:
                text = f"{self.dimensionless_name} = {self.dimensionless_text}"
                draw_fitted(painter, dimensionless, text, theme.font(0.95), theme.color("dim"))
            if self.badge:
                self._paint_badge(painter, dial)

    def _paint_dial(self, painter: QPainter, dial: QRectF) -> None:
        theme = self.desk.theme
        thickness = max(dial.width() * 0.075, 2.5)
        track = dial.adjusted(thickness, thickness, -thickness, -thickness)
        fraction = self.scale.fraction(self.value)
        origin = self.scale.fraction(0.0) if self.scale.kind == "linear" else 0.0
        for role, start, end in (("edge", 0.0, 1.0), (self.role, origin, fraction)):
            painter.setPen(QPen(theme.color(role), thickness, cap=Qt.PenCapStyle.RoundCap))
            angles = (_START_DEGREES - start * _TRAVEL_DEGREES, (start - end) * _TRAVEL_DEGREES)
            painter.drawArc(track, round(16 * angles[0]), round(16 * angles[1]))
        centre, radius = dial.center(), max(track.width() / 2 - thickness * 1.25, 0.0)
        cap = _cap(theme, radius, self.devicePixelRatioF())
        painter.drawImage(centre - QPointF(radius + 1, radius + 1), cap)
        angle = math.radians(_START_DEGREES - fraction * _TRAVEL_DEGREES)
        way = QPointF(math.cos(angle), -math.sin(angle)) * radius
        painter.setPen(QPen(theme.color("text"), thickness * 0.75, cap=Qt.PenCapStyle.RoundCap))
        painter.drawLine(centre + way * 0.3, centre + way * 0.82)

    def _paint_badge(self, painter: QPainter, dial: QRectF) -> None:
        theme = self.desk.theme
        box = QRectF(0, 0, theme.px(66), theme.px(15))
        box.moveCenter(QPointF(dial.center().x(), dial.bottom() - theme.px(11)))
        painter.setOpacity(1.0)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.color({"driven": "good", "by hand": "warn"}.get(self.badge, "dim")))
        painter.drawRoundedRect(box, box.height() / 2, box.height() / 2)
        draw_fitted(painter, box, self.badge, theme.font(0.8, bold=True), theme.color("on_light"))

    def _turn(self, notches: float, modifiers: Qt.KeyboardModifier) -> None:
        self._spare, whole = math.modf(self._spare + notches)
        if whole:
            fine = self.desk.fine or bool(modifiers & Qt.KeyboardModifier.ShiftModifier)
            self.desk.touched.emit(self.objectName())
            self.turned.emit(self.scale.turned(self.value, int(whole), fine=fine))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event is None or event.button() != Qt.MouseButton.LeftButton:
            return
        _, _, value, dimensionless = self.parts()
        if value.contains(event.position()):
            self.edit()
        elif self.dimensionless_text and dimensionless.contains(event.position()):
            self.edit(dimensionless=True)
        else:
            self._dragged_from, self._spare = event.position(), 0.0
            self.desk.grip = object()

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event and self._dragged_from is not None:
            moved, self._dragged_from = event.position() - self._dragged_from, event.position()
            self._turn((moved.x() - moved.y()) / _DRAG_PIXELS[self.scale.kind], event.modifiers())

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        self._dragged_from, self._spare, self.desk.grip = None, 0.0, None
        self.desk.sync()  # the last moves of a drag are otherwise left to the next frame

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        self.reset.emit()

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event:  # with Shift held, some systems turn the wheel sideways
            self._turn((event.angleDelta().y() or event.angleDelta().x()) / _WHEEL_NOTCH, event.modifiers())

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is None:
            return
        if event.key() in ARROWS:
            self._spare = 0.0
            coarse = 10 if event.modifiers() & Qt.KeyboardModifier.ControlModifier else 1
            self._turn(sum(ARROWS[event.key()]) * coarse, event.modifiers())
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.edit(
                dimensionless=bool(self.dimensionless_text and event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            )
        elif event.key() == Qt.Key.Key_Home:
            self.reset.emit()
        elif _starts_a_number(event):
            self.edit(first=event.text())
        else:
            super().keyPressEvent(event)

    def event(self, event: QEvent | None) -> bool:
        # A digit typed at a knob is a value, not a quick slot.
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride and _starts_a_number(event):
            event.accept()
            return True
        return super().event(event)

    def enterEvent(self, event: QEnterEvent | None) -> None:
        self.desk.touched.emit(self.objectName())

    def leaveEvent(self, event: QEvent | None) -> None:
        self.desk.touched.emit("")

    def focusInEvent(self, event: QFocusEvent | None) -> None:
        super().focusInEvent(event)
        self.desk.touched.emit(self.objectName())

    def edit(self, *, dimensionless: bool = False, first: str = "") -> None:
        """Open a box over the number. Enter takes what was typed; Escape or a click elsewhere drops it."""
        self._close_editor()
        shown = self.dimensionless_text if dimensionless else self.text
        self.editor = editor = QLineEdit(first or shown, self)
        name = self.dimensionless_name if dimensionless else self.title
        describe(editor, name, "A number with or without prefix and unit, as in 4k7")
        editor.setAlignment(Qt.AlignmentFlag.AlignCenter)
        top, height = (
            round(self.parts()[3 if dimensionless else 2].top()),
            min(editor.sizeHint().height(), self.height()),
        )
        editor.setGeometry(0, min(top, self.height() - height), self.width(), height)
        editor.setProperty("dimensionless", dimensionless)
        editor.setModified(bool(first))
        editor.installEventFilter(self)
        editor.show()
        editor.setFocus()
        if not first:
            editor.selectAll()

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        editor = self.editor
        if editor is None or watched is not editor or event is None:
            return False
        if isinstance(event, QFocusEvent) and event.lostFocus() and event.reason() != Qt.FocusReason.PopupFocusReason:
            self._close_editor()
        elif isinstance(event, QKeyEvent) and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape):
            event.accept()
            if event.type() == QEvent.Type.KeyPress:
                self._close_editor()
                self.setFocus()
                # An untouched text is a rounded one: taking it would move the value.
                if event.key() != Qt.Key.Key_Escape and editor.isModified():
                    (self.dimensionless_typed if editor.property("dimensionless") else self.typed).emit(editor.text())
            return True
        return False

    def _close_editor(self) -> None:
        editor, self.editor = self.editor, None
        if editor is not None:
            editor.hide()
            editor.deleteLater()


def _starts_a_number(event: QKeyEvent) -> bool:
    held = event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier)
    return not held and len(event.text()) == 1 and event.text() in "0123456789.,-"
