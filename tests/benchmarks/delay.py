"""Runs and sweeps with delays, against jitcdde."""

import contextlib
import warnings
from functools import partial

import numpy as np

from engine.models.delay.cycles import settled_cycle, settling_time
from engine.models.delay.dynamics import KICK, kick_times, rest_point
from engine.sweep.axis import Axis
from engine.sweep.plan import SweepPlan
from presets.store import find_preset
from tests.benchmarks.measuring import Row, UnavailableError, command_seconds, fastest, mean_period, rises

_ALLOWED = 1e-5  # relative error of the period
_TOLERANCES = (1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5)
_TRIPS = 100
_LOOKED_AT, _INTERVAL = 9, 0.001  # the last trips, which give the period, and the time between their samples
_SWEEPS = {  # with their seconds at the first release, on two cores with AVX2
    "circuit-echo --vary tau_1=1us:60us:400": 9.7,
    "delay-long --vary C=0.05:1:64 --vary tau_1=0.2:4:64": 12.2,
}


class _Peer:
    """Compiled once, with C and the delays as parameters."""

    def __init__(self, values, folder):
        try:
            from jitcdde import jitcdde, t, y
            from symengine import symbols
        except ImportError:
            raise UnavailableError("jitcdde is not installed (python bootstrap.py bench installs it)") from None
        a, eps, (c, *delays) = values["a"], values["eps"], symbols("C tau_1 tau_2")
        slopes = []
        for own, other in ((0, 1), (1, 0)):
            x, late = y(2 * own), y(2 * other, t - delays[other])
            slopes += [(x - x**3 / 3 - y(2 * own + 1) + c * (late - x)) / eps, x + a]
        self._dde = jitcdde(slopes, delays=[4], max_delay=4, control_pars=[c, *delays], verbose=False)
        try:
            with contextlib.chdir(folder):  # it compiles with setuptools, which would read this project's settings
                self._dde.compile_C(simplify=False)
        except (SystemExit, OSError) as error:
            raise UnavailableError(f"jitcdde needs a C compiler and Python's headers: {error}") from None
        self.values, self._rest = values, np.array(rest_point(a) * 2)

    def run(self, tolerance, until):
        """In one call after each kick, which is the fastest way to use it."""
        self._dde.purge_past()
        self._dde.constant_past(self._rest)
        self._dde.set_parameters(*(self.values[name] for name in ("C", "tau_1", "tau_2")))
        self._dde.set_integration_parameters(atol=tolerance, rtol=tolerance, first_step=1e-4, min_step=1e-14)
        for time, cell in sorted((time, cell) for cell, time in enumerate(kick_times(self.values)) if time is not None):
            if time:
                self._dde.integrate(time)
            self._dde.jump(KICK * np.eye(4)[2 * cell], time, width=1e-6, forward=False)
        self._dde.integrate(until)

    def period(self, tolerance, until, loop):
        times = np.arange(until - _LOOKED_AT * loop, until, _INTERVAL)
        self.run(tolerance, times[0])
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The target time is smaller")  # samples are closer than its steps
            found = rises(times[0], _INTERVAL, [self._dde.integrate(time)[0] for time in times])
        return mean_period(found) if len(found) > 1 else np.nan


def _fairest_tolerance(peer, repeats):
    """Its fastest among those that are good enough and no more accurate than we are; with the time, and both errors."""
    loop = peer.values["tau_1"] + peer.values["tau_2"]
    until = settling_time(peer.values, _TRIPS)  # the period creeps, so both must stop together
    truth = peer.period(1e-10, until, loop)
    error = abs(settled_cycle(peer.values, _TRIPS).period / truth - 1)
    errors = {tolerance: abs(peer.period(tolerance, until, loop) / truth - 1) for tolerance in _TOLERANCES}
    no_better = [tolerance for tolerance in _TOLERANCES if not errors[tolerance] < error] or [_TOLERANCES[0]]
    good_enough = [tolerance for tolerance in no_better if errors[tolerance] <= _ALLOWED] or no_better[-1:]
    theirs, tolerance = min((fastest(partial(peer.run, each, until), repeats)[0], each) for each in good_enough)
    return tolerance, theirs, error, errors[tolerance]


def rows(options, folder):
    values, repeats = find_preset("delay-long").setup.values, 2 if options.quick else 7
    tolerance, theirs, *errors = _fairest_tolerance(_Peer(values, folder), repeats)
    ours, _ = fastest(lambda: settled_cycle(values, _TRIPS), repeats)
    result = (
        f"{theirs / ours:.1f} × jitcdde ({1000 * ours:.1f} ms for {_TRIPS} periods; jitcdde {1000 * theirs:.0f} ms at"
        f" tolerance {tolerance:g}; period error {errors[0]:.1e} against {errors[1]:.1e})"
    )
    met = None if errors[0] <= _ALLOWED else False
    yield Row("One run of the delay pair", "period to 1e-5", result, met, "a figure")


def sweep_rows(options, folder):
    repeats = 1 if options.quick else 3
    for words, before in _SWEEPS.items():
        seconds, how = command_seconds(words, folder, repeats), "in another run"
        if options.against:
            before, how = command_seconds(words, folder, min(repeats, 2), options.against), "in this run"
        result = f"{before / seconds:.1f} × ({seconds:.2f} s, against {before:.1f} s {how})"
        yield Row(f"`sweep {words}`", "4 × as fast as the first release", result, before >= 4 * seconds)

    setup = find_preset("delay-long").setup
    plan = SweepPlan.of(setup, [Axis("C", 0.05, 1, 64), Axis("tau_1", 0.2, 4, 64)], extra="cycles")
    peer = _Peer(setup.values, folder)
    tolerance, times = _fairest_tolerance(peer, 2)[0], []
    for point in np.random.default_rng(0).choice(plan.points, 8 if options.quick else 96, replace=False):
        for start in ("long", "short"):
            peer.values = {**plan.values_at(int(point)), "start": start}
            until = settling_time(peer.values, plan.settling + plan.periods)
            times.append(fastest(partial(peer.run, tolerance, until), 2)[0])
    theirs = 2 * plan.points * np.mean(times)
    result = f"{theirs / seconds:.0f} × (jitcdde {theirs:.0f} s on one core, from {len(times) // 2} of the points)"
    yield Row("The same grid of C and τ₁", "≥ 50 × jitcdde", result, theirs >= 50 * seconds)
