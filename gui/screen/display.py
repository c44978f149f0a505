"""The glass: graticule, traces and handles, with the mouse and keys that act on them."""

from PyQt6.QtCore import QPointF, QRect, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QAction, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QWheelEvent
from PyQt6.QtWidgets import QWidget

from engine import jit
from engine.acquisition.scope import ERASE_DIVISIONS
from engine.acquisition.settings import DIVISIONS_ACROSS
from engine.acquisition.snapshot import Snapshot
from gui.screen import markers
from gui.screen.afterglow import Afterglow
from gui.screen.cursors import Cursors
from gui.screen.curves import curves_against_time, curves_of
from gui.screen.digit_band import DigitBand
from gui.screen.face import Face, contents_of
from gui.screen.graticule import Graticule
from gui.screen.ink import Polyline, draw_curve, draw_faded
from gui.screen.timebase import timebase_scale
from gui.state.desk import Desk
from gui.widgets.buttons import describe
from gui.widgets.key_names import ARROWS
from gui.widgets.lettering import draw_fitted

_ZOOMS: dict[int, int] = {Qt.Key.Key_Plus: -1, Qt.Key.Key_Equal: -1, Qt.Key.Key_Minus: 1}
_REACH = 24  # of a digit's ink from its spike
_LEAST_NUMBERED = 140  # in less height, numbers would take the trace's room
_OLDER_OPACITY = 0.42
_HELP = (
    "Drag the tags at the edges, and the cursors. Scroll, or press + and −, for time/div. When stopped, drag or use "
    "← and → to move through the record. With cursors on, the arrows move one and Enter picks the other."
)


class Display(QWidget):
    traced = pyqtSignal()  # a new trace has been painted

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.cursors = Cursors()
        self.afterglow = Afterglow()
        self.snapshot: Snapshot = desk.snapshot
        self.curves: list[Polyline] = []  # as last painted
        self.numbers = QAction("Numbers on the axes", self)
        self.numbers.setCheckable(True)
        self.numbers.setChecked(True)
        self.numbers.toggled.connect(lambda _: self.update())
        self._face: tuple[object, Face] | None = None  # each of these with what it was made for
        self._band: tuple[object, DigitBand] | None = None
        self._ground: tuple[object, QPixmap] | None = None
        self._channel = desk.channel
        self._fresh = False
        self._message = ""
        self._held: str | None = None  # a handle's name
        self._panned_from: float | None = None
        self._scrolled = 0
        describe(self, "Oscilloscope screen", _HELP)
        self.setToolTip("")  # it would cover the trace whenever the lecturer points at it
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setMinimumSize(200, 60)

    @property
    def face(self) -> Face:
        numbered = self.numbers.isChecked() and self.height() >= self.desk.theme.px(_LEAST_NUMBERED)
        contents = contents_of(self.snapshot, numbered=numbered, channel=self.desk.channel)
        key = contents, self.size(), self.desk.theme
        if self._face is None or self._face[0] != key:
            self._face = key, Face(QRectF(self.rect()), contents, self.desk.theme)
        return self._face[1]

    @property
    def grid(self) -> Graticule:
        return self.face.grid

    def band(self, face: Face | None = None) -> DigitBand:
        face, snapshot = face or self.face, self.snapshot
        if self._band is None or self._band[0] != (snapshot, face):
            self._band = (snapshot, face), DigitBand(snapshot, face, self.desk.theme)
        return self._band[1]

    def show_snapshot(self, snapshot: Snapshot) -> None:
        last, self.snapshot = self.snapshot, snapshot
        message = _message(snapshot)
        fresh = snapshot.frame is not last.frame or snapshot.spectrum is not last.spectrum
        if self.desk.channel != self._channel:  # the numbers and the cursors may now be another's
            self._channel = self.desk.channel
            self.update()
        counted = snapshot.statistics is not last.statistics
        if fresh or counted or snapshot.setup is not last.setup or message != self._message:
            self._fresh |= fresh
            self.update(self._changed_since(last) if message == self._message else self.rect())
            self._message = message

    def _changed_since(self, last: Snapshot) -> QRect:
        """In a slow acquisition that is only the part around its head, and the marks of any spike that has come."""
        now, scope = self.snapshot, self.snapshot.setup.scope
        old, new, before = last.frame, now.frame, self._band
        if old is None or new is None or before is None:
            return self.rect()
        if old is not new and (old.head is None or new.head is None):
            return self.rect()
        face = self.face
        same_acquisition = (old.left, old.lamp, last.run, last.clears) == (new.left, new.lamp, now.run, now.clears)
        same_view = (last.setup.scope, last.setup.thresholds) == (scope, now.setup.thresholds)
        if not (same_acquisition and same_view) or scope.display != "yt" or scope.persistence:
            return self.rect()
        places = self.band(face).changed_since(before[1])
        if old is not new and old.head is not None and new.head is not None:
            places += face.grid.x(old.head), face.grid.x(new.head + ERASE_DIVISIONS)
        if not places:
            return QRect()
        step = face.grid.x(last.interval / scope.time_per_div) - face.grid.x(0.0)
        margin = round(min(self.desk.theme.px(_REACH) + 2 * step, self.width()))
        return QRect(round(min(places)) - margin, 0, round(max(places) - min(places)) + 2 * margin, self.height())

    def handles(self) -> list[markers.Handle]:
        return markers.handles_of(self.desk, self.snapshot, self.grid, self.cursors)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, face, snapshot = self.desk.theme, self.face, self.snapshot
        grid, band = face.grid, self.band(face)
        handles = markers.handles_of(self.desk, snapshot, grid, self.cursors)
        self.curves = curves_of(snapshot, grid)
        self._keep_afterglow(grid)
        exposed = QRectF(event.rect() if event else self.rect())
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._ground_for(face, band, handles))
            self.afterglow.paint(painter)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipRect(grid.box.toRect())
            self._paint_older(painter, grid, exposed)
            for curve in self.curves:
                draw_curve(painter, curve, theme.channel(curve.channel), self._trace_width(grid), grid.box, exposed)
            painter.setClipping(False)
            self._paint_record_bar(painter, grid)
            band.paint(painter, self.curves, exposed)
            for handle in handles:
                if handle.name == self._held or exposed.intersects(handle.zone.adjusted(-_REACH, 0, _REACH, 0)):
                    markers.paint_handle(painter, handle, theme, held=handle.name == self._held)
            channel = min(self.desk.channel, len(snapshot.info.channels) - 1)
            markers.paint_caption(painter, self.cursors.readings(snapshot, channel), grid.box.bottomLeft(), theme)
            if self._message:
                notice = QRectF(0, 0, grid.box.width() * 0.94, theme.px(44))
                notice.moveCenter(grid.box.center())
                painter.fillRect(notice, theme.color("screen", 0.85))
                draw_fitted(painter, notice, self._message, theme.font(1.5), theme.color("warn"))
        if self._fresh and self.curves:
            self.traced.emit()
        self._fresh = False

    def _ground_for(self, face: Face, band: DigitBand, handles: list[markers.Handle]) -> QPixmap:
        """All that stands still, drawn once."""
        tags, ratio = [handle.zone for handle in handles if handle.tip], self.devicePixelRatioF()
        if self._ground is None or self._ground[0] != (face, tags, ratio):
            ground = QPixmap(self.size() * ratio)
            ground.setDevicePixelRatio(ratio)
            ground.fill(self.desk.theme.color("screen"))
            with QPainter(ground) as painter:
                face.paint(painter, tags)
                band.paint_names(painter)
            self._ground = (face, tags, ratio), ground
        return self._ground[1]

    def _trace_width(self, grid: Graticule) -> float:
        """In a low strip, a wide line would fill the spikes in."""
        return min(self.desk.theme.trace_width, max(grid.box.height() / 50, 1.5))

    def _paint_older(self, painter: QPainter, grid: Graticule, exposed: QRectF) -> None:
        """What is left of the acquisition before, faint, beyond a line and a gap."""
        frame, theme = self.snapshot.frame, self.desk.theme
        if frame is None or not frame.older or frame.head is None or self.snapshot.setup.scope.display != "yt":
            return
        for curve in curves_against_time(self.snapshot, frame.older, grid):
            draw_faded(painter, curve, theme.faded(theme.channel(curve.channel), _OLDER_OPACITY), grid.box, exposed)
        x = round(grid.x(frame.head + ERASE_DIVISIONS / 2))
        painter.fillRect(QRectF(x, grid.box.top(), theme.px(2), grid.box.height()), theme.color("dim"))

    def _keep_afterglow(self, grid: Graticule) -> None:
        snapshot, theme = self.snapshot, self.desk.theme
        scope = snapshot.setup.scope
        if not scope.persistence or (scope.trigger.mode == "roll" and scope.display == "yt"):
            self.afterglow.drop()
            return
        view = scope.channels, scope.time_per_div, scope.position, scope.display, scope.xy
        self.afterglow.hold_for(
            (snapshot.run, snapshot.clears, view, theme.scale, grid.box), self.size(), self.devicePixelRatioF()
        )
        if self._fresh and snapshot.running:
            self.afterglow.add(self.curves, theme, grid.box, scope.persistence)

    def _paint_record_bar(self, painter: QPainter, grid: Graticule) -> None:
        """When stopped: the whole memory as a line, and the part that is on screen."""
        frame, theme = self.snapshot.frame, self.desk.theme
        if frame is None or self.snapshot.running:
            return
        start, end = frame.record
        ends = (frame.left, frame.left + self.snapshot.setup.scope.window)
        first, last = (grid.x(min(max((t - start) / (end - start), 0.0), 1.0) * DIVISIONS_ACROSS) for t in ends)
        y = grid.box.bottom()
        for role, left, right in (("edge", grid.box.left(), grid.box.right()), ("warn", first - 1, last + 1)):
            painter.setPen(QPen(theme.color(role), 5, cap=Qt.PenCapStyle.RoundCap))
            painter.drawLine(QPointF(left, y), QPointF(right, y))

    def _handle_at(self, point: QPointF) -> markers.Handle | None:
        return next((h for h in reversed(self.handles()) if h.zone.adjusted(-3, -3, 3, 3).contains(point)), None)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event is None or event.button() != Qt.MouseButton.LeftButton:
            return
        if handle := self._handle_at(event.position()):
            self._held = handle.name
            self.update()
        elif not self.snapshot.running:
            self._panned_from = self.grid.across(event.position())

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event is None:
            return
        across, up = self.grid.across(event.position()), self.grid.up(event.position())
        if held := next((handle for handle in self.handles() if handle.name == self._held), None):
            held.drag(across, up)
            self.update()
        elif self._panned_from is not None:
            self._pan(self._panned_from - across)
            self._panned_from = across
        elif self._handle_at(event.position()):
            self.setCursor(Qt.CursorShape.SizeAllCursor)
        else:
            self.setCursor(Qt.CursorShape.ArrowCursor if self.snapshot.running else Qt.CursorShape.OpenHandCursor)

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        self._held = self._panned_from = None
        self.update()

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event:
            self._scrolled += event.angleDelta().y()
            notches = int(self._scrolled / 120)
            self._scrolled -= 120 * notches
            self._zoom(-notches, self.grid.across(event.position()))

    def _zoom(self, notches: int, about: float | None = None) -> None:
        if notches:
            per_div = timebase_scale(self.snapshot).turned(self.desk.setup.scope.time_per_div, notches)
            self.desk.set_scope(time_per_div=per_div, about=about)

    def _pan(self, divisions: float) -> None:
        self.afterglow.drop()
        self.desk.do(lambda: self.desk.bench.pan(divisions))

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is None:
            return
        cursors = self.cursors
        if event.key() in _ZOOMS:
            self._zoom(_ZOOMS[event.key()])
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            cursors.chosen = 1 - cursors.chosen
        elif event.key() in ARROWS:
            right, up = ARROWS[event.key()]
            step = 0.005 if self.desk.fine or event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 0.1
            if cursors.volts_on:
                cursors.move_up(cursors.chosen, cursors.up[cursors.chosen] + up * step)
            if cursors.time_on:
                cursors.move_across(cursors.chosen, cursors.across[cursors.chosen] + right * step)
            elif right and not self.snapshot.running:
                self._pan(right * step * 10)
            self.update()
        else:
            super().keyPressEvent(event)


def _message(snapshot: Snapshot) -> str:
    """What to say across the screen, when the picture needs explaining."""
    if snapshot.frame is None:
        if jit.compiling():
            return "Compiling the simulator. This is needed only once."
        if snapshot.info.kind == "real":
            return "Waiting for the instrument…"
        return "" if snapshot.running else "Stopped, and the memory is empty. Press Run."
    scope = snapshot.setup.scope
    if scope.display == "xy" and max(scope.xy) >= len(snapshot.info.channels):
        return "XY needs two channels."
    if snapshot.info.kind == "sim" and snapshot.status.message:
        return snapshot.status.message
    return "Waiting for a trigger…" if not snapshot.frame.strokes and scope.display == "yt" and snapshot.running else ""
