import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.models.maps.numbers import ESCAPED, MapNumbers
from engine.models.maps.pair import MAPS


def values(**changes):
    return MAPS.apply(MAPS.defaults, changes)


def bursting(simulator):
    x = simulator.advance(300)
    return bool((x > 1).any(axis=1).all() and abs(x).max() < 3) and not simulator.notice


def test_each_step_is_the_papers_map():
    x = MAPS.simulator(values(), 0).advance(500).astype(float)
    now = x[:, :-1]
    assert x[:, 1:] == pytest.approx(0.2 * now + 0.2 * 3.95 * (now > 1) + 0.74 * (now[::-1] - now), abs=1e-6)


@given(st.floats(0, 1), st.floats(0.01, 0.9), st.floats(1, 20), st.lists(st.integers(0, 300), min_size=1, max_size=6))
def test_samples_are_finite_and_do_not_depend_on_cuts(d, alpha, b, cuts):
    whole, cut = (MAPS.simulator(values(d=d, alpha=alpha, b=b), 0) for _ in range(2))
    assert np.array_equal(whole.advance(sum(cuts)), np.hstack([cut.advance(count) for count in cuts]))
    assert abs(whole.advance(20_000)).max() < 4 * ESCAPED


def test_an_escape_is_announced_and_ends_when_the_knob_comes_back():
    simulator = MAPS.simulator(values(d=0.77), 0)
    assert "can escape" in simulator.notice
    assert abs(simulator.advance(5000)[:, -1]).max() >= ESCAPED
    assert "escaped" in simulator.notice
    assert "0.7516" in simulator.notice
    simulator.set_values(values())
    assert bursting(simulator)


def test_an_orbit_that_is_on_its_way_out_is_brought_back_too():
    simulator = MAPS.simulator(values(d=0.77), 0)
    simulator.act("place", (5, -5))
    simulator.set_values(values())
    assert bursting(simulator)


def test_an_orbit_placed_outside_asks_for_a_reload():
    simulator = MAPS.simulator(values(), 0)
    simulator.act("place", (5, -5))
    simulator.advance(100)
    assert "Reload" in simulator.notice
    simulator.act("reload")
    assert bursting(simulator)


@pytest.mark.parametrize("steps", [300, 100_000])
def test_a_pair_that_came_to_rest_bursts_again(steps):
    simulator = MAPS.simulator(values(d=0.55), 0)
    simulator.advance(steps)
    assert "At rest" in simulator.notice
    for d in (0.6, 0.62):
        simulator.set_values(values(d=d))
    assert bursting(simulator)


def test_turning_d_within_the_chaotic_range_carries_the_orbit_on():
    simulator = MAPS.simulator(values(), 0)
    simulator.advance(50)
    before = simulator.state
    simulator.set_values(values(d=0.7))
    assert np.array_equal(simulator.state, before)


def test_the_fire_buttons_fire_one_cell():
    simulator = MAPS.simulator(values(d=0.3), 0)
    for action, firing in (("kick_1", [True, False]), ("kick_2", [False, True])):
        simulator.act(action)
        assert list(simulator.advance(1)[:, 0] > 1) == firing


@given(st.floats(0.01, 0.9), st.floats(1.01, 20))
def test_the_papers_other_limits_lie_beyond_d_h(alpha, b):
    alpha = min(alpha, 0.999 / b)
    d_p = (2 - alpha**2 * (1 + b)) / (2 * (2 - alpha * (1 + b)))
    assert MapNumbers(alpha, 0, b).d_h <= min(d_p, 1)
