"""The largest Lyapunov exponent of any system, from the growth of a displacement under its linearised equations."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.models.declaration import System, Values

_SAMPLES = 1_600_000
_MOST_STEPS = 20_000_000  # of a few cells
_FEW_CELLS = 8
_BATCHES = 12
_SETTLING = 3  # batches that are dropped while the orbit finds its attractor and the displacement its direction
_FIRST_RENORMALISATION = 8  # samples
_COMFORTABLE, _MOST_GROWTH = 200.0, 600.0  # e-folds between renormalisations; a float ends near 700
# Along a limit cycle the displacement swells and shrinks with the speed. This many e-folds prove nothing.
_BOUNDED_SWING = 8.0


@dataclass(frozen=True)
class Exponent:
    """`value` is NaN if the work was cancelled or there is no attractor."""

    value: float
    error: float  # about 95 % confidence
    unit: str
    conditional: bool = False  # of the slave alone, given the master's signal

    @property
    def chaotic(self) -> bool:
        return self.value > self.error


def largest_exponent(
    system: System, values: Values, state: Floats | None = None, cancelled: Callable[[], object] = lambda: False
) -> Exponent:
    """Of the attractor that `state` leads to, or else the initial conditions, under the system's noise.

    With one-way coupling it is the slave's conditional exponent. This runs kernels: not for the GUI thread.
    """
    simulator = system.simulator(values)
    if state is not None:
        simulator.state = state
    dynamics, unit = simulator.dynamics, system.exponent_unit
    simulator.carry_on(dynamics.with_tangent())
    tangent = len(dynamics.equations.variables)
    simulator.renormalise(tangent)
    work = dynamics.substeps * math.ceil(len(dynamics.equations.cells) / _FEW_CELLS)
    samples = max(min(_SAMPLES, _MOST_STEPS // work) // _BATCHES, 1)
    count, growths = _FIRST_RENORMALISATION, np.zeros(_BATCHES)
    for batch in range(_BATCHES):
        left = samples
        while left:
            before, run = simulator.state, min(count, left)
            simulator.advance(run)
            if cancelled() or simulator.escaped:
                return Exponent(math.nan, math.nan, unit, dynamics.driven)
            size = simulator.renormalise(tangent)
            growth = math.log(size) if size else -math.inf
            if abs(growth) < _MOST_GROWTH:
                growths[batch] += growth
                left -= run
                count = min(2 * count, samples // 8 + 1) if abs(growth) < _COMFORTABLE else count
            elif run == 1:  # the displacement vanished exactly, as it does where a map is flat
                return Exponent(growth, 0.0, unit, dynamics.driven)
            else:
                simulator.state, count = before, max(run // 8, 1)
    rates = growths[_SETTLING:] / (time := samples * dynamics.interval / dynamics.clock)
    scatter = float(np.std(rates, ddof=1)) / math.sqrt(len(rates))
    return Exponent(float(rates.mean()), 2.3 * scatter + _BOUNDED_SWING / (time * len(rates)), unit, dynamics.driven)
