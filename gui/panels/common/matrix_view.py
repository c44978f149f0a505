"""A table of transition probabilities, with as much detail in each cell as there is room for."""

import math
from collections.abc import Collection
from typing import NamedTuple

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from engine.analysis.symbols import Transitions
from engine.arrays import Floats
from gui.panels.common.counting import FAINT, Canvas, draw_chip
from gui.state.desk import Desk
from gui.widgets.lettering import draw_fitted
from gui.widgets.theme import Theme

_HEADER = 20  # pixels, in the smallest window
_LEAST_ROW, _LEAST_BARE_ROW = 31, 21  # with and without details
_MOST_ROWS = 9
_TITLED = 360, 240  # the size from which the rows and columns have titles
_FEW = 10  # counts in a row, below which it shows fractions: 1/1 is not a probability of 1.00
_PLENTY = 100  # from which a row has its full brightness
_LEVELS = 3  # of detail; all cells show the same
_CLEAR = 3  # uncertainties by which two probabilities must differ to be marked


class _Entry(NamedTuple):
    number: str
    details: list[str]
    ground: QColor
    ink: str


class MatrixView(Canvas):
    def __init__(self, desk: Desk, name: str) -> None:
        super().__init__(desk, name, "The probability that the row's digit is followed by the column's")
        self.table: Transitions | None = None
        self._latest: tuple[int, int] | None = None
        self._steady: Collection[tuple[int, int]] | None = None

    @property
    def rows_that_fit(self) -> int:
        """A wide view is there to show many digits, and gives up the details for them."""
        px = self.desk.theme.px
        row = px(_LEAST_BARE_ROW if self.width() >= px(_TITLED[0] + 100) else _LEAST_ROW)
        fitting = min((self.height() - px(_HEADER + 8) - self._title) // row, (self.width() - px(36)) // px(46))
        return min(max(fitting, 3), _MOST_ROWS)

    @property
    def _title(self) -> int:
        """The room that each of the two titles takes."""
        px = self.desk.theme.px
        return px(18) if self.width() >= px(_TITLED[0]) and self.height() >= px(_TITLED[1]) else 0

    def show_table(
        self,
        table: Transitions,
        latest: tuple[int, int] | None = None,
        steady: Collection[tuple[int, int]] | None = None,
    ) -> None:
        """`latest` is the row and column to outline. Any cell that is not among the `steady` was a transient's."""
        self.table, self._latest, self._steady = table, latest, steady
        self.update()

    def _draw_titles(self, painter: QPainter, box: QRectF, theme: Theme) -> None:
        font, color, title = theme.font(), theme.color("text"), self._title
        thing = "symbol" if self.desk.system.discrete else "digit"
        words = f"chance of the next {thing}" + " (outlined: the latest pair)" * (self._latest is not None)
        draw_fitted(painter, QRectF(box.left(), box.top(), box.width(), title), words, font, color)
        painter.save()
        painter.translate(box.bottomLeft())
        painter.rotate(-90)
        draw_fitted(painter, QRectF(0, 0, box.height() - title, title - 2), f"after this {thing}", font, color)
        painter.restore()

    def draw(self, painter: QPainter, box: QRectF, theme: Theme) -> None:
        table = self.table
        if table is None or not table.symbols:
            return
        if title := self._title:
            self._draw_titles(painter, box, theme)
            box = box.adjusted(title, title, 0, 0)
        size, header, side = len(table.symbols), theme.px(_HEADER), theme.px(_HEADER + 8)
        width, height = (box.width() - side) / size, (box.height() - header) / size
        draw_fitted(painter, QRectF(box.left(), box.top(), side, header), "→", theme.font(), theme.color("dim"))
        chip = QRectF(0, 0, side - 3, header - 2)
        for index, (symbol, name) in enumerate(zip(table.symbols, table.labels, strict=True)):
            chip.moveCenter(QRectF(box.left() + side + index * width, box.top(), width, header - 2).center())
            draw_chip(painter, chip, name, symbol, theme)
            chip.moveCenter(QRectF(box.left(), box.top() + header + index * height, side - 3, height).center())
            draw_chip(painter, chip, name, symbol, theme)
        cells = {
            (row, column): self._cell(table, (row, column), theme) for row in range(size) for column in range(size)
        }
        small = theme.font(0.8 if height < theme.px(52) else 0.95)
        measure = QFontMetricsF(small).horizontalAdvance
        widest = (max(measure(cell.details[level]) for cell in cells.values()) for level in range(_LEVELS))
        fitting = (level for level, needed in enumerate(widest) if 0 < needed <= width - 4)
        level = next(fitting, None) if height >= theme.px(_LEAST_ROW - 1) else None
        opacity = painter.opacity()
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for row in range(size):
            line = QRectF(box.left() + side, box.top() + header + row * height, size * width, height)
            if self._steady is not None and not any(steady == row for steady, _ in self._steady):
                painter.setOpacity(opacity)
                words = f"only in the transient ({table.counts[row].sum()}×)"
                draw_fitted(painter, line, words, theme.font(), theme.color("dim"))
                continue
            for column in range(size):
                place, cell = QRectF(line.left() + column * width, line.top(), width, height), cells[row, column]
                self.tips.append(
                    (place, f"{table.labels[row]} → {table.labels[column]}: {cell.number} {cell.details[0]}")
                )
                passed = self._steady is not None and (row, column) not in self._steady
                painter.setOpacity(min(opacity, FAINT if passed else self._weight(table, row)))
                _draw_cell(painter, place.adjusted(1, 1, -1, -1), cell, level, small, theme)
                if (row, column) == self._latest:
                    painter.setPen(QPen(theme.color("text"), 1.5))
                    painter.drawRect(place.adjusted(1, 1, -1, -1))

    def _weight(self, table: Transitions, row: int) -> float:
        """A row is the fainter, the fewer counts it rests on."""
        return FAINT + (1 - FAINT) * min(math.log(max(table.counts[row].sum(), 1), _PLENTY), 1.0)

    def _cell(self, table: Transitions, at: tuple[int, int], theme: Theme) -> _Entry:
        number, details, ground = self._wording(table, at, theme)
        details += (details[-1:] or [""]) * (_LEVELS - len(details))
        return _Entry(number, details, ground, "text" if number.strip("0.—") else "dim")

    def _wording(self, table: Transitions, at: tuple[int, int], theme: Theme) -> tuple[str, list[str], QColor]:
        """A cell's number, its details from the fullest to the briefest, and its ground."""
        p, error, count = table.probabilities[at], table.errors[at], table.counts[at]
        if math.isnan(p):
            return "—", [], theme.color("grid", 0.3)
        ground = theme.digit(table.symbols[at[1]])
        ground.setAlphaF(0.06 + 0.46 * float(p))
        if (total := table.counts[at[0]].sum()) < _FEW and error > 0:
            return f"{count}/{total}", ["too few"], ground
        places = 3 if table.errors[at[0]].max() < 0.01 else 2
        spread = f"±{max(error, 10.0**-places):.{places}f}"
        details = [f"{spread}  ({count})", f"±{spread[2:]} ({_brief(count)})", spread]
        return f"{p:.{places}f}", details, ground


def _draw_cell(painter: QPainter, box: QRectF, cell: _Entry, level: int | None, small: QFont, theme: Theme) -> None:
    painter.fillRect(box.toRect(), cell.ground)  # whole pixels, which fill many times faster than a smoothed shape
    below = 0 if level is None else 1.2 * small.pixelSize()
    large = theme.font(bold=True)
    # Sized for the longest number, so that all cells have the same type.
    fitting = min(0.62 * (box.height() - below), box.width() / 3.5, theme.px(44))
    large.setPixelSize(round(max(fitting, theme.px(11))))
    upper = QRectF(box.left() + 1, 0, box.width() - 2, 1.15 * large.pixelSize())
    upper.moveTop(box.center().y() - (upper.height() + below) / 2)
    draw_fitted(painter, upper, cell.number, large, theme.color(cell.ink))
    if level is not None:
        lower = QRectF(box.left(), upper.bottom(), box.width(), below)
        draw_fitted(painter, lower, cell.details[level], small, theme.color(cell.ink))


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
