"""A histogram of interspike intervals: as f_s/f_m where a master sets the pace, and otherwise as times."""

import numpy as np
import pyqtgraph as pg

from engine.acquisition.snapshot import Snapshot
from engine.analysis.series import Histogram, frequency_ratios, interval_lengths
from engine.analysis.verdict import died_out
from gui.panels.common.base import PlotPanel
from gui.panels.common.counting import FAINT, why_empty
from gui.panels.common.ticks import ticks
from gui.state.desk import Desk
from gui.widgets.buttons import button

_FRACTIONS = [(0, "0"), (1 / 3, "⅓"), (1 / 2, "½"), (2 / 3, "⅔"), (1, "1")]


class IntervalsPanel(PlotPanel):
    title = "Intervals"
    guide = (
        "The bars show how the intervals between spikes are spread. f_s/f_m is the master's period divided by one of "
        "the slave's intervals, so 1 is every spike answered and ½ every second. Locking makes a few sharp lines, and "
        "chaos broad humps."
    )
    refresh_seconds = 0.2

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.in_time = button("time", "Show the intervals themselves, not the frequency ratio f_s/f_m", checkable=True)
        self.in_time.setChecked(not desk.system.has_master)
        self.in_time.toggled.connect(lambda: self.refresh(desk.snapshot))
        if desk.system.has_master and sum(not channel.recovery for channel in desk.snapshot.info.channels) > 1:
            self.tools.append(self.in_time)
        self.bars = pg.BarGraphItem(x0=[0], x1=[0], height=[0], pen=pg.mkPen(None))
        self.plot.addItem(self.bars, ignoreBounds=True)
        self._cell = 0
        self.key = self.legend.add("", color=lambda theme: theme.channel(self._cell))
        self.box.zoom_changed.connect(self._place_ticks)
        self.histogram: Histogram | None = None
        self._axis = 0.0, False
        if self.in_time.isChecked():
            self._set_axis(10 * desk.system.time_per_div, as_ratio=False)
        else:
            self._set_axis(1.2, as_ratio=True)
        self.plot.setYRange(0, 100, padding=0)

    def refresh(self, snapshot: Snapshot) -> None:
        found = snapshot.statistics
        if self.is_new("bars", found.revision, self.in_time.isChecked()):
            ratios = None if self.in_time.isChecked() else frequency_ratios(found)
            cell = len(found.trains) - 1
            if cell > 0 and found.trains[cell].count < 2 and self.in_time.isChecked():
                cell = 0
            intervals = found.trains[cell].intervals if found.trains else np.empty(0)
            self.histogram = ratios or (interval_lengths(intervals) if len(intervals) else None)
            past = bool(found.trains) and found.trains[cell].silent and (cell == 0 or died_out(found))
            self._draw(cell, as_ratio=ratios is not None, past=past)
        waiting = why_empty(snapshot) if self.tools else "Waiting for two spikes."
        self.show_note("" if self.histogram else waiting)

    def _draw(self, cell: int, *, as_ratio: bool, past: bool) -> None:
        histogram = self.histogram
        self.bars.setVisible(histogram is not None)
        self.bars.setOpacity(FAINT if past else 1)
        self._cell, self.key.name = cell, ""
        if histogram is None:
            return
        filled = np.flatnonzero(histogram.shares)
        edges, heights = histogram.edges, 100 * histogram.shares[filled]
        self.bars.setOpts(x0=edges[filled], x1=edges[filled + 1], height=heights, brush=self.desk.theme.channel(cell))
        self._set_axis(float(edges[-1]), as_ratio=as_ratio)
        ceiling = min(10 * np.ceil(heights.max() / 9) + 4, 115)
        self.plot.setYRange(0, ceiling, padding=0)
        name = self.desk.snapshot.info.channels[cell].label
        self.key.name = (
            f"{name}: {histogram.count} before it fell silent" if past else f"{name}, last {histogram.count}"
        )

    def _set_axis(self, top: float, *, as_ratio: bool) -> None:
        if (top, as_ratio) == self._axis:
            return
        if as_ratio != self._axis[1]:
            self.box.reset()
        self._axis = top, as_ratio
        self.plot.setXRange(0, top, padding=0.01)
        self._place_ticks()
        self.set_labels("f<sub>s</sub> / f<sub>m</sub>" if as_ratio else "interval", "share (%)")

    def _place_ticks(self) -> None:
        top, as_ratio = self._axis
        marks = ticks(self.box.viewRange()[0], *(("", 5.1) if as_ratio else (self.desk.system.time_unit, 3.8)))
        self.plot.getAxis("bottom").setTicks([_FRACTIONS if as_ratio and top < 1.3 and not self.box.zoomed else marks])
