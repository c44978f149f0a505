import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from engine.models.delay.dynamics import rest_point
from engine.models.delay.pair import DELAY_PAIR


def values(**changes):
    return DELAY_PAIR.apply(DELAY_PAIR.defaults, changes)


def running(**changes):
    return DELAY_PAIR.simulator(values(**changes), 0)


def run(simulator, duration):
    return simulator.advance(round(duration / simulator.interval))


def rises(simulator, duration, cell=0):
    x = run(simulator, duration)[cell].astype(float)
    n = np.flatnonzero((x[:-1] < 0) & (x[1:] >= 0))
    return (n + x[n] / (x[n] - x[n + 1])) * simulator.interval


@given(st.lists(st.integers(0, 700), min_size=1, max_size=8), st.sampled_from([(3, 1), (0.2, 1), (0, 0), (1e-4, 0)]))
def test_samples_do_not_depend_on_cuts_even_across_the_second_kick(cuts, delays):
    whole, cut = (running(start="short", tau_1=delays[0], tau_2=delays[1]) for _ in range(2))
    assert np.array_equal(whole.advance(sum(cuts)), np.hstack([cut.advance(count) for count in cuts]))


@pytest.mark.parametrize("delay", [0, 1e-7])
def test_no_delay_or_nearly_none_gives_the_ordinary_equations(delay):
    def slope(_, u):
        x, y = u[:2], u[2:]
        return np.concatenate([(x - x**3 / 3 - y + 0.1 * (x[::-1] - x)) / 0.05, x + 0.8])

    simulator = running(tau_1=delay, tau_2=delay, a=0.8, eps=0.05, C=0.1)
    run(simulator, 1)
    samples = run(simulator, 5)
    times = np.arange(samples.shape[1]) * simulator.interval
    exact = solve_ivp(slope, (0, 5), samples[:, 0].astype(float), "DOP853", times, rtol=1e-10, atol=1e-12).y
    assert abs(samples - exact).max() < 2e-3


def test_the_period_follows_a_delay_that_is_turned_while_running():
    simulator = running()
    for delay in np.linspace(3, 5, 41):
        run(simulator, 1)
        simulator.set_values(values(tau_1=float(delay)))
    assert np.diff(rises(simulator, 60))[-1] == pytest.approx(6.02, abs=0.01)


def test_a_change_of_step_keeps_the_pulse_that_is_in_flight():
    simulator = running()
    run(simulator, 2)
    before = simulator.interval
    simulator.set_values(values(eps=0.004))
    assert simulator.interval < before
    assert rises(simulator, 2, cell=1) == pytest.approx([1.0], abs=0.03)


@pytest.mark.parametrize(("start", "period"), [("long", 4.025), ("short", 2.017), ("rest", None)])
def test_a_button_and_the_start_switch_do_the_same(start, period):
    other = "short" if start == "long" else "long"
    pressed, switched = running(start=other), running(start=other)
    run(pressed, 0.3)
    pressed.act(start)
    switched.set_values(values(start=start))
    assert np.array_equal(run(pressed, 5), run(switched, 5))
    intervals = np.diff(rises(pressed, 30))
    assert list(intervals[-1:]) == pytest.approx([period] if period else [], abs=0.002)


def test_a_kick_starts_a_resting_pair():
    simulator = running(start="rest")
    assert run(simulator, 5)[::2, -1] == pytest.approx(rest_point(1.3))
    simulator.act("kick_2")
    assert rises(simulator, 6) == pytest.approx([1, 5], abs=0.06)


def test_the_state_holds_the_history_and_a_pending_kick():
    first, second = running(start="short"), running(start="rest")
    run(first, 0.5)
    second.state = first.state
    assert np.array_equal(run(first, 9), run(second, 9))


@pytest.mark.parametrize("eps", [1e-3, 0.01, 0.1, 1])
def test_no_corner_of_the_knobs_gives_a_wild_sample(eps):
    simulator = running(eps=eps)
    for coupling, a, steps in itertools.product((5, 1, 0), (0, 2), (0, 1e-9, 0.3, 0.99, 1, 1.5, 3)):
        delay = steps * simulator.interval
        simulator.set_values(values(eps=eps, C=coupling, a=a, tau_1=delay, tau_2=delay))
        for kick in ("kick_1", "kick_1", "kick_2"):
            simulator.act(kick)
            simulator.act(kick)
            assert abs(simulator.advance(500)).max() < 6
