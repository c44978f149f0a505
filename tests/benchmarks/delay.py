"""The delay-coupled pair's period, against jitcdde."""

import contextlib
import warnings
from functools import partial

import numpy as np

from engine.models.delay.cycles import settled_cycle
from engine.models.delay.dynamics import KICK, rest_point
from presets.store import find_preset
from tests.benchmarks.measuring import Row, UnavailableError, fastest, mean_period, rises

_ALLOWED = 1e-5  # relative error of the period
_TOLERANCES = (1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5)
_TRIPS = 100
_LOOKED_AT, _INTERVAL = 9, 0.001  # the last trips, which give the period, and the time between their samples


class _Peer:
    def __init__(self, values):
        try:
            from jitcdde import jitcdde, t, y
        except ImportError:
            raise UnavailableError("jitcdde is not installed (python bootstrap.py bench installs it)") from None
        c, a, eps, delays = values["C"], values["a"], values["eps"], (values["tau_1"], values["tau_2"])
        slopes = []
        for own, other in ((0, 1), (1, 0)):
            x, heard = y(2 * own), y(2 * other, t - delays[other])
            slopes += [(x - x**3 / 3 - y(2 * own + 1) + c * (heard - x)) / eps, x + a]
        self._dde = jitcdde(slopes, delays=delays, max_delay=max(delays), verbose=False)
        try:
            self._dde.compile_C(simplify=False)
        except (SystemExit, OSError) as error:
            raise UnavailableError(f"jitcdde needs a C compiler and Python's headers: {error}") from None
        self._rest = np.array(rest_point(a) * 2)

    def run(self, tolerance, until):
        """In one call, which is the fastest way to use it."""
        self._dde.purge_past()
        self._dde.constant_past(self._rest)
        self._dde.set_integration_parameters(atol=tolerance, rtol=tolerance, first_step=1e-4, min_step=1e-14)
        self._dde.jump(np.array([KICK, 0, 0, 0]), 0.0, width=1e-6, forward=False)
        self._dde.integrate(until)

    def period(self, tolerance, until, loop):
        times = np.arange(until - _LOOKED_AT * loop, until, _INTERVAL)
        self.run(tolerance, times[0])
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The target time is smaller")  # samples are closer than its steps
            found = rises(times[0], _INTERVAL, [self._dde.integrate(time)[0] for time in times])
        return mean_period(found) if len(found) > 1 else np.nan


def rows(options, folder):
    values = find_preset("delay-long").setup.values
    loop, repeats = values["tau_1"] + values["tau_2"], 2 if options.quick else 7
    until = _TRIPS * (loop + 0.1)  # as far as settled_cycle goes; the period creeps, so both must stop together
    with contextlib.chdir(folder):  # it compiles with setuptools, which would read this project's settings
        peer = _Peer(values)
    truth = peer.period(1e-10, until, loop)
    settled_cycle(values, 3)
    ours, cycle = fastest(lambda: settled_cycle(values, _TRIPS), repeats)
    error = abs(cycle.period / truth - 1)
    errors = {tolerance: abs(peer.period(tolerance, until, loop) / truth - 1) for tolerance in _TOLERANCES}
    no_better = [tolerance for tolerance in _TOLERANCES if not errors[tolerance] < error] or [_TOLERANCES[0]]
    good_enough = [tolerance for tolerance in no_better if errors[tolerance] <= _ALLOWED] or no_better[-1:]
    # The peer gets its fastest tolerance among those that are good enough, and no more accurate than we are.
    theirs, tolerance = min((fastest(partial(peer.run, each, until), repeats)[0], each) for each in good_enough)
    result = (
        f"{theirs / ours:.1f} × ({1000 * ours:.1f} ms for {_TRIPS} periods; jitcdde {1000 * theirs:.0f} ms at tolerance"
        f" {tolerance:g}; period error {error:.1e} against {errors[tolerance]:.1e})"
    )
    yield Row("Delay pair, period to 1e-5", "≥ 15 × jitcdde", result, theirs >= 15 * ours and error <= _ALLOWED)
