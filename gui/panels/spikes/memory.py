"""Whether the symbol before last matters: second-order probabilities under the first-order ones."""

import numpy as np
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QPainter

from engine.acquisition.snapshot import Snapshot
from engine.analysis.symbols import Memory, memory
from engine.arrays import Floats
from gui.panels.common.base import Panel
from gui.panels.common.counting import FAINT, Canvas, draw_chip, why_empty, why_past
from gui.state.desk import Desk
from gui.widgets.buttons import stack
from gui.widgets.lettering import draw_fitted
from gui.widgets.theme import Theme

_TIP = (
    "Each bar shares out what comes next after the symbols at its left, and its count is at its right. "
    "Without memory, the bars of a group all look like its first, which ignores the symbol before last"
)
_ROLES = {"memory": "warn", "no memory": "good", "certain": "good", "too few": "dim"}
_GROUP_GAP = 0.35  # of a row
_FEW = 10  # counts, below which a bar is faint and has no numbers
_HEADED = 15  # the height of a row from which there is room for the columns' headings


class _Bars(Canvas):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "Second-order probabilities", _TIP)
        self.found: Memory | None = None

    def draw(self, painter: QPainter, box: QRectF, theme: Theme) -> None:
        found = self.found
        if found is None:
            return
        heading = QRectF(box.left(), box.top(), box.width(), theme.px(18))
        draw_fitted(painter, heading, found.sentence, theme.font(bold=True), theme.color(_ROLES[found.verdict]))
        totals = found.counts.sum(axis=2)
        lasts = np.flatnonzero(totals.any(axis=0)).tolist()
        rows = np.count_nonzero(totals) + len(lasts) * (1 + _GROUP_GAP)
        if box.height() >= (rows + 2) * theme.px(_HEADED):
            heading.translate(0, heading.height())
            painter.setFont(theme.font(0.9))
            painter.setPen(theme.color("dim"))
            sides = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignHCenter, Qt.AlignmentFlag.AlignRight
            for side, words in zip(sides, ("after", "what comes next", "count"), strict=True):
                painter.drawText(heading, side | Qt.AlignmentFlag.AlignBottom, words)
        height = min((box.bottom() - heading.bottom()) / rows, theme.px(44), box.width() / 10)
        row = QRectF(box.left(), heading.bottom(), box.width(), height - 1)
        for last in lasts:
            row.translate(0, _GROUP_GAP * height)
            self._draw_row(painter, row, theme, found, None, last)
            for before in np.flatnonzero(totals[:, last]).tolist():
                row.translate(0, height)
                self._draw_row(painter, row, theme, found, before, last)
            row.translate(0, height)

    def _draw_row(
        self, painter: QPainter, row: QRectF, theme: Theme, found: Memory, before: int | None, last: int
    ) -> None:
        font = theme.font()
        font.setPixelSize(max(min(round(0.85 * row.height()), theme.px(15), round(row.width() / 16)), 6))
        chip = QRectF(row.left(), row.top(), max(theme.px(22), row.height()), row.height())
        if before is None:
            shares, count = found.first_order[last], found.counts[:, last].sum()
            draw_fitted(painter, chip, "any", font, theme.color("text"))
        else:
            shares, count = found.probabilities[before, last], found.counts[before, last].sum()
            draw_chip(painter, chip, found.labels[before], found.symbols[before], theme)
            self.tips.append((QRectF(row), _tip(found, before, last)))
        chip.translate(chip.width() + 1, 0)
        draw_chip(painter, chip, found.labels[last], found.symbols[last], theme)
        arrow = QRectF(chip.right(), row.top(), theme.px(18), row.height())
        draw_fitted(painter, arrow, "→", font, theme.color("dim"))
        counted = QRectF(row.right() - 3.4 * font.pixelSize(), row.top(), 3.4 * font.pixelSize(), row.height())
        draw_fitted(painter, counted, str(count), font, theme.color("dim"))
        font.setBold(before is None)
        painter.setFont(font)
        bar = QRectF(arrow.right(), row.top(), counted.left() - arrow.right() - 2, row.height())
        _draw_bar(painter, bar, theme, found.symbols, shares, few=count < _FEW)


def _draw_bar(
    painter: QPainter, bar: QRectF, theme: Theme, symbols: tuple[int, ...], shares: Floats, *, few: bool
) -> None:
    painter.setPen(theme.color("on_light"))
    left = bar.left()
    for symbol, share in zip(symbols, shares, strict=True):
        part = QRectF(left, bar.top(), share * bar.width(), bar.height())
        color = theme.digit(symbol)
        color.setAlphaF(FAINT / 2 if few else 1)
        painter.fillRect(part, color)
        if not few and painter.fontMetrics().horizontalAdvance(text := f"{share:.2f}") + 2 < part.width():
            painter.drawText(part, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)
        left = part.right()


def _tip(found: Memory, before: int, last: int) -> str:
    outcomes = zip(found.labels, found.probabilities[before, last], found.errors[before, last], strict=True)
    lines = [f"{name}: {p:.3f} ± {error:.3f}" for name, p, error in outcomes]
    return "\n".join([f"After {found.labels[before]}, {found.labels[last]}", *lines])


class MemoryPanel(Panel):
    title = "Memory"
    guide = (
        "Each bar shares out what comes next after the two symbols at its left, in the symbols' colours. The first bar "
        "of a group ignores the symbol before last, so if the others differ from it, the sequence has memory. "
        "A faint bar rests on fewer than ten counts."
    )
    refresh_seconds = 0.3

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.bars = _Bars(desk)
        self.bars.setMinimumSize(170, 110)
        self.setLayout(stack(self.bars))

    def refresh(self, snapshot: Snapshot) -> None:
        found = snapshot.statistics
        self.bars.show_note("" if found.triples.any() else why_empty(snapshot), why_past(snapshot))
        most = 4 if self.height() > self.desk.theme.px(380) else 3
        if self.is_new("bars", found.revision, most):
            self.bars.found = memory(found.triples, most)
            self.bars.setAccessibleDescription(self.bars.found.sentence)
            self.bars.update()
