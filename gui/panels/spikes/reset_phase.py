"""Digit routes from a chosen φ₀: the same start repeats its route, and a nearby one parts from it."""

import math

import numpy as np
from PyQt6.QtCore import QLocale, QRectF, Qt
from PyQt6.QtGui import QPainter
from PyQt6.QtWidgets import QDoubleSpinBox, QSizePolicy

from engine.acquisition.snapshot import Snapshot
from engine.arrays import Ints
from engine.theory.cells import equations_of
from engine.theory.reset import ROUTE_DIGITS, Route, routes_from, shared_digits
from gui.panels.common.base import Panel
from gui.panels.common.counting import Canvas, draw_chip
from gui.state.desk import Desk
from gui.state.following import Following, model_values
from gui.widgets.buttons import Selector, button, describe, label, row, stack
from gui.widgets.theme import Theme

_NEARBY = {1e-2: "Δ = 10⁻²", 1e-3: "Δ = 10⁻³", 1e-4: "Δ = 10⁻⁴", 1e-6: "Δ = 10⁻⁶", 1e-9: "Δ = 10⁻⁹"}
_NO_DIGITS: Ints = np.empty(0, np.int64)


class _Routes(Canvas):
    """Rows of digits, wrapped where there is height. A row fades from where it leaves the first."""

    def __init__(self, desk: Desk) -> None:
        tip = "The model's digits from φ₀ and from φ₀ + Δ, and the bench's since its reset"
        super().__init__(desk, "Digit routes", tip)
        self.rows: dict[str, Ints] = {}
        self.setMinimumHeight(60)

    def draw(self, painter: QPainter, box: QRectF, theme: Theme) -> None:
        left, gap = theme.px(48), theme.px(6)
        high = min(theme.px(23), box.height() / len(self.rows))
        wide, band = 0.72 * high, high * len(self.rows) + gap
        across = max(int((box.width() - left) / wide), 1)
        bands = min(max(int((box.height() + gap) / band), 1), math.ceil(ROUTE_DIGITS / across))
        top, first = box.center().y() - (bands * band - gap) / 2, next(iter(self.rows.values()))
        for line, (name, digits) in enumerate(self.rows.items()):
            shared = shared_digits(first, digits)
            painter.setFont(theme.font(0.9))
            painter.setPen(theme.color("dim"))
            for number in range(bands):
                place = QRectF(box.left(), top + number * band + line * high, left, high)
                painter.drawText(place, Qt.AlignmentFlag.AlignVCenter, name)
            for index, digit in enumerate(digits[: bands * across].tolist()):
                x, y = box.left() + left + index % across * wide, top + index // across * band + line * high
                draw_chip(painter, QRectF(x, y, wide - 1, high - 2), str(digit), digit, theme, faint=index >= shared)


class ResetPhasePanel(Panel):
    title = "Reset to phase"
    guide = (
        "The first row is the string of digits that the model writes when the slave starts at the phase φ₀. The second "
        "starts a tiny Δ away, and fades from where it differs: in chaos that happens soon, however small Δ is. Reset "
        "starts the running pair from φ₀, and the third row shows that the same start repeats the same digits."
    )

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.routes: Following[tuple[Route, ...]] = Following(self, self._show, grace=0, settle=0.15)
        self._start: object = None
        self._reset_run: int | None = None  # the count of restarts while the bench runs the route
        self._live = _NO_DIGITS
        self.phase = QDoubleSpinBox()
        describe(self.phase, "Starting phase", "How long after the master's peak the slave peaks, in master periods")
        self.phase.setLocale(QLocale.c())
        self.phase.setDecimals(3)
        self.phase.setRange(0, 0.999)
        self.phase.setSingleStep(0.01)
        self.phase.setValue(0.3)
        self.phase.setKeyboardTracking(False)
        self.phase.valueChanged.connect(self._follow)
        self.nearby = Selector("Nearby start", "How far in phase the second start lies from the first", _NEARBY)
        self.nearby.show_choice(1e-4)
        self.nearby.chosen.connect(self._follow)
        tip = "Start the running pair from φ₀. This sets its initial conditions, so Reload repeats the route too"
        self.reset = button("Reset", tip, self._reset)
        self.drawing = _Routes(desk)
        self.verdict = label(wrap=True)
        self.verdict.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        controls = row(label("φ₀"), self.phase, self.nearby, None, self.reset)
        self.setLayout(stack(controls, (self.drawing, 1), self.verdict, spacing=3, margins=(4, 4, 4, 2)))
        self._show()

    def refresh(self, snapshot: Snapshot) -> None:
        self._follow()
        model = snapshot.twin or snapshot
        self.reset.setEnabled(self.routes.result is not None and model.info.kind == "sim")
        statistics = model.statistics
        from_first = statistics.symbol_count == len(statistics.symbols)
        has_more = len(self._live) < min(statistics.symbol_count, ROUTE_DIGITS)
        if model.restarts == self._reset_run and from_first and has_more:
            self._live = statistics.symbols[:ROUTE_DIGITS]
            self._show()

    def _follow(self) -> None:
        snapshot = self.desk.snapshot
        pair, seed = model_values(snapshot), (snapshot.twin or snapshot).setup.seed
        phases = self.phase.value(), self.phase.value() + self.nearby.choice
        if self._start != (start := (equations_of(pair), seed, phases[0])):
            self._start, self._reset_run, self._live = start, None, _NO_DIGITS
        self.routes.follow((start, self.nearby.choice), lambda _: routes_from(pair, phases, seed))

    def _reset(self) -> None:
        if self.routes.result and self.desk.set(self.routes.result[0].start, twin_only=True):
            snapshot = self.desk.bench.snapshot
            restarts = max((snapshot.twin or snapshot).restarts, self._reset_run or 0)  # one may still be on its way
            self._reset_run, self._live = restarts + 1, _NO_DIGITS
            self.desk.act("reload")
            self._show()

    def _show(self) -> None:
        routes = self.routes.result
        if routes is None:
            self.drawing.rows = {}
            self.reset.setEnabled(False)
            self.verdict.setText("")
        else:
            own, nearby = (route.digits for route in routes)
            self.drawing.rows = {"φ₀": own, "φ₀ + Δ": nearby, "bench": self._live}
            self.verdict.setText(
                f"{_parting(own, nearby)} {self._repeating(own)}" if len(own) else "The slave falls silent."
            )
        self.drawing.show_note("" if routes else self.routes.problem or "Computing…")
        self.drawing.update()

    def _repeating(self, own: Ints) -> str:
        if self._reset_run is None:
            return "Reset runs φ₀ on the bench." if self.desk.bench.steered == "sim" else "Only the model can be reset."
        shared, compared = shared_digits(own, self._live), min(len(own), len(self._live))
        if shared < compared:
            return f"The bench left the route at digit {shared + 1}."
        return f"The bench has repeated {shared} of {len(own)}."


def _parting(one: Ints, other: Ints) -> str:
    shared = shared_digits(one, other)
    if shared < min(len(one), len(other)):
        return f"The routes part at digit {shared + 1}."
    return f"The routes share all {shared} digits."
