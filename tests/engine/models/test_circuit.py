from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from engine.errors import InputError
from engine.models.circuit import numbers as circuit_numbers
from engine.models.circuit.dynamics import resting_voltage
from engine.models.circuit.pair import CIRCUIT
from engine.models.declaration import Parameter


def values(**changes):
    return CIRCUIT.apply(CIRCUIT.defaults, changes)


# Starting at rest's voltage leaves no jump in the history; a low recovery current then makes the cell fire.
REST = {f"V0_{n}": resting_voltage(1010 / 2021, CIRCUIT.read(values(), f"I_{n}")) for n in (1, 2)}


def by_scipy(v, times):
    """The physical equations, in volts and amps; delays by the method of steps."""
    r0, gamma = v["R0"], v["gamma"]
    alpha = r0 / v["R6"]
    beta = alpha * (v["L1"] + v["L2"]) / v["L2"]
    bias = [gamma * alpha * v[name] for name in ("E1_1", "E1_2")]
    pieces = []

    def delayed(cell, t, now):
        delay = v[f"tau_{cell + 1}"]
        if not delay:
            return now[cell]
        if t <= delay:
            return resting_voltage(alpha, bias[cell]) / gamma
        return next(piece for piece in reversed(pieces) if piece.t_min <= t - delay)(t - delay)[cell]

    def change(t, y):
        u, j = y[:2], y[2:] / r0
        from_master, from_slave = delayed(0, t, u), delayed(1, t, u)
        coupling = {
            "excitatory": (0, from_master),
            "inhibitory": (0, -from_master),
            "mutual": (from_slave - u[0], from_master - u[1]),
            "open": (0, 0),
        }[v["coupling"]]
        du = ((u - gamma**2 * u**3 / 3) / r0 - j + np.array(coupling) / v["R_c"]) / [v["C_1"], v["C_2"]]
        dj = (
            v["R6"] / v["L1"] * (np.where(u < 0, alpha, beta) * u / r0 - j - np.array([v["E1_1"], v["E1_2"]]) / v["R6"])
        )
        return np.concatenate([du, dj * r0])

    state = np.array([v["V0_1"], v["V0_2"], v["W0_1"], v["W0_2"]]) / gamma
    stride = min((v[name] for name in ("tau_1", "tau_2") if v[name]), default=times[-1])
    for span in pairwise(np.arange(0, times[-1] + 2 * stride, stride)):
        solved = solve_ivp(change, span, state, "DOP853", rtol=1e-10, atol=1e-12, max_step=1e-6, dense_output=True)
        pieces.append(solved.sol)
        state = solved.y[:, -1]
    found = np.array([pieces[int(t / stride)](t) for t in times]).T
    return found / [[1], [1], [r0], [r0]]


@pytest.mark.parametrize(
    "changes",
    [
        {"R_c": "30k"},
        {"R_c": "10k", "coupling": "inhibitory"},
        {"R_c": "20k", "coupling": "mutual", "C_2": "1.5n"},
        {"coupling": "open", "E1_2": 0.42},
    ],
)
def test_the_kernel_agrees_with_scipy(changes):
    simulator = CIRCUIT.simulator(values(**changes), 0)
    ours = simulator.advance(500)
    theirs = by_scipy(values(**changes), np.arange(500) * simulator.interval)
    assert np.abs(ours - theirs)[:2].max() < 1e-3  # V, on edges of 1 V/µs: a nanosecond
    assert np.abs(ours - theirs)[2:].max() < 1e-6  # A


def test_delays_agree_with_scipy():
    v = values(coupling="mutual", R_c="20k", tau_1="13.37us", tau_2="7.01us", W0_1=-1.0, **REST)
    simulator = CIRCUIT.simulator(v, 0)
    ours = simulator.advance(400)
    assert ours[1].max() > 1
    assert np.abs(ours - by_scipy(v, np.arange(400) * simulator.interval))[:2].max() < 1e-3


def test_halving_the_step_cuts_the_error_sixteenfold_between_the_diodes_switchings(monkeypatch):
    v = values(V0_1=-2.5, V0_2=-2.0, W0_2=0.5, coupling="mutual", R_c="20k")
    ends = []
    for step in (0.1, 0.05, 0.025, 0.001):
        monkeypatch.setattr(circuit_numbers, "_STEP", step)
        simulator = CIRCUIT.simulator(v, 0)
        assert simulator.advance(20)[:2].max() < 0
        ends.append(simulator.state)
    errors = [np.abs(end - ends[-1]).max() for end in ends[:-1]]
    assert all(14 < coarse / fine < 22 for coarse, fine in pairwise(errors))


def test_a_delay_below_one_step_joins_no_delay_smoothly():
    start = values(R_c="30k", V0_1=REST["V0_1"], W0_1=-1.0)
    runs = [CIRCUIT.simulator({**start, "tau_1": tau}, 0).advance(3000)[:, -600:] for tau in (0.0, 1e-15, 2e-8)]
    assert np.abs(runs[1] - runs[0]).max() < 1e-6
    assert np.abs(runs[2] - runs[0]).max() > 1e-2


@given(
    st.lists(st.integers(1, 300), min_size=1, max_size=8),
    st.sampled_from([{}, {"noise": 0.01}, {"coupling": "mutual", "tau_1": 3e-6, "tau_2": 1e-8, "noise": 0.002}]),
)
def test_cutting_the_run_anywhere_changes_nothing(counts, changes):
    whole, cut = (CIRCUIT.simulator(values(**changes), 7) for _ in range(2))
    assert np.array_equal(whole.advance(sum(counts)), np.hstack([cut.advance(count) for count in counts]))


def test_the_seed_decides_the_noise_and_reload_repeats_it():
    first, other = (CIRCUIT.simulator(values(noise=0.01), seed) for seed in (1, 2))
    samples = first.advance(500)
    first.act("reload")
    assert np.array_equal(first.advance(500), samples)
    assert not np.array_equal(other.advance(500), samples)


def _positions(knob):
    parameter = CIRCUIT.entry(knob.like or knob.name)
    assert isinstance(parameter, Parameter)
    return st.sampled_from(parameter.travel) | st.floats(*parameter.travel)


KNOBS = st.fixed_dictionaries(
    {knob.name: _positions(knob) for knob in CIRCUIT.knobs}
    | {"coupling": st.sampled_from(list(CIRCUIT.entry("coupling").options))}
)


@given(st.lists(KNOBS, min_size=1, max_size=3))
def test_no_knob_position_or_jump_between_them_blows_up(positions):
    simulator = CIRCUIT.simulator(values(), 0)
    for position in positions:
        simulator.set_values(values(**position))
        for _ in range(5):
            simulator.act("kick_2")
        assert np.abs(simulator.advance(1500)[:2]).max() < 4


@pytest.mark.parametrize(
    "changes", [{"E1_1": 5, "E1_2": -5}, {"R_c": 100, "coupling": "mutual"}, {"R_c": 100}, {"C": 1e-6}, {"beta": 49}]
)
def test_typed_extremes_stay_bounded(changes):
    simulator = CIRCUIT.simulator(values(**changes), 0)
    assert np.abs(simulator.advance(20_000)[:2]).max() < 10
    simulator.set_values(values())
    assert np.abs(simulator.advance(20_000)[:2]).max() < 10


def test_a_delay_turned_up_finds_the_true_past_even_after_the_step_changed():
    early, late = (CIRCUIT.simulator(values(coupling="open", tau_1=tau), 0) for tau in ("40us", 0))
    for simulator, tau in ((early, "40us"), (late, 0)):
        simulator.advance(1000)
        simulator.set_values(values(coupling="open", tau_1=tau, C="0.9n"))
        simulator.advance(10)
        simulator.set_values(values(R_c="30k", tau_1="40us", C="0.9n"))
    samples = late.advance(150)
    assert np.array_equal(samples, early.advance(150))
    assert samples[1].max() > 1


def test_slowing_the_circuit_changes_nothing_else():
    fast = CIRCUIT.simulator(values(), 0)
    slow = CIRCUIT.simulator(values(L1=10.2, L2=3.5, C="1uF"), 0)
    assert slow.interval == pytest.approx(1000 * fast.interval)
    assert np.allclose(slow.advance(1000), fast.advance(1000), atol=1e-5)


def test_the_components_give_the_papers_numbers():
    found = [CIRCUIT.read(values(), name) for name in ("eps", "alpha", "beta", "I_1", "I_2")]
    assert found == pytest.approx([0.20012, 0.49975, 1.95617, 0.22044, 0.18881], abs=5e-6)


def test_derived_numbers_hold_together_in_any_order():
    wanted = {"d": 0.07, "I_1": 0.218, "eps": 0.441, "beta": 2, "alpha": 0.5, "R0": 1023}
    assert {name: CIRCUIT.read(values(**wanted), name) for name in wanted} == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"Rc": 1}, "did you mean R_c"),
        ({"R_c": -1}, "from 100 Ω to 1 GΩ"),
        ({"d": 0}, "d cannot be 0"),
        ({"eps": -1}, "out of reach"),
        ({"E1_1": float("nan")}, "finite"),
        ({"coupling": "both"}, "mutual"),
        ({"tau_1": 5}, "with these components"),
        ({"L2": 1e-5}, "β"),
    ],
)
def test_bad_values_are_refused_by_cause(changes, words):
    with pytest.raises(InputError, match=words):
        values(**changes)


def test_of_two_names_for_one_component_the_later_counts():
    assert [values(C="2n", C_1="1n")[name] for name in ("C_1", "C_2")] == [1e-9, 2e-9]
    assert (values(d=0.02, R_c="43k")["R_c"], values(R_c="43k", d=0.02)["R_c"]) == (43e3, 50.5e3)
    assert values(eps=0.1, C="3n")["C_1"] == 3e-9
