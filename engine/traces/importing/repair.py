"""What becomes of cells that hold no finite value."""

import numpy as np

from engine.arrays import Bools, Samples
from engine.traces.importing.listing import counted
from engine.traces.trace import Runs


def clip_over_range(name: str, values: Samples) -> list[str]:
    """Hold one channel's over-range samples at its extremes, as the scope's screen showed them."""
    over = np.isinf(values)
    if not over.any():
        return []
    finite = values[np.isfinite(values)]
    values[over] = np.where(values[over] > 0, finite.max(), finite.min()) if len(finite) else np.nan
    return [f"{name} is over range in {counted(int(over.sum()), 'sample')}, shown at its highest or lowest value"]


def without_rows(runs: Runs, missing: Bools) -> Runs:
    """The runs of the rows that are left, with a gap wherever rows were taken out."""
    begins = np.zeros(len(missing), np.bool_)
    begins[runs.first] = True
    begins[1:] |= missing[:-1]
    rows = np.flatnonzero(begins & ~missing)
    old = np.searchsorted(runs.first, rows, "right") - 1
    first = rows - np.searchsorted(np.flatnonzero(missing), rows)
    gaps = (missing[rows - 1] | runs.follows_gap[old]) & (first > 0)
    return Runs(first, runs.start[old] + (rows - runs.first[old]) * runs.interval[old], runs.interval[old], gaps)
