"""Fitting the circuit to a file."""

from collections.abc import Mapping, Sequence

from engine.acquisition.settings import Setup
from engine.errors import InputError
from engine.fit.data import since_last_change
from engine.fit.estimate import fit_pair
from engine.fit.result import FitResult
from engine.traces.replay import system_of
from engine.traces.trace import Trace

_MOST_SAMPLES = 1 << 22  # far more than a fit uses


def fit_trace(trace: Trace, setup: Setup, changes: Mapping[str, object], also: Sequence[str]) -> FitResult:
    """Fit the stretch after the last knob move, starting from `setup` with `changes`."""
    if not (setup.system.buildable and system_of(trace).buildable):
        raise InputError("only the master and slave circuit can be fitted")
    blocks = since_last_change(trace.items(max(trace.count - _MOST_SAMPLES, 0)))
    return fit_pair(blocks, setup.system.apply(setup.values, changes), also)
