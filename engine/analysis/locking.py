"""Whether the latest digits repeat with a phase that stands still."""

import math

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.jit import inlined, kernel

JUDGED = 1200  # the latest digits that are looked at
_LONGEST_CYCLE = 40  # slave spikes
_ROOT_MEAN = 1.35  # (mean √|x|)² for x the sum of four terms of unit rms
_CLEAN = 3e-4  # rms jitter of φ below which a short run already shows whether it drifts


@inlined
def _run(steps: Ints, depth: Ints, cycle: int) -> tuple[int, int]:
    """Where the pattern of `cycle` digits was last broken, or −1, and how often it has been confirmed since."""
    confirmed = 0
    for i in range(len(steps) - 1, -1, -1):
        if depth[i] >= cycle:
            if steps[i] != steps[i - cycle]:
                return i, confirmed
            confirmed += 1
    return -1, confirmed


@inlined
def _drift(lags: Floats, depth: Ints, cycle: int, confirmed: int) -> tuple[float, float, int]:
    """Over the later half of the run: how far the phase moved, its rms jitter, and in how many unbroken pieces.

    A slip of the phase can leave the digits as they were. It counts as movement, and hardly at all as jitter.
    """
    moved = leap = roots = 0.0
    later = math.nan
    taken = bends = pieces = 0
    for i in range(len(lags) - 1, -1, -1):
        if depth[i] < cycle:
            later = math.nan
            continue
        change = lags[i] - lags[i - cycle]
        moved += change
        leap = max(leap, abs(change))
        if math.isnan(later):
            pieces += 1
        else:
            roots += math.sqrt(abs(later - change))
            bends += 1
        later = change
        taken += 1
        if taken >= max(confirmed // 2, 5):
            break
    jitter = (roots / max(bends, 1)) ** 2 / _ROOT_MEAN
    return max(abs(moved) / cycle, leap / 3), jitter, pieces


@kernel
def _cycle(steps: Ints, lags: Floats, chained: Bools, grain: float) -> tuple[int, int]:
    depth = np.zeros(len(steps), np.int64)  # how many digits lead up to each without a gap
    for i in range(1, len(steps)):
        depth[i] = depth[i - 1] + 1 if chained[i] else 0
    drifting_from = len(steps)  # a run that drifts is no better for being read in longer cycles
    for cycle in range(1, _LONGEST_CYCLE + 1):
        broken, confirmed = _run(steps, depth, cycle)
        if broken >= drifting_from or confirmed < max(5 if broken < 0 else 12, 2 * cycle):
            continue
        moved, jitter, pieces = _drift(lags, depth, cycle, confirmed)
        # Noise can hide the drift of a laminar run, so a noisy run must outlast all that went before it.
        proven = 2 * broken < len(steps) or (jitter < _CLEAN and confirmed >= max(40, 4 * cycle))
        slack = grain * max(1, (confirmed / 150) ** 2)  # the longer a run has lasted, the less a small drift means
        if moved > min(5 * jitter, 0.1) * math.sqrt(pieces) + slack:
            drifting_from = broken
        if not proven or drifting_from == broken:
            continue
        end = len(steps)
        while depth[end - 1] < cycle:
            end -= 1
        masters = 0
        for i in range(end - cycle, end):
            masters += steps[i]
        return masters, cycle
    return 0, 0


def locking(steps: Ints, lags: Floats, chained: Bools, samples_per_period: float) -> tuple[int, int] | None:
    """(p, q) for p master spikes to q slave spikes, in the shortest cycle of the digits: 0011 is 6:4, not 3:2."""
    # Interpolation errs by a small share of a sample, and that error can beat slowly against the period.
    sample = 1 / samples_per_period if samples_per_period > 0 else 0.0
    grain = max(sample * min(0.002 * max(1, (60 * sample) ** 3), 0.05), 2e-5)
    masters, slaves = _cycle(steps[-JUDGED:], lags[-JUDGED:], chained[-JUDGED:], grain)
    return (masters, slaves) if masters else None
