"""The probabilities with which one digit follows another."""

import bisect

from engine.acquisition.snapshot import Snapshot
from engine.analysis.steady import steady_pairs
from engine.analysis.symbols import transitions
from gui.panels.common.base import Panel
from gui.panels.common.counting import why_empty, why_past
from gui.panels.common.matrix_view import MatrixView
from gui.state.desk import Desk
from gui.widgets.buttons import stack

_ROOMY = 6  # rows, from which even a rare digit gets its own


class TransitionsPanel(Panel):
    title = "Transitions"
    guide = (
        "Each row says what came after its digit: a cell is the chance that the column's digit comes next, with its "
        "uncertainty and its count. A row that rests on few counts is faint, and so is what came before a locking. "
        "The outline marks the latest pair."
    )
    refresh_seconds = 0.15

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.matrix = MatrixView(desk, "Transition probabilities")
        self.matrix.setMinimumSize(150, 100)
        self.setLayout(stack(self.matrix))

    def refresh(self, snapshot: Snapshot) -> None:
        found = snapshot.statistics
        self.matrix.show_note("" if found.pairs.any() else why_empty(snapshot), why_past(snapshot))
        rows = self.matrix.rows_that_fit
        if not self.is_new("table", found.revision, rows):
            return
        table = transitions(found.pairs, rows, keep_rare=rows >= _ROOMY)

        def cell(first: int, second: int) -> tuple[int, int]:
            return bisect.bisect_right(table.symbols, first) - 1, bisect.bisect_right(table.symbols, second) - 1

        latest = cell(*found.symbols[-2:]) if len(table.symbols) > 1 and found.chained[-1] else None
        steady = steady_pairs(found)
        self.matrix.show_table(table, latest, {cell(*pair) for pair in steady} if steady else None)
