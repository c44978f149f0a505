"""What becomes of cells that hold no finite value, and of results that no instrument could give."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Bools, Samples
from engine.errors import InputError
from engine.models.declaration import Channel
from engine.traces.importing.listing import counted
from engine.traces.trace import Runs

_POSSIBLE_INTERVALS = 1e-15, 1e6  # as a sample rate may be given
_LIKELY_INTERVALS = 1e-12, 600.0  # s: from a sampling scope to a slow logger
_POSSIBLE_PEAKS = 1e-30, 1e30  # what single precision can still square or subtract
_LIKELY_PEAKS = 1e-7, 1e3  # V: from an amplifier's noise to what an ordinary probe stands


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


def plausibility_notes(
    name: str, runs: Runs, time_unit: str, channels: Sequence[Channel], samples: Samples
) -> list[str]:
    """Such a result mostly comes of a unit that the file misstates, or that was misread."""
    notes = []
    for interval in {float(runs.interval.min()), float(runs.interval.max())}:
        words = f"no instrument takes a sample every {interval:.3g} {time_unit or 'units'}: check the time's unit"
        if not _POSSIBLE_INTERVALS[0] * 0.999 <= interval <= _POSSIBLE_INTERVALS[1] * 1.001:
            raise InputError(f"{name}: {words}")
        if time_unit == "s" and not _LIKELY_INTERVALS[0] <= interval <= _LIKELY_INTERVALS[1]:
            notes.append(words.replace("no instrument", "hardly an instrument"))
    for channel, values in zip(channels, samples, strict=False):
        peak = max(float(values.max()), -float(values.min()))
        words = f"{channel.name} reaches {peak:.3g} {channel.unit}".strip()
        if peak and not _POSSIBLE_PEAKS[0] <= peak <= _POSSIBLE_PEAKS[1]:
            raise InputError(f"{name}: {words}, which no instrument could give")
        if peak and channel.unit == "V" and not _LIKELY_PEAKS[0] <= peak <= _LIKELY_PEAKS[1]:
            notes.append(f"{words}, which is unlikely: check its unit")
    return notes
