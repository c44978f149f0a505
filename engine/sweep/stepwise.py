"""The general road: each point runs the system's own simulator into the analysis that reads the live trace."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from engine.analysis.analysers import analyser_for
from engine.analysis.statistics import Analyser, Statistics
from engine.arrays import Samples
from engine.models.declaration import Simulator, Values
from engine.models.delay.cycles import DelayCycle, classify, settled_cycle
from engine.models.maps.sweeps import map_point
from engine.stream import Block
from engine.sweep.diagram import Point, analysed_point
from engine.sweep.plan import SweepPlan, rough_period
from engine.sweep.views import cell_count
from engine.theory.lyapunov import largest_exponent

_LONGEST_BLOCK = 1 << 15  # samples: a few milliseconds, so that cancelling is prompt
_BENEFIT_OF_DOUBT = 6  # rough periods for which a cell that has fired may still fire again
_STILL = 1e-5  # of a division: a signal that moves less is at rest
_PULSES = {"long": 1, "short": 2}


class _Probe:
    """A simulator that can carry on from one point to the next. Each point is read by a fresh analysis."""

    def __init__(self, plan: SweepPlan, values: Values, check: Callable[[], None]) -> None:
        self._plan, self._check = plan, check
        self.simulator: Simulator = plan.system.simulator(values, plan.seed)
        self._cells = cell_count(plan.system)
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
        self._rough = 1.0 if system.discrete else rough_period(system, values)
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
        if (highest - lowest).max() > _STILL * self._plan.system.channels[0].per_div:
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
            given_up = before - fired > _BENEFIT_OF_DOUBT * rough and self._now - start > wanted * rough
            if first.count >= wanted or self.resting or given_up:
                return
            span = (wanted - first.count) * first.period if first.period > 0 else self._now - start


def measure(plan: SweepPlan, points: Sequence[int], check: Callable[[], None]) -> Iterator[Point]:
    """In the given order, which matters when the state is carried. `check` raises once the sweep is cancelled."""
    probes: dict[str, _Probe] = {}

    def probe_for(values: Values, start: str = "") -> _Probe:
        if start not in probes or not plan.carry:
            probes[start] = _Probe(plan, values, check)
        return probes[start]

    def cycle(values: Values) -> DelayCycle:
        if not plan.carry:  # it knows the cells' levels, and so is ten times faster than the analysis
            return settled_cycle(values, plan.settling + plan.periods)
        probe = probe_for(values, values["start"])
        trains = probe.measure(values).trains
        return classify(() if probe.resting else trains, values)

    def cancelled() -> bool:
        check()
        return False

    for index in points:
        values = plan.values_at(index)
        if plan.extra == "cycles":
            yield _cycles_point({start: cycle({**values, "start": start}) for start in _PULSES}, values["start"])
            continue
        probe = probe_for(values)
        statistics = probe.measure(values)
        point = (
            map_point(plan, values, statistics, probe.last)
            if plan.system.name == "maps"
            else analysed_point(statistics)
        )
        if plan.extra == "swing":
            point = point.with_numbers(lowest=probe.lowest, highest=probe.highest)
        elif plan.extra == "exponent":
            exponent = largest_exponent(plan.system, values, probe.simulator.state, cancelled)
            point = point.with_numbers(lyapunov=exponent.value)
        yield point


def _cycles_point(cycles: Mapping[str, DelayCycle], chosen: str) -> Point:
    """A cycle has numbers only where its kicks leave that very cycle running."""
    # A pulse that goes round the loop fires each cell once.
    numbers = {"ratio": 1.0 if chosen in cycles and cycles[chosen].pulses else math.nan}
    for start, cycle in cycles.items():
        period, lag = (cycle.period, cycle.lag) if cycle.pulses == _PULSES[start] else (math.nan, math.nan)
        numbers |= {f"period_{start}": period, f"lag_{start}": lag}
    return Point(numbers)
