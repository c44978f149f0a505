"""A histogram of interspike intervals: as f_s/f_m where a master sets the pace, and otherwise as times."""

import numpy as np
import pyqtgraph as pg

from engine.acquisition.snapshot import Snapshot
from engine.analysis.series import Histogram, frequency_ratios, interval_lengths
from engine.models.circuit.pair import CIRCUIT
from engine.units import ceil_125, format_quantity
from gui.panels.common.base import PlotPanel
from gui.panels.common.counting import why_empty
from gui.state.desk import Desk
from gui.widgets.buttons import button
from gui.widgets.theme import Theme

_FRACTIONS = [(0, "0"), (1 / 3, "⅓"), (1 / 2, "½"), (2 / 3, "⅔"), (1, "1")]


class IntervalsPanel(PlotPanel):
    title = "Intervals"
    refresh_seconds = 0.2

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.in_time = button("time", "Show the intervals themselves, not the frequency ratio f_s/f_m", checkable=True)
        self.in_time.setChecked(desk.system is not CIRCUIT)  # the others have no master
        self.in_time.toggled.connect(lambda: self.refresh(desk.snapshot))
        if desk.system is CIRCUIT and sum(not channel.recovery for channel in desk.snapshot.info.channels) > 1:
            self.tools.append(self.in_time)
        self.view.setToolTip("<p>How the intervals between spikes are spread. Locking makes sharp lines</p>")
        self.bars = self.styled(pg.BarGraphItem(x0=[0], x1=[0], height=[0], pen=pg.mkPen(None)), self._outdate)
        self.count = self.text("dim", anchor=(0, 0), size=0.85)
        self.histogram: Histogram | None = None
        self._shown: object = None
        self._axis: object = None
        if self.in_time.isChecked():
            self._set_axis(10 * desk.system.time_per_div, as_ratio=False)
        else:
            self._set_axis(1.2, as_ratio=True)
        self.plot.setYRange(0, 100, padding=0)

    def _outdate(self, _: object, __: Theme) -> None:
        self._shown = None

    def refresh(self, snapshot: Snapshot) -> None:
        found = snapshot.statistics
        if (found.revision, self.in_time.isChecked()) != self._shown:
            self._shown = found.revision, self.in_time.isChecked()
            ratios = None if self.in_time.isChecked() else frequency_ratios(found)
            cell = len(found.trains) - 1
            if cell > 0 and found.trains[cell].count < 2 and self.in_time.isChecked():
                cell = 0
            intervals = found.trains[cell].intervals if found.trains else np.empty(0)
            self.histogram = ratios or (interval_lengths(intervals) if len(intervals) else None)
            self._draw(cell, as_ratio=ratios is not None)
        waiting = why_empty(snapshot) if self.tools else "Waiting for two spikes."
        self.show_note("" if self.histogram else waiting)

    def _draw(self, cell: int, *, as_ratio: bool) -> None:
        histogram = self.histogram
        self.bars.setVisible(histogram is not None)
        self.count.setVisible(histogram is not None)
        if histogram is None:
            return
        filled = np.flatnonzero(histogram.shares)
        edges, heights = histogram.edges, 100 * histogram.shares[filled]
        self.bars.setOpts(x0=edges[filled], x1=edges[filled + 1], height=heights, brush=self.desk.theme.channel(cell))
        self._set_axis(float(edges[-1]), as_ratio=as_ratio)
        ceiling = min(10 * np.ceil(heights.max() / 9) + 4, 115)
        self.plot.setYRange(0, ceiling, padding=0)
        self.count.setText(f"CH{cell + 1}, last {histogram.count}")
        self.count.setPos(0, ceiling)

    def _set_axis(self, top: float, *, as_ratio: bool) -> None:
        if (top, as_ratio) == self._axis:
            return
        self._axis = top, as_ratio
        self.plot.setXRange(0, top, padding=0.01)
        unit, step = "" if as_ratio else self.desk.system.time_unit, ceil_125(top / (5 if as_ratio else 3.7))
        ticks = [(n * step, format_quantity(n * step, unit * bool(n), trim=True)) for n in range(int(top / step) + 1)]
        self.plot.getAxis("bottom").setTicks([_FRACTIONS if as_ratio and top < 1.3 else ticks])
        self.set_labels("f<sub>s</sub> / f<sub>m</sub>" if as_ratio else "interval", "%")
