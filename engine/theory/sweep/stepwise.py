"""The general road: each point runs the system's own simulator into the analysis that reads the live trace."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from engine.analysis.analysers import analyser_for
from engine.analysis.statistics import Statistics
from engine.arrays import Samples
from engine.models.declaration import Simulator, Values
from engine.stream import Block
from engine.theory.delay_cycles import classify
from engine.theory.lyapunov import largest_exponent
from engine.theory.sweep.diagram import Point, analysed_point
from engine.theory.sweep.map_point import map_point
from engine.theory.sweep.plan import Plan, rough_period
from engine.theory.sweep.views import cell_count

_LONGEST_BLOCK = 1 << 15  # samples: a few milliseconds, so that cancelling is prompt
_BENEFIT_OF_DOUBT = 6  # rough periods for which a cell that has fired may still fire again
_STILL = 1e-5  # of a division: a signal that moves less is at rest
_PULSES = {"long": 1, "short": 2}


class _Probe:
    """A simulator with its analysis, which can carry on from one point to the next."""

    def __init__(self, plan: Plan, values: Values, check: Callable[[], None]) -> None:
        self._plan, self._check = plan, check
        self.simulator: Simulator = plan.system.simulator(values, plan.seed)
        self._analyser = analyser_for(plan.system.channels, discrete=plan.system.discrete)
        self._analyser.set_thresholds(plan.thresholds)
        self._cells = cell_count(plan.system)
        self._now = 0.0
        self.lowest = self.highest = math.nan  # of the last cell, while it was measured
        self.last: Samples = np.empty((0, 0), np.float32)
        self.resting = False

    def measure(self, values: Values) -> Statistics:
        plan = self._plan
        self.simulator.set_values(values)
        run = self._run_steps if plan.system.discrete else self._run_periods
        run(values, plan.settling)
        if plan.kicked:
            self.simulator.act(next(action.name for action in plan.system.actions if action.name.startswith("kick")))
        return run(values, plan.periods)

    def _restart(self) -> None:
        self._analyser.restart()
        self.lowest, self.highest = math.inf, -math.inf

    def _advance(self, count: int) -> None:
        self._check()
        self.last = self.simulator.advance(min(count, _LONGEST_BLOCK))
        block = Block(self._now, self.simulator.interval, self.last)
        self._analyser.feed(block)
        self._now = block.end
        if self._plan.extra == "swing":
            row = self.last[self._cells - 1]
            self.lowest, self.highest = min(self.lowest, float(row.min())), max(self.highest, float(row.max()))

    def _run_steps(self, _values: Values, steps: int) -> Statistics:
        self._restart()
        for left in range(steps, 0, -_LONGEST_BLOCK)[::-1]:  # the short block first, so that the last is a full one
            self._advance((left - 1) % _LONGEST_BLOCK + 1)
        return self._analyser.statistics()

    def _run_periods(self, values: Values, wanted: int) -> Statistics:
        """Until the first cell has fired `wanted` times, or has had as much time, or all is at rest."""
        self._restart()
        rough = rough_period(self._plan.system, values)
        start = stirred = self._now
        span = rough * min(wanted / 2, 8)
        while True:
            before = self._now
            self._advance(math.ceil(span / self.simulator.interval))
            statistics = self._analyser.statistics()
            first = statistics.trains[0]
            if np.ptp(self.last[: self._cells], axis=1).max() > _STILL * self._plan.system.channels[0].per_div:
                stirred = self._now
            self.resting = self._now - stirred >= rough
            fired = first.times[-1] if first.count else start
            given_up = before - fired > _BENEFIT_OF_DOUBT * rough and self._now - start > wanted * rough
            if first.count >= wanted or self.resting or given_up:
                return statistics
            span = (wanted - first.count) * first.period if first.period > 0 else 4 * rough


def measure(plan: Plan, points: Sequence[int], check: Callable[[], None]) -> Iterator[Point]:
    """In the given order, which matters when the state is carried. `check` raises once the sweep is cancelled."""
    probes: dict[str, _Probe] = {}

    def run(values: Values, start: str = "") -> tuple[_Probe, Statistics]:
        values = {**values, "start": start} if start else values
        if start not in probes or not plan.carry:
            probes[start] = _Probe(plan, values, check)
        return probes[start], probes[start].measure(values)

    def cancelled() -> bool:
        check()
        return False

    for index in points:
        values = plan.values_at(index)
        if plan.extra == "cycles":
            runs = {start: run(values, start) for start in _PULSES}
            periods = {f"period_{start}": _cycle_period(runs[start], values, start) for start in _PULSES}
            yield analysed_point((runs.get(values["start"]) or run(values))[1]).with_numbers(**periods)
            continue
        probe, statistics = run(values)
        point = (
            map_point(plan, values, statistics, probe.last)
            if plan.system.name == "maps"
            else analysed_point(statistics)
        )
        if plan.extra == "swing":
            point = point.with_numbers(lowest=probe.lowest, highest=probe.highest)
        elif plan.extra == "exponent":
            point = point.with_numbers(
                lyapunov=largest_exponent(plan.system, values, probe.simulator.state, cancelled).value
            )
        yield point


def _cycle_period(run: tuple[_Probe, Statistics], values: Values, start: str) -> float:
    """NaN unless that very cycle is still running at the end."""
    probe, statistics = run
    cycle = classify(statistics.trains, values)
    return cycle.period if cycle.pulses == _PULSES[start] and not probe.resting else math.nan
