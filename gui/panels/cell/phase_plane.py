"""The (V, W) plane: live trajectories over one cell's portrait."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QGraphicsItem

from engine.acquisition.snapshot import Snapshot
from engine.models.circuit.cell import CELL
from engine.stream import Block
from engine.theory.cells import equations_of
from engine.theory.portrait import USUAL_BOUNDS, Bounds, Portrait, portrait_in_pair
from engine.theory.trail import LastPulse, trail
from gui.panels.common.following import Following, model_values
from gui.panels.common.theory_plot import ARROWS, TheoryPlot, draw
from gui.state.desk import Desk
from gui.widgets.buttons import Selector, button
from gui.widgets.theme import Theme

_TIP = """Click, or move the cross with the arrow keys and press Enter, to put the cell there.
Grey: the nullclines and the direction of flow. Red: the saddle's incoming separatrices, which are the threshold.
Dashed: its outgoing ones. Green: the limit cycle. ● stable, ○ unstable, ✕ saddle."""
_NAMES = ("Master", "Slave")
_ARROW_PITCH = 34  # pixels
_KEY_STEPS = 60  # across the view


class PhasePlanePanel(TheoryPlot):
    title = "Phase plane"
    refresh_seconds = 0.05

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "V = γU", "W", _TIP, self._key_pressed)
        self._alone = desk.system is CELL
        self.cell = 0 if self._alone else 1  # whose portrait is drawn, and who is launched
        self.portrait: Following[Portrait] = Following(self, self._draw_portrait)
        self._drawn: Portrait | None = None
        self._bounds: Bounds = USUAL_BOUNDS
        self._laid_out_for: object = None
        self._tail: Block | None = None
        self._pulse = LastPulse()
        self._twin = self._voltages_only = False
        self._add_items()
        if not self._alone:
            self.chooser = Selector("Cell", "Whose portrait is drawn, and whom a click moves", dict(enumerate(_NAMES)))
            self.chooser.show_choice(self.cell)
            self.chooser.chosen.connect(self._choose)
            self.lead_caption(self.chooser)
        self.zoom = button("Zoom", "Look closely at the rest point and the threshold", self._lay_out, checkable=True)
        self.tools.append(self.zoom)
        self.view.scene().sigMouseClicked.connect(self._clicked)
        self.view.viewport().setCursor(Qt.CursorShape.CrossCursor)

    def _add_items(self) -> None:
        self._field = self.curve("dim", opacity=0.35)
        self._curves = {
            "v_nullcline": self.curve("dim"),
            "w_nullcline": self.curve("dim"),
            "outgoing": self.curve("bad", dashed=True, opacity=0.7),
            "incoming": self.curve("bad"),
            "cycle": self.curve("good", 6, opacity=0.4),
        }
        self.ghost = self.curve("ch1", 2)
        for still in (self._field, *self._curves.values()):  # smoothed lines are slow, and these seldom change
            still.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        cells = range(1 if self._alone else 2)
        self.trails = [self.curve(f"ch{cell + 1}", 2 if self._alone else 1) for cell in cells]
        self.points = {
            "stable": self.dots("text", 9),
            "unstable": self.dots("text", 8, hollow=True),
            "saddle": self.dots("text", 12, symbol="x"),
        }
        self._heads = [self.dots(f"ch{cell + 1}", 8) for cell in cells]
        self._point_names = [self.text("text", anchor=anchor) for anchor in ((1, 0), (0, 0.3), (0, 0.3))]
        self._key = self.styled(pg.TextItem(anchor=(0, 0)), self._style_key)
        self._cross = self.dots("accent", 16, symbol="+")
        self._cross_at = np.array([-0.5, -0.7])

    def _style_key(self, item: Any, theme: Theme) -> None:
        entries = (("dim", "— nullclines"), ("bad", "— separatrices"), ("good", "━ limit cycle"))
        item.setHtml("<br>".join(f'<font color="{theme.color(role).name()}">{text}</font>' for role, text in entries))
        item.setFont(theme.font(0.9))
        item.fill = pg.mkBrush(theme.color("screen", 0.85))

    def refresh(self, snapshot: Snapshot) -> None:
        pair, cell = model_values(snapshot), self.cell
        self.portrait.follow((equations_of(pair), cell), lambda _: portrait_in_pair(pair, cell))
        self._lay_out()
        self._cross.setVisible(self.view.hasFocus())
        shown = snapshot.twin or snapshot
        self._twin = snapshot.twin is not None
        self._voltages_only = not any(channel.recovery for channel in shown.info.channels)
        if shown.tail is not self._tail:
            self._tail = shown.tail
            self._draw_trails(shown)
        self.caption.setText(self._caption())

    def _draw_trails(self, snapshot: Snapshot) -> None:
        pair, channels = model_values(snapshot), snapshot.info.channels
        for cell, (line, head) in enumerate(zip(self.trails, self._heads, strict=True)):
            path = trail(snapshot.tail, channels, cell, pair)
            draw(line, path)
            draw(head, path[-1:])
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
        for index, name in enumerate(self._point_names):
            name.setText(points[index].kind if index < len(points) else "")
            if index < len(points):
                name.setPos(points[index].v, points[index].w)
        self._laid_out_for = None
        self._lay_out()

    def _lay_out(self) -> None:
        """All that depends on the view's size and range."""
        portrait, box, pitch = self.portrait.result, self.plot.vb.size(), self.desk.theme.px(_ARROW_PITCH)
        grid = max(round(box.width() / pitch), 1), max(round(box.height() / pitch), 1)
        layout = grid, self.zoom.isChecked(), self.roomy
        if layout == self._laid_out_for:
            return
        self._laid_out_for = layout
        if portrait:
            self._bounds = portrait.close_up if self.zoom.isChecked() else portrait.bounds
        self.plot.setRange(xRange=self._bounds[:2], yRange=self._bounds[2:], padding=0)
        draw(self._field, portrait.arrows(self._bounds, *grid) if portrait else None)
        self._key.setPos(self._bounds[0], self._bounds[3])
        for item in (self._key, *self._point_names):
            item.setVisible(self.roomy)
        # In a small panel, two trajectories leave no room for curves that mostly run beneath them.
        self._curves["outgoing"].setVisible(self.roomy or self._alone or self.zoom.isChecked())
        self._move_cross(0, 0)

    def _choose(self, cell: int) -> None:
        self.cell = cell
        self.refresh(self.desk.snapshot)

    def _move_cross(self, across: int, up: int) -> None:
        low, high = np.array(self._bounds[::2]), np.array(self._bounds[1::2])
        self._cross_at = np.clip(self._cross_at + np.array([across, up]) * (high - low) / _KEY_STEPS, low, high)
        draw(self._cross, self._cross_at[None])

    def _key_pressed(self, event: QKeyEvent) -> bool:
        key = Qt.Key(event.key())
        if key in ARROWS:
            self._move_cross(*ARROWS[key])
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._launch(*self._cross_at)
        else:
            return False
        return True

    def _clicked(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self.plot.vb.sceneBoundingRect().contains(event.scenePos()):
            place = self.plot.vb.mapSceneToView(event.scenePos())
            self._launch(place.x(), place.y())

    def _launch(self, v: float, w: float) -> None:
        self.desk.act("place" if self._alone else f"place_{self.cell + 1}", (v, w))
