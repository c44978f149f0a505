"""A real or recorded circuit beside its simulated twin."""

import math

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QGridLayout, QStackedLayout, QWidget

from engine.acquisition.snapshot import Snapshot
from engine.analysis.verdict import verdict
from engine.fit.comparison import Differences
from engine.units import format_quantity
from gui.panels.common.base import Panel
from gui.panels.common.counting import why_empty
from gui.panels.common.digit_strip import DigitStrip
from gui.panels.common.matrix_view import DifferenceView, MatrixView
from gui.panels.compare.fit_box import FitPage
from gui.panels.compare.overlay import TraceOverlay
from gui.state.desk import Desk
from gui.widgets.buttons import Switch, holder, label, row, stack
from gui.widgets.lettering import Prose
from gui.widgets.theme import Theme

_INVITATION = (
    "Connect a circuit (REAL) or open a recording (FILE).\n"
    "The simulation then runs beside it as its twin, and can be fitted to it."
)
_PAGES = {
    "tables": ("Transitions", "Show the transition probabilities of circuit and twin"),
    "fit": ("Fit…", "Estimate the circuit's components from its voltages"),
}


class ComparePanel(Panel):
    """While it is open on a real or file source, the Bench is in compare mode and the knobs steer the twin."""

    title = "Compare"
    guide = (
        "The simulator runs beside the real circuit or the recording as its twin, and the knobs steer the twin alone. "
        "The thin line is the twin's recent stretch that is most like the circuit's, with a master's peak at time 0. "
        "Where traces and numbers agree, the model describes the circuit, and Fit looks for the values that agree best."
    )
    place = "large"
    refresh_seconds = 0.2

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.active = desk.bench.kind != "sim"
        if not self.active:
            self.invitation = label(_INVITATION, "dim", wrap=True)
            self.invitation.setAlignment(Qt.AlignmentFlag.AlignCenter)
            self.setLayout(stack(self.invitation, spacing=2))
            return
        names = "Circuit" if desk.bench.kind == "real" else "File", "Twin"
        self.overlay = TraceOverlay(desk)
        self.strips = [DigitStrip(desk, f"{name}'s digits") for name in names]
        self.readings = [label(), label()]
        self.summary = Prose("", "text")
        self.summary.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.matrices = [MatrixView(desk, f"{name}'s transitions") for name in names]
        self.difference = DifferenceView(desk, "Difference of the transitions")
        self.fit = FitPage(desk)
        self._pages = QStackedLayout()
        self._pages.addWidget(self._tables_page(names))
        self._pages.addWidget(self.fit)
        self.pages = Switch(_PAGES, self._turn_to)
        self.tools.append(self.pages)
        self._turn_to("tables")
        self.setLayout(stack((self.overlay, 5), self._strip_rows(names), self.summary, (self._pages, 6), spacing=2))
        desk.bench.compare(True)
        desk.bench.fast_forward("sim")

    def _strip_rows(self, names: tuple[str, str]) -> QGridLayout:
        grid = QGridLayout()
        grid.setContentsMargins(6, 0, 0, 0)
        grid.setVerticalSpacing(0)
        grid.setColumnStretch(1, 1)
        for line, name in enumerate(names):
            for place, widget in enumerate((label(name), self.strips[line], self.readings[line])):
                grid.addWidget(widget, line, place)
        return grid

    def _tables_page(self, names: tuple[str, str]) -> QWidget:
        titles = (row(None, label(title, "dim"), None, spacing=0) for title in (*names, f"Twin − {names[0].lower()}"))
        views = zip(titles, [*self.matrices, self.difference], strict=True)
        return holder(row(*((stack(title, (view, 1), spacing=2), 1) for title, view in views), spacing=2))

    def _turn_to(self, page: str) -> None:
        self.pages.show_choice(page)
        self._pages.setCurrentIndex(list(_PAGES).index(page))

    def restyle(self, theme: Theme) -> None:
        if self.active:
            self.overlay.restyle(theme)
            for strip, reading in zip(self.strips, self.readings, strict=True):
                strip.setFixedHeight(theme.px(28))
                reading.setFixedWidth(theme.px(100))
        self.update()

    def refresh(self, snapshot: Snapshot) -> None:
        if not self.active or snapshot.twin is None:
            return
        self.overlay.refresh(snapshot)
        sides = snapshot, snapshot.twin
        for side, strip, reading, matrix in zip(sides, self.strips, self.readings, self.matrices, strict=True):
            strip.show_digits(side.statistics, why_empty(side))
            reading.setText(verdict(side.statistics))
            matrix.show_note("" if side.statistics.pairs.any() else "No transitions yet.")
        self.difference.show_note("—" if any(matrix.note for matrix in self.matrices) else "")
        rows = self.difference.rows_that_fit
        if self.is_new("tables", snapshot.statistics.revision, snapshot.twin.statistics.revision, rows):
            self._show_differences(Differences.of(snapshot.statistics, snapshot.twin.statistics, rows))

    def _show_differences(self, found: Differences) -> None:
        for matrix, table in zip(self.matrices, found.tables, strict=True):
            matrix.show_table(table)
        self.difference.show_differences(found.tables[0], found.probabilities, found.errors)
        own, twins = (format_quantity(period, "s") for period in found.periods)
        period = f"Period {own}, twin {twins}{_change(100 * found.period, 2, ' %')}"
        own, twins = (f"{ratio:.3f}" if math.isfinite(ratio) else "—" for ratio in found.ratios)
        ratio = f"ratio {own}, twin {twins}{_change(found.ratio, 3, '')}".replace(" ", "\N{NO-BREAK SPACE}")
        self.summary.setText(f"{period}; {ratio}")

    def shutdown(self) -> None:
        if self.active:
            self.fit.cancel()
            self.desk.bench.compare(False)


def _change(amount: float, places: int, unit: str) -> str:
    return f" ({amount:+z.{places}f}{unit})".replace("-", "−") if math.isfinite(amount) else ""
