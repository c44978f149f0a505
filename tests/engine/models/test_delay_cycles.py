import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from engine.acquisition.bench import Bench
from engine.analysis.statistics import Train
from engine.models.delay.cycles import classify, least_coupling, settled_cycle
from engine.models.delay.pair import DELAY_PAIR
from presets.store import find_preset


def values(**changes):
    return DELAY_PAIR.apply(DELAY_PAIR.defaults, changes)


@pytest.mark.parametrize(
    ("intervals", "kind", "pulses"),
    [
        ([], "unknown", 0),
        ([2.02], "unknown", 0),
        ([4.03], "long", 1),
        ([2.02, 2.02], "short", 2),
        ([1.5, 2.54], "pulses", 2),
        ([1.35] * 3, "pulses", 3),
        ([9.0], "unrelated", 0),
    ],
)
def test_a_cycle_is_known_by_the_pulses_in_one_trip(intervals, kind, pulses):
    cycle = classify((Train(intervals=np.array(intervals)),), values())
    assert (cycle.kind, cycle.pulses) == (kind, pulses)


def test_an_earlier_cycle_is_not_averaged_into_the_period():
    assert classify((Train(intervals=np.array([2.02, 2.02, 2.02, 4.03, 4.03])),), values()).period == 4.03


def test_cells_that_fire_by_themselves_are_on_neither_cycle():
    assert settled_cycle(values(a=0.7), 10).kind == "free"
    assert math.isnan(least_coupling(values(a=0.7), "long"))


def test_without_delay_no_coupling_sustains_a_cycle():
    assert least_coupling(values(tau_1=0, tau_2=0), "long") == math.inf


@pytest.mark.parametrize(
    ("start", "first", "lag"), [("long", 3, 3.0126), ("long", 0, 0.0126), ("short", 3, 1.0), ("short", 2, 0.0)]
)
def test_the_lag_moves_with_the_split_of_the_delays(start, first, lag):
    assert settled_cycle(values(start=start, tau_1=first, tau_2=4 - first), 60).lag == pytest.approx(lag, abs=2e-4)


@pytest.mark.parametrize(("loop", "reference"), [(1, 0.595), (4, 0.195)])
def test_the_short_cycles_least_coupling_by_the_method_of_steps(loop, reference):
    def survives(coupling):
        """With equal delays and both cells kicked at once, each cell hears its own past."""
        past, end, delay = lambda _: [-1.3], [0.7, 1.3**3 / 3 - 1.3], loop / 2
        for lap in range(16 // loop):

            def slope(t, u, past=past):
                return (u[0] - u[0] ** 3 / 3 - u[1] + coupling * (past(t - delay)[0] - u[0])) / 0.01, u[0] + 1.3

            solved = solve_ivp(slope, (lap * delay, (lap + 1) * delay), end, "DOP853", dense_output=True, rtol=1e-7)
            past, end = solved.sol, solved.y[:, -1]
        return solved.y[0].max() > 0

    assert survives(reference + 0.005)
    assert not survives(reference - 0.005)
    assert least_coupling(values(tau_1=loop / 2, tau_2=loop / 2), "short") == pytest.approx(reference, abs=0.005)


@pytest.mark.parametrize(("kind", "period", "lag"), [("long", 4.02520, 3.0126), ("short", 2.01687, 1.0)])
def test_the_bench_reads_each_presets_cycle_from_its_samples(kind, period, lag):
    with Bench(find_preset(f"delay-{kind}").setup) as bench:
        cycle = classify(bench.run(400).statistics.trains, bench.setup.values)
        assert cycle.kind == kind
        assert cycle.period == pytest.approx(period, abs=1e-4)
        assert cycle.lag == pytest.approx(lag, abs=1e-3)
        bench.act("rest")
        assert classify(bench.run(100).statistics.trains, bench.setup.values).kind == "rest"
