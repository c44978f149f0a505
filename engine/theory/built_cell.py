"""One built cell on its own: its fixed points and its cycle, from its full equations, in the plane of (V, W).

Functions here take the values of a pair, and speak of its master. They run kernels.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.analysis.spike_kernel import peak_place
from engine.arrays import Floats
from engine.bisection import narrowed
from engine.equations.simulator import Simulator
from engine.errors import InputError
from engine.models.circuit.built import built_dynamics, built_equations, steady_currents
from engine.models.circuit.numbers import recovery_ohms
from engine.models.declaration import Values
from engine.theory.cycle import OUTSIDE
from engine.theory.fixed_points import FixedPoint, classified

_REACH, _POINTS = 5.0, 2001  # V, searched for fixed points
_TURNS = 16  # rough periods, in the second half of which a cycle must repeat
_MOST_STEPS = 6_000_000
_LEAST_SWING = 0.01  # V


def alone(pair: Values, cell: int = 0, current: float = 0.0) -> Values:
    """With that cell as the master, without noise. A steady `current` into it acts as more E1, and shifts J."""
    bias = pair[f"E1_{cell + 1}"] + current * recovery_ohms(pair)
    farads = pair[f"C_{cell + 1}"]
    return {**pair, "E1_1": bias, "C_1": farads, "C_2": farads, "coupling": "open", "noise": 0.0}


def _linearised(values: Values, volts: float) -> FixedPoint:
    """As if E1 held the cell at rest there. The two slowest eigenvalues are those of the motion in the plane."""
    resistor, _, switched = map(float, steady_currents(values, 1, np.array(volts)))
    at = {**built_dynamics(values, 1, finer=64).constants, "U1": volts, "J1": -resistor, "K1": switched, "A1": 0.0}
    jacobian = np.array(built_equations(None).jacobian(at), np.float64).reshape(4, 4)
    rates = np.linalg.eigvals(jacobian) * values["R0"] * values["C_1"]
    lesser, greater = sorted(map(complex, rates), key=lambda rate: rate.real)[-2:]
    lesser = greater.conjugate() if greater.imag else complex(lesser.real)
    v, w = values["gamma"] * volts, -values["gamma"] * values["R0"] * resistor
    return classified(v, w, (lesser + greater).real, (lesser * greater).real)


def built_fixed_points(values: Values) -> tuple[FixedPoint, ...]:
    """From left to right."""
    volts = np.linspace(-_REACH, _REACH, _POINTS)
    drawn = np.sum(steady_currents(values, 1, volts), axis=0)
    before = np.flatnonzero((drawn[:-1] < 0) != (drawn[1:] < 0))
    if not len(before):
        raise InputError(f"these parts let the cell rest nowhere within ±{_REACH:g} V")
    roots = volts[before] + (volts[1] - volts[0]) * drawn[before] / (drawn[before] - drawn[before + 1])
    return tuple(_linearised(values, root) for root in roots.tolist())


def firing_bias(values: Values) -> float:
    """The E1 at which the lowest rest stops being stable. NaN if it is stable all the way up to U = 0."""
    for low, high in pairwise([-_REACH, *np.linspace(-2, 0, 21).tolist()]):
        if not _linearised(values, high).stable:
            _, volts = narrowed(lambda volts: not _linearised(values, volts).stable, low, high, (high - low) / 4000)
            return float(values["E1_1"] + recovery_ohms(values) * np.sum(steady_currents(values, 1, np.array(volts))))
    return math.nan


def started(values: Values, start: tuple[float, float], finer: int = 1) -> Simulator:
    return Simulator(lambda each: built_dynamics(each, 1, finer), {**values, "V0_1": start[0], "W0_1": start[1]})


def path(simulator: Simulator, turns: float) -> Floats:
    """Rows (V, W) over so many rough periods."""
    dynamics = simulator.dynamics
    if _TURNS * dynamics.rough_period > _MOST_STEPS * dynamics.step:
        raise InputError("with these parts the recovery is too slow against the spike for the theory to follow")
    samples = simulator.advance(math.ceil(turns * dynamics.rough_period / dynamics.interval))
    return np.asarray(samples.T / dynamics.scales[:2], np.float64)


@dataclass(frozen=True)
class BuiltCycle:
    rows: Floats  # (V, W) once round
    period: float  # s


def built_cycle(values: Values, start: tuple[float, float] = OUTSIDE, finer: int = 1) -> BuiltCycle | None:
    """The cycle that `start` leads to, or None if it leads to rest."""
    simulator = started(values, start, finer)
    path(simulator, _TURNS / 2)
    rows = path(simulator, _TURNS / 2)
    v = rows[:, 0].astype(np.float32)
    tops = 2 + np.flatnonzero((v[2:-2] > v[1:-3]) & (v[2:-2] >= v[3:-1]) & (v[2:-2] > v.max() - 0.02 * np.ptp(v)))
    if len(tops) < 2 or np.ptp(v) < _LEAST_SWING or np.ptp(v[tops[-2] :]) < 0.98 * np.ptp(v):
        return None
    first, last = (peak_place(v, top) for top in tops[[0, -1]].tolist())
    return BuiltCycle(rows[tops[-2] : tops[-1] + 1], (last - first) / (len(tops) - 1) * simulator.interval)
