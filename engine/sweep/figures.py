"""A system's ready-made sweeps."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from engine.acquisition.settings import Setup
from engine.errors import InputError
from engine.models.declaration import System
from engine.sweep.axis import parse_axis
from engine.sweep.request import Request


@dataclass(frozen=True)
class Figure:
    """`knobs` puts the bench where the figure was made, so that the live trace is one of its points."""

    title: str
    request: Request
    knobs: Mapping[str, object]

    def suits(self, setup: Setup) -> bool:
        """The bench is in the figure already."""
        others = {name: value for name, value in self.knobs.items() if name not in self.request.names}
        try:
            wanted = setup.system.apply(setup.values, others)
        except InputError:
            return False
        return self.request.holds(setup.system, setup.values) and all(
            now == wanted[name] or (not isinstance(now, str) and math.isclose(now, wanted[name], rel_tol=1e-4))
            for name, now in setup.values.items()
        )


def figures_of(system: System) -> list[Figure]:
    return [
        Figure(title, Request(view, tuple(parse_axis(system, text) for text in vary.split()), periods, carry), knobs)
        for title, view, vary, knobs, periods, carry in system.sweeps.figures
    ]


def first_request(setup: Setup) -> Request:
    """The figure that the bench is in, or else a sweep of its first knob."""
    suited = (figure.request for figure in figures_of(setup.system) if figure.suits(setup))
    return next(suited, None) or Request.usual(setup, [setup.system.knobs[0].name])
