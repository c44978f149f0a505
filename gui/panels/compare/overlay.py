"""The circuit's traces and the twin's on one time axis, from a master's peak."""

from concurrent.futures import Future

import numpy as np

from engine.acquisition.snapshot import Snapshot
from engine.arrays import Floats, Samples
from engine.fit.comparison import LEAD, aligned, overlay_span
from engine.stream import Block, Event
from engine.units import ceil_125
from gui.panels.common.base import PlotPanel
from gui.panels.common.ticks import ticks
from gui.state.desk import Desk

_SEARCHED = 32  # overlays' worth of the twin's past, for the stretch most like the circuit's


class TraceOverlay(PlotPanel):
    """The slave is drawn below the master, each with its twin as a thin line over it, all to one scale."""

    title = "Overlaid traces"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.view.setToolTip(
            "<p>Time 0 is a master's peak. The thin line is the twin's recent stretch that is most like this one</p>"
        )
        self.circuit = [
            self.curve(role, 5, opacity=0.6, name=cell) for role, cell in (("ch1", "master"), ("ch2", "slave"))
        ]
        self.twin = [self.curve("text", name="twin"), self.curve("text")]
        self._asked: list[Future[list[Block | Event]]] = []
        self._span = 0.0

    def refresh(self, snapshot: Snapshot) -> None:
        if snapshot.twin is None:
            return
        sides = snapshot.statistics, snapshot.twin.statistics
        if self._asked and all(answer.done() for answer in self._asked):
            asked, self._asked = self._asked, []
            own = aligned(asked[0].result(), sides[0], self._span)
            self._draw(own, aligned(asked[1].result(), sides[1], self._span, like=own), self._span)
        # The statistics change with every spike, and only then can the overlay move on.
        if not self._asked and self.is_new("traces", sides[0].revision, sides[1].revision):
            self._span = overlay_span(sides[0])
            if self._span > 0:
                buffered = self.desk.bench.buffered
                self._asked = [buffered(snapshot.info.kind, 4 * self._span), buffered("sim", _SEARCHED * self._span)]
            else:
                self.show_note("Waiting for the master's spikes.")

    def _draw(self, own: tuple[Floats, Samples] | None, twins: tuple[Floats, Samples] | None, span: float) -> None:
        missing = "" if own and twins else "The twin's" if own else "The circuit's"
        self.show_note(missing and f"{missing} master has not fired lately.")
        volts = np.concatenate([found[1].ravel() for found in (own, twins) if found] or [np.array([-1.0, 1.0])])
        unit = ceil_125(max(float(np.ptp(volts)), 1e-6) / 8)
        low, high = unit * np.floor(volts.min() / unit), unit * np.ceil(volts.max() / unit)
        for curves, found in ((self.circuit, own), (self.twin, twins)):
            for cell, curve in enumerate(curves):
                if found and cell < len(found[1]):
                    curve.setData(found[0], found[1][cell] - cell * (high - low))
                else:
                    curve.setData([], [])
        self._set_axes(float(f"{span:.2g}"), float(low), float(high))

    def _set_axes(self, span: float, low: float, high: float) -> None:
        if not self.is_new("axes", span, low, high):
            return
        self.plot.setRange(xRange=(-LEAD * span, (1 - LEAD) * span), yRange=(2 * low - high, high), padding=0)
        self.plot.getAxis("bottom").setTicks([ticks((-LEAD * span, (1 - LEAD) * span), "s", 7)])
        levels = [(at, text) for at, text in ticks((low, max(high, low + 1e-6)), "V", 4) if low < at < high]
        self.plot.getAxis("left").setTicks([[(at - n * (high - low), text) for n in (0, 1) for at, text in levels]])
