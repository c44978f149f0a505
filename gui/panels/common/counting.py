"""What the panels of spike statistics share: a painted ground, a digit's chip, and the reason for being empty."""

import functools

from PyQt6.QtCore import QEvent, QPointF, QRectF, QSize, Qt
from PyQt6.QtGui import QHelpEvent, QImage, QPaintEngine, QPainter, QPaintEvent, QStaticText, QTextOption, QTransform
from PyQt6.QtWidgets import QToolTip, QWidget

from engine.acquisition.snapshot import Snapshot
from engine.analysis.verdict import died_out, verdict
from gui.state.desk import Desk
from gui.widgets.lettering import draw_fitted, subscripted
from gui.widgets.theme import Theme

# What starts a silent master depends on the values; the status line tries the remedies on the model and names one.
_REASONS = {
    "both silent": "Neither cell fires.",
    "master silent": "The master is silent.",
    "slave silent": "The slave does not answer. Lower R_c, or raise its E1.",
}
FAINT = 0.4  # the opacity of what belongs to a transient


def uncoupled(snapshot: Snapshot) -> bool:
    """Known only of a simulation."""
    return snapshot.info.kind == "sim" and snapshot.setup.values.get("coupling") == "open"


def why_empty(snapshot: Snapshot) -> str:
    """One line for a panel that needs digits and has too few."""
    if snapshot.setup.system.discrete:
        return snapshot.status.message or "Waiting for steps."
    found = snapshot.statistics
    if len(found.trains) == 1:
        return "This needs two channels: master and slave."
    reason = verdict(found)
    if reason == "slave silent" and uncoupled(snapshot):
        return "The coupling is open, and the slave does not fire by itself."
    if reason in _REASONS and snapshot.info.kind == "sim":
        return _REASONS[reason]
    if reason in _REASONS:
        return f"{reason.capitalize()}: no spikes found. A threshold can be set by hand."
    return "Waiting for spikes." if snapshot.running else "Stopped. Press Run to collect spikes."


def why_past(snapshot: Snapshot) -> str:
    """A heading for counts that no longer describe the signal. Empty while they do."""
    return f"Transient; now {verdict(snapshot.statistics)}" if died_out(snapshot.statistics) else ""


def draw_chip(painter: QPainter, box: QRectF, text: str, symbol: int, theme: Theme, *, faint: bool = False) -> None:
    """A symbol on its own colour, as large as the box allows. A faint one steps back, and can still be read."""
    engine = painter.paintEngine()
    if engine and engine.type() == QPaintEngine.Type.Raster:
        size = round(box.width()), round(box.height())
        image = _chip_image(size, painter.deviceTransform().m11(), text, symbol, theme, faint)
        painter.drawImage(box.topLeft().toPoint(), image)
    else:
        _paint_chip(painter, box, text, symbol, theme, faint)


@functools.lru_cache(256)
def _chip_image(size: tuple[int, int], ratio: float, text: str, symbol: int, theme: Theme, faint: bool) -> QImage:
    """A strip shows the same few chips by the dozen, twenty times a second."""
    image = QImage(QSize(*size).expandedTo(QSize(1, 1)) * ratio, QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(ratio)
    image.fill(0)
    if not image.isNull():
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            _paint_chip(painter, QRectF(0, 0, *size), text, symbol, theme, faint)
    return image


def _paint_chip(painter: QPainter, box: QRectF, text: str, symbol: int, theme: Theme, faint: bool) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    ground = theme.digit(symbol)
    ground.setAlphaF(0.3 if faint else 1)
    painter.setBrush(ground)
    painter.drawRoundedRect(box, theme.px(3), theme.px(3))
    font = theme.font(bold=True)
    font.setPixelSize(max(round(0.78 * box.height()), 6))
    draw_fitted(painter, box.adjusted(1, 0, -1, 0), text, font, theme.color("dim" if faint else "on_light"))


def _draw_note(painter: QPainter, box: QRectF, note: str, theme: Theme) -> None:
    text = QStaticText(subscripted(note))
    text.setTextFormat(Qt.TextFormat.RichText)
    text.setTextOption(QTextOption(Qt.AlignmentFlag.AlignHCenter))
    text.setTextWidth(box.width())
    text.prepare(QTransform(), theme.font())
    painter.setFont(theme.font())
    painter.setPen(theme.color("dim"))
    painter.drawStaticText(QPointF(box.left(), box.center().y() - text.size().height() / 2), text)


class Canvas(QWidget):
    """A picture on the screen's ground, or a note in its place. Under a caveat, the picture is faint."""

    def __init__(self, desk: Desk, name: str, tip: str) -> None:
        super().__init__()
        self.desk = desk
        self.note = ""
        self.caveat = ""
        self.tips: list[tuple[QRectF, str]] = []  # for parts of the picture, listed anew by each `draw`
        self.setAccessibleName(name)
        self.setToolTip(f"<p>{subscripted(tip)}</p>")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def show_note(self, note: str, caveat: str = "") -> None:
        if (note, caveat) != (self.note, self.caveat):
            self.note, self.caveat = note, caveat
            self.update()

    def draw(self, painter: QPainter, box: QRectF, theme: Theme) -> None:
        raise NotImplementedError

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme = self.desk.theme
        margin = theme.px(4)
        box = QRectF(self.rect().adjusted(margin, margin, -margin, -margin))
        self.tips = []
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.color("screen"))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.note:
                _draw_note(painter, box, self.note, theme)
                return
            if self.caveat:
                line = QRectF(box.left(), box.top(), box.width(), theme.px(18))
                draw_fitted(painter, line, self.caveat, theme.font(bold=True), theme.color("warn"))
                box.setTop(line.bottom())
                painter.setOpacity(FAINT)
            self.draw(painter, box, theme)

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            for box, tip in self.tips:
                if box.contains(QPointF(event.pos())):
                    QToolTip.showText(event.globalPos(), tip, self)
                    return True
        return super().event(event)
