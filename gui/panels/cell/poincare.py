"""One cell's Poincaré map Φ, and the piecewise-linear F that the coupled maps take from it."""

import numpy as np

from engine.acquisition.snapshot import Snapshot
from engine.theory.cells import cells_of, papers_cells
from engine.theory.poincare import PoincareMap, linear_stand_in, poincare_map
from engine.units import format_quantity
from gui.panels.common.theory_plot import TheoryPlot, draw
from gui.state.desk import Desk
from gui.state.following import Following, model_values


class PoincarePanel(TheoryPlot):
    title = "Poincaré map"
    guide = (
        "Push the cell a distance x to the right of its rest point: Φ(x) is how far from rest it is when it next comes "
        "round. Φ lies below the diagonal, so every push dies away, but it jumps at the threshold, beyond which the "
        "cell fires on the way. F is the straight-line stand-in for Φ that the coupled maps use."
    )

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "x = V − V<sub>rest</sub>", "next x")
        self.map: Following[PoincareMap] = Following(self, self._draw_map)
        self._gamma, self._kick = 1.0, 0.0
        self._diagonal = self.curve("dim", dashed=True)
        self._threshold = self.curve("bad")
        self._linear = self.curve("accent", 2, dashed=True)
        self.branches = [self.curve("ch1", 2) for _ in range(2)]
        self._kick_mark = self.mark("start", name="")
        self.legend.add("Φ: the cell", self.branches[0], brief="")
        self.legend.add("F: its stand-in", self._linear, brief="")
        for name, item in (("threshold", self._threshold), ("diagonal", self._diagonal), ("kick", self._kick_mark)):
            self.legend.add(name, item)
        self._map_name = self.text("ch1", "Φ", anchor=(1, 1), size=1.1)
        self._linear_name = self.text("accent", "F", anchor=(0, 0), size=1.1)
        self._draw_map()

    def refresh(self, snapshot: Snapshot) -> None:
        pair = model_values(snapshot)
        cell = cells_of(pair)[0]
        self.map.follow((cell, pair["model"]), lambda _: poincare_map(papers_cells(pair)[0]))
        if (self._gamma, self._kick) != (pair["gamma"], pair["kick"]):
            self._gamma, self._kick = pair["gamma"], pair["kick"]
            self._draw_map()

    def _draw_map(self) -> None:
        found = self.map.result
        for item in self.plot.items:
            item.setVisible(found is not None)
        self.show_note("" if found else self.map.problem or "Computing…")
        self.caption.setText(self._caption(found) if found else "")
        if found is None:
            return
        linear = linear_stand_in(found.threshold)
        right, top = linear[-1, 0], 1.15 * np.nanmax([*linear[:, 1], *found.above[:, 1], *found.below[:, 1]])
        self.plot.setRange(xRange=(0, right), yRange=(-top / 25, top), padding=0)
        draw(self._diagonal, np.array([(0, 0), (right, right)]))
        draw(self._threshold, np.array([(found.threshold, 0), (found.threshold, top)]))
        draw(self._linear, linear)
        self._linear_name.setPos(*linear[-2:].mean(axis=0))
        for curve, rows in zip(self.branches, (found.below, found.above), strict=True):
            draw(curve, rows)
        self._map_name.setVisible(bool(np.isfinite(found.above[-1, 1])))
        self._map_name.setPos(*np.nan_to_num(found.above[-1]))
        draw(self._kick_mark, np.array([(self._gamma * self._kick, 0)]))

    def _caption(self, found: PoincareMap) -> str:
        kick = format_quantity(found.threshold / self._gamma, "V", 3)
        name = "Threshold" if found.jumps else "No saddle: V reaches 0 from"
        text = f"{name} x = {found.threshold:.4f}, a kick of {kick}"
        return text if np.isfinite(found.above[:, 1]).any() else f"{text}. A pulse ends at rest without returning."
