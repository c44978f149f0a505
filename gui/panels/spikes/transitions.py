"""The probabilities with which one digit follows another."""

import bisect

from engine.acquisition.snapshot import Snapshot
from engine.analysis.symbols import transitions
from gui.panels.common.base import Panel
from gui.panels.common.counting import why_empty
from gui.panels.common.matrix_view import MatrixView
from gui.state.desk import Desk


class TransitionsPanel(Panel):
    title = "Transitions"
    refresh_seconds = 0.15

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.matrix = MatrixView(desk, "Transition probabilities")
        self.matrix.setMinimumSize(150, 100)
        self.matrix.fill(self)
        self._shown: object = None

    def refresh(self, snapshot: Snapshot) -> None:
        found = snapshot.statistics
        self.matrix.show_note("" if found.pairs.any() else why_empty(snapshot))
        key = found.revision, self.matrix.rows_that_fit
        if key == self._shown:
            return
        self._shown = key
        table = transitions(found.pairs, self.matrix.rows_that_fit)
        latest = None
        if len(table.symbols) > 1 and found.chained[-1]:
            row, column = (bisect.bisect_right(table.symbols, digit) - 1 for digit in found.symbols[-2:])
            latest = row, column
        self.matrix.show_table(table, latest)
