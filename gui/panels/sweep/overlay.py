"""A real circuit's points over the simulated diagram, and the button that steps a driven knob."""

import time

import numpy as np
import pyqtgraph as pg
from PyQt6.QtWidgets import QWidget

from engine.acquisition.snapshot import Snapshot
from engine.models.sweeping import View
from engine.sweep.axis import Axis
from engine.sweep.bench_points import BenchPoint, BenchPoints, Stepper, can_step, knows
from engine.sweep.readout import marks
from engine.sweep.request import Request, knob_title
from gui.panels.sweep.plot import DiagramPlot
from gui.widgets.buttons import button, describe, row

_STEPS = 25


class Overlay(QWidget):
    def __init__(self, plot: DiagramPlot, points: BenchPoints, request: Request) -> None:
        super().__init__()
        self._plot, self._desk, self._points, self._request = plot, plot.desk, points, request
        self.shown: list[BenchPoint] = []
        self.reach: tuple[float, ...] = ()  # the lowest and highest star: a built circuit may lie off the model's range
        self.stepper: Stepper | None = None
        self.stars = plot.dots("text", 11, symbol="star", hollow=True)  # a hollow circle would mean unstable
        self._named = plot.legend.add("", self.stars), plot.legend.add("")
        self.stars.setZValue(5)
        self.step = button("Step", "", self._start_or_stop, checkable=True)
        self.forget = button("Forget", "Remove the points that came from the circuit or the recording", points.clear)
        self.setLayout(row(self.step, self.forget))
        self.setVisible(self._desk.snapshot.info.kind != "sim")

    def refresh(self, snapshot: Snapshot, request: Request, view: View) -> None:
        if snapshot.info.kind == "sim":
            return
        self._request = request
        if not (self.stepper and self.stepper.settling(snapshot)):
            self._points.watch(snapshot)
        if self.stepper and self.stepper.active:
            with self._desk.telling_errors():
                self.stepper.tick(snapshot, time.monotonic())
        self._show_button(request.axes[0])
        if self._plot.is_new("stars", self._points.revision, request, snapshot.setup.values, self._plot.picture):
            self._draw(snapshot, view)

    def _show_button(self, axis: Axis) -> None:
        stepping = self.stepper if self.stepper and self.stepper.active else None
        driven, name = can_step(self._desk.bench, axis.name), knob_title(self._desk.system, axis.name)
        self.step.setText(f"Step {stepping.done + 1}/{len(stepping.values)}" if stepping else "Step")
        self.step.setChecked(stepping is not None)
        self.step.setEnabled(driven)
        tip = f"Take the circuit's {name} across the diagram, measure at each step, and put it back"
        describe(self.step, "Step", tip if driven else f"{name} is not driven here: points are added as it is turned")

    def _draw(self, snapshot: Snapshot, view: View) -> None:
        theme, axes, picture = self._desk.theme, self._request.axes, self._plot.picture
        known = knows(self._desk.bench, self._request.names)
        self.shown = self._points.along(snapshot, self._request.names) if known else []
        x, y, values = marks(self.shown, axes, view)
        self.reach = (float(y.min()), float(y.max())) if len(y) and len(axes) == 1 else ()
        brush = None
        if len(axes) == 2 and picture and picture.colour_bar:
            low, high, colours = picture.colour_bar
            shades = np.interp(np.nan_to_num(values), (low, high), (0, len(colours) - 1)).astype(int)
            brush = [
                pg.mkBrush(*colours[n]) if np.isfinite(v) else pg.mkBrush(None)
                for n, v in zip(shades, values, strict=True)
            ]
        size = theme.px(16 if len(axes) == 2 else 11)
        self.stars.setData(x, y, pen=pg.mkPen(theme.color("text"), width=1.2), brush=brush or None, size=size)
        self.forget.setEnabled(bool(self.shown))
        self._named[0].name = f"{snapshot.info.origin}; the rest is simulated"
        self._named[1].name = "" if len(x) else "simulated"

    def _start_or_stop(self) -> None:
        with self._desk.telling_errors():
            if self.stepper and self.stepper.active:
                self.stop()
            else:
                axis = self._request.axes[0]
                steps = Axis(axis.name, axis.low, axis.high, min(_STEPS, axis.count), axis.log)
                self._desk.bench.set_running(True)
                self.stepper = Stepper(self._desk.bench, axis.name, steps.values.tolist(), time.monotonic())
        self._show_button(self._request.axes[0])

    def stop(self) -> None:
        if self.stepper:
            with self._desk.telling_errors():
                self.stepper.stop()
