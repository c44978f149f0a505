"""Fitting a pair to its two voltages: which models, time scales and unknowns are tried, and which fit is reported."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from engine.analysis.levels import find_levels
from engine.errors import InputError, unknown_name
from engine.fit.data import FitData, measured_clock, usable
from engine.fit.estimate import USUAL, Solution
from engine.fit.problem import Problem, Unknown
from engine.fit.result import Estimate, FitResult
from engine.models.declaration import Choice, System, Values
from engine.stream import Block
from engine.units import format_quantity

PROBE_EXTRAS = ("gain", "offset")
EXTRAS = ("R0", "gamma", "GBW", "E2", "L1", "L2", *PROBE_EXTRAS)

_CAPACITORS, _INDUCTORS = ("C_1", "C_2"), ("L1", "L2")
_NEAR = 3.0  # a start whose time scale is within this factor of the data's is kept
_MOST_STEPS = 150  # in one R0·C: with more, the recovery is far too fast for any spike
_SPIKE_TOP, _SPIKE_SWING = 1.45, 3.2  # of V, about, for a first guess at a probe


def fit_pair(
    blocks: Sequence[Block],
    system: System,
    start: Values,
    also: Sequence[str] = (),
    stated: Collection[str] = (),
    cancelled: Callable[[], bool] = lambda: False,
) -> FitResult:
    """Fit E1 and C of both cells, R_c, and any of EXTRAS; the other values of `start` are taken as true.

    The model and the inductors are found too, unless they are `stated` or differ from the defaults, as only a choice
    makes them. Raises CancelledError once `cancelled` says so.
    """
    for name in also:
        if name not in EXTRAS:
            raise unknown_name("extra unknown", name, EXTRAS)
    if not system.buildable:
        raise InputError("only the master and slave circuit can be fitted")
    chosen = {*stated, *(name for name, value in system.defaults.items() if start[name] != value)}
    choice, blocks = system.entry("model"), usable(blocks)
    assert isinstance(choice, Choice)
    models = [start["model"]] if "model" in chosen else list(choice.options)

    def solve(start: Values, also: Sequence[str]) -> list[Solution]:
        dynamics = system.dynamics(start)
        if dynamics.clock > _MOST_STEPS * dynamics.step:
            henries, farads = format_quantity(start["L1"], "H", 3), format_quantity(start["C_1"], "F", 2)
            raise InputError(f"L1 = {henries} is too small for C of about {farads}: set L1 and L2 as they are built")
        data = FitData.of(blocks, dynamics.clock)
        solutions = [_solution(data, system, {**start, "model": model}, also, cancelled) for model in models]
        return sorted(solutions, key=lambda solution: math.hypot(*solution.result.residual))

    slower = measured_clock(blocks) / system.dynamics(start).clock
    slower = slower if slower > _NEAR or slower < 1 / _NEAR else 1.0
    start = system.apply(start, {name: slower * start[name] for name in _CAPACITORS})
    open_inductors = chosen.isdisjoint(_INDUCTORS)
    found = [] if open_inductors and slower > 1 else solve(start, also)
    if rescaled := open_inductors and not (found and found[0].result.fits):
        # The usual inductors, slowed as much as the capacitors.
        ratio = start["C_1"] / system.defaults["C_1"] if slower != 1 else 1
        others = solve(system.apply(start, {name: ratio * start[name] for name in _INDUCTORS}), [*also, *_INDUCTORS])
        before, after = (max(each[0].result.systematic) if each else math.inf for each in (found, others))
        rescaled = not found or (others[0].result.fits and after < before / 2)
        found = others if rescaled else found
    tried = {solution.result.model: solution.result for solution in found}
    return replace(found[0].nearest_twin(), tried=tried, inductors_fitted=rescaled)


def _solution(
    data: FitData, system: System, start: Values, also: Sequence[str], cancelled: Callable[[], bool]
) -> Solution:
    dynamics, unknowns, hidden = system.dynamics(start), [], []
    for name in dict.fromkeys([*USUAL, *(extra for extra in also if extra not in PROBE_EXTRAS)]):
        entry = system.parameter(name)
        if name not in dynamics.equations.parameters:
            reason = "the coupling is set to open" if name == "R_c" else "this model does not have it"
            hidden.append(Estimate(name, entry.label, entry.unit, reason))
        elif name == "R_c":
            unknowns.append(Unknown("G_c", 1 / start[name], max(1 / start[name], 0.1 / start["R0"])))
        else:
            unknowns.append(Unknown(name, start[name], 0.5 if entry.unit == "V" else None))
    rows, unit = data.volts.astype(np.float32), dynamics.scales[0]
    for cell in range(2):
        # A channel without spikes shows little of its probe, which is then guessed to be like the other's.
        row = rows[cell] if find_levels(rows[cell], rows[1 - cell], None) else rows[np.ptp(rows, axis=1).argmax()]
        gain = float(np.ptp(row)) / (_SPIKE_SWING * unit) if "gain" in also else 1.0
        if "gain" in also:
            unknowns.append(Unknown(f"gain_{cell + 1}", gain))
        if "offset" in also:
            unknowns.append(Unknown(f"offset_{cell + 1}", float(row.max()) - gain * _SPIKE_TOP * unit, gain))
    return Solution(Problem(data, system, start, unknowns, cancelled), hidden)
