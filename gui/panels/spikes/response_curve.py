"""The phase response curve Π(φ), drawn under a return map's live points."""

import math

import numpy as np
from PyQt6.QtWidgets import QGraphicsItem

from engine.acquisition.snapshot import Snapshot
from engine.theory.cells import equations_of
from engine.theory.response_curve import PhaseFixedPoint, ResponseCurve, response_curve
from gui.panels.common.base import PlotPanel
from gui.panels.common.theory_plot import draw
from gui.state.following import Following
from gui.widgets.buttons import button

_TIP = "Draw the noise-free model's phase response curve Π(φ). It is faint where it leads to digits that have not come"
_MOST_SLOPES = 2  # named for each kind of fixed point
_STEEPEST = 30  # beyond this the curve looks like a jump, and its slope is not given
_MOST_DIGITS = 12


class ResponseCurveOverlay:
    """Shows the model's curve for the simulator, and in compare mode for the twin. The legend says why not."""

    def __init__(self, panel: PlotPanel) -> None:
        self._panel = panel
        self.curve: Following[ResponseCurve | None] = Following(panel, self._draw, grace=0, settle=0.15)
        self.switch = button("Π", _TIP, checkable=True)
        self.switch.setChecked(True)
        self.line = panel.curve("accent", 2, opacity=0.9)
        self.line.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)  # a wide line is slow to draw
        self.unvisited = panel.curve("accent", opacity=0.3)
        self.stable, self.unstable = panel.mark("stable", name=""), panel.mark("unstable", name="")
        panel.legend.add("Π(φ): the model's curve", self.line, brief="Π")
        self._point_names = panel.legend.add("", self.stable), panel.legend.add("", self.unstable)
        self.remark = panel.legend.add("")
        for item in (self.line, self.unvisited, self.stable, self.unstable):
            item.setZValue(-1)
        self._wrapped, self._highest, self._absent = True, 0, ""

    def refresh(self, snapshot: Snapshot, wrapped: bool) -> None:
        """`wrapped` says that both axes show φ mod 1. Call it after setting the plot's range."""
        panel, model = self._panel, snapshot.twin or snapshot
        pair, digits = model.setup.values, model.statistics.symbols
        if not model.setup.system.buildable:  # the theory is that of a master and its slave
            self._absent = " "
            self.switch.hide()
        elif model.info.kind != "sim":
            self._absent = "Π needs Compare"
        elif pair["coupling"] in ("mutual", "open"):
            self._absent = "Π needs one-way drive"
        else:
            self._absent = "" if self.switch.isChecked() else " "
        if self._absent:
            self.curve.follow((), lambda _: None)
        else:
            self.curve.follow(equations_of(pair), lambda task: response_curve(pair, task.cancelled))
        self._wrapped, self._highest = wrapped, int(digits.max()) if len(digits) else _MOST_DIGITS
        if panel.is_new("response curve", wrapped, self._highest, self._absent, panel.plot.viewRange()[0]):
            self._draw()

    def _draw(self) -> None:
        curve, wrapped = self.curve.result, self._wrapped
        low, high = self._panel.plot.viewRange()[0]
        if curve is None or not np.isfinite(curve.response).any():  # an empty line is not named in the legend
            for line in (self.line, self.unvisited):
                line.setData([], [], connect="all")
        else:
            periods = 1 if wrapped else min(max(math.ceil(high - 0.1), 1), _MOST_DIGITS)
            phase, response, joins = curve.line(wrapped=wrapped, digits=periods)
            visited = np.tile(curve.response < self._highest + 1, periods)
            self.line.setData(phase, response, connect=joins & visited)
            self.unvisited.setData(phase, response, connect=joins & ~visited)
        placed = [(point.phase % 1 if wrapped else point.phase, point) for point in curve.fixed_points] if curve else []
        # Steep crossings pile up without end at high digits, so those on the faint part of the curve are left out.
        placed = [
            (at, point)
            for at, point in placed
            if low <= at <= high and (abs(point.multiplier) < _STEEPEST or point.phase < self._highest + 1)
        ]
        for dots, entry, stable in zip((self.stable, self.unstable), self._point_names, (True, False), strict=True):
            points = [(at, point) for at, point in placed if point.stable == stable]
            draw(dots, np.array([(at, at) for at, _ in points]))
            # The least steep matter most. They are named as they stand on the diagonal, from left to right.
            gentle = [(at, point) for at, point in points if abs(point.multiplier) < _STEEPEST]
            named = sorted(gentle[:_MOST_SLOPES], key=lambda pair: pair[0])
            slopes = ", ".join(_slope(point) for _, point in named) + ", …" * (len(points) > len(named))
            entry.brief = f"μ = {slopes}" if named else f"|μ| > {_STEEPEST}"
            entry.name = f"{'stable' if stable else 'unstable'}: slope {entry.brief}"
        self.switch.setToolTip(self.curve.problem or _TIP)
        self.remark.name = self._remark(found=bool(placed)).strip()

    def _remark(self, *, found: bool) -> str:
        curve = self.curve.result
        if self._absent or curve is None:
            return self._absent or ("Π cannot be drawn here" if self.curve.problem else "computing Π…")
        if found:
            return ""
        return "no stable fixed point here" if np.isfinite(curve.response).any() else "no answer at any phase"


def _slope(point: PhaseFixedPoint) -> str:
    places = 3 if abs(point.multiplier) < 1.1 else 2 if abs(point.multiplier) < 10 else 1
    return f"{point.multiplier:z.{places}f}".replace("-", "−")
