"""The coupled maps' two sets of transition probabilities: counted along the live orbit, and by exact area."""

import math

import numpy as np
from PyQt6.QtGui import QColor

from engine.acquisition.snapshot import Snapshot
from engine.analysis.step_analyser import SYMBOLS
from engine.analysis.symbols import Transitions, shares
from engine.arrays import Floats
from engine.errors import InputError
from engine.models.maps.areas import conditional, word_areas
from engine.models.maps.numbers import MapNumbers
from gui.panels.common.base import Panel
from gui.panels.common.counting import why_empty
from gui.panels.common.matrix_view import MatrixView
from gui.panels.maps.map_plot import why_no_attractor
from gui.state.desk import Desk
from gui.state.following import Following
from gui.widgets.buttons import centred, describe, row, stack
from gui.widgets.theme import Theme

_ALL = tuple(range(SYMBOLS))
_BURST = 2, 1, 2  # the second-order probability that the paper prints
_TIPS = {
    "Counted along the orbit": "Since the last change. This is what an experiment would find.",
    "By area, as in the paper": "All of the rectangle Π weighs the same. The paper's figures are close to these.",
}


class _AreaView(MatrixView):
    """Exact numbers, which have neither a count nor an uncertainty."""

    def _wording(self, table: Transitions, at: tuple[int, int], theme: Theme) -> tuple[str, list[str], QColor]:
        number, _, ground = super()._wording(table, at, theme)
        return number, [], ground

    def _weight(self, table: Transitions, row: int) -> float:
        return 1.0


def _by_area(numbers: MapNumbers) -> list[Floats]:
    if not numbers.invariant:
        raise InputError(why_no_attractor(numbers))
    return [conditional(word_areas(numbers, length)) for length in (2, 3)]


def _after_burst(probability: float, error: float = 0.0) -> str:
    if math.isnan(probability):
        return "2, 1 → 2:  —"
    return f"2, 1 → 2:  {probability:.3f}" if error < 0.005 else f"2, 1 → 2:  {probability:.2f} ±{error:.2f}"


class MapTransitionsPanel(Panel):
    title = "Transitions"
    guide = (
        "A cell is the chance that the row's symbol is followed by the column's: 0 is rest, and 1 or 2 the cell that "
        "fires. The left table is counted along the orbit, as an experiment would; the right weighs all of the "
        "rectangle Π alike, as the paper does. Without memory, 2, 1 → 2 would equal 1 → 2."
    )
    refresh_seconds = 0.15

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.counted = MatrixView(desk, "Transition probabilities along the orbit")
        self.exact = _AreaView(desk, "Transition probabilities by area")
        self.memory_lines = centred(), centred()
        columns = row(spacing=2)
        for (name, tip), view, line in zip(_TIPS.items(), (self.counted, self.exact), self.memory_lines, strict=True):
            line.setToolTip("The chance of 2 after 2, 1. Without memory it would equal 1 → 2.")
            view.setMinimumSize(130, 80)
            columns.addLayout(stack(describe(centred(name), name, tip), (view, 1), line, spacing=2), 1)
        self.setLayout(columns)
        self.areas: Following[list[Floats]] = Following(self, self._show_areas)

    def refresh(self, snapshot: Snapshot) -> None:
        found = snapshot.statistics
        self.counted.show_note("" if found.pairs.any() else snapshot.status.message or why_empty(snapshot))
        if self.is_new("counts", found.revision):
            burst = math.nan, 0.0
            if found.pairs.any():
                self.counted.show_table(Transitions(_ALL, False, found.pairs, *shares(found.pairs)))
                probabilities, errors = shares(found.triples)
                burst = probabilities[_BURST], errors[_BURST]
            self.memory_lines[0].setText(_after_burst(*burst))
        numbers = MapNumbers.of(snapshot.setup.values)
        self.areas.follow(numbers, lambda _: _by_area(numbers))

    def _show_areas(self) -> None:
        found = self.areas.result
        self.exact.show_note("" if found else self.areas.problem or "Computing…")
        self.memory_lines[1].setText(_after_burst(found[1][_BURST] if found else math.nan))
        if found:  # in place of counts, what is possible: the view dims what never happens
            self.exact.show_table(Transitions(_ALL, False, 1 * (found[0] > 0), found[0], np.zeros_like(found[0])))
