import math

import pytest

from engine.models.circuit.pair import CIRCUIT
from engine.theory.lyapunov import largest_exponent
from presets.store import find_preset


def exponent(name, state=None, **changes):
    setup = find_preset(name).with_changes(changes).setup
    return largest_exponent(setup.system, setup.values, state)


@pytest.mark.parametrize("changes", [{}, {"tau_1": "50us"}])
def test_a_locked_slave_is_not_masked_by_its_master_nor_moved_by_delay(changes):
    found = exponent("circuit", R_c="30k", **changes)
    assert found.value == pytest.approx(-0.049, abs=5e-4)
    assert (found.conditional, found.chaotic, found.unit) == (True, False, "per R0·C")


def test_noise_that_makes_nearby_starts_merge_is_not_chaos():
    assert exponent("circuit", noise="1mV").chaotic
    assert exponent("circuit", noise="50mV").value < -0.01
    values = find_preset("circuit").with_changes({"noise": "50mV"}).setup.values
    one, other = (CIRCUIT.simulator({**values, "V0_2": start}, 0).advance(100_000)[1, -1000:] for start in (-0.9, 1.0))
    assert one == pytest.approx(other, abs=1e-5)


def test_a_long_one_way_delay_does_not_hide_a_fast_contraction():
    resting = {"C": "20p", "I_1": 0.1, "I_2": 0.1}
    assert exponent("circuit", tau_1="100us", **resting).value == pytest.approx(
        exponent("circuit", **resting).value, 1e-2
    )


@pytest.mark.parametrize("name", ["cell-bistable", "circuit-echo", "delay-long", "delay-short"])
def test_a_limit_cycle_is_zero_within_its_error(name):
    found = exponent(name)
    assert abs(found.value) < found.error < 0.01
    assert not found.chaotic


def test_the_live_state_chooses_between_attractors():
    setup = find_preset("cell-bistable").setup
    simulator = setup.system.simulator(setup.values, 0)
    simulator.act("place", (-0.92, -0.66))
    simulator.advance(20_000)
    rest = simulator.state
    half_trace = (1 - rest[0] ** 2 - setup.system.read(setup.values, "eps")) / 2
    assert exponent("cell-bistable", rest).value == pytest.approx(half_trace, abs=2e-4)


@pytest.mark.parametrize("d", [0.5, 0.65, 0.74])
def test_the_maps_exponent_is_the_exact_one(d):
    found = exponent("maps-bursting", d=d)
    assert found.value == pytest.approx(math.log(abs(0.2 - 2 * d)), abs=1e-4)
    assert (found.chaotic, found.unit) == (d > 0.6, "per step")


def test_an_escaped_orbit_and_cancelled_work_have_no_exponent():
    setup = find_preset("circuit").setup
    for found in (exponent("maps-bursting", d=0.8), largest_exponent(setup.system, setup.values, None, lambda: True)):
        assert math.isnan(found.value)
        assert not found.chaotic
