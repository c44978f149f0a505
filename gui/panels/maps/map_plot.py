"""What the coupled maps' plots share."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF

from engine.acquisition.snapshot import Snapshot
from engine.arrays import Floats
from engine.models.maps.density import DensityGrid
from engine.models.maps.numbers import MapNumbers
from gui.panels.common.base import PlotPanel
from gui.state.background import Background
from gui.state.desk import Desk
from gui.widgets.theme import Theme

STALE = 0.3  # the opacity of a picture whose successor is being computed
_DECADES = 2  # of probability, from the faintest shade to the fullest


def why_no_attractor(numbers: MapNumbers) -> str:
    """Empty inside the invariant region."""
    if not numbers.monostable:
        return "α is above a/b: a cell is not monostable, and Π is not invariant"
    if not numbers.unstable:
        return f"The pair comes to rest: d must exceed {numbers.d_onset:.4g}"
    return "" if numbers.invariant else f"Orbits escape: d must stay below {numbers.d_h:.4f}"


class MapPlot(PlotPanel):
    """Calls `follow` whenever d, α or b has moved."""

    def __init__(self, desk: Desk, x_label: str, y_label: str) -> None:
        super().__init__(desk, x_label, y_label)
        self.background = Background(self)
        self.numbers: MapNumbers | None = None

    def refresh(self, snapshot: Snapshot) -> None:
        if (numbers := MapNumbers.of(snapshot.setup.values)) != self.numbers:
            self.numbers = numbers
            self.follow(numbers)

    def follow(self, numbers: MapNumbers) -> None:
        raise NotImplementedError

    def shading(self, faintest: float, name: str) -> Any:
        """An ImageItem for `shade`. `faintest` is the opacity of the least probability that is not zero."""

        def style(item: Any, theme: Theme) -> None:
            colors = [theme.color("accent", faintest), theme.color("accent"), theme.color("warn")]
            table = pg.ColorMap([0, 0.6, 1], colors).getLookupTable(nPts=256, alpha=True)
            table[0] = 0
            item.setLookupTable(table)

        self.legend.add(f"{name}: seldom", color=lambda theme: theme.color("accent", faintest))
        self.legend.add("often", color=lambda theme: theme.color("warn"))
        return self.styled(pg.ImageItem(axisOrder="col-major"), style)


def shade(image: Any, shares: Floats, grid: DensityGrid) -> None:
    """Show probabilities on a logarithmic scale."""
    level = 1 + np.log10(np.maximum(shares / shares.max(), 10.0**-_DECADES)) / _DECADES
    image.setImage(np.where(shares > 1e-9, 1 + 254 * level, 0).astype(np.uint8), levels=(0, 255))
    image.setRect(QRectF(-grid.width, 0, 2 * grid.width, grid.height))
    image.setOpacity(1)
