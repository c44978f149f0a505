"""The coupled maps' stationary density by Ulam's method, beside the histogram of one long orbit.

Both are symmetric in y₁, so each takes one half of the plot.
"""

import numpy as np

from engine.arrays import Floats
from engine.models.maps.density import Density, DensityGrid, overlap, ulam_density
from engine.models.maps.numbers import MapNumbers
from engine.models.maps.orbit import orbit
from gui.panels.maps.map_plot import STALE, MapPlot, shade, why_no_attractor
from gui.state.desk import Desk

_BOXES = 160, 64


class DensityPanel(MapPlot):
    title = "Density"
    guide = (
        "The shading shows where the pair spends its time, over two decades of probability. The left half is computed "
        f"on {_BOXES[0]} × {_BOXES[1]} boxes by Ulam's method, and the right half is counted along a million steps. "
        "The density is symmetric, so the halves should mirror each other; the overlap says how well they do."
    )

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "y₁", "y₂")
        self.plot.setRange(xRange=(-2.5, 2.5), yRange=(0, 1.2))
        self.image = self.shading(0.25, "visited")
        self._divider = self.curve("dim", dashed=True)
        self._divider.setData([0.0, 0.0], [-1.0, 99.0])
        self._halves = self.text("text", "Ulam", anchor=(0.5, 1)), self.text("text", "orbit", anchor=(0.5, 1))
        self.verdict = self.legend.add("")

    def follow(self, numbers: MapNumbers) -> None:
        self.verdict.name = ""
        self.show_note(why_no_attractor(numbers))
        for item in (*self._halves, self._divider):
            item.setVisible(numbers.invariant)
        if not numbers.invariant:
            self.background.cancel()
            self.image.clear()
            return
        grid = DensityGrid.on_attractor(numbers, _BOXES)
        self.image.setOpacity(STALE)
        self.plot.setRange(
            xRange=(-grid.width, grid.width), yRange=(-0.04 * grid.height, 1.22 * grid.height), padding=0
        )
        for side, half in zip((-1, 1), self._halves, strict=True):
            half.setPos(side * grid.width / 2, grid.height)

        def work(_: object) -> tuple[DensityGrid, Density, Floats]:
            y = orbit(numbers)
            return grid, ulam_density(numbers, grid), np.zeros(_BOXES) if y is None else grid.histogram(y)

        self.background.run(work, self._show)

    def _show(self, found: tuple[DensityGrid, Density, Floats]) -> None:
        grid, ulam, visits = found
        middle = _BOXES[0] // 2
        shade(self.image, np.vstack([ulam.shares[:middle], visits[middle:]]), grid)
        self.verdict.name = f"overlap {100 * overlap(ulam.shares, visits):.0f} %" if ulam.converged else "not settled"
