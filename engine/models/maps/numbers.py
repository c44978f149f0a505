"""What follows in closed form from the coupled maps' parameters, in y₁ = x₂ − x₁ and y₂ = x₂ + x₁."""

import math
from dataclasses import dataclass
from typing import Self

from engine.equations import templates
from engine.models.declaration import MAP_THRESHOLD, Values

THRESHOLD = MAP_THRESHOLD  # the paper's a
ESCAPED = templates.ESCAPED  # |x| that no bounded orbit reaches with parameters in range


@dataclass(frozen=True)
class MapNumbers:
    alpha: float
    d: float
    b: float

    @classmethod
    def of(cls, values: Values) -> Self:
        return cls(float(values["alpha"]), float(values["d"]), float(values["b"]))

    @property
    def jump(self) -> float:
        """The step of F at the threshold."""
        return self.alpha * (self.b - THRESHOLD)

    @property
    def stretch(self) -> float:
        """The multiplier of y₁. That of y₂ is α."""
        return self.alpha - 2 * self.d

    @property
    def d_onset(self) -> float:
        """Above this coupling, rest is unstable."""
        return (1 + self.alpha) / 2

    @property
    def d_h(self) -> float:
        """Above this coupling, the rectangle Π leaks."""
        return (1 + 2 * self.alpha + math.sqrt(1 + 2 * self.jump / THRESHOLD)) / 4

    @property
    def unstable(self) -> bool:
        return self.d > self.d_onset + 1e-12  # a knob set to the onset itself must not pass by rounding

    @property
    def monostable(self) -> bool:
        """An uncoupled cell has no state but rest."""
        return self.alpha * self.b < THRESHOLD

    @property
    def invariant(self) -> bool:
        """The paper's region D_inv, where Π holds a chaotic attractor. Its other limits lie beyond d_h."""
        return self.monostable and self.unstable and self.d < self.d_h

    @property
    def corner(self) -> tuple[float, float]:
        """The point Q of the period-two saddle, which is Π's upper right corner. Past its y₁ nothing returns."""
        width = self.jump / (-self.stretch - 1) if self.unstable else math.inf
        return width, self.jump / (1 - self.alpha)
