"""The first channel against another, over the nullclines if there are just two variables."""

import numpy as np
from PyQt6.QtWidgets import QGraphicsItem

from engine.acquisition.settings import DIVISIONS_UP
from engine.acquisition.snapshot import Snapshot
from engine.arrays import Floats
from engine.stream import Block
from engine.theory.flow import Flow, flow, has_flow
from gui.panels.common.base import PlotPanel
from gui.panels.common.theory_plot import draw
from gui.state.desk import Desk
from gui.state.following import Following
from gui.widgets.buttons import Selector, button
from gui.widgets.lettering import subscripted

_POINTS, _GRAIN = 3000, 0.002  # of the path: the most, and their least distance as a share of the screen
_MARGIN = 0.22  # of the path's size, on each side
_LEAST_VIEW = 0.25  # of what the scope's screen spans
_MOST_VIEW = 100
_ARROW_PITCH = 36  # pixels


class StatePlanePanel(PlotPanel):
    title = "Phase plane"
    guide = (
        "The diamond is the state now, with its path behind it. With two variables, it follows the arrows, and on a "
        "nullcline one of the two stands still; click anywhere to start from there. With more, this is a view from "
        "one side, in which the path may cross itself."
    )
    place = "chief"
    refresh_seconds = 0.05

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._names = names = [channel.name for channel in desk.snapshot.info.channels]
        self._equations = desk.system.outline(desk.values).equations
        self._planar = has_flow(self._equations) and tuple(names) == self._equations.variables
        self.flow: Following[Flow] = Following(self, self._draw_flow)
        self._arrows = self.curve("dim", opacity=0.4)
        self.nullclines = [
            self.curve(role, 2, name=f"{x}′ = 0") for role, x in zip(("ch3", "ch4"), names, strict=False)
        ]
        for still in (self._arrows, *self.nullclines):
            still.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.path = self.curve("ch1", 2 if self._planar else 1, name="path")
        self.rests = {kind: self.mark(kind) for kind in ("stable", "unstable", "saddle")}
        self._neutral = self.mark("unstable", "dim", name="neutral")
        self._head = self.mark("live", "ch1")
        self._tail: Block | None = None
        self._view: Floats | None = None  # rows of lowest and highest
        self._choose(min(len(names) - 1, 2))
        if len(names) > 2:
            self.chooser = Selector("Upwards", "The variable that is drawn upwards", dict(list(enumerate(names))[1:]))
            self.chooser.show_choice(self._up)
            self.chooser.chosen.connect(self._choose)
            self.tools.append(self.chooser)
        self.tools.append(button("Fit", "Fit the view to the present path", lambda: self._choose(self._up)))
        if self._planar:
            self.on_click(lambda x, y: desk.act("place", (x, y)))

    def _choose(self, up: int) -> None:
        self._up, self._view, self._tail = up, None, None
        self._kept: Floats = np.empty((0, 3))
        self.set_labels(subscripted(self._names[0]), subscripted(self._names[up]))
        self.box.reset()

    def refresh(self, snapshot: Snapshot) -> None:
        tail = snapshot.tail
        if tail is not None and tail.count and tail is not self._tail and not snapshot.hurrying:
            self._tail = tail
            self._draw_path(self._extended(tail, snapshot), snapshot)
        if self._planar and self._view is not None:
            (left, right), (bottom, top) = self.box.viewRange()
            size, pitch = self.box.size(), self.desk.theme.px(_ARROW_PITCH)
            arrows = max(round(size.width() / pitch), 1), max(round(size.height() / pitch), 1)
            asked = snapshot.setup.values, (left, right, bottom, top), arrows
            self.flow.follow(asked, lambda _: flow(self._equations, *asked))

    def _extended(self, tail: Block, snapshot: Snapshot) -> Floats:
        """Rows of x, y and time. A tail may be shorter than the screen, so the path that led to it is put first."""
        kept, times = self._kept[:, 2], tail.start + tail.interval * np.arange(tail.count)
        joined = len(kept) > 0 and tail.start <= kept[-1] < tail.end
        earlier = self._kept[joined & (kept < tail.start) & (kept > tail.end - snapshot.setup.scope.window)]
        return np.vstack([earlier, np.column_stack([*tail.samples[[0, self._up]], times])])

    def _draw_path(self, timed: Floats, snapshot: Snapshot) -> None:
        """The view only grows, so that it stands still while the path settles. It does not follow a blow-up."""
        path = timed[:, :2].copy()
        screen = DIVISIONS_UP * np.array([snapshot.setup.scope.channels[k].per_div for k in (0, self._up)])
        path[(abs(path - path[0]) > _MOST_VIEW * screen).any(axis=1) | (abs(path) > 1e20).any(axis=1)] = np.nan
        if np.isfinite(path[0, 0]):
            low, high = np.nanmin(path, axis=0), np.nanmax(path, axis=0)
            if self._view is None or (low < self._view[0]).any() or (high > self._view[1]).any():
                reach = np.maximum((0.5 + _MARGIN) * (high - low), _LEAST_VIEW * screen / 2)
                wanted = (low + high) / 2 + np.outer([-1, 1], reach)
                both = wanted if self._view is None else np.vstack([wanted, self._view])
                self._view = np.array([both.min(axis=0), both.max(axis=0)])
                self.plot.setRange(xRange=self._view[:, 0], yRange=self._view[:, 1], padding=0)
        # Points are spaced evenly along the path: evenly in time, they would miss the jumps.
        way = np.cumsum(np.nansum(abs(np.diff(path, axis=0, prepend=path[:1])) / screen, axis=1))
        chosen = np.unique([*np.flatnonzero(np.diff(way // max(_GRAIN, way[-1] / _POINTS), prepend=-1)), len(path) - 1])
        self._kept = timed[chosen]
        draw(self.path, path[chosen])
        draw(self._head, path[-1:])

    def _draw_flow(self) -> None:
        found = self.flow.result
        draw(self._arrows, found.arrows if found else None)
        for which, curve in enumerate(self.nullclines):
            draw(curve, found.nullclines[which] if found else None)
        for kind, dots in (*self.rests.items(), ("neutral", self._neutral)):
            draw(dots, found.rests.get(kind) if found else None)
