"""The route through the plane of successive digits."""

import numpy as np
import pyqtgraph as pg

from engine.acquisition.snapshot import Snapshot
from engine.analysis.series import successive, usual_highest
from engine.analysis.statistics import HIGHEST_COUNTED, Statistics
from gui.panels.common.base import PlotPanel
from gui.panels.common.counting import why_empty
from gui.panels.spikes.return_map import whole_ticks
from gui.state.desk import Desk
from gui.widgets.theme import Theme

_LATEST_STEPS = 6
_MOST_LINKS = 120  # the commonest; more would only fill the plane with grey
_SIZES = 8  # symbols are cached by size, so there are only a few


class RoutePanel(PlotPanel):
    title = "Route"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "z<sub>n</sub>", "z<sub>n+1</sub>")
        self.view.setToolTip(
            "<p>Each digit against the one before. A disc's area shows how often that pair came; "
            "grey lines are the steps taken so far, and the bright one is the latest</p>"
        )
        self.links = self.curve("edge")
        self.latest_path = self.curve("text", 2)
        self.stops = self.styled(pg.ScatterPlotItem(pen=None), self._style_stops)
        self.latest = self.dots("text", 9)
        self._shown: object = None
        self._top = 0

    def _style_stops(self, _: object, theme: Theme) -> None:
        self._brushes = [pg.mkBrush(theme.digit(digit)) for digit in range(HIGHEST_COUNTED + 1)]
        self._shown = None

    def refresh(self, snapshot: Snapshot) -> None:
        found = snapshot.statistics
        self.show_note("" if found.pairs.any() else why_empty(snapshot))
        if (found.revision, self.size()) != self._shown:
            self._shown = found.revision, self.size()
            self._draw(found)

    def _draw(self, found: Statistics) -> None:
        top = min(max(int(usual_highest(found.symbols)), 2), HIGHEST_COUNTED - 1)
        if top != self._top:
            self._top = top
            self.plot.setRange(xRange=(-0.5, top + 0.5), yRange=(-0.5, top + 0.5), padding=0)
            for side in ("bottom", "left"):
                self.plot.getAxis(side).setTicks([whole_ticks(top)])
        pairs, triples = found.pairs[: top + 1, : top + 1], found.triples[: top + 1, : top + 1, : top + 1]
        now, following = np.nonzero(pairs)
        theme = self.desk.theme
        room = min(self.width(), self.height() - theme.px(45)) / (top + 1)
        largest = min(max(0.8 * room, theme.px(14)), theme.px(38))
        shares = np.ceil(_SIZES * np.sqrt(pairs[now, following] / pairs.max(initial=1))) / _SIZES
        sizes = np.maximum(np.round(largest * shares), theme.px(4))
        self.stops.setData(now, following, size=sizes, brush=[self._brushes[digit] for digit in now])
        steps = np.argwhere(triples)[np.argsort(triples[triples > 0])[-_MOST_LINKS:]].astype(np.float64)
        self.links.setData(steps[:, :2].ravel(), steps[:, 1:].ravel(), connect="pairs")
        x, y = successive(found, found.symbols.astype(np.float64)).path(_LATEST_STEPS)
        self.latest_path.setData(x, y)
        self.latest.setData(x[-1:], y[-1:])
