"""What a sweep finds, against live runs and the papers' values."""

import math
from dataclasses import replace

import numpy as np
import pytest

from engine.acquisition.bench import Bench
from engine.models.delay.cycles import classify
from engine.models.maps.areas import conditional
from engine.models.systems import SYSTEMS
from engine.sweep import lanes
from engine.sweep.axis import Axis, usual_axis
from engine.sweep.plan import SweepPlan
from engine.sweep.request import knobs_of
from engine.sweep.run import SweepRun
from engine.theory.lyapunov import largest_exponent
from presets.store import find_preset


def setup_of(preset, **changes):
    return find_preset(preset).with_changes(changes).setup


def swept(setup, *axes, **options):
    return SweepRun(SweepPlan.of(setup, [Axis(*axis) for axis in axes], **options)).wait()


def numbers_at(diagram, index=0):
    return {name: column[0, index] for name, column in diagram.numbers.items()}


def live(setup, skip, duration):
    with Bench(replace(setup, head_start=0.0)) as bench:
        bench.run(skip)
        bench.clear()
        return bench.run(duration).statistics


@pytest.mark.parametrize(
    ("preset", "changes", "name", "in_lanes"),
    [
        ("circuit", {"R_c": "30k"}, "R_c", True),  # one master for all lanes
        ("lock-6-5", {}, "d", True),
        ("lock-2-1", {}, "E1_1", True),  # a master in each
        ("staircase", {"d": 0.019}, "C", True),
        ("circuit", {"coupling": "mutual", "R_c": "10k", "C_2": "1.5n"}, "R_c", True),
        ("circuit", {"coupling": "inhibitory", "R_c": "10k"}, "E1_2", True),
        ("circuit", {"R_c": "30k", "tau_1": "5us"}, "tau_1", True),
        ("circuit-echo", {}, "tau_2", True),
        ("circuit", {"R_c": "30k", "tau_1": "10ns"}, "tau_1", True),  # within a step, so each point leaves its lane
        ("circuit", {"R_c": "30k", "noise": "1nV"}, "R_c", False),
    ],
)
def test_a_point_of_the_pair_is_what_the_live_run_shows(preset, changes, name, in_lanes):
    setup = setup_of(preset, **changes)
    value = setup.system.read(setup.values, name)
    diagram = swept(setup, (name, value, 1.05 * value, 3), periods=300)
    point, phi = numbers_at(diagram), diagram.series["phi"][0, 0]
    shown = live(setup, 200 * point["period_1"], 150 * point["period_1"])
    assert lanes.suits(diagram.plan) is in_lanes
    assert point["period_1"] == pytest.approx(shown.trains[0].period, rel=1e-5)
    assert (point["locking_p"], point["locking_q"]) == shown.locking
    cycle = shown.locking[1]
    assert sorted(phi[np.isfinite(phi)][-cycle:]) == pytest.approx(sorted(shown.phase[-cycle:]), abs=1e-4)


def test_chaos_has_the_live_ratio_and_the_live_exponent():
    setup = setup_of("circuit")
    diagram = swept(setup, ("R_c", 39e3, 47e3, 2), periods=3000, extra="exponent")
    locked, chaotic = numbers_at(diagram, 0), numbers_at(diagram, 1)
    assert locked["lyapunov"] == pytest.approx(-0.017, abs=5e-4)
    assert math.isnan(chaotic["locking_p"])
    assert chaotic["ratio"] == pytest.approx(live(setup, 1e-3, 0.1).ratio, abs=0.03)
    assert chaotic["lyapunov"] == pytest.approx(largest_exponent(setup.system, setup.values).value, abs=2e-3)


def test_mutual_coupling_has_the_exponent_of_the_whole_pair():
    diagram = swept(setup_of("circuit", coupling="mutual"), ("R_c", 8e3, 10e3, 2), periods=400, extra="exponent")
    assert np.all(diagram.numbers["locking_p"] == 1)
    assert abs(diagram.numbers["lyapunov"]).max() < 1e-4


def test_a_point_of_the_cell_is_what_the_live_run_shows():
    setup = setup_of("cell-bistable")
    point = numbers_at(swept(setup, ("I", 0.2, 0.21, 2)))
    assert point["period_1"] == pytest.approx(live(setup, 1e-3, 2e-3).trains[0].period, rel=1e-5)


@pytest.mark.parametrize(("start", "periods"), [("long", (4.0762, 4.0252)), ("short", (math.nan, 2.01687))])
def test_a_point_of_the_delay_pair_is_what_the_live_run_shows(start, periods):
    setup = setup_of(f"delay-{start}")
    shown = classify(live(setup, 400, 80).trains, setup.values)
    cycles, plain = (swept(setup, ("C", 0.15, 0.5, 2), extra=extra) for extra in ("cycles", ""))
    assert shown.kind == start
    assert cycles.numbers[f"period_{start}"][0] == pytest.approx(periods, abs=1e-4, nan_ok=True)
    assert cycles.numbers[f"period_{start}"][0, 1] == pytest.approx(shown.period, rel=1e-5)
    assert plain.numbers["period_1"][0, 1] == pytest.approx(shown.period, rel=1e-5)


def test_cycles_are_found_when_no_delay_suits_a_lane():
    diagram = swept(setup_of("delay-long"), ("tau_1", 100, 150, 2), extra="cycles")
    assert diagram.numbers["period_long"][0] == pytest.approx([101, 151], abs=0.05)


def test_the_map_of_cycles_has_the_least_couplings():
    diagram = swept(setup_of("delay-long"), ("C", 0.1, 0.7, 4), ("tau_1", 0, 1, 2), extra="cycles")
    long, short = (
        np.isfinite(diagram.numbers[f"period_{name}"]).reshape(4, 2).T.tolist() for name in ("long", "short")
    )
    assert long == [[False, False, True, True], [False, True, True, True]]  # from 0.39 and from 0.20
    assert short == [[False, False, False, True], [False, False, True, True]]  # from 0.61 and from 0.37


def test_a_point_of_the_maps_is_what_the_live_run_shows():
    setup = setup_of("maps-bursting")
    diagram = swept(setup, ("d", 0.74, 0.78, 2), periods=100_000, extra="areas")
    point, escaped, shown = numbers_at(diagram, 0), numbers_at(diagram, 1), live(setup, 2000, 100_000)
    assert point["orbit_12"] == pytest.approx(conditional(shown.pairs)[1, 2], abs=2e-4)
    assert point["orbit_212"] == conditional(shown.triples)[2, 1, 2]
    assert (point["area_01"], point["area_12"], point["area_212"]) == pytest.approx(
        (0.03813, 0.92855, 0.86581), abs=1e-5
    )
    assert (point["lyapunov"], point["lyapunov_dimension"]) == pytest.approx((math.log(1.28), 1.1534), abs=1e-4)
    assert escaped["escaped"]
    assert all(math.isnan(number) for name, number in escaped.items() if name != "escaped")


def test_the_sweep_of_d_shows_kazantsevs_windows():
    diagram = swept(setup_of("lock-1-1"), ("d", 0.064, 0.072, 801), extra="exponent")
    d, phi = diagram.plan.axes[0].values, diagram.series["phi"][0]
    p, q, ratio, exponent = (diagram.numbers[name][0] for name in ("locking_p", "locking_q", "ratio", "lyapunov"))

    def at(value):
        return int(abs(d - value).argmin())

    assert np.all(ratio[: at(0.0647) + 1] == 0)
    assert np.all(p[at(0.07103) :] == 1)
    assert np.all(ratio[: at(0.07100) + 1] < 1)
    for value, locking, expected in ((0.07123, (1, 1), -0.0135), (0.07033, (6, 5), -0.0015), (0.0674, (2, 1), -0.0225)):
        assert (p[at(value)], q[at(value)]) == locking
        assert exponent[at(value)] == pytest.approx(expected, abs=1e-4)
    assert (p[at(0.06878)], q[at(0.06878)]) == (3, 2)
    for value, expected in ((0.07123, 0.264215), (0.068, 1.27679), (0.0674, 1.2804)):
        assert phi[at(value), 100] == pytest.approx(expected, abs=1e-4)
    for value, expected, scatter in ((0.071, 0.993, 0.004), (0.06818, 0.65, 0.04), (0.06483, 0.32, 0.1)):
        assert math.isnan(p[at(value)])
        assert ratio[at(value)] == pytest.approx(expected, abs=scatter)
        assert exponent[at(value)] > 0
    assert np.nanmax(phi[at(0.0648) : at(0.06486)]) > 20
    assert diagram.numbers["period_1"] / (1010 * diagram.plan.values["C_1"]) == pytest.approx(33.092935, rel=1e-5)


def test_the_staircase_has_jacquirs_steps():
    diagram = swept(setup_of("staircase"), ("d", 0.017, 0.03, 131), periods=60)
    found = dict(zip(diagram.plan.axes[0].values, diagram.numbers["ratio"][0], strict=True))
    assert [found[d] for d in (0.017, 0.019, 0.0209, 0.0216, 0.03)] == [1 / 2, 2 / 3, 3 / 4, 4 / 5, 1]


def test_carrying_the_state_shows_the_bistable_domain():
    diagram = swept(
        setup_of("cell-bistable", eps=0.2, alpha=0.5, beta=2), ("I", 0.18, 0.22, 21), extra="swing", carry="both"
    )
    bias = diagram.plan.axes[0].values
    going_up, going_down = (bias[firing].min() for firing in diagram.numbers["highest"] > 1)
    assert (going_down, going_up) == (0.196, 0.21)  # the cycle appears at 0.19422, and rest is lost at 0.20870


def test_a_swept_kick_is_given():
    highest = swept(setup_of("cell-excitable"), ("kick", 0.05, 0.5, 2), extra="swing").numbers["highest"][0]
    assert highest[0] < -0.5 < 1 < highest[1]


def test_a_silent_master_has_no_ratio_and_its_slave_still_has_a_period():
    setup = setup_of("circuit", E1_1=0.3, E1_2=0.45)
    point = numbers_at(swept(setup, ("R_c", 1e6, 2e6, 2), periods=50))
    assert (point["spikes_1"], math.isnan(point["ratio"])) == (0, True)
    assert point["period_2"] == pytest.approx(
        live(setup_of("circuit", E1_1=0.3, E1_2=0.45, R_c=1e6), 1e-3, 2e-3).trains[1].period, rel=1e-5
    )


def test_a_threshold_set_by_hand_holds_in_a_sweep():
    setup = replace(setup_of("circuit"), thresholds=(None, -0.8))  # low enough for the humps
    assert numbers_at(swept(setup, ("R_c", 60e3, 70e3, 2), periods=30))["spikes_2"] >= 29
    assert numbers_at(swept(setup_of("circuit"), ("R_c", 60e3, 70e3, 2), periods=30))["spikes_2"] == 0


def test_a_point_does_not_depend_on_its_neighbours_in_the_lanes():
    few, many = (swept(setup_of("circuit"), ("R_c", 43e3, 51e3, count), periods=40) for count in (3, 201))
    np.testing.assert_array_equal(few.series["phi"][0], many.series["phi"][0, ::100])


@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
def test_every_knob_can_be_swept_over_its_usual_range(system):
    setup = setup_of(system.default_preset)
    for name in knobs_of(system):
        axis = usual_axis(system, setup.values, name, 2)
        diagram = SweepRun(SweepPlan.of(setup, [axis], 4)).wait()
        assert diagram.done.all(), name
        assert axis.low <= system.read(setup.values, name) <= axis.high
        assert not any(np.isinf(column).any() for column in diagram.numbers.values()), name
