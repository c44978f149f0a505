"""Every cell's voltage through time, under the profile along the chain and the pulse's speed."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF, Qt

from engine.acquisition.snapshot import Snapshot
from engine.models.chain.simulator import ChainScene
from engine.models.chain.space_time import ROWS
from engine.units import ceil_125, format_quantity
from gui.panels.common.base import PlotPanel
from gui.state.desk import Desk
from gui.widgets.lettering import Prose
from gui.widgets.theme import Theme

# The picture is one high. Above it, the profile has its zero at this height, and rises so much for a volt.
_ZERO, _PER_VOLT, _TOP = 1.25, 0.115, 1.46
_SHADES = (-0.8, 1.2)  # V: from the ground's colour to the brightest
_MOST_DOTS = 64
_WIDE = 440  # pixels from which the heading has room for the speed too


class SpaceTimePanel(PlotPanel):
    title = "Space and time"
    guide = (
        "The cells lie across, and the curve on top is their voltage now. Below it time runs upwards and a firing cell "
        "is lit, so a pulse draws a line, which is steeper the slower it goes. Its speed is timed between the two "
        "probes. Click a cell to kick it."
    )
    place = "large"
    refresh_seconds = 0.03

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "Cell")
        self.reading = Prose("", "text")
        self.reading.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.column.insertWidget(0, self.reading)
        self.picture = self.styled(pg.ImageItem(axisOrder="row-major"), _shade)
        self._frame = self.curve("edge")
        self._probes = [self.curve(role, 1.5, dashed=True) for role in ("ch1", "ch2")]
        self._entries = [self.legend.add("", probe) for probe in self._probes]
        self.legend.add("firing: 1.2 V", color=lambda theme: theme.color("text"), brief="firing")
        self.legend.add("0.4 V", color=lambda theme: theme.color("accent"), brief="")
        self.legend.add("dark: at rest or recovering", brief="dark: at rest")
        self.profile, self._cells = self.curve("text", 2), self.dots("text", 7)
        self._scene: ChainScene | None = None
        self._axes: tuple[object, ...] = ()
        self.on_click(self._kick)

    def _kick(self, across: float, _up: float) -> None:
        if self._scene and 1 <= round(across) <= len(self._scene.profile):
            self.desk.act("kick_cell", [round(across)])

    def refresh(self, snapshot: Snapshot) -> None:
        scene = snapshot.scene
        if not isinstance(scene, ChainScene):
            simulated = snapshot.info.kind == "sim"
            self.show_note("" if simulated else "Only the two probes are recorded. The simulator shows every cell.")
            for side in ("bottom", "left"):
                self.plot.getAxis(side).setTicks([[]])
            return
        self._set_axes(scene)
        if scene is self._scene:
            return
        self._scene, count = scene, len(scene.profile)
        self.picture.setVisible(bool(scene.rows.size))
        if scene.rows.size:
            self.picture.setImage(np.nan_to_num(scene.rows, nan=_SHADES[0]), levels=_SHADES)
            self.picture.setRect(QRectF(0.5, 0, scene.rows.shape[1], len(scene.rows) / ROWS))
        cells, heights = np.arange(1, count + 1), (_ZERO + _PER_VOLT * scene.profile).clip(1, _TOP)
        self.profile.setData(cells, heights)
        self._cells.setData(*((cells, heights) if count <= _MOST_DOTS else ([], [])))
        if scene.why_not:
            self.reading.setText(scene.why_not)
        else:
            speed = f",  {format_quantity(1e-3 / scene.time_per_cell, '', 3)} cells/ms"
            wide = self.width() >= self.desk.theme.px(_WIDE)
            self.reading.setText(f"Latest pulse: {format_quantity(scene.time_per_cell, 's', 3)} per cell{speed * wide}")

    def _set_axes(self, scene: ChainScene) -> None:
        count, tall = len(scene.profile), self.box.height() > self.desk.theme.px(260)
        if (axes := (count, scene.span, scene.probes, tall)) == self._axes:
            return
        if axes[:1] != self._axes[:1]:
            self.box.reset()
        self._axes, right = axes, count + 0.5
        self.plot.setRange(xRange=(0.5, right), yRange=(-0.025, _TOP), padding=0)
        self._frame.setData([0.5, right, np.nan, 0.5, right], [1, 1, np.nan, _ZERO, _ZERO])
        for number, (line, entry, cell) in enumerate(zip(self._probes, self._entries, scene.probes, strict=True), 1):
            line.setData([cell, cell], [0, _TOP])
            entry.name = f"CH{number}: cell {cell}"
        every = max(round(ceil_125(count / 8)), 1)
        self.plot.getAxis("bottom").setTicks([[(n, str(n)) for n in {1, *range(every, count + 1, every)}]])
        step = ceil_125(scene.span / (5.5 if tall else 2.5))
        times = [(t / scene.span, format_quantity(t, "s", 3, trim=True)) for t in np.arange(0, 0.95 * scene.span, step)]
        volts = [(_ZERO + _PER_VOLT * v, f"{v} V".replace("-", "−")) for v in ((-1, 0, 1) if tall else (-1, 1))]
        self.plot.getAxis("left").setTicks([times + volts])

    def restyle(self, theme: Theme) -> None:
        super().restyle(theme)
        self.reading.setStyleSheet(f"font-size: {theme.px(16)}px; font-weight: bold; padding-top: {theme.px(3)}px")


def _shade(picture: pg.ImageItem, theme: Theme) -> None:
    colors = [theme.color(role) for role in ("screen", "accent", "text")]
    picture.setLookupTable(pg.ColorMap([0, 0.6, 1], colors).getLookupTable(nPts=256))
