"""The phase response curve Π(φ), drawn under a return map's live points."""

import math

import numpy as np

from engine.acquisition.snapshot import Snapshot
from engine.models.circuit import CIRCUIT
from engine.theory.cells import equations_of
from engine.theory.response_curve import ResponseCurve, response_curve
from engine.units import format_quantity
from gui.panels.base import PlotPanel
from gui.panels.following import Following
from gui.panels.theory_plot import draw

_NAMED = 3  # fixed points whose multiplier is written out
_STEEPEST = 30  # a fixed point beyond this lies on what looks like a jump
_MOST_DIGITS = 12


class ResponseCurveOverlay:
    """Shows the model's curve for the simulator, and in compare mode for the twin; otherwise nothing."""

    def __init__(self, panel: PlotPanel) -> None:
        self._panel = panel
        self.curve: Following[ResponseCurve | None] = Following(panel, self._draw, grace=0)
        self._view = (True, 1)  # wrapped, and how many whole phases are in sight
        self.line = panel.curve("accent", opacity=0.9)
        self.stable = panel.dots("good", 17, symbol="d")
        self.unstable = panel.dots("bad", 12, symbol="d", hollow=True)
        self.names = [panel.text("text", size=0.85) for _ in range(_NAMED)]
        self._key = panel.text("accent", "— Π(φ) of the model", anchor=(0, 0), size=0.85)
        self._key.setParentItem(panel.plot.vb)  # in the corner, whatever the range
        self._key.hide()
        for item in (self.line, self.stable, self.unstable):
            item.setZValue(-1)

    def refresh(self, snapshot: Snapshot, wrapped: bool) -> None:
        """`wrapped` says that both axes show φ mod 1. Call it after setting the plot's range."""
        model = snapshot.twin or snapshot
        if model.info.kind == "sim" and model.setup.system is CIRCUIT:
            pair = model.setup.values
            self.curve.follow(equations_of(pair), lambda task: response_curve(pair, task.cancelled))
        else:
            self.curve.follow((), lambda _: None)
        view = wrapped, min(max(math.ceil(self._panel.plot.viewRange()[0][1] - 0.1), 1), _MOST_DIGITS)
        if view != self._view:
            self._view = view
            self._draw()

    def _draw(self) -> None:
        curve, (wrapped, digits) = self.curve.result, self._view
        self._key.setVisible(curve is not None and bool(np.isfinite(curve.response).any()))
        if curve is None:
            self.line.setData([], [], connect="all")
        else:
            phase, response, joins = curve.line(wrapped=wrapped, digits=digits)
            self.line.setData(phase, response, connect=joins)
        points = [point for point in (curve.fixed_points if curve else ()) if abs(point.multiplier) < _STEEPEST]
        places = [point.phase % 1 if wrapped else point.phase for point in points]
        for dots, stable in ((self.stable, True), (self.unstable, False)):
            draw(dots, np.array([(at, at) for at, point in zip(places, points, strict=True) if point.stable == stable]))
        # Neighbours on the diagonal are close, so their names stack beside it, from the top one down.
        named = sorted(zip(places[:_NAMED], points, strict=False), key=lambda entry: -entry[0])
        for index, name in enumerate(self.names):
            name.setVisible(index < len(named))
            if index < len(named):
                at, point = named[index]
                name.setText(f"μ = {format_quantity(point.multiplier, digits=3)}")
                leftwards = at > 0.7 * (1 if wrapped else digits)  # where the frame would cut the number short
                name.setAnchor((1.12 if leftwards else -0.12, 0.5 + 0.45 * ((len(named) - 1) / 2 - index)))
                name.setPos(at, at)
