"""The delay-coupled pair's results. The paper prints no periods: it states how they behave, and draws them."""

import itertools
from collections.abc import Iterator
from typing import Literal

import numpy as np

from engine.models.declaration import Values
from engine.models.delay.cycles import least_coupling, settled_cycle
from engine.models.delay.dynamics import rest_point
from engine.models.delay.pair import DELAY_PAIR
from engine.reproduce.row import Check, Result

_STARTS: tuple[Literal["long", "short"], ...] = ("long", "short")
_PERIOD_TOLERANCE = 1e-4
_PERIODS = {  # by C, for τ₁ + τ₂ = 4
    "long": {0.15: 4.0762, 0.2: 4.0573, 0.5: 4.02520, 1.0: 4.0138},
    "short": {0.2: 2.0539, 0.5: 2.01687, 1.0: 2.0084},
}
# By τ₁ + τ₂. The tests hold the short cycle's to a method of steps with SciPy's DOP853.
_LEAST_COUPLING = {"long": {1: 0.39, 2: 0.20, 4: 0.07}, "short": {1: 0.595, 2: 0.37, 4: 0.195}}


def _values(**changes: float | str) -> Values:
    return DELAY_PAIR.apply(DELAY_PAIR.defaults, changes)


def _claim(result: str, computed: str, printed: str, preset: str, **changes: float | str) -> Result:
    return Result(result, computed, printed, printed=printed, preset=preset, changes=changes)


def _rest() -> Iterator[Result]:
    worst = 0.0
    for coupling, delay in itertools.product((0.1, 0.5, 1.0), (0.0, 0.5, 2.0)):
        values = _values(C=coupling, tau_1=delay, tau_2=delay, start="rest")
        simulator = DELAY_PAIR.simulator(values, 0)
        nudged = simulator.state
        nudged[0] += 0.01
        simulator.state = nudged
        end = simulator.advance(round(60 / simulator.interval))[:, -2000:]
        worst = max(worst, float(abs(end.T - np.repeat(rest_point(values["a"]), 2)).max()))
    verdict = "stable" if worst < 1e-5 else "unstable"
    yield _claim("Rest at (−a, a³/3 − a), for nine pairs of C and delay", verdict, "stable", "delay-long", start="rest")


def _periods() -> Iterator[Result]:
    for start in _STARTS:
        preset = f"delay-{start}"
        cycles = {coupling: settled_cycle(_values(C=coupling, start=start)) for coupling in _PERIODS[start]}
        yield _claim(
            f"Cycle after kicking {'one cell' if start == 'long' else 'both'}", cycles[0.5].kind, start, preset
        )
        for coupling, cycle in cycles.items():
            result, reference = f"{start.title()} period, C = {coupling:g}", _PERIODS[start][coupling]
            yield Result(result, cycle.period, reference, _PERIOD_TOLERANCE, preset=preset, changes={"C": coupling})
        excess = [cycle.excess for cycle in cycles.values()]
        share = "τ₁ + τ₂" if start == "long" else "(τ₁ + τ₂)/2"
        near = "just above" if all(0 < extra < 0.1 for extra in excess) else "elsewhere"
        yield _claim(f"{start.title()} period against {share}", near, "just above", preset)
        trend = "falls" if (np.diff(excess) < 0).all() else "does not fall"
        yield _claim(f"{start.title()} period as C grows", trend, "falls", preset)
    kind = settled_cycle(_values(C=0.15, start="short")).kind
    yield Result("Short cycle's fate at C = 0.15", kind, "rest", preset="delay-short", changes={"C": 0.15})


def _only_the_sum() -> Iterator[Result]:
    for start in _STARTS:
        preset, periods = f"delay-{start}", []
        for first in (2.0, 3.0, 3.5):
            delays = {"tau_1": first, "tau_2": 4 - first}
            periods.append(settled_cycle(_values(start=start, **delays)).period)
            result = f"{start.title()} period, τ = ({first:g}, {4 - first:g})"
            yield Result(result, periods[-1], _PERIODS[start][0.5], _PERIOD_TOLERANCE, preset=preset, changes=delays)
        same = "the same" if np.ptp(periods) < _PERIOD_TOLERANCE else "different"
        yield _claim(f"{start.title()} period for the three splits", same, "the same", preset)


def _least_couplings() -> Iterator[Result]:
    found: dict[str, list[float]] = {start: [] for start in _STARTS}
    for start in _STARTS:
        for loop, reference in _LEAST_COUPLING[start].items():
            delays = {"tau_1": 0.75 * loop, "tau_2": 0.25 * loop}
            found[start].append(least_coupling(_values(**delays), start))
            result, changes = f"Least C, {start} cycle, τ₁ + τ₂ = {loop}", {**delays, "C": reference + 0.02}
            yield Result(result, found[start][-1], reference, 0.01, preset=f"delay-{start}", changes=changes)
    trend = "falls" if (np.diff(list(found.values())) < 0).all() else "does not fall"
    yield _claim("Least C as the delays grow", trend, "falls", "delay-long")
    hungrier = "short" if np.greater(found["short"], found["long"]).all() else "not always short"
    yield _claim("Cycle that needs the larger C", hungrier, "short", "delay-short")


CHECKS = (
    Check("Panchuk", "Rest", _rest),
    Check("Panchuk", "Long and short cycles (Fig. 2, 5, 8)", _periods),
    Check("Panchuk", "Only the sum of the delays matters (Fig. 4, 7)", _only_the_sum),
    Check("Panchuk", "Least coupling (Fig. 3, 6)", _least_couplings),
)
