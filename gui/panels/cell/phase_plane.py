"""The (V, W) plane: live trajectories over one cell's portrait."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtWidgets import QGraphicsItem

from engine.acquisition.snapshot import Snapshot
from engine.theory.cells import equations_of
from engine.theory.flow import Rectangle, arrows
from engine.theory.operating_points import portrait_in_pair
from engine.theory.portrait import USUAL_BOUNDS, Portrait
from engine.theory.trail import LastPulse, trail
from gui.panels.common.theory_plot import TheoryPlot, draw
from gui.state.desk import Desk
from gui.state.following import Following, model_values
from gui.widgets.buttons import Selector, button
from gui.widgets.theme import Theme

_TIP = "Click, or move the cross with the arrow keys and press Enter, to put the cell there. Scroll to zoom"
_NAMES = ("Master", "Slave")
_ARROW_PITCH = 34  # pixels
_KEY_STEPS = 60  # across the view


class PhasePlanePanel(TheoryPlot):
    title = "Phase plane"
    guide = (
        "A cell's state is one point: its voltage V across and its recovery current W up, and it follows the arrows. "
        "Where the two nullclines cross, nothing changes. A cell pushed over the red threshold goes the long way "
        "round, which is a spike; click anywhere to put it there."
    )
    refresh_seconds = 0.05

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "scaled voltage V", "recovery W", _TIP)
        self._alone = desk.system.cells == 1
        self.cell = 0 if self._alone else 1  # whose portrait is drawn, and who is launched
        self.portrait: Following[Portrait] = Following(self, self._draw_portrait)
        self._drawn: Portrait | None = None
        self._frame(USUAL_BOUNDS)
        self._pulse = LastPulse()
        self._twin = self._voltages_only = False
        self._add_items()
        if not self._alone:
            self.chooser = Selector("Cell", "Whose portrait is drawn, and whom a click moves", dict(enumerate(_NAMES)))
            self.chooser.show_choice(self.cell)
            self.chooser.chosen.connect(self._choose)
            self.lead_caption(self.chooser)
        self.zoom = button(
            "Near rest", "Look closely at the rest point and the threshold", self._reframe, checkable=True
        )
        self.zoom.setObjectName("near-rest")
        self.tools.append(self.zoom)
        self.on_click(self._launch)
        self.on_keys(self._move_cross, lambda: self._launch(*self._cross_at))

    def _add_items(self) -> None:
        self._field = self.curve("dim", opacity=0.35)
        self._curves = {
            "v_nullcline": self.curve("dim", 2),
            "w_nullcline": self.curve("ch4", 2),
            "outgoing": self.curve("bad", dashed=True, opacity=0.7),
            "incoming": self.curve("bad", 2),
            "cycle": self.curve("good", 6, opacity=0.4),
        }
        self.ghost = self.curve("ch1", 2)
        cells = range(1 if self._alone else 2)
        self.trails = [self.curve(f"ch{cell + 1}", 2 if self._alone else 1) for cell in cells]
        self.points = {kind: self.mark(kind, name="") for kind in ("stable", "unstable", "saddle")}
        self._heads = [self.mark("live", f"ch{cell + 1}", name="") for cell in cells]
        self._rest_name = self.text("text", "rest", anchor=(0.5, 1.6))
        self._rest_name.textItem.document().setDocumentMargin(1)
        self._landing = self.mark("start", name="")
        for still in (self._field, *self._curves.values(), *self.points.values(), self._landing):  # slow to paint
            still.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self._cross = self.mark("aim", "accent", name="")
        self._cross_at = np.array([-0.5, -0.7])
        for name, head in zip(("the cell now",) if self._alone else ("master", "slave"), self._heads, strict=True):
            self.legend.add(name, head, brief="now" if self._alone else None)
        if self._alone:
            self.legend.add("its path", self.trails[0], brief="")
        self.legend.add("where a kick put it", self._landing, brief="kick")
        for key, name, brief in (
            ("v_nullcline", "V nullcline", "V′=0"),
            ("w_nullcline", "W nullcline", "W′=0"),
            ("incoming", "threshold", None),
            ("outgoing", "out of the saddle", ""),
            ("cycle", "limit cycle", "cycle"),
        ):
            self.legend.add(name, self._curves[key], brief=brief)
        for kind, dots in self.points.items():
            self.legend.add(kind, dots)

    def refresh(self, snapshot: Snapshot) -> None:
        pair, cell = model_values(snapshot), self.cell
        self.portrait.follow((equations_of(pair), cell), lambda _: portrait_in_pair(pair, cell))
        self._lay_out()
        self._cross.setVisible(self.view.hasFocus())
        shown = snapshot.twin or snapshot
        self._twin = snapshot.twin is not None
        self._voltages_only = not any(channel.recovery for channel in shown.info.channels)
        if self.is_new("trails", shown.tail):
            self._draw_trails(shown)
        self.caption.setText(self._caption())

    def _draw_trails(self, snapshot: Snapshot) -> None:
        pair, channels = model_values(snapshot), snapshot.info.channels
        landings = []
        for cell, (line, head) in enumerate(zip(self.trails, self._heads, strict=True)):
            path = trail(snapshot.tail, channels, cell, pair)
            draw(line, path)
            draw(head, path[-1:])
            landings += list(path[1:][np.isnan(path[:-1, 0])][-1:])
        if landings or len(self._landing.data):
            draw(self._landing, np.array(landings))
        if self._alone:
            draw(self.ghost, self._pulse.follow(snapshot.tail, channels, pair, (snapshot.restarts, snapshot.clears)))

    def _caption(self) -> str:
        portrait = self.portrait.result
        if self._voltages_only:
            return "Model only: no currents"
        if portrait is None:
            return self.portrait.problem or "Computing…"
        if self._alone:
            text = ", ".join(point.kind for point in portrait.points).capitalize()
        else:
            text = f"{'as driven' if portrait.push else 'alone'}: {portrait.domain.brief.lstrip('1234 ')}"
        return f"{text} (twin)" if self._twin else text

    def _draw_portrait(self) -> None:
        portrait = self.portrait.result
        self.caption.setText(self._caption())
        if portrait is self._drawn:
            return
        self._drawn = portrait
        for name, curve in self._curves.items():
            draw(curve, getattr(portrait, name, None))
        points = portrait.points if portrait else ()
        for kind, dots in self.points.items():
            draw(dots, np.array([(point.v, point.w) for point in points if point.kind.startswith(kind)]))
        rests = [point for point in points if point.kind.startswith("stable")]
        self._rest_name.setText("rest" if rests else "")
        if rests:
            self._rest_name.setPos(rests[0].v, rests[0].w)
        self._lay_out(afresh=True)

    def restyle(self, theme: Theme) -> None:
        super().restyle(theme)
        self._rest_name.fill = pg.mkBrush(theme.color("screen"))  # curves crowd here, and would strike it through

    def _lay_out(self, *, afresh: bool = False) -> None:
        """All that depends on the view's size and range."""
        portrait, size, pitch = self.portrait.result, self.box.size(), self.desk.theme.px(_ARROW_PITCH)
        if portrait:
            self._frame(portrait.close_up if self.zoom.isChecked() else portrait.bounds)
        grid = max(round(size.width() / pitch), 1), max(round(size.height() / pitch), 1)
        (left, right), (bottom, top) = self.box.viewRange()
        if not (self.is_new("arrows", grid, left, right, bottom, top, self.roomy) or afresh):
            return
        draw(self._field, arrows(portrait.flow, (left, right, bottom, top), *grid) if portrait else None)
        # In a small panel, the paths leave no room for curves that mostly run beneath them.
        self._curves["outgoing"].setVisible(self.roomy)
        self._move_cross(0, 0)

    def _frame(self, bounds: Rectangle) -> None:
        if self.is_new("axes", bounds):
            self.plot.setRange(xRange=bounds[:2], yRange=bounds[2:], padding=0)

    def _reframe(self) -> None:
        self.box.reset()
        self._lay_out()

    def _choose(self, cell: int) -> None:
        self.cell = cell
        self.refresh(self.desk.snapshot)

    def _move_cross(self, across: int, up: int, _shifted: bool = False) -> None:
        low, high = np.array(self.box.viewRange()).T
        self._cross_at = np.clip(self._cross_at + np.array([across, up]) * (high - low) / _KEY_STEPS, low, high)
        draw(self._cross, self._cross_at[None])

    def _launch(self, v: float, w: float) -> None:
        self.desk.act("place" if self._alone else f"place_{self.cell + 1}", (v, w))
