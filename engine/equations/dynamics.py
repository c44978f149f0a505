"""A system's equations at one setting of its knobs: all that is needed to run them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.equations.equations import Equations, displacement
from engine.equations.templates import Generated, live_kernel

Values = Mapping[str, Any]  # by parameter name: a float in SI units, or a Choice's string


class SpikeShape(NamedTuple):
    """What a full spike looks like, in the unit of a cell's voltage."""

    peak: float  # its peak lies above this
    release: float  # the voltage falls below this between two spikes
    depth: float  # or else by this much
    steps: int  # of the integration, over which a cubic follows its top


@dataclass(frozen=True)
class Dynamics:
    equations: Equations
    constants: Values  # the equations' parameters
    interval: float  # between samples
    substeps: int  # RK4 steps in one interval
    start: tuple[float, ...]  # of each variable
    scales: tuple[float, ...]  # each variable's usual size; a state is held and placed in these units
    rough_period: float  # of a cell that fires at all; it only sets how long to wait for a spike
    clock: float = 1.0  # the time to which a Lyapunov exponent refers
    past: Mapping[str, float] = field(default_factory=dict)  # before the start; by default, as at the start
    kept_past: float = 0.0  # so much is kept whatever the delays, so that a delay knob finds the true past
    noise: tuple[float, ...] = ()  # the drift of each cell's voltage, rms per √time
    kick: float = 0.0  # the jump that a kick gives a voltage
    kick_times: tuple[float | None, ...] = ()  # when each cell is kicked after the start
    rail: float = np.inf  # no kick or placing takes a variable further, in its scale, so the step stays stable
    driven: bool = False  # the second cell follows the first, and does not act back
    spike: SpikeShape | None = None  # if known beforehand, many points of a sweep can run side by side
    kernel: Callable[[Any], Generated] = live_kernel  # of its equations

    @property
    def step(self) -> float:
        return self.interval / self.substeps

    @cached_property
    def delays(self) -> list[float]:
        return [float(delay) for delay in self.equations.delays(self.constants)]

    def before_start(self, variable: str) -> float:
        return self.past.get(variable, self.start[self.equations.variables.index(variable)])

    def with_tangent(self) -> "Dynamics":
        """With a displacement in no special direction; of a driven cell alone, if there is one."""
        equations = self.equations.with_driven_tangent if self.driven else self.equations.with_tangent
        moved = zip(self.equations.variables, self.scales, strict=True)
        scales = [scale for variable, scale in moved if displacement(variable) in equations.rates]
        start = [scale / (place + 1.7) for place, scale in enumerate(scales)]
        return replace(self, equations=equations, start=(*self.start, *start), scales=(*self.scales, *scales))
