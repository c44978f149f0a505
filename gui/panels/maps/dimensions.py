"""The coupled maps' Lyapunov exponents and the attractor's dimensions, now and against d."""

import math

from engine.arrays import Floats
from engine.models.maps.numbers import MapNumbers
from engine.models.maps.orbit import box_dimension, dimension_curves, exponents, lyapunov_dimension, orbit
from gui.panels.maps.map_plot import MapPlot, why_no_attractor
from gui.state.background import Background
from gui.state.desk import Desk
from gui.widgets.buttons import centred


def _signed(value: float) -> str:
    return (f"{value:+.4f}" if math.isfinite(value) else "-∞").replace("-", "−")


class DimensionsPanel(MapPlot):
    title = "Dimensions"
    guide = (
        "A positive exponent λ₁ = ln|α − 2d| means chaos, and λ₂ = ln α squeezes the orbit onto a fractal. The "
        "Lyapunov dimension follows from the two. The box dimension is an estimate, from a million points in boxes of "
        "side 2⁻⁴ to 2⁻¹⁰."
    )

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "d", "dimension")
        self.readout = centred()
        self.column.insertWidget(0, self.readout)
        self._lyapunov = self.curve("accent", 2, dashed=True, name="Lyapunov")
        self.boxes = self.dots("warn", 7, name="box")
        self._now = self.curve("text", name="the knob")
        self.plot.setRange(xRange=(0.6, 0.75), yRange=(1, 1.2))
        self._curves = Background(self)

    def follow(self, numbers: MapNumbers) -> None:
        self._now.setData([numbers.d, numbers.d], [0.0, 3.0])
        self._now.setVisible(numbers.monostable)
        if self.is_new("curves", numbers.alpha, numbers.b):
            self._lyapunov.setData([], [])
            self.boxes.clear()
            self.show_note("" if numbers.monostable else why_no_attractor(numbers))
            self._curves.run(lambda _: dimension_curves(numbers.alpha, numbers.b), self._show_curves)
        if numbers.monostable and numbers.d >= numbers.d_h:
            self.background.cancel()
            self._show_box(None)
            return
        self._read(numbers, "Dimension: …")
        self.background.run(lambda _: None if (y := orbit(numbers)) is None else box_dimension(y), self._show_box)

    def _read(self, numbers: MapNumbers, dimensions: str) -> None:
        larger, smaller = map(_signed, exponents(numbers))
        self.readout.setText(f"λ₁ {larger}    λ₂ {smaller}\n{dimensions}")

    def _show_box(self, box: float | None) -> None:
        assert self.numbers
        if box is None:
            self._read(self.numbers, "No attractor: orbits escape")
        else:
            self._read(self.numbers, f"Lyapunov {lyapunov_dimension(self.numbers):.4f}    box {box:.2f}")

    def _show_curves(self, curves: Floats) -> None:
        assert self.numbers
        if curves.size:
            self._lyapunov.setData(curves[0], curves[1])
            self.boxes.setData(curves[0], curves[2])
            left, right = self.numbers.d_onset, self.numbers.d_h
            low, high = float(curves[1:].min()) - 0.03, float(curves[1:].max()) + 0.03
            self.plot.setRange(xRange=(left, right), yRange=(low, high), padding=0.02)
