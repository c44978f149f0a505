"""The built model's numerics, and the theory that is drawn for it."""

import math

import numpy as np
import pytest
from numba import njit
from scipy.special import wrightomega

from engine.equations.expression import wright_omega
from engine.equations.intrinsics import quick_log, tabled_omega
from engine.equations.simulator import Simulator
from engine.errors import InputError
from engine.models.circuit.built import built_dynamics
from engine.models.circuit.pair import CIRCUIT
from engine.sweep.axis import Axis
from engine.sweep.plan import SweepPlan
from engine.sweep.run import SweepRun
from engine.theory.advice import explain_silence
from engine.theory.built_cell import alone, built_cycle, path, started
from engine.theory.domains import Domain
from engine.theory.lyapunov import largest_exponent
from engine.theory.operating_points import operating_points, portrait_in_pair
from engine.theory.reset import routes_from
from engine.theory.resistor import resistor_curves
from engine.theory.response_curve import response_curve
from presets.store import find_preset


def built(preset="built", **changes):
    return find_preset(preset).with_changes(changes).setup.values


def test_the_kernels_omega_and_logarithm_are_those_of_scipy():
    both = njit(lambda x, y: (tabled_omega(x), quick_log(y)))
    x, y = np.linspace(-40, 104, 3001), np.geomspace(1e-15, 10, 3001)
    omega, log = np.array([both(*pair) for pair in zip(x, y, strict=True)]).T
    assert wright_omega(x) == pytest.approx(wrightomega(x), rel=1e-12, abs=0)
    assert omega == pytest.approx(wrightomega(x), abs=1e-6)
    assert log == pytest.approx(np.log(y), abs=1e-7)
    assert both(600.0, 1.0)[0] == pytest.approx(wrightomega(600.0), rel=0.01)


@pytest.mark.parametrize("slowed", [1, 10, 1000])
def test_halving_the_step_changes_little_and_then_less(slowed):
    values = built(C=1e-9 * slowed, L1=10.2e-3 * slowed, L2=3.5e-3 * slowed, E1_1=0.42)
    assert built_dynamics(values).step >= 0.99e-7 * slowed  # the op-amp's pole does not bind it
    usual, half, quarter = (built_cycle(alone(values), finer=finer).period for finer in (1, 2, 4))
    assert abs(quarter / half - 1) < 0.6 * abs(half / usual - 1) < 0.6 * 3e-4


def test_the_same_knobs_lock_the_papers_and_leave_the_parts_irregular():
    assert largest_exponent(CIRCUIT, built()).chaotic
    assert largest_exponent(CIRCUIT, built(model="papers")).value < -0.02


def test_flipping_the_model_carries_the_state_on_and_a_kick_fires():
    simulator = CIRCUIT.simulator(built(model="papers", coupling="excitatory", R_c="1G"))
    simulator.advance(1000)
    before = simulator.state[:4] * simulator.dynamics.scales
    simulator.set_values(built(R_c="1G"))
    after = simulator.advance(5000)
    assert after[:, 0] == pytest.approx(before, rel=1e-6)
    assert after[1].max() < -0.5  # the slave moves to its new rest without firing
    simulator.act("kick_2")
    kicked = simulator.advance(100)[1]
    assert kicked[0] == pytest.approx(-0.770 + 1, abs=0.002)
    assert kicked.max() > 1


def test_noise_shakes_a_resting_slave_in_proportion():
    def spread(noise):
        return Simulator(built_dynamics, built(R_c="1G", noise=noise), 1).advance(20_000)[1, 2000:].std()

    assert spread(0) < 1e-4 < spread(0.001) == pytest.approx(spread(0.002) / 2, rel=0.05)


def test_a_winding_counts_as_part_of_r6_in_both_models():
    split, whole = built("built-slow", model="papers"), built("built-slow", model="papers", R6=2020, R_L1=0)
    for name in ("alpha", "beta", "eps", "I_1"):
        assert CIRCUIT.read(split, name) == CIRCUIT.read(whole, name)
        assert CIRCUIT.read(CIRCUIT.apply(split, {name: 0.7}), name) == pytest.approx(0.7)
    assert (CIRCUIT.simulator(split).advance(500) == CIRCUIT.simulator(whole).advance(500)).all()


def test_a_negative_resistor_that_the_diodes_cannot_hold_is_refused():
    with pytest.raises(InputError, match="supply rail"):
        built(R3="30k")
    assert built(R3="30k", model="papers")


def test_a_sweep_finds_the_ratios_of_ngspice():
    plan = SweepPlan.of(find_preset("built").setup, [Axis("R_c", 27e3, 39e3, 3)], 200)
    assert SweepRun(plan).wait().numbers["ratio"].ravel() == pytest.approx([1, 0.63, 0.46], abs=0.05)


def test_the_portrait_parts_the_starts_that_fire_from_those_that_do_not():
    values = built()
    master, slave = (portrait_in_pair(values, cell) for cell in (0, 1))
    assert (master.domain, slave.domain) == (Domain.OSCILLATING_THREE_POINTS, Domain.EXCITABLE)
    assert slave.points[0].v / values["gamma"] == pytest.approx(-0.770, abs=0.001)
    for point in slave.points:
        for nullcline in (slave.v_nullcline, slave.w_nullcline):
            assert np.interp(point.v, *nullcline.T) == pytest.approx(point.w, abs=1e-3)
    below_rest = slave.incoming[slave.incoming[:, 1].argmin()]
    for shift, fires in ((-0.005, True), (0.005, False)):
        assert (path(started(alone(values, 1), below_rest + np.array([0, shift])), 3)[:, 0].max() > 1) == fires


def test_a_resting_master_shifts_the_slaves_portrait_to_where_it_rests():
    values = built(E1_1=0.2, R_c="10k")
    rest, volts = portrait_in_pair(values, 1).points[0], CIRCUIT.simulator(values).advance(5000)[:, -1]
    assert (rest.v, rest.w) == pytest.approx(volts[[1, 3]] * [1, values["R0"]] * values["gamma"], abs=1e-3)


def test_the_response_curve_predicts_the_locked_phase_and_its_exponent(simulated):
    values = built(R_c="27k")
    point = response_curve(values).fixed_points[0]
    block = simulated(20_000, model="built", R_c="27k")
    master, slave = (
        1 + np.flatnonzero((u[1:-1] > 0.5) & (u[1:-1] > u[:-2]) & (u[1:-1] >= u[2:])) for u in block.samples
    )
    period = np.diff(master).mean()
    assert point.phase == pytest.approx(((slave[:100] - master[:100]) / period % 1).mean(), abs=0.003)
    per_period = largest_exponent(CIRCUIT, values).value * period * block.interval / (values["R0"] * values["C_1"])
    assert point.multiplier == pytest.approx(math.exp(per_period), abs=0.03)


def test_the_advice_names_a_bias_that_does_start_the_master():
    assert explain_silence(CIRCUIT, built(E1_1=0.3)).endswith("Raise E1 above 366 mV and it fires by itself.")
    for volts, fires in ((0.36, False), (0.37, True)):
        rest = portrait_in_pair(built(E1_1=volts), 0).points[0]
        assert bool(built_cycle(alone(built(E1_1=volts)), (rest.v + 0.02, rest.w))) == fires
    assert "bistable" in explain_silence(CIRCUIT, built(E1_1=0.36))
    assert explain_silence(CIRCUIT, built()) == ""


def test_theory_of_the_papers_alone_says_so():
    for theory in (lambda: operating_points(built(), master_silent=False), lambda: routes_from(built(), (0.3,))):
        with pytest.raises(InputError, match="only for the papers' equations"):
            theory()


def test_the_nearest_cubic_is_close_to_the_printed_one():
    assert resistor_curves(built()).nearest == pytest.approx((1020, 1.175), rel=2e-3)
