"""A System from the tables of a preset. Making one compiles nothing and runs nothing."""

import math
import threading
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any
from weakref import WeakValueDictionary

from engine.equations.dynamics import Dynamics, Values
from engine.equations.expression import walk
from engine.equations.parser import TIME
from engine.equations.simulator import Simulator
from engine.errors import InputError
from engine.models import sweeping
from engine.models.declaration import Action, Channel, Knob, Parameter, System
from engine.models.sweeping import Sweeps
from engine.models.typed.simulator import TypedSimulator
from engine.models.typed.tables import FARTHEST, Declared, read_tables
from engine.models.typed.trial import LONGEST_DELAY, Finding, first_guess, least_step, stepped, trial

NAME, TITLE, DEFAULT_PRESET = "equations", "Typed equations", "van-der-pol"
_LONGEST_DELAY = 1e6  # units of time
_USUAL_SAMPLES = 500  # in a cycle, until a trial has found out
_PAIR_VIEWS = (
    *(sweeping.SWING, sweeping.PERIOD, sweeping.INTERVALS, sweeping.EXPONENT),
    *(sweeping.RATIO, sweeping.LOCKING, sweeping.PHASE, sweeping.DIGITS),
)
_systems: WeakValueDictionary[Declared, System] = WeakValueDictionary()
_lock = threading.Lock()


def typed_system(document: Mapping[str, Any]) -> tuple[System, Values]:
    """With the parameters' values. The same declaration gives the same object, for as long as anyone holds it."""
    declared, values = read_tables(document)
    with _lock:
        system = _systems.get(declared)
        if system is None:
            system = _systems[declared] = _system(declared)
    return system, values


class _Model:
    def __init__(self, declared: Declared) -> None:
        self.equations, self._step = declared.equations(), declared.step
        self._finding = lru_cache(64)(self._try)

    def outline(self, values: Values) -> Dynamics:
        equations, interval = self.equations, self._step or 1.0
        start = tuple(0.0 if variable == TIME else float(values[variable]) for variable in equations.variables)
        constants = {name: value for name, value in values.items() if name not in equations.rates}
        return Dynamics(equations, constants, interval, 1, start, (1.0,) * len(start), _USUAL_SAMPLES * interval)

    def _try(self, values: tuple[tuple[str, float], ...]) -> Finding:
        dynamics = self.outline(dict(values))
        step, span = first_guess(dynamics)
        dynamics = stepped(dynamics, self._step or max(step, least_step(dynamics)))
        return trial(Simulator(lambda _: dynamics, {}), dynamics, span, halving=not self._step)

    def finding(self, values: Values) -> Finding:
        return self._finding(tuple(values.items()))

    def dynamics(self, values: Values) -> Dynamics:
        found, outline = self.finding(values), self.outline(values)
        scales = (*found.sizes, *outline.scales[len(found.sizes) :])
        dynamics = stepped(outline, found.step, 1 if self._step else found.substeps)
        return replace(dynamics, scales=scales, rough_period=found.period)

    def check(self, values: Values) -> None:
        outline = self.outline(values)
        longest = min(_LONGEST_DELAY, LONGEST_DELAY * (self._step or math.inf))
        for term, delay in zip(self.equations.delayed_terms, outline.delays, strict=True):
            if not 0 <= delay <= longest:
                why = f" ({LONGEST_DELAY:,} steps)" * (longest < _LONGEST_DELAY)
                where = next(key for key, rate in self.equations.expanded.items() if term in walk([rate]))
                raise InputError(
                    f"in the equation of {where}, the delay of {term.value} must be from 0 to {longest:g}{why}, "
                    f"not {delay:g}"
                )
        start = dict(zip(self.equations.variables, outline.start, strict=True))
        for variable, rate in zip(start, self.equations.evaluate({**outline.constants, **start}), strict=True):
            if not math.isfinite(rate):
                raise InputError(
                    f"the equation of {variable} gives no finite number at the start: look for a division by zero, "
                    "or a root or logarithm of a negative number"
                )


def _system(declared: Declared) -> System:
    model = _Model(declared)
    variables, cells = [name for name, _ in declared.rates], len(model.equations.cells)
    starts = (
        Parameter(x, f"{x}(0)", "", 0.0, -FARTHEST, FARTHEST, f"Where {x} starts", travel=(-1, 1), role="initial")
        for x in variables
    )
    plane = ("state-plane",) * (len(variables) > 1)
    return System(
        name=NAME,
        title=TITLE,
        time_unit="",
        parameters=(*declared.parameters, *starts),
        derived=(),
        knobs=tuple(Knob(each.name) for each in sorted(declared.parameters, key=lambda each: each.travel is not None)),
        channels=tuple(
            Channel(x, x, "", cell=place % cells, recovery=place >= cells, any_shape=True)
            for place, x in enumerate(variables[: model.equations.channels])
        ),
        actions=(
            Action("reload", "Reload", "Start again from the initial values"),
            Action("place", "Place", "Put the state at a point of the phase plane", arguments=2),
        )[: 1 + (len(variables) == 2)],
        panels=(*plane, "equations", "intervals", *("digits", "return-map", "transitions") * (cells == 2), "sweep"),
        default_panels=(*plane, "equations"),
        default_preset=DEFAULT_PRESET,
        speed=Parameter("speed", "Speed", "", 1, 1e-9, 1e9, "Model time per second", "log"),
        time_per_div=1.0,
        dynamics=model.dynamics,
        untried=model.outline,
        simulator_class=partial(TypedSimulator, finding_at=model.finding, given_step=bool(declared.step)),
        sweeps=Sweeps(_PAIR_VIEWS) if cells == 2 else Sweeps(),
        has_master=cells == 2,
        check=model.check,
        tables=declared.tables,
    )
