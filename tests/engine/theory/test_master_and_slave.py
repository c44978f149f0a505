import math
from dataclasses import replace

import numpy as np
import pytest

from engine.acquisition.bench import Bench
from engine.errors import InputError
from engine.reproduce.pair_runs import circuit, observe, response
from engine.theory.driven_slave import DrivenSlave
from engine.theory.reset import routes_from, shared_digits
from engine.theory.response_curve import response_curve
from presets.store import find_preset


@pytest.mark.parametrize("name", ["intermittency", "period-doubling", "circuit"])
def test_the_drawn_curve_passes_by_the_live_points(name):
    setup = replace(find_preset(name).setup, head_start=0)
    with Bench(setup) as bench:
        live = bench.run(1000 * DrivenSlave(setup.values).period).statistics.phase[20:]
    assert len(live) > 500
    curve = response_curve(setup.values)
    drawn = np.interp(live[:-1] % 1, curve.phase, curve.response)
    assert np.mean(np.abs(drawn - live[1:]) < 0.02) >= 0.9


@pytest.mark.parametrize(
    ("name", "phase", "multiplier"),
    [("lock-1-1", 0.264215, math.exp(-0.0135 * 33.093)), ("lock-2-1", 1.2804, -math.exp(-0.0225 * 2 * 33.093))],
)
def test_the_stable_fixed_point_is_the_locking_and_its_multiplier_the_exponent(name, phase, multiplier):
    (point,) = [point for point in response_curve(find_preset(name).setup.values).fixed_points if point.stable]
    assert point.phase == pytest.approx(phase, abs=1e-4)
    assert point.multiplier == pytest.approx(multiplier, abs=0.005)


def test_intermittency_follows_the_loss_of_the_stable_point():
    assert not any(point.stable for point in response_curve(find_preset("intermittency").setup.values).fixed_points)


@pytest.mark.parametrize(
    "changes", [{"tau_1": 7e-6}, {"tau_1": 25e-6}, {"C_2": 0.8e-9}, {"coupling": "inhibitory", "R_c": 10e3}]
)
def test_the_curve_follows_delay_unequal_cells_and_inhibition(changes):
    values = circuit({"R_c": 30e3}, changes)
    live = observe(values, 3e3, 3e3).phase[-20:]
    assert len(live) == 20
    assert DrivenSlave(values).response(live[:-1]) == pytest.approx(live[1:], abs=2e-3)


def test_the_line_is_never_drawn_across_a_jump():
    curve = response_curve(find_preset("rare-spikes").setup.values)
    for wrapped in (True, False):
        phase, next_phase, joins = curve.line(wrapped=wrapped, digits=3)
        assert np.abs(np.diff(next_phase))[joins[:-1]].max() < 0.06
        assert phase.max() == pytest.approx(1 if wrapped else 3)
        assert (next_phase.max() < 1) == wrapped


def test_a_silent_slave_has_an_empty_curve():
    assert np.isnan(response_curve(circuit({"R_c": 200e3})).response).all()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"coupling": "mutual"}, "one-way"), ({"coupling": "open"}, "one-way"), ({"I_1": 0.1}, "master")],
)
def test_no_curve_where_it_has_no_meaning(changes, cause):
    with pytest.raises(InputError, match=cause):
        response_curve(circuit(changes))


def test_a_start_repeats_its_route_and_nearer_starts_part_later():
    own, again, near, nearer = (route.digits for route in routes_from(circuit(), (0.3, 0.3, 0.3 + 1e-3, 0.3 + 1e-9)))
    assert shared_digits(own, again) == len(own) == 60
    assert shared_digits(own, near) < shared_digits(own, nearer) < 60


@pytest.mark.parametrize("changes", [{}, {"tau_1": "9us", "noise": "2mV"}])
def test_the_running_bench_repeats_the_route(changes):
    setup = replace(find_preset("circuit").with_changes(changes).setup, head_start=0)
    (route,) = routes_from(setup.values, (0.3,), setup.seed)
    with Bench(setup) as bench:
        for moment in (1.000e-3, 1.007e-3, 1.019e-3):
            bench.run(moment)
            bench.set(route.start)
            bench.act("reload")
            assert shared_digits(bench.run(5e-3).statistics.symbols, route.digits) == 60


def test_the_presets_do_what_their_notes_say():
    def seen(name, **changes):
        return observe(find_preset(name).with_changes(changes).setup.values, 3e3, 1e4)

    assert response(seen("staircase")) == "3:2"
    assert seen("circuit-echo").trains[0].period == pytest.approx(68.3e-6, abs=1e-7)
    assert [train.count > 0 for train in seen("inhibition", R_c="29k").trains] == [False, True]
    assert response(seen("inhibition", R_c="27.9k")) == "silent"
    for name, keeps_firing in (("cell-excitable", False), ("cell-bistable", True)):
        setup = find_preset(name).setup
        volts = setup.system.simulator(setup.values, 0).advance(4000)[0]
        assert volts[:1000].max() > 1
        assert (volts[1000:].max() > 1) == keeps_firing
