"""Both cells of the delay-coupled pair in the plane (x, y), over the nullclines of an uncoupled cell."""

import numpy as np

from engine.acquisition.snapshot import Snapshot
from engine.models.delay.cycles import nullcline
from engine.models.delay.dynamics import rest_point
from engine.stream import Block
from gui.panels.common.base import PlotPanel
from gui.state.desk import Desk

_POINTS = 700  # of each trail
_REACH = 2.5  # of x


class DelayPlanePanel(PlotPanel):
    title = "Phase plane"
    guide = (
        "Each diamond is a cell's state now, with its path behind it. On a nullcline one variable of an uncoupled cell "
        "stands still, and the two cross at rest. A spike is one loop: fast across, and slow along the cubic."
    )
    refresh_seconds = 0.04

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "x", "y")
        x = np.linspace(-_REACH, _REACH, 101)
        self.curve("dim", name="x′ = 0").setData(x, nullcline(x))
        self._upright = self.curve("dim", dashed=True, name="y′ = 0")
        # On a cycle both cells take one path, so the first is drawn wider, to show beside the second.
        self.trails = self.curve("ch1", 5), self.curve("ch2", 2)
        self._rests = self.mark("stable", name="rest"), self.mark("unstable", name="rest, unstable when alone")
        self._heads = self.mark("live", "ch1", name="cell 1"), self.mark("live", "ch2", name="cell 2")

    def refresh(self, snapshot: Snapshot) -> None:
        if self.is_new("rest", a := snapshot.setup.values["a"]):
            self._upright.setData([-a, -a], [-9.0, 9.0])
            for rest, applies in zip(self._rests, (a >= 1, a < 1), strict=True):
                rest.setData(pos=[rest_point(a)])
                rest.setVisible(applies)
        tail, height = snapshot.tail, 1.0
        if tail is not None and len(tail.samples) < 4:
            self.show_note("This source has no recovery variables")
        elif tail is not None and tail.count:
            height = max(height, float(np.ceil(4 * abs(tail.samples[2:4]).max() + 0.2)) / 4)
            if self.is_new("trails", tail):
                self._draw(tail)
        if self.is_new("axes", height):
            self.plot.setRange(xRange=(-_REACH, _REACH), yRange=(-height, height), padding=0)

    def _draw(self, tail: Block) -> None:
        for cell, (trail, head) in enumerate(zip(self.trails, self._heads, strict=True)):
            x, y = tail.samples[cell], tail.samples[cell + 2]
            # Points are spaced evenly along the path: evenly in time, they would miss the jumps.
            way = np.cumsum(abs(np.diff(x, prepend=x[0])) + abs(np.diff(y, prepend=y[0])))
            chosen = np.searchsorted(way, np.linspace(max(way[-1] - 0.04 * _POINTS, 0), way[-1], _POINTS))
            chosen = np.unique(chosen.clip(0, len(x) - 1))
            trail.setData(x[chosen], y[chosen])
            head.setData(x[-1:], y[-1:])
