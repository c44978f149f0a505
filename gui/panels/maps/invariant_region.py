"""The plane (α, d) of the coupled maps, with the region where Π is invariant and a marker that sets both knobs."""

import numpy as np
import pyqtgraph as pg

from engine.models.maps.numbers import MapNumbers
from engine.models.maps.orbit import invariant_region
from gui.panels.common.symbols import SYMBOLS
from gui.panels.common.theory_plot import add_marker
from gui.panels.maps.map_plot import MapPlot
from gui.state.desk import Desk

_ALPHA = 0.01, 0.9  # the parameter's limits
_KEY_STEP = 0.002


class InvariantRegionPanel(MapPlot):
    title = "Invariant region"
    guide = (
        "Below the green line the pair comes to rest, and above the red line orbits escape. Between them the rectangle "
        "Π is invariant, and the pair bursts chaotically. Drag the marker, or use the arrow keys, to set α and d."
    )

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "α", "d")
        self.on_keys(self._nudge)
        self._onset, self._leak = self.curve("good", 2, name="(1 + α)/2"), self.curve("bad", 2, name="d_h")
        self.styled(pg.FillBetweenItem(self._onset, self._leak), lambda i, t: i.setBrush(t.color("good", 0.25)))
        self._bistable = self.curve("dim", dashed=True)
        self._rests = self.text("dim", "rest", anchor=(1, 0))
        self._chaos = self.text("good", "chaos", anchor=(1, 0.5))
        self._escapes = self.text("bad", "escape", anchor=(1, 1))
        self._beyond = self.text("dim", "α > a/b", anchor=(0, 0.5))
        self.marker = add_marker(self, "warn")
        self.legend.add(SYMBOLS["setting"].name, color=lambda theme: theme.color("warn"))
        self.marker.sigPositionChanged.connect(self._dragged)
        self.marker.sigPositionChangeFinished.connect(self._dropped)

    def follow(self, numbers: MapNumbers) -> None:
        if self.marker.moving:  # the axes stand still under the mouse
            return
        alpha, onset, leak = invariant_region(numbers.b, _ALPHA[1])
        self._onset.setData(alpha, onset)
        self._leak.setData(alpha, leak)
        edge = 1 / numbers.b
        self._bistable.setData([edge, edge], [-1.0, 2.0])
        right = max(1.45 * alpha[-1], 1.08 * numbers.alpha)
        low, high = min(0.46, numbers.d - 0.03), max(leak[-1] + 0.05, numbers.d + 0.03)
        self.plot.setRange(xRange=(0, right), yRange=(low, high), padding=0)
        middle, late = len(alpha) // 2, -len(alpha) // 10
        self._rests.setPos(alpha[late], onset[middle])
        self._chaos.setPos(alpha[-1], 0.65 * onset[late] + 0.35 * leak[late])
        self._escapes.setPos(alpha[middle], leak[middle])
        self._beyond.setPos(edge, onset[middle])
        self.marker.setPos(numbers.alpha, numbers.d)

    def _dragged(self) -> None:
        if self.marker.moving:
            self._move_to(self.marker.pos().x(), self.marker.pos().y())

    def _dropped(self) -> None:
        self.numbers = None  # back to where the knobs really are

    def _move_to(self, alpha: float, d: float) -> None:
        wanted = {"alpha": np.clip(alpha, *_ALPHA), "d": np.clip(d, 0, 1)}
        self.desk.set({name: round(float(value), 4) for name, value in wanted.items()}, gesture=True)

    def _nudge(self, across: int, up: int, _shifted: bool) -> None:
        self._move_to(self.desk.values["alpha"] + across * _KEY_STEP, self.desk.values["d"] + up * _KEY_STEP)
