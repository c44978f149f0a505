"""A table of transition probabilities, with as much detail in each cell as there is room for."""

import math

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen

from engine.analysis.symbols import Transitions
from engine.arrays import Floats
from gui.controls.lettering import draw_fitted
from gui.desk import Desk
from gui.panels.counting import Canvas, draw_chip
from gui.theme import Theme

_HEADER = 20  # pixels, in the smallest window
_LEAST_ROW = 31
_MOST_ROWS = 7
_CLEAR = 3  # uncertainties by which two probabilities must differ to be marked


class MatrixView(Canvas):
    def __init__(self, desk: Desk, name: str, corner: str = "→") -> None:
        super().__init__(desk, name, "The probability that the row's digit is followed by the column's")
        self.table: Transitions | None = None
        self._corner = corner
        self._latest: tuple[int, int] | None = None

    @property
    def rows_that_fit(self) -> int:
        px = self.desk.theme.px
        fitting = min((self.height() - px(_HEADER + 8)) // px(_LEAST_ROW), (self.width() - px(36)) // px(46))
        return min(max(fitting, 3), _MOST_ROWS)

    def show_table(self, table: Transitions, latest: tuple[int, int] | None = None) -> None:
        """`latest` is the row and column to outline."""
        self.table, self._latest = table, latest
        self.update()

    def draw(self, painter: QPainter, box: QRectF, theme: Theme) -> None:
        table = self.table
        if table is None or not table.symbols:
            return
        size, header, side = len(table.symbols), theme.px(_HEADER), theme.px(_HEADER + 8)
        width, height = (box.width() - side) / size, (box.height() - header) / size
        draw_fitted(
            painter, QRectF(box.left(), box.top(), side, header), self._corner, theme.font(), theme.color("dim")
        )
        for row, (symbol, name) in enumerate(zip(table.symbols, table.labels, strict=True)):
            chip = QRectF(0, 0, side - 3, header - 2)
            chip.moveCenter(QRectF(box.left() + side + row * width, box.top(), width, header - 2).center())
            draw_chip(painter, chip, name, symbol, theme)
            chip.moveCenter(QRectF(box.left(), box.top() + header + row * height, side - 3, height).center())
            draw_chip(painter, chip, name, symbol, theme)
            for column in range(size):
                cell = QRectF(box.left() + side + column * width, box.top() + header + row * height, width, height)
                self._draw_cell(painter, cell.adjusted(1, 1, -1, -1), theme, table, (row, column))

    def _wording(self, table: Transitions, at: tuple[int, int], theme: Theme) -> tuple[str, list[str], QColor]:
        """A cell's number, its details from the fullest to the briefest, and its ground."""
        p, error, count = table.probabilities[at], table.errors[at], table.counts[at]
        if math.isnan(p):
            return "—", [], theme.color("grid", 0.3)
        ground = theme.digit(table.symbols[at[1]])
        ground.setAlphaF(0.06 + (0.44 if theme.name == "dark" else 0.5) * float(p))
        places = 3 if error < 0.005 else 2
        spread = f"±{max(error, 0.001):.{places}f}"
        return f"{p:.{places}f}", [f"{spread}  ({count})", f"±{spread[2:]} ({_brief(count)})", spread], ground

    def _draw_cell(
        self, painter: QPainter, cell: QRectF, theme: Theme, table: Transitions, at: tuple[int, int]
    ) -> None:
        number, details, ground = self._wording(table, at, theme)
        self.tips.append((cell, f"{table.labels[at[0]]} → {table.labels[at[1]]}: {number} {''.join(details[:1])}"))
        painter.setPen(QPen(theme.color("text"), 1.5) if at == self._latest else QPen(Qt.PenStyle.NoPen))
        painter.setBrush(ground)
        painter.drawRoundedRect(cell, theme.px(3), theme.px(3))
        small = theme.font(0.8 if cell.height() < theme.px(50) else 0.95)
        painter.setFont(small)
        fitting = (text for text in details if painter.fontMetrics().horizontalAdvance(text) <= cell.width() - 2)
        detail = next(fitting, "") if cell.height() >= theme.px(_LEAST_ROW - 3) else ""
        below = 1.2 * small.pixelSize() if detail else 0
        large = theme.font(bold=True)
        large.setPixelSize(round(min(max(0.62 * (cell.height() - below), theme.px(12)), theme.px(30))))
        upper = QRectF(cell.left() + 2, 0, cell.width() - 4, 1.15 * large.pixelSize())
        upper.moveTop(cell.center().y() - (upper.height() + below) / 2)
        ink = theme.color("text" if table.counts[at] else "dim")
        draw_fitted(painter, upper, number, large, ink)
        draw_fitted(painter, QRectF(cell.left(), upper.bottom(), cell.width(), below), detail, small, ink)


class DifferenceView(MatrixView):
    """The same grid, holding one table less another. A difference beyond chance is marked."""

    gaps: Floats
    errors: Floats

    def show_differences(self, table: Transitions, gaps: Floats, errors: Floats) -> None:
        self.gaps, self.errors = gaps, errors
        self.show_table(table)

    def _wording(self, table: Transitions, at: tuple[int, int], theme: Theme) -> tuple[str, list[str], QColor]:
        gap, error = self.gaps[at], self.errors[at]
        if math.isnan(gap):
            return "—", [], theme.color("grid", 0.3)
        ground = theme.color("bad", 0.45) if abs(gap) > _CLEAR * error else theme.color("grid", 0.5)
        return f"{gap:+z.2f}".replace("-", "−"), [f"±{max(error, 0.01):.2f}"], ground


def _brief(count: int) -> str:
    if count < 10_000:
        return str(count)
    return f"{count / 1e3:.0f}k" if count < 999_500 else f"{count / 1e6:.1f}M"
