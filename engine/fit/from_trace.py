"""Fitting the circuit to a file."""

from collections.abc import Mapping, Sequence

from engine.acquisition.settings import Setup
from engine.errors import InputError
from engine.fit.data import since_last_change
from engine.fit.estimate import fit_pair
from engine.fit.result import FitResult
from engine.models.circuit.pair import CIRCUIT
from engine.traces.trace import Trace

_MOST_SAMPLES = 1 << 22  # far more than a fit uses


def fit_trace(trace: Trace, setup: Setup, changes: Mapping[str, object], also: Sequence[str]) -> FitResult:
    """Fit the stretch after the last knob move, starting from `setup` with `changes`."""
    if setup.system is not CIRCUIT or trace.system not in ("", CIRCUIT.name):
        raise InputError("only the master and slave circuit can be fitted")
    blocks = since_last_change(trace.items(max(trace.count - _MOST_SAMPLES, 0)))
    return fit_pair(blocks, CIRCUIT.apply(setup.values, changes), also)
