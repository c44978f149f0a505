"""The screen or a panel as a figure: a title, the plot at the width of a page, and a caption."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from PyQt6.QtCore import QEvent, QPoint, QPointF, QRect, QRectF, QSize, Qt
from PyQt6.QtGui import QPainter, QStaticText, QTransform
from PyQt6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QLabel,
    QLineEdit,
    QProgressBar,
    QScrollArea,
    QWidget,
)

from gui.features.export.caption import knob_sentences, model_sentences, source_sentence
from gui.features.export.pictures import Drawing, paint_widget
from gui.panels.common.base import Panel
from gui.panels.sweep.panel import SweepPanel
from gui.screen.display import Display
from gui.screen.printed import PrintedScreen
from gui.state.desk import Desk
from gui.widgets.lettering import subscripted

_WIDTH = 640  # pixels at the smallest type, which print 17 cm wide with letters of 10 points
_HEIGHT, _STRIP_HEIGHT = 420, 170
_MARGIN, _TITLE = 8, 26
_CONTROLS = QAbstractButton, QComboBox, QLineEdit, QProgressBar


def _framed(
    desk: Desk, name: str, body: QSize, paint_body: Callable[[QPainter, QPoint], None], caption: list[str]
) -> Drawing:
    theme, snapshot = desk.theme, desk.snapshot
    margin, font = theme.px(_MARGIN), theme.font(0.85)
    heading = f"{name}: {snapshot.setup.system.title}" if snapshot.info.kind == "sim" else name
    warning = [f"Note: {snapshot.status.message}"] if snapshot.status.message else []
    words = " ".join([source_sentence(snapshot.info), *caption, *warning])
    text = QStaticText(subscripted(words))
    text.setTextFormat(Qt.TextFormat.RichText)
    text.setTextWidth(body.width())
    text.prepare(QTransform(), font)
    corner = QPoint(margin, margin + theme.px(_TITLE))
    size = body + QSize(2 * margin, corner.y() + 2 * margin + math.ceil(text.size().height()))

    def paint(painter: QPainter) -> None:
        painter.fillRect(QRect(QPoint(), size), theme.color("screen"))
        painter.save()
        paint_body(painter, corner)
        painter.restore()
        painter.setPen(theme.color("text"))
        painter.setFont(theme.font(1.15, bold=True))
        painter.drawText(QRectF(margin, margin, body.width(), theme.px(_TITLE)), Qt.AlignmentFlag.AlignTop, heading)
        painter.setFont(font)
        painter.drawStaticText(QPointF(margin, corner.y() + body.height() + margin), text)

    return Drawing(f"{name} ({snapshot.info.origin})", words, size, theme.scale, paint)


def screen_figure(display: Display) -> Drawing:
    desk, snapshot = display.desk, display.desk.snapshot
    body = QSize(desk.theme.px(_WIDTH), desk.theme.px(_HEIGHT))
    caption = knob_sentences(desk)
    if snapshot.frame and snapshot.frame.changed_at > snapshot.frame.left:
        caption.append(
            "A knob or a button was used after this trace began, so these values may not hold for all of it."
        )
    if display.afterglow.image is not None:
        caption.append("The faint traces are earlier acquisitions.")
    readings = display.cursors.readings(snapshot, desk.channel)
    caption += [f"Cursors on {reading.replace('   ', ': ', 1).replace('   ', ', ')}." for reading in readings]

    def paint(painter: QPainter, corner: QPoint) -> None:
        PrintedScreen(display, QRectF(QRect(corner, body))).paint(painter)

    name = {"yt": "Trace", "xy": "XY trace", "fft": "Spectrum"}[snapshot.setup.scope.display]
    return _framed(desk, name, body, paint, caption)


@contextmanager
def panel_figure(panel: Panel) -> Iterator[Drawing]:
    """The panel itself is drawn, so that the figure has its zoom and its choices. It is put back afterwards."""
    desk = panel.desk
    with ExitStack() as undo:
        if (dock := panel.parentWidget()) and (layout := dock.layout()):
            undo.callback(layout.invalidate)
            undo.callback(layout.setEnabled, True)
            layout.setEnabled(False)
        undo.callback(panel.resize, panel.size())
        if isinstance(panel, SweepPanel):
            undo.enter_context(panel.posed())
        choices = _hide_controls(panel, undo)
        _lay_out(
            panel, QSize(desk.theme.px(_WIDTH), desk.theme.px(_STRIP_HEIGHT if panel.place == "strip" else _HEIGHT))
        )
        for area in panel.findChildren(QScrollArea):
            bar = area.verticalScrollBar()
            if bar and bar.maximum() and area.isVisibleTo(panel):
                _lay_out(panel, panel.size() + QSize(0, bar.maximum()))
            undo.callback(area.setVerticalScrollBarPolicy, area.verticalScrollBarPolicy())
            area.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        if isinstance(panel, SweepPanel):
            for _ in range(2):  # the first picture settles the key and the ticks, and so the room for the second
                panel.sharpen()
                _lay_out(panel, panel.size())
        caption = [*choices, *knob_sentences(desk), *model_sentences(desk.snapshot)]
        yield _framed(desk, panel.title, panel.size(), partial(paint_widget, panel), caption)


def _hide_controls(panel: Panel, undo: ExitStack) -> list[str]:
    """Returns what the lists among them said, for the caption."""
    controls: list[QWidget] = [child for child in panel.findChildren(QWidget) if isinstance(child, _CONTROLS)]
    controls += [label for label in panel.findChildren(QLabel) if label.buddy() in controls]
    controls = [control for control in controls if control.isVisibleTo(panel)]
    if (focused := QApplication.focusWidget()) in controls and focused:
        undo.callback(focused.setFocus)
    for control in controls:
        undo.callback(control.show)
        control.hide()
    return [f"{box.accessibleName()}: {box.currentText()}." for box in controls if isinstance(box, QComboBox)]


def _lay_out(panel: Panel, size: QSize) -> None:
    for _ in range(2):  # what a refresh draws depends on the size, and the room for axes and legend on what is drawn
        if layout := panel.layout():
            layout.activate()
        panel.resize(size)
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        panel.grab()  # delivers the resize events that a hidden panel has not had, and settles its axes
        panel.refresh(panel.desk.snapshot)
