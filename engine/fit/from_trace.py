"""Fitting the circuit to a file."""

from collections.abc import Mapping, Sequence

from engine.acquisition.settings import Setup
from engine.errors import InputError
from engine.fit.data import since_last_change
from engine.fit.result import FitResult
from engine.fit.search import PROBE_EXTRAS, fit_pair
from engine.traces.replay import system_of
from engine.traces.trace import StoredTrace

_MOST_SAMPLES = 1 << 22  # far more than a fit uses


def fit_trace(
    trace: StoredTrace, preset: Setup | None, changes: Mapping[str, object], also: Sequence[str]
) -> FitResult:
    """Fit the stretch after the last knob move. The start is the `preset`, or else what the file stores."""
    system = preset.system if preset else system_of(trace)
    if not (system.buildable and system_of(trace).buildable):
        raise InputError("only the master and slave circuit can be fitted")
    base = preset.values if preset else system.apply(system.defaults, trace.values_at(trace.count))
    start = system.apply(base, changes)
    stated = {part for name in changes for part in system.components_of(name)}
    if preset:
        stated.add("model")
    elif trace.info.origin == "simulated" and trace.values:  # an instrument's recording holds only what was noted
        stated.update(start)
    blocks = since_last_change(trace.items(max(trace.count - _MOST_SAMPLES, 0)))
    return fit_pair(blocks, system, start, [*also, *PROBE_EXTRAS * trace.info.uncalibrated], stated)
