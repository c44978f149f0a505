"""The Fit button with its options, and what the fit found."""

import math

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QGridLayout, QLabel, QWidget

from engine.fit.data import since_last_change
from engine.fit.result import FitResult
from engine.fit.search import PROBE_EXTRAS, fit_pair
from engine.models.declaration import Values
from engine.traces.sections import section_at
from gui.state.background import Background, Task
from gui.state.desk import Desk
from gui.widgets.buttons import button, label, row, scrolling, set_text, stack
from gui.widgets.lettering import Prose

_EXTRAS = {
    "R0": ("R0", "Fit the nonlinear resistor's slope too, in the papers' model"),
    "gamma": (
        "γ",
        "Fit the nonlinear resistor's curvature too, in the papers' model; it cannot be told from the probes' gain",
    ),
    "GBW": ("GBW", "Fit the op-amps' gain-bandwidth too, in the model as built; it acts much as C does"),
    "E2": ("E2", "Fit the source behind L2 too, in the model as built"),
    "gain": ("gain", "Fit each probe's gain too"),
    "offset": ("offset", "Fit each probe's offset too"),
}
_SPIKES_A_SECOND = 20
_INVITATION = (
    "Fit chooses the model and estimates R_c, and E1 and C of both cells, from the two voltages. "
    "It takes the twin's other components as true."
)


class FitPage(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.result: FitResult | None = None
        self._background = Background(self)
        self.start = button("Fit", "Estimate the components from the latest samples, or cancel that", self._toggle)
        self.extras = {name: button(text, tip, checkable=True) for name, (text, tip) in _EXTRAS.items()}
        self.apply = button("Set the knobs", "Give the twin the fitted values; the circuit is not touched", self._apply)
        self.copy = button(
            "As noted", "Give the twin the values recorded in the file, or noted for the circuit", self._copy
        )
        self.verdict, self.notes = Prose(_INVITATION, "dim"), Prose("", "dim")
        self._values: list[QLabel] = []
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(0)
        self._grid.setHorizontalSpacing(10)
        self._grid.setColumnStretch(1, 1)
        also = label("Fit too", "dim")
        also.setBuddy(self.extras["R0"])
        extras = row(also, *self.extras.values(), None)
        scroller = scrolling(stack(self.verdict, self._grid, self.notes, extras, None, spacing=3, margins=(4, 0, 4, 0)))
        scroller.setAccessibleName("Result of the fit")
        scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        buttons = row(self.start, self.apply, None, self.copy)
        self.setLayout(stack(buttons, (scroller, 1), spacing=3, margins=(4, 2, 4, 0)))
        self.apply.setEnabled(False)

    def cancel(self) -> None:
        self._background.cancel()

    def _toggle(self) -> None:
        if self._background.busy:
            self.cancel()
            self._show("The fit was cancelled.", "dim")
            return
        replay, start = self.desk.replay, self.desk.values
        memory, played = self.desk.bench.buffered(span=0.0 if replay else math.inf), replay.played if replay else 0.0
        also = [name for name, chosen in self.extras.items() if chosen.isChecked()]
        also += PROBE_EXTRAS * self.desk.snapshot.info.uncalibrated
        system = self.desk.system

        def work(task: Task) -> FitResult:
            items = section_at(replay.trace, played) if replay else task.wait_for(memory)
            return fit_pair(since_last_change(items), system, start, also, cancelled=task.cancelled)

        self._show("Fitting…", "text")
        self.start.setText("Cancel")
        self._background.run(work, self._done, failed=lambda error: self._show(f"No fit: {error}.", "bad"))

    def _done(self, result: FitResult) -> None:
        self._show(result.verdict, "good" if result.fits else "warn", result)

    def _show(self, verdict: str, role: str, result: FitResult | None = None) -> None:
        self.result = result
        self.start.setText("Fit")
        self.apply.setEnabled(bool(result and result.parameters))
        set_text(self.verdict, verdict, role)
        self.notes.setText(" ".join(result.notes) if result else "")
        while self._values:
            old = self._values.pop()
            old.hide()
            old.deleteLater()
        for line, estimate in enumerate(result.estimates if result else ()):
            name = Prose(estimate.label, "dim", wrap=False)
            value = label(estimate.text, "warn" if estimate.undetermined else "text", wrap=bool(estimate.undetermined))
            self._values += [name, value]
            self._grid.addWidget(name, line, 0)
            self._grid.addWidget(value, line, 1)

    def _apply(self) -> None:
        if self.result:
            self._give_twin({"model": self.result.model, **self.result.parameters}, "the fitted values")

    def _copy(self) -> None:
        self._give_twin(self.desk.setup.values, "the values noted for this source")

    def _give_twin(self, values: Values, what: str) -> None:
        desk = self.desk
        if not desk.set(values, twin_only=True):
            return
        desk.bench.act("reload", kind="sim")  # it may have fallen silent on the way here, and would stay so
        trains, speed = desk.snapshot.statistics.trains, desk.bench.setup_of("sim").speed
        if trains and speed < trains[0].period:  # under a spike a second: the speed was meant for a faster circuit
            desk.bench.set_speed(min(_SPIKES_A_SECOND * trains[0].period, desk.system.speed.high), "sim")
        desk.bench.fast_forward("sim")
        desk.say(f"The twin has {what}. Undo brings back the old ones.")
