"""The delay-coupled pair's equations, its step, and the two ways to start a cycle."""

import math
from collections.abc import Sequence

from engine.equations.dynamics import Dynamics, SpikeShape, Values
from engine.equations.equations import Equations
from engine.equations.simulator import Simulator
from engine.units import floor_125

KICK = 2.0  # the jump in x that fires a resting cell
DELAY_TRAVEL = 6.0
_RAIL = 3.0

EQUATIONS = Equations.parse(
    {f"x{i}": f"(x{i} - x{i}^3/3 - y{i} + C*(x{j}(t - tau_{j}) - x{i}))/eps" for i, j in ("12", "21")}
    | {f"y{i}": f"x{i} + a" for i in "12"},
    channels=4,
    cells=(("x1", "y1"), ("x2", "y2")),
)


def rest_point(a: float) -> tuple[float, float]:
    """The (x, y) at which both cells can stay, whatever the coupling and the delays."""
    return -a, a**3 / 3 - a


def kick_times(values: Values) -> tuple[float | None, float | None]:
    """When each cell is kicked at the chosen start, or None if it is not.

    The short cycle's kicks are (τ₁ − τ₂)/2 apart, which puts its two pulses on opposite sides of the loop.
    """
    if values["start"] == "short":
        stagger = (values["tau_1"] - values["tau_2"]) / 2
        return max(-stagger, 0.0), max(stagger, 0.0)
    return (0.0 if values["start"] == "long" else None), None


def sampling(values: Values) -> tuple[float, int]:
    """The time between samples, and how many RK4 steps fill it."""
    eps = values["eps"]
    interval = floor_125(min(0.2 * eps, 0.02))
    # A delay within one step is read by extrapolation, which magnifies the coupling's own fast mode.
    extrapolated = any(0 < values[name] < interval for name in ("tau_1", "tau_2"))
    stiffest = (_RAIL**2 - 1 + (16 if extrapolated else 2) * values["C"]) / eps
    return interval, math.ceil(interval * stiffest / 2 - 1e-9)  # RK4 is stable up to 2.78


def delay_dynamics(values: Values) -> Dynamics:
    """Both cells have always been at rest, and now get the kicks of the chosen start."""
    x, y = rest_point(values["a"])
    return Dynamics(
        EQUATIONS,
        values,
        *sampling(values),
        start=(x, x, y, y),
        scales=(1.0,) * 4,
        rough_period=max(values["tau_1"] + values["tau_2"] + 20 * values["eps"], 3.0),
        kept_past=DELAY_TRAVEL,
        kick=KICK,
        kick_times=kick_times(values),
        rail=_RAIL,
        spike=SpikeShape(0.0, -0.5, 1.4, steps=2),
    )


class DelaySimulator(Simulator):
    def set_values(self, values: Values) -> None:
        start = self._values["start"]
        super().set_values(values)
        if values["start"] != start:
            self.act(values["start"])

    def act(self, name: str, arguments: Sequence[float] = ()) -> None:
        if name.startswith("kick"):
            super().act(name, arguments)
        else:
            self._begin(self._dynamics_at({**self._values, "start": name}))
