"""Ready-made sweeps: the papers' figures, and a few that the papers lead to."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from engine.acquisition.settings import Setup
from engine.errors import InputError
from engine.models.declaration import System
from engine.sweep.axis import Axis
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


def _figure(
    title: str,
    view: str,
    axes: tuple[Axis, ...],
    knobs: Mapping[str, object],
    periods: int | None = None,
    carry: str | None = None,
) -> Figure:
    return Figure(title, Request(view, axes, periods, carry), knobs)


_PLAIN_PAIR = {"coupling": "excitatory", "tau_1": 0, "tau_2": 0, "noise": 0, "V0_1": 2, "W0_1": 0}
_BUILT = {"R0": 1010, "gamma": 1.138, "R6": 2021, "L1": 10.2e-3, "L2": 3.5e-3, "C": 1e-9}
_CIRCUIT = {**_PLAIN_PAIR, **_BUILT, "E1_1": 0.3876, "E1_2": 0.332, "R_c": 47e3}
_KAZANTSEV = {**_PLAIN_PAIR, "alpha": 0.5, "beta": 2, "eps": 0.441, "I_1": 0.218, "I_2": 0.21, "d": 0.06818}
_JACQUIR = {**_PLAIN_PAIR, "alpha": 0.506, "beta": 1.97, "eps": 0.02, "I_1": 0.199, "I_2": 0.109, "d": 0.019}
_PANCHUK = {"a": 1.3, "eps": 0.01, "C": 0.5, "tau_1": 3, "tau_2": 1}
_MAPS = {"alpha": 0.2, "b": 4.95, "d": 0.74}

_KAZANTSEV_D = (Axis("d", 0.064, 0.072, 2000),)
_PANCHUK_C = (Axis("C", 0.02, 1, 50),)
_TONGUES = Axis("R_c", 25e3, 400e3, 129, log=True), Axis("E1_2", 0.17, 0.31, 97)
_CHAOS = Axis("R_c", 20e3, 120e3, 129, log=True), Axis("E1_2", 0.3, 0.38, 97)


def _chaotic_d(count: int) -> tuple[Axis]:
    return (Axis("d", 0.601, 0.751, count),)


_FIGURES = {
    "circuit": (
        _figure("Phase against d (Kazantsev, Fig. 7)", "phase", _KAZANTSEV_D, _KAZANTSEV),
        _figure("Digit z against d (Kazantsev, Fig. 11)", "z", _KAZANTSEV_D, _KAZANTSEV),
        _figure("Lyapunov exponent against d", "lyapunov", (Axis("d", 0.064, 0.072, 1000),), _KAZANTSEV),
        _figure("Devil's staircase (Jacquir, Fig. 6)", "locking", (Axis("d", 0.012, 0.026, 1000),), _JACQUIR, 80),
        _figure("The built circuit: phase against R_c", "phase", (Axis("R_c", 36e3, 56e3, 2000),), _CIRCUIT),
        _figure("Arnold tongues in R_c and E1", "locking", _TONGUES, _JACQUIR, 40),
        _figure("Chaos in R_c and E1", "lyapunov", _CHAOS, _CIRCUIT),
        _figure(
            "Hysteresis: the master's E1 up and down", "swing", (Axis("E1_1", 0.32, 0.4, 161),), _CIRCUIT, 20, "both"
        ),
    ),
    "cell": (
        _figure(
            "Hysteresis: rest and cycle against I",
            "swing",
            (Axis("I", 0.17, 0.24, 141),),
            {**_BUILT, "I": 0.2},
            None,
            "both",
        ),
        _figure("The threshold of a kick", "swing", (Axis("kick", 0, 0.6, 201),), {**_BUILT, "E1": 0.332}),
    ),
    "delay": (
        _figure("Both periods against C", "cycles", _PANCHUK_C, _PANCHUK),
        _figure("Long period against C (Panchuk, Fig. 5b)", "period", _PANCHUK_C, {**_PANCHUK, "start": "long"}),
        _figure(
            "Short period against C (Panchuk, Fig. 8b)",
            "period",
            (Axis("C", 0.2, 1, 41),),
            {**_PANCHUK, "start": "short"},
        ),
        _figure("Periods against τ₁ (Panchuk, Fig. 5a, 8a)", "cycles", (Axis("tau_1", 0, 4, 41),), _PANCHUK),
        _figure(
            "Where the cycles exist (Panchuk, Fig. 3, 6)",
            "cycles",
            (Axis("C", 0, 0.8, 49), Axis("tau_1", 0, 4, 33)),
            _PANCHUK,
        ),
    ),
    "maps": (
        _figure("Dimension against d (Fig. 6)", "dimension", _chaotic_d(31), _MAPS),
        _figure("Transition probabilities against d (Fig. 11)", "transitions", _chaotic_d(101), _MAPS),
        _figure("Memory against d (Fig. 13)", "memory", _chaotic_d(101), _MAPS),
        _figure("The orbit against d", "orbit", (Axis("d", 0.58, 0.76, 1000),), _MAPS, 2000),
        _figure(
            "Chaos in α and d (Fig. 4)", "lyapunov", (Axis("alpha", 0.01, 0.3, 65), Axis("d", 0.45, 0.8, 65)), _MAPS
        ),
    ),
}


def figures_of(system: System) -> tuple[Figure, ...]:
    return _FIGURES.get(system.name, ())


def first_request(setup: Setup) -> Request:
    """The figure that the bench is in, or else a sweep of its first knob."""
    suited = (figure.request for figure in figures_of(setup.system) if figure.suits(setup))
    return next(suited, None) or Request.usual(setup, [setup.system.knobs[0].name])
