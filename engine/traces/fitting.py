"""Fitting the circuit to a file."""

from collections.abc import Mapping, Sequence

from engine.acquisition.settings import Setup
from engine.analysis.fit import fit_pair
from engine.analysis.fit_result import FitResult
from engine.errors import InputError
from engine.models.circuit import CIRCUIT
from engine.stream import Block, Event
from engine.traces.trace import Trace

_MOST_SAMPLES = 1 << 22  # far more than a fit uses


def fit_trace(trace: Trace, setup: Setup, changes: Mapping[str, object], also: Sequence[str]) -> FitResult:
    """Fit the stretch after the last knob move, starting from `setup` with `changes`."""
    if setup.system is not CIRCUIT or trace.system not in ("", CIRCUIT.name):
        raise InputError("only the master and slave circuit can be fitted")
    blocks: list[Block] = []
    settled = True
    for item in trace.items(max(trace.count - _MOST_SAMPLES, 0)):
        if isinstance(item, Event):
            settled &= not (item.kind in ("set", "action") and CIRCUIT.restarts_statistics(item))
        else:
            blocks = blocks if settled else []
            settled = True
            blocks.append(item)
    return fit_pair(blocks, CIRCUIT.apply(setup.values, changes), also)
