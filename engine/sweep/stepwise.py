"""The general way to sweep: each point runs the system's own simulator into the analysis that reads the live trace."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from engine.analysis.analysers import analyser_for
from engine.analysis.statistics import Analyser, Statistics
from engine.arrays import Floats, Samples
from engine.models.declaration import Values
from engine.stream import Block
from engine.sweep.diagram import Point, analysed_point
from engine.sweep.plan import SweepPlan
from engine.theory.lyapunov import largest_exponent

_LONGEST_BLOCK = 1 << 15  # samples: a few milliseconds, so that cancelling is prompt
_GRACE = 6  # rough periods for which a cell that has fired may still fire again
_STILL = 1e-5  # of a division: a signal that moves less is at rest


class _Probe:
    """A simulator that can carry on from one point to the next. Each point is read by a fresh analysis."""

    def __init__(self, plan: SweepPlan, values: Values, check: Callable[[], None]) -> None:
        self._plan, self._check = plan, check
        self.simulator = plan.system.simulator(values, plan.seed)
        self._cells = plan.system.cells
        self._now = self._stirred = 0.0
        self._rough = math.inf
        self.lowest = self.highest = math.nan  # of the last cell, while it was measured
        self.last: Samples = np.empty((0, 0), np.float32)

    @property
    def resting(self) -> bool:
        return self._now - self._stirred >= self._rough

    def measure(self, values: Values) -> Statistics:
        system = self._plan.system
        self.simulator.set_values(values)
        self._rough = self.simulator.dynamics.rough_period
        self._stirred = self._now
        settled = self._now + self._plan.settling * self._rough
        while self._now < settled and not self.resting:
            self._advance(settled - self._now)
        if self._plan.kicked:
            self.simulator.act(next(action.name for action in system.actions if action.name.startswith("kick")))
        self.lowest, self.highest = math.inf, -math.inf
        analyser = analyser_for(system.channels, discrete=system.discrete)
        analyser.set_thresholds(self._plan.thresholds)
        (self._run_steps if system.discrete else self._run_periods)(analyser)
        return analyser.statistics()

    def _advance(self, span: float) -> Block:
        self._check()
        self.last = self.simulator.advance(min(math.ceil(span / self.simulator.interval), _LONGEST_BLOCK))
        block = Block(self._now, self.simulator.interval, self.last)
        self._now = block.end
        lowest, highest = self.last[: self._cells].min(axis=1), self.last[: self._cells].max(axis=1)
        self.lowest, self.highest = min(self.lowest, float(lowest[-1])), max(self.highest, float(highest[-1]))
        size = min(self._plan.system.channels[0].per_div, self.simulator.dynamics.scales[0])
        if (highest - lowest).max() > _STILL * size:
            self._stirred = self._now
        return block

    def _run_steps(self, analyser: Analyser) -> None:
        whole, odd = divmod(self._plan.periods, _LONGEST_BLOCK)
        for steps in [odd] * bool(odd) + [_LONGEST_BLOCK] * whole:  # the last block gives the dots, so it is a full one
            analyser.feed(self._advance(steps))

    def _run_periods(self, analyser: Analyser) -> None:
        """Until the first cell has fired often enough, or has had as much time, or all is at rest."""
        wanted, rough, start = self._plan.periods, self._rough, self._now
        span = 2 * rough
        while True:
            before = self._now
            analyser.feed(self._advance(span))
            first = analyser.statistics().trains[0]
            fired = first.times[-1] if first.count else start
            given_up = before - fired > _GRACE * rough and self._now - start > wanted * rough
            if first.count >= wanted or self.resting or given_up:
                return
            span = (wanted - first.count) * first.period if first.period > 0 else self._now - start


def measure(plan: SweepPlan, points: Sequence[int], check: Callable[[], None]) -> Iterator[Point]:
    """In the given order, which matters when the state is carried. `check` raises once the sweep is cancelled."""
    probes: dict[int, _Probe] = {}
    sweeps = plan.system.sweeps

    def probe_for(values: Values, start: int = 0) -> _Probe:
        if start not in probes or not plan.carry:
            probes[start] = _Probe(plan, values, check)
        return probes[start]

    def spikes(values: Values, start: int) -> list[Floats]:
        probe = probe_for(values, start)
        trains = probe.measure(values).trains
        return [] if probe.resting else [train.times for train in trains]

    for index in points:
        values = plan.values_at(index)
        if plan.extra == "cycles" and sweeps.cycles:
            found = [spikes({**values, **start}, number) for number, start in enumerate(sweeps.cycles.starts)]
            yield Point(sweeps.cycles.numbers(values, found))
            continue
        if plan.extra == "trial" and sweeps.trial:
            yield Point(sweeps.trial(values, check))
            continue
        probe = probe_for(values)
        statistics = probe.measure(values)
        if sweeps.read_orbit:
            extra = plan.extra if len(plan.axes) == 1 else ""
            numbers, series = sweeps.read_orbit(values, extra, statistics.triples, probe.last)
            yield Point({"ratio": statistics.ratio, **numbers}, series)
            continue
        point = analysed_point(statistics)
        if probe.simulator.escaped or probe.simulator.too_coarse:
            fault = "too_coarse" if probe.simulator.too_coarse else "escaped"
            yield Point({**dict.fromkeys(point.numbers, math.nan), fault: 1.0})
            del probes[0]  # a carried sweep starts afresh
            continue
        if plan.extra == "swing":
            point = point.with_numbers(lowest=probe.lowest, highest=probe.highest)
        elif plan.extra == "exponent":
            exponent = largest_exponent(plan.system, values, probe.simulator.state, check)
            point = point.with_numbers(lyapunov=exponent.value)
        yield point
