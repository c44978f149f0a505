"""The nonlinear resistor's I–V curve, with the papers' cubic over it and each cell's place on it."""

import numpy as np

from engine.acquisition.snapshot import Snapshot
from engine.theory.cells import equations_of
from engine.theory.resistor import FITTED_VOLTS, ResistorCurves, resistor_curves
from engine.units import format_quantity
from gui.panels.common.theory_plot import TheoryPlot, draw
from gui.state.desk import Desk
from gui.state.following import Following, model_values

_IN_MILLIAMPS = np.array([1.0, 1e3])
_VOLTS = 2.0  # to either side


class IVCurvePanel(TheoryPlot):
    title = "Nonlinear resistor"
    guide = (
        "The current that the nonlinear resistor takes at each voltage U. It slopes down in the middle, where the "
        "op-amp pushes current out, and up where the diodes conduct. The papers replace this curve by a cubic; each "
        "diamond is a cell's voltage now, on the curve that the chosen model uses."
    )
    refresh_seconds = 0.05

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "voltage U (V)", "current (mA)")
        self.curves: Following[ResistorCurves] = Following(self, self._draw_curves)
        draw(self.curve("edge"), np.array([(-3, 0), (3, 0), (np.nan, np.nan), (0, -1e3), (0, 1e3)]))
        self.parts, self.cubic = self.curve("text", 2), self.curve("accent", 2, dashed=True)
        self.legend.add("real parts", self.parts, brief="parts")
        self.legend.add("the papers' cubic", self.cubic, brief="cubic")
        names = ("the cell now",) if desk.system.cells == 1 else ("master", "slave")
        self.heads = [self.mark("live", f"ch{cell + 1}", name=name) for cell, name in enumerate(names)]

    def refresh(self, snapshot: Snapshot) -> None:
        pair, shown = model_values(snapshot), snapshot.twin or snapshot
        self.curves.follow(equations_of(pair), lambda _: resistor_curves(pair))
        curves, tail = self.curves.result, None if shown.info.uncalibrated else shown.tail
        for cell, head in enumerate(self.heads):
            rows = [k for k, each in enumerate(shown.info.channels) if each.cell == cell and not each.recovery]
            if curves and rows and tail and tail.count:
                volts = float(tail.samples[rows[0], -1])
                amps = np.interp(volts, curves.used[:, 0], curves.used[:, 1], np.nan, np.nan)
                draw(head, np.array([(volts, amps)]) * _IN_MILLIAMPS)
            else:
                draw(head, None)

    def _draw_curves(self) -> None:
        curves = self.curves.result
        draw(self.parts, curves.parts * _IN_MILLIAMPS if curves else None)
        draw(self.cubic, curves.cubic * _IN_MILLIAMPS if curves else None)
        text = ""
        if curves:
            near = abs(curves.parts[:, 0]) <= FITTED_VOLTS
            top = np.ceil(4 * 1.7e3 * max(abs(rows[near, 1]).max() for rows in (curves.parts, curves.cubic))) / 4
            self.plot.setRange(xRange=(-_VOLTS, _VOLTS), yRange=(-top, top), padding=0)
            text = "No cubic resembles these parts"
            if curves.nearest:
                ohms, gamma = curves.nearest
                text = f"Nearest cubic: R0 = {format_quantity(ohms, 'Ω', 3)}, γ = {gamma:.3g} /V"
        self.caption.setText(text)
