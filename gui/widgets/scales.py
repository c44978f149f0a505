"""How a knob's notches become values. Notches fall on round numbers, so the value shown is the value set."""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self

from engine.models.declaration import Parameter
from engine.units import floor_125, index_125, step_125

_FINE_PER_NOTCH = 50  # a fine notch of R_c is 0.01 to 0.04 %, so several fit the 6:5 window
_LOG_NOTCH = (0.01, 0.025, 0.02)  # as a share of the rung below: 1, 2 or 5


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    kind: Literal["linear", "log", "1-2-5", "whole"] = "linear"
    notches: int = 100  # the fewest from end to end of a linear scale

    @classmethod
    def of(cls, parameter: Parameter) -> Self:
        return cls(
            *(parameter.travel or (parameter.low, parameter.high)), "whole" if parameter.whole else parameter.scale
        )

    def reaching(self, value: float, parameter: Parameter) -> Self:
        """This scale, or one moved to hold a typed value that lies beyond it."""
        if self.low <= value <= self.high:
            return self
        if self.kind in ("linear", "whole"):
            low, high = min(self.low, 2 * value), max(self.high, 2 * value)
        else:
            half = math.sqrt(self.high / self.low)
            low, high = value / half, value * half
        return replace(self, low=max(low, parameter.low), high=min(high, parameter.high))

    def fraction(self, value: float) -> float:
        """How far round the pointer is, from 0 to 1."""
        value = min(max(value, self.low), self.high)
        if self.kind in ("linear", "whole"):
            return (value - self.low) / (self.high - self.low)
        return math.log(value / self.low) / math.log(self.high / self.low)

    def turned(self, value: float, notches: int, *, fine: bool = False) -> float:
        low, high = min(self.low, value), max(self.high, value)
        direction = 1 if notches > 0 else -1
        for _ in range(abs(notches)):
            value = min(max(self._next(value, direction, fine), low), high)
        return value

    def _next(self, value: float, direction: int, fine: bool) -> float:
        if self.kind == "whole":
            return value + direction
        if self.kind == "linear":
            step = floor_125((self.high - self.low) / self.notches)
        else:
            rung = index_125(value * (1 + direction * 1e-6))
            if self.kind == "1-2-5" and not fine:
                return step_125(rung + (direction > 0))
            step = step_125(rung) * _LOG_NOTCH[rung % 3]
        if fine and self.kind != "1-2-5":
            step /= _FINE_PER_NOTCH
        return float(f"{(math.floor(direction * value / step + 1e-6) + 1) * direction * step:.12g}") + 0.0
