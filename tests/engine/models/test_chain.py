from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from engine.acquisition.bench import Bench
from engine.equations.lattice import lattice_kernel
from engine.errors import InputError
from engine.models.chain.space_time import ROWS, SpaceTime
from engine.models.chain.system import CHAIN
from engine.models.circuit.cell import CELL
from engine.sweep.axis import Axis, parse_axis, within_reach
from engine.sweep.plan import SweepPlan
from engine.sweep.run import SweepRun
from engine.theory.lyapunov import largest_exponent
from presets.store import find_preset
from tests.engine.export.test_model_export import in_ngspice, in_xppaut, rises


def setup_of(preset="pulse", **changes):
    return find_preset(f"chain-{preset}").with_changes(changes).setup


def seen(duration, preset="pulse", **changes):
    with Bench(setup_of(preset, **changes)) as bench:
        return bench.run(duration)


def test_the_time_per_cell_is_that_of_an_adaptive_integrator():
    """DOP853 at 1e-10, from cell 9 to cell 19."""
    table = {"2k": 1.27468, "4.7k": 2.01912, "10k": 3.09251, "20k": 4.73507, "33k": 6.85707, "44k": 10.163}
    found = {ohms: 1e6 * seen(400e-6, R_c=ohms).scene.time_per_cell for ohms in table}
    assert found == pytest.approx(table, rel=1e-3)


@pytest.mark.parametrize("ends", ["sealed", "ring"])
def test_the_probes_follow_equations_written_apart(ends):
    v = setup_of(cells=5, E1_1=0.5, R_c="5k", C="1.2n", probe_1=5, probe_2=1, ends=ends, kick=1.5).values

    def rates(_, state):
        u, j = state.reshape(2, 5)
        padded = np.pad(u, 1, "wrap" if ends == "ring" else "edge")
        bias = np.array([v["E1_1"], *[v["E1"]] * 4])
        current = (u - v["gamma"] ** 2 * u**3 / 3) / v["R0"] - j + np.diff(padded, 2) / v["R_c"]
        return np.append(current / v["C"], (u - bias - v["R6"] * j) / v["L1"] + u.clip(0) / v["L2"])

    simulator = CHAIN.simulator(v)
    times = np.arange(300) * simulator.interval
    start = np.add(simulator.dynamics.start, 1.5 * np.eye(10)[0])
    truth = solve_ivp(rates, times[[0, -1]], start, "DOP853", times, rtol=1e-8, atol=1e-12, max_step=1e-6).y
    ours = simulator.advance(300)
    assert ours[0].max() > 0.5
    assert ours[:2] == pytest.approx(truth[[4, 0]], abs=2e-3)
    assert ours[2:] == pytest.approx(truth[[9, 5]], abs=2e-6)


@pytest.mark.parametrize(
    ("preset", "changes", "why_not"),
    [
        ("pulse", {"R_c": "45k"}, "ended at cell 13"),
        ("pulse", {"R_c": "45k", "probe_1": 2, "probe_2": 5}, "ended at cell 13"),
        ("pulse", {"probe_1": 30, "probe_2": 24}, "one cell"),
        ("pulse", {"E1": 0.45}, "Not excitable"),
        ("pulse", {"kick": 0.05}, "No pulse"),
        ("collision", {}, "ended at cell 13"),
        ("paced", {"R_c": "50k", "probe_2": 12}, "No pulse"),
    ],
)
def test_no_speed_is_given_without_a_pulse_to_time(preset, changes, why_not):
    scene = seen(500e-6, preset, **changes).scene
    assert np.isnan(scene.time_per_cell)
    assert why_not in scene.why_not


@pytest.mark.parametrize("far_probe", [13, 14, 18])
def test_pulses_that_meet_are_not_timed_at_any_moment(far_probe):
    with Bench(setup_of("collision", probe_2=far_probe)) as bench:
        assert all(np.isnan(bench.run(4e-6).scene.time_per_cell) for _ in range(30))


def test_a_pulse_is_timed_either_way_and_forgotten_when_a_knob_moves():
    with Bench(setup_of(start="rest", probe_1=24, probe_2=4)) as bench:
        bench.act("kick_2")
        assert bench.run(200e-6).scene.time_per_cell == pytest.approx(3.09e-6, rel=0.02)
        bench.set({"R_c": "20k"})
        assert np.isnan(bench.run(1e-6).scene.time_per_cell)
        bench.act("kick_cell", [25])
        with pytest.raises(InputError, match="no cell 25"):
            bench.run(0)


def test_cells_come_and_go_under_a_running_pulse_without_a_new_kernel():
    with Bench(setup_of("ring")) as bench:
        before, kernels = bench.run(40e-6).scene.profile, lattice_kernel.cache_info().misses
        bench.set({"cells": 256})
        after = bench.run(0).scene.profile
        assert after[:24].tolist() == before.tolist()
        assert after[24:] == pytest.approx(-0.84, abs=0.01)
        assert bench.run(60e-6).scene.profile[24:].max() > 0.5
        bench.set({"cells": 12})
        snapshot = bench.run(1e-6)
        assert (snapshot.scene.probes, snapshot.scene.rows.shape[1]) == ((9, 12), 12)
        assert "the last is on CH2" in snapshot.status.message
        bench.set({"cells": 24})
        snapshot = bench.run(1e-6)
        assert (snapshot.scene.probes, snapshot.status.message) == ((9, 19), "")
        assert lattice_kernel.cache_info().misses == kernels


def test_the_picture_keeps_every_spike_wherever_blocks_are_cut():
    voltages = np.random.default_rng(1).random((3, 5000), np.float32)
    whole, cut = SpaceTime(4000.0), SpaceTime(4000.0)
    whole.feed(voltages, 1.0)
    for piece in np.split(voltages, [1, 7, 10, 333, 4990], axis=1):
        cut.feed(piece, 1.0)
    expected = voltages[:, 1000:].reshape(3, ROWS, 10).max(axis=2).T
    assert whole.rows.tolist() == cut.rows.tolist() == expected.tolist()
    cut.set_span(2000.0)
    assert cut.rows.tolist() == expected[ROWS // 2 :].repeat(2, axis=0).tolist()


def test_a_single_pulse_stays_in_the_picture():
    with Bench(setup_of()) as bench:
        rows = [bench.run(5e-6).scene.rows for _ in range(200)][-1]
    assert (rows.max(axis=0) > 0.5).all()


def test_exponents_are_the_cells_own_at_rest_and_zero_on_the_ring(monkeypatch):
    monkeypatch.setattr("engine.theory.lyapunov._SAMPLES", 60_000)
    alone = largest_exponent(CELL, CELL.apply(CELL.defaults, {"V0": -0.95, "W0": -0.67}))
    assert largest_exponent(CHAIN, setup_of().values).value == pytest.approx(alone.value, abs=1e-3)
    assert alone.value < -0.04
    assert largest_exponent(CHAIN, setup_of("ring").values).value == pytest.approx(0, abs=1e-3)


def test_the_dimensionless_bias_is_not_the_pacemakers():
    values = setup_of("paced", I=0.18).values
    assert (CHAIN.read(values, "I"), values["E1_1"]) == (pytest.approx(0.18), 0.55)


def test_counts_are_whole_everywhere():
    with pytest.raises(InputError, match=r"cells must be a whole number, not 2\.5"):
        setup_of(cells="2.5")
    with pytest.raises(InputError, match="whole number"):
        parse_axis(CHAIN, "probe_1=1.5:4:3")
    assert parse_axis(CHAIN, "cells=2:6:100").values.tolist() == [2, 3, 4, 5, 6]
    assert SweepPlan.of(setup_of(), [Axis("cells", 2, 10, 4)]).axes[0].values.tolist() == [2, 5, 7, 10]
    assert within_reach(CHAIN, CHAIN.defaults, Axis("cells", 0.3, 4.8, 50)).values.tolist() == [2, 3, 4, 5]


def test_a_sweep_times_one_pulse_whatever_the_start():
    plan = SweepPlan.of(setup_of(start="both", E1_1=0.5), [Axis("R_c", 20e3, 46e3, 3)], extra="trial")
    times = SweepRun(plan).wait().column("time_per_cell")[0]
    assert 1e6 * times == pytest.approx([4.73507, 6.85707, np.nan], rel=1e-3, nan_ok=True)


@pytest.mark.parametrize("preset", ["paced", "ring"])
@pytest.mark.parametrize("tool", [in_xppaut, in_ngspice])
def test_an_export_fires_when_we_do(tool, preset, tmp_path):
    setup = setup_of(preset, cells=6, probe_1=3, probe_2=6)
    setup = replace(setup, scope=replace(setup.scope, time_per_div=1e-6))
    table, simulator = tool(setup, tmp_path), CHAIN.simulator(setup.values)
    ours = simulator.advance(round(table[0, -1] / simulator.interval) + 1)
    for signal, row in zip(ours, (3, 6) if tool is in_xppaut else (1, 2), strict=False):
        expected = rises(np.arange(len(signal)) * simulator.interval, signal)
        assert len(expected)
        assert rises(table[0], table[row]) == pytest.approx(expected, abs=0.1e-6)
