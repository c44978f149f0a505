"""The phase response curve Π(φ), drawn under a return map's live points."""

import math

import numpy as np
from PyQt6.QtCore import Qt

from engine.acquisition.snapshot import Snapshot
from engine.theory.cells import equations_of
from engine.theory.response_curve import PhaseFixedPoint, ResponseCurve, response_curve
from gui.panels.common.following import Following
from gui.panels.common.theory_plot import TheoryPlot, draw
from gui.widgets.buttons import button

_TIP = """Draw the noise-free model's phase response curve. It is faint where it leads to digits that have not come.
◆ is a stable fixed point and ◇ an unstable one, and μ is the curve's slope there."""
_PIXELS_PER_NAME = 72  # of the caption, for each multiplier that it gives
_STEEPEST = 30  # a fixed point beyond this lies on what looks like a jump
_MOST_DIGITS = 12


class ResponseCurveOverlay:
    """Shows the model's curve for the simulator, and in compare mode for the twin. It writes the panel's caption."""

    def __init__(self, panel: TheoryPlot) -> None:
        self._panel = panel
        self.curve: Following[ResponseCurve | None] = Following(panel, self._draw, grace=0, settle=0.15)
        self.switch = button("Π(φ)", _TIP, checkable=True)
        self.switch.setChecked(True)
        panel.lead_caption(self.switch)
        panel.caption.setTextFormat(Qt.TextFormat.RichText)  # our own words only
        panel.caption.setWordWrap(False)
        self.line = panel.curve("accent", opacity=0.9)
        self.unvisited = panel.curve("accent", opacity=0.3)
        self.stable = panel.dots("good", 17, symbol="d")
        self.unstable = panel.dots("bad", 12, symbol="d", hollow=True)
        for item in (self.line, self.unvisited, self.stable, self.unstable):
            item.setZValue(-1)
        self._wrapped, self._highest, self._absent = True, 0, ""
        self._drawn_for: object = None

    def refresh(self, snapshot: Snapshot, wrapped: bool) -> None:
        """`wrapped` says that both axes show φ mod 1. Call it after setting the plot's range."""
        panel, model = self._panel, snapshot.twin or snapshot
        pair, digits = model.setup.values, model.statistics.symbols
        if model.info.kind != "sim":
            self._absent = "needs Compare"
        elif pair["coupling"] in ("mutual", "open"):
            self._absent = "needs one-way drive"
        else:
            self._absent = "" if self.switch.isChecked() else " "
        if self._absent:
            self.curve.follow((), lambda _: None)
        else:
            self.curve.follow(equations_of(pair), lambda task: response_curve(pair, task.cancelled))
        self._wrapped, self._highest = wrapped, int(digits.max()) if len(digits) else _MOST_DIGITS
        key = wrapped, self._highest, self._absent, panel.plot.viewRange()[0], panel.caption.width(), panel.desk.theme
        if key != self._drawn_for:
            self._drawn_for = key
            self._draw()

    def _draw(self) -> None:
        curve, wrapped = self.curve.result, self._wrapped
        low, high = self._panel.plot.viewRange()[0]
        if curve is None:
            for line in (self.line, self.unvisited):
                line.setData([], [], connect="all")
        else:
            periods = 1 if wrapped else min(max(math.ceil(high - 0.1), 1), _MOST_DIGITS)
            phase, response, joins = curve.line(wrapped=wrapped, digits=periods)
            visited = np.tile(curve.response < self._highest + 1, periods)
            self.line.setData(phase, response, connect=joins & visited)
            self.unvisited.setData(phase, response, connect=joins & ~visited)
        placed = [(point.phase % 1 if wrapped else point.phase, point) for point in curve.fixed_points] if curve else []
        placed = [(at, point) for at, point in placed if abs(point.multiplier) < _STEEPEST and low <= at <= high]
        for dots, stable in ((self.stable, True), (self.unstable, False)):
            draw(dots, np.array([(at, at) for at, point in placed if point.stable == stable]))
        self._panel.caption.setText(self._caption(placed))
        self._panel.caption.setToolTip(self.curve.problem)

    def _caption(self, placed: list[tuple[float, PhaseFixedPoint]]) -> str:
        curve, panel = self.curve.result, self._panel
        if self._absent or curve is None:
            return self._absent or ("cannot be drawn here" if self.curve.problem else "computing…")
        if not placed:
            return "no fixed point here" if np.isfinite(curve.response).any() else "no answer at any phase"
        fitting = max(panel.caption.width() // panel.desk.theme.px(_PIXELS_PER_NAME), 1)
        # The least steep matter most. They are named as they stand on the diagonal, from left to right.
        return "&nbsp; ".join(self._name(point) for _, point in sorted(placed[:fitting], key=lambda entry: entry[0]))

    def _name(self, point: PhaseFixedPoint) -> str:
        role, mark = ("good", "◆") if point.stable else ("bad", "◇")
        color = self._panel.desk.theme.color(role).name()
        places = 3 if abs(point.multiplier) < 1.1 else 2 if abs(point.multiplier) < 10 else 1
        value = f"{point.multiplier:z.{places}f}".replace("-", "−")
        return f'<font color="{color}">{mark}</font>μ&nbsp;{value}'
