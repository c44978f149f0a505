"""The route through the plane of successive digits."""

import numpy as np
import pyqtgraph as pg

from engine.acquisition.snapshot import Snapshot
from engine.analysis.series import successive, usual_highest
from engine.analysis.statistics import HIGHEST_COUNTED, Statistics
from engine.analysis.steady import steady_pairs
from gui.panels.common.base import PlotPanel
from gui.panels.common.counting import FAINT, why_empty, why_past
from gui.panels.common.ticks import ticks
from gui.state.desk import Desk
from gui.widgets.theme import Theme

_LATEST_STEPS = 6
_MOST_LINKS = 120  # the commonest; more would only fill the plane with grey
_SIZES = 8  # symbols are cached by size, so there are only a few


class RoutePanel(PlotPanel):
    title = "Route"
    guide = (
        "Each disc is a pair of successive digits, z_n across and z_{n+1} up, and its area shows how often that pair "
        "came. Lines join pairs that have followed each other. Locking keeps to a few discs, and chaos visits many."
    )
    square = True

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "z<sub>n</sub>", "z<sub>n+1</sub>")
        self.links = self.curve("edge", name="steps taken")
        self.latest_path = self.curve("text", 2, name="latest")
        self.stops = self.styled(pg.ScatterPlotItem(pen=None), self._style_stops)
        self.latest = self.mark("live")
        self.legend.add("area: how often")
        self._passed = self.legend.add("", color=lambda theme: theme.color("dim", FAINT))

    def _style_stops(self, _: object, theme: Theme) -> None:
        self._brushes = [pg.mkBrush(theme.digit(digit)) for digit in range(HIGHEST_COUNTED + 1)]
        self._grey = pg.mkBrush(theme.color("dim", FAINT))

    def refresh(self, snapshot: Snapshot) -> None:
        found = snapshot.statistics
        self.show_note("" if found.pairs.any() else why_empty(snapshot))
        if self.is_new("route", found.revision, self.box.size()):
            self._draw(found, why_past(snapshot))

    def _draw(self, found: Statistics, past: str) -> None:
        top = min(max(int(usual_highest(found.symbols)), 2), HIGHEST_COUNTED - 1)
        if self.is_new("axes", top):
            self.plot.setRange(xRange=(-0.5, top + 0.5), yRange=(-0.5, top + 0.5), padding=0)
            for side in ("bottom", "left"):
                self.plot.getAxis(side).setTicks([ticks((0, top), "", 5, least=1)])
        pairs, triples = found.pairs[: top + 1, : top + 1], found.triples[: top + 1, : top + 1, : top + 1]
        now, following = np.nonzero(pairs)
        theme = self.desk.theme
        room = min(self.box.width(), self.box.height()) / (top + 1)
        largest = min(max(0.8 * room, theme.px(10)), theme.px(60))
        shares = np.ceil(_SIZES * np.sqrt(pairs[now, following] / pairs.max(initial=1))) / _SIZES
        sizes = np.maximum(np.round(largest * shares), theme.px(4))
        steady = set() if past else steady_pairs(found)
        lasting = [steady is None or pair in steady for pair in zip(now.tolist(), following.tolist(), strict=True)]
        brushes = [self._brushes[digit] if lasts else self._grey for digit, lasts in zip(now, lasting, strict=True)]
        self._passed.name = "" if all(lasting) else past or "transient"
        self.stops.setData(now, following, size=sizes, brush=brushes)
        steps = np.argwhere(triples)[np.argsort(triples[triples > 0])[-_MOST_LINKS:]].astype(np.float64)
        self.links.setData(steps[:, :2].ravel(), steps[:, 1:].ravel(), connect="pairs")
        x, y = successive(found, found.symbols.astype(np.float64)).path(0 if past else _LATEST_STEPS)
        self.latest_path.setData(x, y)
        self.latest.setData(x[-1:], y[-1:])
