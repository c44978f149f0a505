"""What is drawn over the traces: the handles at the edges, and the cursors."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen, QPolygonF

from engine.acquisition.settings import DIVISIONS_ACROSS
from engine.acquisition.snapshot import Snapshot
from gui.screen.cursors import Cursors
from gui.screen.curves import shown_channels
from gui.screen.face import TAG_SIZE
from gui.screen.graticule import TOP, Graticule
from gui.state.desk import Desk
from gui.widgets.theme import Theme

_LEVEL_STEP = 0.02  # divisions; a dragged level lands on a round number


@dataclass(frozen=True)
class Handle:
    """Something on the screen that can be dragged."""

    name: str
    zone: QRectF
    color: QColor
    drag: Callable[[float, float], object]  # to (across, up), in divisions
    letter: str = ""
    tip: QPointF | None = None  # where its tag points
    line: QLineF | None = None
    line_always: bool = False  # otherwise the line shows only while the handle is held


def _rounded(divisions: float) -> float:
    return round(round(divisions / _LEVEL_STEP) * _LEVEL_STEP, 6) + 0.0


def _on_screen(up: float) -> float:
    return min(max(up, -TOP), TOP)


def handles_of(desk: Desk, snapshot: Snapshot, grid: Graticule, cursors: Cursors) -> list[Handle]:
    """Later ones lie on top."""
    handles = _cursor_handles(desk, grid, cursors)
    scope, theme, box = snapshot.setup.scope, desk.theme, grid.box
    if scope.display != "yt":
        return handles
    size = theme.px(TAG_SIZE)

    def tag(x: float, up: float) -> QRectF:
        return QRectF(x, grid.y(_on_screen(up)) - size / 2, size, size)

    zeros: list[QRectF] = []
    for n in reversed(shown_channels(snapshot)):
        channel, color = scope.channels[n], theme.channel(n)

        def level_at(up: float, n: int = n) -> float:
            return _rounded(_on_screen(up) - scope.channels[n].position) * scope.channels[n].per_div

        if n < 2 and (threshold := snapshot.setup.thresholds[n]) is not None:
            line = grid.level(_on_screen(threshold / channel.per_div + channel.position))

            def set_threshold(_: float, up: float, n: int = n) -> None:
                desk.set_threshold(n, level_at(up, n))

            zone = _near(line, size)
            handles.append(Handle(f"threshold {n + 1}", zone, color, set_threshold, line=line, line_always=True))

        def set_position(_: float, up: float, n: int = n) -> None:
            desk.set_channel(n, position=_rounded(_on_screen(up)))

        zone = _beside(tag(box.left() - size, channel.position), zeros, box.left())
        zeros.append(zone)
        tip = QPointF(zone.right() + size / 3, zone.center().y())
        handles.append(Handle(f"zero {n + 1}", zone, color, set_position, str(n + 1), tip))
        if n == scope.trigger.source and scope.trigger.mode != "roll":
            up = _on_screen(scope.trigger.level / channel.per_div + channel.position)

            def set_level(_: float, up: float, n: int = n) -> None:
                desk.set_trigger(level=level_at(up, n))

            tip = QPointF(box.right() - size / 3, grid.y(up))
            handles.append(Handle("level", tag(box.right(), up), color, set_level, "T", tip, grid.level(up)))
    if snapshot.frame and (across := snapshot.frame.trigger) is not None and 0 <= across <= DIVISIONS_ACROSS:

        def set_trigger_position(across: float, _: float) -> None:
            desk.set_scope(position=round(min(max(across, 0), DIVISIONS_ACROSS), 1))

        zone = QRectF(grid.x(across) - size / 2, box.bottom() - size / 4, size, size / 4)
        tip = QPointF(grid.x(across), box.bottom() - 2 * size / 3)
        handles.append(
            Handle("position", zone, theme.color("warn"), set_trigger_position, "", tip, grid.upright(across))
        )
    return sorted(handles, key=lambda handle: handle.zone.left() if handle.tip else -math.inf)  # no tip covers a tag


def _beside(tag: QRectF, others: list[QRectF], edge: float) -> QRectF:
    """Moved clear of the others: into the margin left of `edge`, and inside the graticule once that is full."""
    while any(tag.intersects(other) for other in others):
        tag.moveLeft(tag.left() - tag.width() if tag.width() <= tag.left() < edge else max(tag.right(), edge))
    return tag


def _near(line: QLineF, size: float) -> QRectF:
    return QRectF(line.p1(), line.p2()).adjusted(-size / 2, -size / 2, size / 2, size / 2)


def _cursor_handles(desk: Desk, grid: Graticule, cursors: Cursors) -> list[Handle]:
    handles, size = [], desk.theme.px(TAG_SIZE)
    for which, letter in enumerate("AB"):

        def move_across(across: float, _: float, which: int = which) -> None:
            cursors.move_across(which, across)

        def move_up(_: float, up: float, which: int = which) -> None:
            cursors.move_up(which, up)

        color = desk.theme.color("text")
        if cursors.time_on:
            line = grid.upright(cursors.across[which])
            handles.append(Handle(f"time {letter}", _near(line, size), color, move_across, letter, None, line, True))
        if cursors.volts_on:
            line = grid.level(cursors.up[which])
            handles.append(Handle(f"volts {letter}", _near(line, size), color, move_up, letter, None, line, True))
    return handles


def paint_handle(painter: QPainter, handle: Handle, theme: Theme, *, held: bool) -> None:
    painter.setFont(theme.font(0.85, bold=True))
    if handle.line is not None and (held or handle.line_always):
        painter.setPen(QPen(handle.color, 1, Qt.PenStyle.DashLine))
        painter.drawLine(handle.line)
        if handle.tip is None:
            upright = handle.line.dx() == 0  # its letter goes below φ's value and above the readings
            anchor = handle.line.p1() + QPointF(0, theme.px(36)) if upright else handle.line.p2()
            painter.drawText(anchor + QPointF(-theme.px(11), -theme.px(4)), handle.letter)
    if handle.tip is not None:
        zone = handle.zone
        corners = [zone.topLeft(), zone.topRight(), zone.bottomRight(), zone.bottomLeft()]
        facing = 2 if handle.tip.x() > zone.right() else 4 if handle.tip.x() < zone.left() else 1
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(handle.color)
        painter.drawPolygon(QPolygonF([*corners[:facing], handle.tip, *corners[facing:]]))
        painter.setPen(theme.color("on_light"))
        painter.drawText(zone, Qt.AlignmentFlag.AlignCenter, handle.letter)


def paint_caption(painter: QPainter, lines: list[str], corner: QPointF, theme: Theme) -> None:
    """A few lines in a box whose bottom left is at `corner`."""
    if lines:
        painter.setFont(theme.font(1.05))
        text, pad = "\n".join(lines), theme.px(5)
        box = painter.boundingRect(QRectF(), Qt.AlignmentFlag.AlignLeft, text)
        box.moveBottomLeft(corner + QPointF(2 * pad, -2 * pad))
        painter.setPen(QPen(theme.color("edge"), 0))
        painter.setBrush(theme.color("screen", 0.88))
        painter.drawRect(box.adjusted(-pad, -pad / 2, pad, pad / 2))
        painter.setPen(theme.color("text"))
        painter.drawText(box, Qt.AlignmentFlag.AlignLeft, text)
