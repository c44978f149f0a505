"""A built cell's phase portrait: its four variables seen in the plane of (V, W)."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.models.circuit.built import slow_farads, steady_currents
from engine.models.circuit.numbers import recovery_ohms
from engine.models.declaration import Values
from engine.theory.built_cell import alone, built_cycle, built_fixed_points, path, started
from engine.theory.domains import domain_with
from engine.theory.fixed_points import FixedPoint, saddle_among
from engine.theory.flow import Rates
from engine.theory.portrait import BREAK, Portrait, bounds_around
from engine.theory.trail import thinned

_V = np.linspace(-6, 6, 1201)
_OFF_SADDLE = 2e-3
_CONDUCTING = 0.01  # W in L2, from which D7 is on and the plane no longer decides the motion
_THRESHOLD_STEPS = 1500


def built_portrait(pair: Values, cell: int, push: float) -> Portrait:
    """The key leaves out what no portrait depends on, so that most knobs find it kept."""
    own = alone(pair, cell, push / (pair["gamma"] * pair["R0"]))
    return _portrait(tuple({**own, "R_c": 1e9, "E1_2": 0.0, "tau_1": 0.0, "tau_2": 0.0}.items()), push)


@lru_cache(maxsize=8)
def _portrait(items: tuple[tuple[str, Any], ...], push: float) -> Portrait:
    values, lift = dict(items), np.array([0.0, push])
    points, cycle = built_fixed_points(values), built_cycle(values)
    resistor, first, second = (
        np.array(steady_currents(values, 1, _V / values["gamma"])) * values["gamma"] * values["R0"]
    )
    pace = values["C_1"] / slow_farads(values)
    eps = values["R0"] * values["C_1"] * recovery_ohms(values) / values["L1"]

    def flow(v: Any, w: Any) -> tuple[Any, Any]:
        """With the op-amp's lag as a capacitor, and L2 as quick as L1."""
        return pace * (push - np.interp(v, _V, resistor) - w), eps * (push + np.interp(v, _V, first + second) - w)

    loop = thinned(cycle.rows) if cycle else BREAK
    pulse = path(started(values, (points[0].v + 1.5, points[0].w)), 2)
    bounds = bounds_around(np.vstack([loop, pulse, [(point.v, point.w) for point in points]]) + lift)
    seen = (bounds[0] <= _V) & (bounds[1] >= _V)
    incoming = outgoing = BREAK
    if (saddle := saddle_among(points)) and saddle.v < (switch := float(np.interp(_CONDUCTING, second, _V))):
        incoming = _threshold(flow, replace(saddle, w=saddle.w + push), switch, 0.1 / max(1, eps))
        starts = ((saddle.v + side, saddle.w) for side in (_OFF_SADDLE, -_OFF_SADDLE))
        one, other = (thinned(path(started(values, start), 4)) for start in starts)
        outgoing = np.vstack([one[::-1], other])
    return Portrait(
        flow,
        push,
        domain_with(points, cycles=cycle is not None),
        bounds,
        np.column_stack([_V, -resistor])[seen] + lift,
        np.column_stack([_V, first + second])[seen] + lift,
        tuple(replace(point, w=point.w + push) for point in points),
        incoming,
        outgoing + lift,
        loop + lift,
    )


def _threshold(flow: Rates, saddle: FixedPoint, switch: float, step: float) -> Floats:
    """The saddle's incoming separatrices as far as V = `switch`, followed backwards by the midpoint rule."""
    halves = []
    for side in (_OFF_SADDLE, -_OFF_SADDLE):
        rows = [(saddle.v, saddle.w), (saddle.v, saddle.w + side / 10)]
        while len(rows) < _THRESHOLD_STEPS and _V[0] < rows[-1][0] < switch:
            v, w = rows[-1]
            rise, recovery = flow(v, w)
            h = min(step * 3, 0.02 / (math.hypot(rise, recovery) + 1e-12))
            rise, recovery = flow(v - h / 2 * rise, w - h / 2 * recovery)
            rows.append((v - h * rise, w - h * recovery))
        halves.append(thinned(np.array(rows)))
    return np.vstack([halves[0][::-1], halves[1]])
