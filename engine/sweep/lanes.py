"""The fast way to sweep: a batch of points goes through the lane kernel together."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from engine.analysis.locking import locking
from engine.analysis.phases import phases_of
from engine.arrays import Floats
from engine.equations.dynamics import Dynamics
from engine.equations.equations import Equations
from engine.equations.expression import names_in
from engine.equations.history import taps
from engine.equations.templates import DELAY_ROWS, FIRST_DELAY_ROW, LAST, SENT, WEIGHTS, lane_rows, lane_step
from engine.equations.writer import STEP
from engine.models.declaration import Values
from engine.sweep import stepwise
from engine.sweep.diagram import Point, spiking_point
from engine.sweep.lane_kernel import DelayLines, Orders, advance_lanes, watch_type
from engine.sweep.plan import SweepPlan

_STEPS_AT_ONCE = 1 << 16  # to a call of the kernel: some milliseconds, so that cancelling is prompt
_SPIKES_PER_BEAT = 16  # room for so many of a slave that is faster than its master
_DELAYS = 2, 32_000  # steps: a shorter delay would read the step under way, and a longer one take too much memory


def suits(plan: SweepPlan) -> bool:
    """Lanes have no noise, are not kicked by hand, and each starts afresh."""
    if plan.carry or plan.extra == "swing" or plan.kicked or (plan.delayed and plan.extra == "exponent"):
        return False
    return all(corner.spike and not any(corner.noise) for corner in map(plan.system.outline, plan.corners()))


def batch_size(plan: SweepPlan) -> int:
    """So that the lanes' constants stay in the first-level cache, and their delay lines in the second."""
    return 16 if plan.delayed else 64


def measure(plan: SweepPlan, points: Sequence[int], check: Callable[[], None]) -> Iterator[Point]:
    """Of up to `batch_size` points. `check` raises once the sweep is cancelled."""
    values = [plan.values_at(point) for point in points]
    dynamics = list(map(plan.system.dynamics, values))
    fit = [
        not plan.delayed or all(not delay or _DELAYS[0] < delay / each.step < _DELAYS[1] for delay in each.delays)
        for each in dynamics
    ]
    kept = [lane for lane, fits in enumerate(fit) if fits]
    if plan.extra == "cycles":
        found = _cycles(plan, [values[lane] for lane in kept], check)
    else:
        found = _spiking(plan, [dynamics[lane] for lane in kept], check)
    for point, fits in zip(points, fit, strict=True):
        yield next(found if fits else stepwise.measure(plan, [point], check))


def _spiking(plan: SweepPlan, dynamics: Sequence[Dynamics], check: Callable[[], None]) -> Iterator[Point]:
    batch = _Batch(plan, [each.with_tangent() for each in dynamics] if plan.extra == "exponent" else dynamics)
    timeouts = np.array([each.rough_period for each in dynamics])
    batch.run(timeouts, 4 * timeouts, (plan.settling, plan.settling + plan.periods), check)
    times, stretches = batch.watch["time"], batch.watch["stretch"]
    for lane, each in enumerate(dynamics):
        point = _point(batch.spikes(lane, times[0, lane]), each.interval)
        if plan.extra == "exponent":
            clocks = (times[1, lane] - times[0, lane]) * each.step / each.clock
            point = point.with_numbers(lyapunov=(stretches[1, lane] - stretches[0, lane]) / clocks)
        yield point


def _cycles(plan: SweepPlan, values: Sequence[Values], check: Callable[[], None]) -> Iterator[Point]:
    cycles = plan.system.sweeps.cycles
    assert cycles is not None
    durations = np.array([cycles.duration(each, plan.settling + plan.periods) for each in values])
    spikes: list[list[Sequence[Floats]]] = [[] for _ in values]
    for start in cycles.starts:
        dynamics = [plan.system.dynamics({**each, **start}) for each in values]
        batch = _Batch(plan, dynamics)
        batch.run(durations, durations, None, check)
        for lane, each in enumerate(dynamics):
            trains = batch.spikes(lane, 0)
            firing = any(len(train) and train[-1] > durations[lane] - 2 * each.rough_period for train in trains)
            spikes[lane].append(trains if firing else ())
    yield from map(Point, map(cycles.numbers, values, spikes))


def _aligned(count: int, dtype: Any) -> Any:
    """Zeros on a cache line's border, so that no vector straddles two."""
    size = count * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype)


class _Batch:
    """Lanes that are left over repeat the last point, and are not watched."""

    def __init__(self, plan: SweepPlan, dynamics: Sequence[Dynamics]) -> None:
        self._plan, self._used = plan, len(dynamics)
        width = batch_size(plan)
        self._lanes = lanes = [*dynamics, *[dynamics[-1]] * (width - len(dynamics))]
        self._steps, equations = self._each(lambda lane: lane.step), lanes[0].equations
        values = {name: self._each(lambda lane, name=name: lane.constants[name]) for name in equations.parameters}
        delays = np.array([delay / self._steps for delay in equations.delays(values)]).reshape(-1, width)
        self._equations = equations = equations if delays.any() else equations.undelayed
        start = self._each(lambda lane: lane.start)
        self._shared = self._share_master(equations, values, start)
        self._step = lane_step(equations, width, self._shared)
        constants = self._step.constants({**values, STEP: self._steps})
        self._state_row, first_constant = lane_rows(equations)
        self._memory = _aligned((first_constant + len(constants)) * width, np.float64).reshape(-1, width)
        self._memory[self._state_row : first_constant] = start
        for row, constant in enumerate(constants, first_constant):
            self._memory[row] = constant
        self._lines = self._delay_lines(delays[: len(equations.delayed_terms)])
        self._record = _aligned(1, watch_type(width))
        self.watch = self._record[0]
        self._aim_watch(start)

    def _each(self, read: Callable[..., Any]) -> Floats:
        """The last index is the lane."""
        return np.array([read(lane) for lane in self._lanes], np.float64).T

    def _share_master(self, equations: Equations, values: Values, start: Floats) -> bool:
        master = equations.upstream
        if not self._lanes[0].driven or self._lanes[0].kick_times:
            return False
        own = [values[name] for name in names_in(equations.expanded[each] for each in master) if name in values]
        own.append(self._each(lambda lane: lane.rough_period))  # so that all lanes count the same beats
        return not np.ptp([self._steps, *own, *(start[equations.variables.index(x)] for x in master)], axis=1).any()

    def _delay_lines(self, delays: Floats) -> DelayLines:
        lanes, found = len(self._lanes), np.array([taps(steps) for steps in delays]).reshape(-1, 2, 5, len(self._lanes))
        past = np.empty((len(delays), 2, lanes))
        for number, term in enumerate(self._equations.delayed_terms):
            rows = self._memory[FIRST_DELAY_ROW + DELAY_ROWS * number :][:DELAY_ROWS]
            rows[LAST] = self._each(lambda lane, term=term: lane.before_start(term.value))
            rows[:SENT] = past[number] = rows[LAST] * (delays[number] > 0)
            rows[WEIGHTS:] = found[number, :, 1:].reshape(8, lanes)
        waits = lanes * np.maximum(found[:, :, 0].reshape(-1, lanes) - 1, 1).astype(np.int64)
        sizes = waits.max(axis=1)
        rings, ends = _aligned(int(sizes.sum()), np.float64), sizes.cumsum()
        for end, size, before in zip(ends, sizes, past.reshape(-1, lanes), strict=True):
            rings[end - size : end].reshape(-1, lanes)[:] = before
        return DelayLines(rings, np.column_stack([ends - sizes, ends, ends - sizes, sizes == waits.min(axis=1)]), waits)

    def _aim_watch(self, start: Floats) -> None:
        p, voltages = self.watch, self._equations.voltages[:2]
        p["level"], p["top"], p["kick_step"] = math.inf, math.inf, -1
        p["kick"], p["rail"] = self._each(lambda lane: (lane.kick, lane.rail * lane.scales[0]))
        for cell, (place, volts) in enumerate(zip(voltages, self._plan.thresholds, strict=False)):
            levels = self._each(lambda lane: lane.spike[:3]) if volts is None else [[volts], [volts], [math.inf]]
            p["level"][cell], p["release"][cell], p["depth"][cell] = levels
            p["lowest"][cell] = start[place]
        p["level"][:, self._used :] = math.inf
        for number, lane in enumerate(self._lanes):
            for cell, time in enumerate(lane.kick_times):
                p["kick_step"][cell, number] = -1 if time is None else round(time / lane.interval) * lane.substeps

    def run(self, timeouts: Floats, first: Floats, beats: tuple[int, int] | None, check: Callable[[], None]) -> None:
        """Until the second of `beats`: master spikes, or `timeouts` without one. With no beats, until the `first`."""
        used, equations, shape = self._used, self._equations, self._lanes[0].spike
        assert shape is not None
        self.watch["timeout"][:used], self.watch["due"][:used] = (
            timeouts / self._steps[:used],
            first / self._steps[:used],
        )
        tangent = len(equations.variables) - len(equations.displacements)
        scales = self._each(lambda lane: lane.scales)[tangent:].copy()
        rows = self._state_row + equations.voltages[0], self._state_row + equations.voltages[:2][-1]
        orders = Orders(
            used, self._shared, shape.steps, *(beats or (0, 1)), bool(beats), rows, self._state_row + tangent
        )
        self._peaks = np.empty((2, used, _SPIKES_PER_BEAT * (self._plan.settling + self._plan.periods)))
        arguments = self._step.function(), self._memory, self._record, self._lines, scales, orders
        look, looks = 0, _STEPS_AT_ONCE // shape.steps
        while not advance_lanes(*arguments, (look, look + looks), self._peaks):
            look += looks
            check()

    def spikes(self, lane: int, since: float) -> list[Floats]:
        """Each cell's peak times from the step `since` on."""
        counts = [int(count) for count in self.watch["count"][: len(self._equations.voltages), lane]]
        trains = [self._peaks[cell, lane, :count] for cell, count in enumerate(counts)]
        if counts[-1] == self._peaks.shape[2]:  # the slave ran out of room, so the record ends there for both
            trains[0] = trains[0][trains[0] <= trains[-1][-1]]
        return [train[train.searchsorted(since) :] * self._steps[lane] for train in trains]


def _point(trains: Sequence[Floats], interval: float) -> Point:
    """The phases and the locking come from the code that reads the live trace."""
    masters, slaves = trains[0], trains[-1]
    periods = tuple(float(t[-1] - t[0]) / (len(t) - 1) if len(t) > 1 else math.nan for t in trains)
    phi, locked, ratio = np.empty(0), None, math.nan
    if len(trains) == 2 and len(masters):
        ratio = len(slaves) / len(masters)
        if len(masters) > 1 and len(slaves):
            phi, steps, lags, chained = phases_of(masters, slaves)
            if len(phi) and masters[-1] - slaves[-1] < 5 * max(periods):  # the slave has not fallen silent
                locked = locking(steps, lags, chained, periods[0] / interval)
    return spiking_point(tuple(map(len, trains)), periods, ratio, locked, phi, slaves[1:] - slaves[:-1])
