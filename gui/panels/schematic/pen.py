"""Draws circuit symbols, blocks and lettering in a drawing's own units, and lights what belongs to a knob."""

import math
import re
from collections.abc import Iterable

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPainterPath, QPen, QPolygonF

from gui.widgets.theme import Theme

Point = tuple[float, float]

_SUBSCRIPT = re.compile(r"_([a-z])\b")
_STROKE = 1.7
_HALF_WIDTHS = {
    "resistor": 20,
    "capacitor": 4,
    "inductor": 22,
    "source": 4,
    "diode": 8,
    "switch": 10,
    "open switch": 10,
}


def _polygon(points: Iterable[Point]) -> QPolygonF:
    return QPolygonF([QPointF(*point) for point in points])


class Pen:
    """`lit` holds the names of the parameters to light. Wherever a method takes `names`, they are space-separated."""

    def __init__(self, painter: QPainter, theme: Theme, lit: frozenset[str]) -> None:
        self._painter, self._theme, self._lit = painter, theme, lit
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def is_lit(self, names: str) -> bool:
        return not self._lit.isdisjoint(names.split())

    def _ink(self, role: str, names: str = "") -> QColor:
        return self._theme.color("warn" if self.is_lit(names) else role)

    def _stroke(self, role: str, names: str = "", fill: str = "") -> None:
        pen = QPen(self._ink(role, names), _STROKE * (1.6 if self.is_lit(names) else 1))
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        self._painter.setPen(pen)
        self._painter.setBrush(self._theme.color(fill) if fill else Qt.BrushStyle.NoBrush)

    def glow(self, box: QRectF, names: str) -> None:
        if self.is_lit(names):
            self._painter.setPen(Qt.PenStyle.NoPen)
            self._painter.setBrush(self._theme.color("warn", 0.2))
            self._painter.drawRoundedRect(box, 5, 5)

    @staticmethod
    def _runs(text: str, size: int, *, bold: bool = False) -> list[tuple[str, QFont, float]]:
        """The pieces of `text` with their fonts and widths. Every second one is a subscript, as in R_c."""
        runs = []
        for index, piece in enumerate(_SUBSCRIPT.split(text)):
            font = QFont()
            font.setPixelSize(round(size * 0.75) if index % 2 else size)
            font.setBold(bold)
            font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)  # so that widths scale with the drawing
            runs.append((piece, font, QFontMetricsF(font).horizontalAdvance(piece)))
        return runs

    @classmethod
    def width(cls, text: str, size: int = 15, *, bold: bool = False) -> float:
        return sum(width for _, _, width in cls._runs(text, size, bold=bold))

    def text(
        self, at: Point, text: str, role: str = "text", names: str = "", *, size: int = 15, align: float = 0.5
    ) -> None:
        """`at` is on the text's centre line, the share `align` of the way along it."""
        bold = role.startswith("ch")
        x, y = at[0] - align * self.width(text, size, bold=bold), at[1] + 0.35 * size
        self._painter.setPen(self._ink(role, names))
        for index, (piece, font, width) in enumerate(self._runs(text, size, bold=bold)):
            self._painter.setFont(font)
            self._painter.drawText(QPointF(x, y + 0.2 * size * (index % 2)), piece)
            x += width

    def wire(self, *points: Point, role: str = "dim", names: str = "") -> None:
        self._stroke(role, names)
        self._painter.drawPolyline(_polygon(points))

    def arrow(self, *points: Point, role: str = "dim", names: str = "") -> None:
        self.wire(*points, role=role, names=names)
        (x0, y0), (x, y) = points[-2:]
        angle = math.atan2(y - y0, x - x0)
        barbs = [(x - 10 * math.cos(angle + turn), y - 10 * math.sin(angle + turn)) for turn in (-0.4, 0.4)]
        self._painter.setBrush(self._ink(role, names))
        self._painter.drawPolygon(_polygon([(x, y), *barbs]))

    def junction(self, *places: Point, role: str = "dim") -> None:
        self._stroke(role, fill=role)
        for at in places:
            self._painter.drawEllipse(QPointF(*at), 2.4, 2.4)

    def ground(self, at: Point) -> None:
        for drop, half in ((0, 12), (5, 7), (10, 2)):
            self.wire((at[0] - half, at[1] + drop), (at[0] + half, at[1] + drop))

    def block(self, centre: Point, size: Point, text: str = "", names: str = "", role: str = "text") -> None:
        box = QRectF(centre[0] - size[0] / 2, centre[1] - size[1] / 2, *size)
        self._stroke(role, names, "section")
        self._painter.drawRoundedRect(box, 5, 5)
        self.glow(box, names)
        self.text(centre, text, names=names)

    def opamp(self, centre: Point, label: str = "", *, facing: int = 1, plus_above: bool = True) -> None:
        """Its inputs lie 20 behind the centre, 10 above and below it, and its output 20 ahead."""
        (x, y), back = centre, centre[0] - 20 * facing
        self._stroke("text", "GBW", "screen")
        self._painter.drawPolygon(_polygon([(back, y - 21), (back, y + 21), (x + 20 * facing, y)]))
        for sign, above in (("+", plus_above), ("−", not plus_above)):
            self.text((back + 7 * facing, y - 9 if above else y + 9), sign, size=13)
        self.text((x + 2 * facing, y - 19), label, "dim", size=13, align=(1 - facing) / 2)

    def probe(self, at: Point, label: str, role: str = "accent", *, side: int) -> None:
        """A test point, with its name to the right if `side` is 1, and to the left if it is −1."""
        self._stroke(role, fill="screen")
        self._painter.drawEllipse(QPointF(*at), 4.5, 4.5)
        self.text((at[0] + 10 * side, at[1]), label, role, align=(1 - side) / 2)

    def part(self, kind: str, centre: Point, label: str = "", names: str = "", *, facing: int = 1) -> None:
        """A symbol that lies on a level wire, with its label above. `facing` is the way in which current flows."""
        x, y = centre
        half, reach = _HALF_WIDTHS[kind], max(self.width(label) / 2, _HALF_WIDTHS[kind]) + 5
        self._painter.fillRect(QRectF(x - half, y - 2, 2 * half, 4), self._theme.color("screen"))
        self.glow(QRectF(x - reach, y - 30, 2 * reach, 42), names)
        name, _, value = label.partition(" ")
        spread = self.width(label) / 2 + 2 * bool(name and value)  # so that "R2 2 kΩ" is not read as 22
        self.text((x - spread, y - 20), name, "dim", names, align=0)
        self.text((x + spread, y - 20), value, "text", names, align=1)
        self._stroke("text", names)
        self._painter.save()
        self._painter.translate(x, y)
        self._painter.scale(facing, 1)
        self._painter.drawPath(_symbol(kind))
        self._painter.restore()


def _symbol(kind: str) -> QPainterPath:
    path, half = QPainterPath(), _HALF_WIDTHS[kind]
    if kind == "inductor":
        path.moveTo(-half, 0)
        for turn in range(4):
            path.arcTo(QRectF(-half + turn * half / 2, -8, half / 2, 16), 180, -180)
        return path
    strokes: dict[str, list[list[Point]]] = {
        "resistor": [[(-half, -6), (half, -6), (half, 6), (-half, 6), (-half, -6)]],
        "capacitor": [[(-half, -10), (-half, 10)], [(half, -10), (half, 10)]],
        "source": [[(-half, -10), (-half, 10)], [(half, -4), (half, 4)]],  # the long plate is the positive one
        "switch": [[(-half, 0), (half + 2, -4)], [(half, 0), (half, -3)]],
        "open switch": [[(-half, 0), (half - 2, -11)]],
        "diode": [[(half, 0), (-half, -8), (-half, 8), (half, 0)], [(half, -8), (half, 8)]],
    }
    for stroke in strokes[kind]:
        path.addPolygon(_polygon(stroke))
    return path
