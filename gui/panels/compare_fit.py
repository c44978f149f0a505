"""The Fit button with its options, and what the fit found."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QGridLayout, QLabel, QScrollArea, QVBoxLayout, QWidget

from engine.analysis.fit import fit_pair
from engine.analysis.fit_data import since_last_change
from engine.analysis.fit_result import FitResult
from engine.errors import InputError
from gui.background import Background, Task
from gui.controls.buttons import button, label, row, set_role
from gui.desk import Desk

_EXTRAS = {
    "R0": ("R0", "Fit the nonlinear resistor's slope too"),
    "gamma": ("γ", "Fit the nonlinear resistor's curvature too; it cannot be told from the probes' gain"),
    "gain": ("gain", "Fit each probe's gain too"),
    "offset": ("offset", "Fit each probe's offset too"),
}
_INVITATION = "Fit estimates R_c, and E1 and C of both cells, from the two voltages. The other components must be set."


class FitPage(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.result: FitResult | None = None
        self._background = Background(self)
        self.start = button("Fit", "Estimate the components from the latest samples, or cancel that", self._toggle)
        self.extras = {name: button(text, tip, checkable=True) for name, (text, tip) in _EXTRAS.items()}
        self.apply = button("Set the knobs", "Give the twin the fitted values; the circuit is not touched", self._apply)
        self.verdict, self.notes = label(_INVITATION, "dim"), label("", "dim")
        self._values: list[QLabel] = []
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(0)
        found = QWidget()
        lines = QVBoxLayout(found)
        lines.setContentsMargins(4, 0, 4, 0)
        lines.setSpacing(3)
        lines.addWidget(self.verdict)
        lines.addLayout(self._grid)
        lines.addWidget(self.notes)
        lines.addStretch(1)
        for text in (self.verdict, self.notes):
            text.setWordWrap(True)
        scroller = QScrollArea()
        scroller.setAccessibleName("Result of the fit")
        scroller.setFrameShape(QScrollArea.Shape.NoFrame)
        scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroller.setWidgetResizable(True)
        scroller.setWidget(found)
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 2, 4, 0)
        column.setSpacing(3)
        column.addLayout(row(self.start, label(" also", "dim"), *self.extras.values(), None, self.apply))
        column.addWidget(scroller, 1)
        self.apply.setEnabled(False)

    def cancel(self) -> None:
        self._background.cancel()

    def _toggle(self) -> None:
        if self._background.busy:
            self.cancel()
            self._show("The fit was cancelled.", "dim")
            return
        memory, start = self.desk.bench.buffered(), self.desk.values
        also = [name for name, chosen in self.extras.items() if chosen.isChecked()]

        def work(task: Task) -> FitResult:
            return fit_pair(since_last_change(task.wait_for(memory)), start, also, task.cancelled)

        self._show("Fitting…", "text")
        self.start.setText("Cancel")
        self._background.run(work, self._done, failed=self._failed)

    def _done(self, result: FitResult) -> None:
        self._show(result.verdict, "good" if result.fits else "warn", result)

    def _failed(self, error: Exception) -> None:
        self._show(f"No fit: {error}.", "bad")
        if not isinstance(error, InputError):
            raise error

    def _show(self, verdict: str, role: str, result: FitResult | None = None) -> None:
        self.result = result
        self.start.setText("Fit")
        self.apply.setEnabled(bool(result and result.parameters))
        self.verdict.setText(verdict)
        set_role(self.verdict, role)
        self.notes.setText(" ".join(result.notes) if result else "")
        while self._values:
            old = self._values.pop()
            old.hide()
            old.deleteLater()
        for index, estimate in enumerate(result.estimates if result else ()):
            line, side = divmod(index + (index > 0), 2)  # R_c stands alone, so that master and slave pair up
            value = label(estimate.text, "warn" if estimate.doubt else "text")
            value.setWordWrap(bool(estimate.doubt))
            self._values += [label(estimate.label, "dim"), value]
            self._grid.addWidget(self._values[-2], line, 2 * side)
            self._grid.addWidget(value, line, 2 * side + 1)
            self._grid.setColumnStretch(2 * side + 1, 1)

    def _apply(self) -> None:
        if self.result and self.desk.set(self.result.parameters, twin_only=True):
            # The twin may have fallen silent on the way here, and would stay so.
            self.desk.bench.act("reload", kind="sim")
            self.desk.bench.fast_forward("sim")
            self.desk.say("The twin has the fitted values. Undo brings back the old ones.")
