"""The fast road for the circuit: a batch of points goes through the lane kernel together."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from engine.analysis.locking import locking
from engine.analysis.phases import phases_of
from engine.arrays import Floats
from engine.models.circuit.numbers import PairNumbers
from engine.models.circuit.pair import CIRCUIT
from engine.models.declaration import Values
from engine.sweep.diagram import Point, spiking_point
from engine.sweep.lane_kernel import LANES, SCALE, SHADOW_GAP, SHARES, WHOLE, WIDTH, advance_lanes
from engine.sweep.plan import SweepPlan, rough_period

_LOOKS = 2048  # to a call of the kernel: a few milliseconds, so that cancelling is prompt
_LEVEL, _RELEASE, _DEPTH = 0.0, -0.5, 1.4  # V: about where the streaming analysis puts its own for a full spike
_SPIKES_PER_BEAT = 16  # room for so many of a slave that is faster than its master


def suits(plan: SweepPlan) -> bool:
    """Lanes have no history, no noise and no kicks, and each starts afresh."""
    if plan.system is not CIRCUIT or plan.carry or plan.extra == "swing" or plan.kicked:
        return False
    return not any(v["noise"] or v["tau_1"] or (v["tau_2"] and v["coupling"] == "mutual") for v in plan.corners())


def batch_size(plan: SweepPlan) -> int:
    return WIDTH // 2 if plan.extra == "exponent" else WIDTH


def measure(plan: SweepPlan, points: Sequence[int], check: Callable[[], None]) -> Iterator[Point]:
    """`check` raises once the sweep is cancelled."""
    values = [plan.values_at(point) for point in points]
    numbers = [PairNumbers.of(v) for v in values]
    count, shadowed = len(values), plan.extra == "exponent"
    lanes = _aligned_record()
    p = lanes[0]
    _fill(p, plan, values * (1 + shadowed), numbers * (1 + shadowed))
    # As in the live readout, a driven slave's exponent is conditional: its shadow has the very same master.
    driven = (p["drive"][0, :count] == 0) & (p["drive"][1, :count] != 0)
    if shadowed:
        p["v"][:, count : 2 * count] += SHADOW_GAP * np.array([~driven, np.ones(count)])
    used = count * (1 + shadowed)
    master = [p[name][0] for name in ("v", "y", "bias", "level")] + [p[name] for name in ("alpha", "bend", "patience")]
    master += p["fast"][WHOLE, 0], p["slow"][WHOLE]
    shared = not p["drive"][0].any() and not np.ptp(np.array(master)[:, :used], axis=1).any()

    window = plan.settling, plan.settling + plan.periods
    peaks = np.empty((2, count, _SPIKES_PER_BEAT * window[1]))
    look = 0
    while not advance_lanes(lanes, count, shared, shadowed, window, look, _LOOKS, peaks):
        look += _LOOKS
        check()
    for lane, n in enumerate(numbers):
        point = _read_lane(p, lane, peaks, n)
        if shadowed:
            clocks = np.ptp(p["time"][:, lane]) * p["fast"][WHOLE, int(driven[lane]), lane]
            point = point.with_numbers(lyapunov=(p["stretch"][1, lane] - p["stretch"][0, lane]) / clocks)
        yield point


def _aligned_record() -> Any:
    """On a cache line's border, so that no vector straddles two."""
    raw = np.zeros(LANES.itemsize + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + LANES.itemsize].view(LANES)


def _fill(p: Any, plan: SweepPlan, values: Sequence[Values], numbers: Sequence[PairNumbers]) -> None:
    used = len(values)

    def of_values(*names: str) -> Floats:
        return np.array([[v[name] for v in values] for name in names])

    def of_numbers(name: str) -> Floats:
        return np.array([getattr(n, name) for n in numbers]).T

    step = of_numbers("step")
    r6, l1, gamma = of_values("R6", "L1", "gamma")
    p["slow"][:, :used] = np.multiply.outer(SHARES, step * r6 / l1)
    p["alpha"][:used] = of_numbers("alpha")
    p["bend"][:used] = of_numbers("beta") - p["alpha"][:used]
    p["gain"][:used] = 1 - of_numbers("load")
    p["patience"][:used] = np.array([rough_period(CIRCUIT, v) for v in values]) / step
    p["due"] = 4 * p["patience"]
    p["fast"][:, :, :used] = np.multiply.outer(SHARES, step / of_numbers("clock"))
    p["bias"][:, :used] = SCALE * of_numbers("bias")
    p["drive"][:, :used] = of_numbers("drive")
    p["v"][:, :used] = SCALE * of_values("V0_1", "V0_2")
    p["y"][:, :used] = SCALE * of_values("W0_1", "W0_2") + p["bias"][:, :used]
    p["lowest"], p["top"] = p["v"], math.inf
    for cell, volts in enumerate(plan.thresholds):
        p["level"][cell, :used] = SCALE * (_LEVEL if volts is None else volts * gamma)
        p["release"][cell, :used] = SCALE * (_RELEASE if volts is None else volts * gamma)
        p["depth"][cell] = SCALE * _DEPTH if volts is None else math.inf


def _read_lane(p: Any, lane: int, peaks: Floats, numbers: PairNumbers) -> Point:
    """The phases and the locking come from the code that reads the live trace."""
    start = p["time"][0, lane]
    counts = p["count"][:, lane].astype(np.int64)
    trains = [peaks[cell, lane, :count] for cell, count in enumerate(counts)]
    if counts[1] == peaks.shape[2]:  # the slave ran out of room, so the record ends there for the master too
        trains[0] = trains[0][trains[0] <= trains[1][-1]]
    masters, slaves = (train[train.searchsorted(start) :] * numbers.step for train in trains)
    periods = tuple(float(t[-1] - t[0]) / (len(t) - 1) if len(t) > 1 else math.nan for t in (masters, slaves))
    phi, locked = np.empty(0), None
    if len(masters) > 1 and len(slaves):
        phi, steps, lags, chained = phases_of(masters, slaves)
        if len(phi) and masters[-1] - slaves[-1] < 5 * max(periods):  # the slave has not fallen silent
            locked = locking(steps, lags, chained, periods[0] / numbers.interval)
    ratio = len(slaves) / len(masters) if len(masters) else math.nan
    return spiking_point((len(masters), len(slaves)), periods, ratio, locked, phi, slaves[1:] - slaves[:-1])
