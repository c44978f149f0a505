"""The coupled maps' attractor in (y₁, y₂), with the thresholds Γ, the rectangle Π and the saddles O and Q."""

import numpy as np

from engine.acquisition.snapshot import Snapshot
from engine.arrays import Floats
from engine.models.maps.areas import rectangle
from engine.models.maps.density import DensityGrid
from engine.models.maps.numbers import ESCAPED, THRESHOLD, MapNumbers
from engine.models.maps.orbit import from_plane, orbit, to_plane
from gui.panels.maps.map_plot import STALE, MapPlot, shade, why_no_attractor
from gui.state.desk import Desk

_STEPS = 300_000
_TRAIL = 5  # live points
_WIDEST = 4.0  # of the view: Q comes in from infinity at the onset of chaos


class AttractorPanel(MapPlot):
    title = "Attractor"
    guide = (
        "The shading is a long orbit, and the diamond the live one. Cell 1 fires beyond the line Γ₁ and cell 2 beyond "
        "Γ₂, and the rectangle Π between the saddles O and Q holds the attractor. A click starts the orbit there."
    )
    refresh_seconds = 0.06

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "y₁ = x₂ − x₁", "y₂ = x₂ + x₁")
        self.image = self.shading(0.7, "orbit")
        self._frame = self.curve("good", dashed=True, name="rectangle Π")
        self._lines = self.curve("ch1", 2, name="threshold Γ₁"), self.curve("ch2", 2, name="Γ₂")
        self._saddles = self.mark("saddle", "good", name="saddles O and Q")
        self._trail, self.head = self.dots("text", 5, name="the steps before"), self.mark("live")
        self._names = {
            "Γ₁": self.text("ch1", "Γ₁", anchor=(0, 0.1), size=1),
            "Γ₂": self.text("ch2", "Γ₂", anchor=(1, 0.1), size=1),
            "O": self.text("good", "O", anchor=(0.5, 0), size=1),
            "Q": self.text("good", "Q", anchor=(0.7, 1), size=1),
            "Π": self.text("good", "Π", anchor=(0.3, 1), size=1),
        }
        self._shape = (0, 0)
        self.on_click(lambda across, up: desk.act("place", from_plane(across, up)))

    def refresh(self, snapshot: Snapshot) -> None:
        # Boxes are larger than a pixel, or the picture would lose whole leaves of the attractor.
        box = self.desk.theme.px(2)
        shape = max(int(self.plot.vb.width() / box), 32), max(int(self.plot.vb.height() / box), 32)
        if shape != self._shape:
            self._shape = shape
            if self.numbers:  # the picture so far is still true
                self._compute(self.numbers)
        super().refresh(snapshot)
        if (tail := snapshot.tail) and len(tail.samples) > 1 and self.is_new("trail", tail):
            y = to_plane(tail.samples[:, -_TRAIL:])
            y = y[:, abs(y[0]) < ESCAPED]
            self._trail.setData(*y[:, :-1])
            self.head.setData(*y[:, -1:])

    def follow(self, numbers: MapNumbers) -> None:
        self.image.setOpacity(STALE)
        self._outline(numbers, None)
        self._compute(numbers)

    def _compute(self, numbers: MapNumbers) -> None:
        shape = self._shape
        if numbers.monostable and not numbers.invariant:
            self.background.cancel()
            self._show(None)
            return

        def work(_: object) -> tuple[Floats, DensityGrid] | None:
            if (y := orbit(numbers, _STEPS)) is None:
                return None
            grid = DensityGrid.around(y, shape)
            return grid.histogram(y), grid

        self.background.run(work, self._show)

    def _show(self, found: tuple[Floats, DensityGrid] | None) -> None:
        assert self.numbers
        if found:
            shade(self.image, *found)
            self._outline(self.numbers, found[1])
            self.show_note("")
        else:
            self.image.clear()
            self.show_note(why_no_attractor(self.numbers) if self.numbers.monostable else "The orbit escapes")

    def _outline(self, numbers: MapNumbers, grid: DensityGrid | None) -> None:
        q_1, q_2 = numbers.corner
        framed = numbers.monostable and numbers.unstable
        width = 1.12 * max(min(q_1, _WIDEST) if framed else 0, 2.5, grid.width if grid else 0)
        height = max(q_2, 0.2, grid.height if grid else 0)
        top = 1.25 * height
        self.plot.setRange(xRange=(-width, width), yRange=(-0.22 * height, top), padding=0)
        for side, line, name in zip((-1, 1), self._lines, ("Γ₁", "Γ₂"), strict=True):
            up = np.array([-height, top])
            line.setData(side * (2 * THRESHOLD - up), up)
            self._names[name].setPos(side * 2 * THRESHOLD * 0.97, 0)
        self._frame.setData(
            *(rectangle(numbers)[[0, 1, 2, 3, 0]].T.clip(-2 * width, 2 * width) if framed else ([], []))
        )
        self._saddles.setData(pos=[(0, 0), (-q_1, q_2), (q_1, q_2)] if framed else [(0, 0)])
        self._names["Q"].setText("Q" if q_1 <= _WIDEST else "Q →")
        for name, side in (("Q", 1), ("Π", -1)):
            self._names[name].setVisible(framed)
            self._names[name].setPos(side * min(q_1, _WIDEST), q_2)
