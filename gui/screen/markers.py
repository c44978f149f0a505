"""What is drawn over the traces: the handles at the edges, and the cursors."""

import math
from collections.abc import Callable, Iterator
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
    line: QLineF | None = None  # that of a tag shows only while the tag is held


def _rounded(divisions: float) -> float:
    return round(round(divisions / _LEVEL_STEP) * _LEVEL_STEP, 6) + 0.0


def _on_screen(up: float) -> float:
    return min(max(up, -TOP), TOP)


def handles_of(desk: Desk, snapshot: Snapshot, grid: Graticule, cursors: Cursors) -> list[Handle]:
    """Later ones lie on top."""
    scope, theme, box = snapshot.setup.scope, desk.theme, grid.box
    handles = [handle for which in range(2) for handle in _cursor_handles(theme, grid, cursors, which)]
    if scope.display != "yt":
        return handles
    size = theme.px(TAG_SIZE)
    zeros: list[QRectF] = []

    def tag(x: float, up: float) -> QRectF:
        return QRectF(x, grid.y(_on_screen(up)) - size / 2, size, size)

    def channel_handles(n: int) -> Iterator[Handle]:
        channel, color = scope.channels[n], theme.channel(n)

        def level_at(up: float) -> float:
            return _rounded(_on_screen(up) - channel.position) * channel.per_div

        def set_position(_: float, up: float) -> None:
            desk.set_channel(n, position=_rounded(_on_screen(up)))

        if n < 2 and (threshold := snapshot.setup.thresholds[n]) is not None:
            line = grid.level(_on_screen(threshold / channel.per_div + channel.position))
            name, zone = f"threshold {n + 1}", _near(line, size)
            yield Handle(name, zone, color, lambda _, up: desk.set_threshold(n, level_at(up)), line=line)
        zeros.append(zone := _beside(tag(box.left() - size, channel.position), zeros, box.left()))
        tip = QPointF(zone.right() + size / 3, zone.center().y())
        yield Handle(f"zero {n + 1}", zone, color, set_position, str(n + 1), tip)
        if n == scope.trigger.source and scope.trigger.mode != "roll":
            at = _on_screen(scope.trigger.level / channel.per_div + channel.position)
            zone, tip, line = tag(box.right(), at), QPointF(box.right() - size / 3, grid.y(at)), grid.level(at)
            yield Handle("level", zone, color, lambda _, up: desk.set_trigger(level=level_at(up)), "T", tip, line)

    for n in reversed(shown_channels(snapshot)):
        handles += channel_handles(n)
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


def _cursor_handles(theme: Theme, grid: Graticule, cursors: Cursors, which: int) -> Iterator[Handle]:
    letter, size, color = "AB"[which], theme.px(TAG_SIZE), theme.color("text")
    if cursors.time_on:
        zone = _near(line := grid.upright(cursors.across[which]), size)
        yield Handle(f"time {letter}", zone, color, lambda at, _: cursors.move_across(which, at), letter, line=line)
    if cursors.volts_on:
        zone = _near(line := grid.level(cursors.up[which]), size)
        yield Handle(f"volts {letter}", zone, color, lambda _, up: cursors.move_up(which, up), letter, line=line)


def paint_handle(painter: QPainter, handle: Handle, theme: Theme, *, held: bool) -> None:
    painter.setFont(theme.font(0.85, bold=True))
    if handle.line is not None and (held or handle.tip is None):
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
