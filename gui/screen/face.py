"""The screen's still parts and where they stand: the graticule, its numbers, and the room for the digits."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QFontMetricsF, QPainter, QPen

from engine.acquisition.settings import DIVISIONS_ACROSS, DIVISIONS_UP
from engine.acquisition.snapshot import Snapshot
from gui.screen.axes import ScreenAxis, across_axis, up_axes
from gui.screen.curves import shown_channels
from gui.screen.graticule import TOP, Graticule
from gui.widgets.theme import Theme

TAG_SIZE = 15  # of the handles beside the graticule
_LOW = 190  # a face of less height is a strip, and spends less of it on the digits
_BAND, _LOW_BAND = 36, 25
_NUMBERS = 0.85  # their type size


class FaceContents(NamedTuple):
    """All of a snapshot that a Face depends on."""

    across: ScreenAxis | None  # None for no numbers
    up: tuple[ScreenAxis, ...]  # at the left, then at the right
    digits: bool


def has_digits(snapshot: Snapshot) -> bool:
    system = snapshot.setup.system
    counted = "digits" in system.panels and not system.discrete
    return counted and snapshot.setup.scope.display == "yt" and 1 in shown_channels(snapshot)


def contents_of(snapshot: Snapshot, *, numbered: bool, channel: int = 0) -> FaceContents:
    """Only two scales have an edge to stand at, and that of `channel` is one of them."""
    digits = has_digits(snapshot)
    if not numbered:
        return FaceContents(None, (), digits)
    up = up_axes(snapshot)
    second = [axis for axis in up[1:] if channel in axis.channels] or up[1:2]
    return FaceContents(across_axis(snapshot), (*up[:1], *second), digits)


class _Number(NamedTuple):
    text: str
    box: QRectF
    role: str


class Face:
    """Laid out in `area`. A `bare` one is a plot's: the caller writes the `units` in the axes' titles."""

    def __init__(self, area: QRectF, contents: FaceContents, theme: Theme, *, bare: bool = False) -> None:
        self.contents, self._theme, self._bare = contents, theme, bare
        self._font = theme.font(1.0 if bare else _NUMBERS)
        self._metrics = QFontMetricsF(self._font)
        self.units: dict[ScreenAxis, str] = {}
        self.numbers: list[_Number] = []
        self._rules: list[QLineF] = []  # right across the graticule, at each number of the first axes
        self._ticks: list[QLineF] = []
        px, line = theme.px, math.ceil(self._metrics.height())
        sides = [self._widest(self._marks(axis, -TOP, TOP)) + px(8) for axis in contents.up] + [0, 0]
        left, right = max(sides[0], 2 * px(TAG_SIZE) + 2), max(sides[1], px(TAG_SIZE) + 3)
        band = px(_BAND if area.height() >= px(_LOW) else _LOW_BAND) if contents.digits else px(7)
        box = area.adjusted(left, band, -right, -(line + px(3) if contents.across else px(3)))
        self.grid = Graticule(box)
        self.band = QRectF(box.left(), area.top(), box.width(), band) if contents.digits else None
        for side, axis in enumerate(contents.up):
            self._number_up(axis, side, line)
        if contents.across:
            self._number_across(contents.across, area, line)

    def _marks(self, axis: ScreenAxis, low: float, high: float, every: int = 1) -> list[tuple[float, str]]:
        marks, self.units[axis] = axis.marks(low, high, every)
        return [(at, text if self._bare else f"{text} {self.units[axis]}".strip()) for at, text in marks]

    def _widest(self, marks: list[tuple[float, str]]) -> int:
        return math.ceil(max((self._metrics.horizontalAdvance(text) for _, text in marks), default=0))

    def _number_up(self, axis: ScreenAxis, side: int, line: int) -> None:
        box, gap = self.grid.box, self._theme.px(5)
        every = next((n for n in (1, 2) if n * box.height() / DIVISIONS_UP >= 1.15 * line), 3)
        role = f"ch{axis.channels[0] % 4 + 1}" if len(self.contents.up) > 1 and axis.channels else "dim"
        for up, text in self._marks(axis, -TOP, TOP, every):
            edge, y = box.right() if side else box.left(), self.grid.y(up)
            self._ticks.append(QLineF(edge, y, edge + (gap - 2 if side else 2 - gap), y))
            self._rules += [] if side else [self.grid.level(up)]
            width = self._metrics.horizontalAdvance(text)
            left = box.right() + gap if side else box.left() - gap - width
            place = QRectF(left, self.grid.y(up) - line / 2, width, line)
            if side or self.band is None or place.top() >= box.top() - 1:  # the band's names stand there
                self.numbers.append(_Number(text, place, role))

    def _number_across(self, axis: ScreenAxis, area: QRectF, line: int) -> None:
        box, px = self.grid.box, self._theme.px
        room = self._widest(self._marks(axis, 0, DIVISIONS_ACROSS)) + px(12)
        every = next((n for n in (1, 2) if n * box.width() / DIVISIONS_ACROSS >= room), 5)
        for across, text in self._marks(axis, 0, DIVISIONS_ACROSS, every):
            self._rules.append(rule := self.grid.upright(across))
            self._ticks.append(QLineF(rule.x2(), rule.y2(), rule.x2(), rule.y2() + px(3)))
            width = self._metrics.horizontalAdvance(text)
            place = QRectF(self.grid.x(across) - width / 2, box.bottom() + px(3), width, line)
            clear = self._bare or not any(place.intersects(other.box) for other in self.numbers)
            if clear and area.left() <= place.left() and place.right() <= area.right():
                self.numbers.append(_Number(text, place, "dim"))

    def paint(self, painter: QPainter, covered: Sequence[QRectF] = ()) -> None:
        """A number that would be partly `covered` is left out: part of a number is a wrong number."""
        theme = self._theme
        if self._bare:  # a plot is ruled at its numbers, and a scope at its divisions
            painter.setPen(QPen(theme.color("grid"), 0.6))
            for rule in self._rules:
                painter.drawLine(rule)
            painter.setPen(QPen(theme.color("dim"), 1))
            painter.drawRect(self.grid.box)
        else:
            self.grid.paint(painter, theme)
        painter.setPen(QPen(theme.color("dim"), 1))
        for tick in self._ticks:
            painter.drawLine(tick)
        painter.setFont(self._font)
        for number in self.numbers:
            if not any(number.box.adjusted(0, 2, 0, -2).intersects(zone) for zone in covered):
                painter.setPen(theme.color(number.role))
                painter.drawText(number.box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, number.text)
