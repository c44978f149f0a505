"""Typed systems against SciPy and the built-in circuit, and what they say when they cannot be trusted."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from scipy.integrate import solve_ivp

import main
import mfhn_scope as ms
from engine.acquisition.bench import Bench
from engine.models.circuit.pair import CIRCUIT
from presets.store import find_preset

VAN_DER_POL = """
format = "mfhn-scope preset"
version = 1
system = "equations"
title = "Van der Pol"

[parameters]
mu = { value = 2, min = 0, max = 10 }

[definitions]            # optional; each may use those above it
damping = "mu * (1 - x^2)"

[equations]              # the derivative of each variable, in order; the first four are the channels
x = "y"
y = "damping * y - x"

[initial]
x = 2
y = 0
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("vdp.toml").write_text(VAN_DER_POL)


def typed(equations, **tables):
    top = {"format": "mfhn-scope preset", "version": 1, "system": "equations"}
    Path("typed.toml").write_text(tomli_w.dumps({**top, "equations": equations, **tables}), encoding="utf-8")
    return "typed.toml"


def peak_times(rates, start, end):
    def peak(t, state):
        return rates(t, state)[0]

    peak.direction = -1
    found = solve_ivp(rates, (0, end), start, "DOP853", rtol=1e-9, atol=1e-10, events=peak)
    return found.t_events[0], found.y_events[0][:, 0]


def van_der_pol(mu):
    return lambda t, s: [s[1], mu * (1 - s[0] ** 2) * s[1] - s[0]]


def morris_lecar(t, s):
    v, w = s
    m, n = (1 + math.tanh((v + 1.2) / 18)) / 2, (1 + math.tanh((v - 2) / 30)) / 2
    current = 100 - 4.4 * m * (v - 120) - 8 * w * (v + 84) - 2 * (v + 60)
    return [current / 20, 0.04 * math.cosh((v - 2) / 60) * (n - w)]


@pytest.mark.parametrize(
    ("preset", "knobs", "rates", "start", "span"),
    [
        ("vdp.toml", {}, van_der_pol(2), [2, 0], 40),
        ("vdp.toml", {"mu": 10}, van_der_pol(10), [2, 0], 70),
        ("morris-lecar", {}, morris_lecar, [-60, 0.015], 500),
    ],
)
def test_periods_match_scipy(preset, knobs, rates, start, span):
    expected = np.diff(peak_times(rates, start, span)[0])[-1]
    found = ms.analyze(ms.simulate(preset, knobs=knobs, skip=span, duration=3 * span))
    assert found.period == pytest.approx(expected, rel=1e-4)


def test_hindmarsh_rose_bursts_as_scipy_says():
    def rates(t, s):
        x, y, z = s
        return [y - x**3 + 3 * x**2 + 2 - z, 1 - 5 * x**2 - y, 0.001 * (4 * (x + 1.6) - z)]

    times, heights = peak_times(rates, [-1.6, -11.8, 0], 1500)
    expected = times[(heights > 0) & (times > 600)]
    found = ms.analyze(ms.simulate("hindmarsh-rose", skip=600, duration=900))
    assert found.spikes["x"] == len(expected) > 15
    assert found.period == pytest.approx(np.diff(expected).mean(), rel=1e-4)


def test_lorenz_has_its_exponent():
    lorenz = typed({"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}, initial={"x": 1, "y": 1, "z": 1})
    found = ms.lyapunov(lorenz)
    assert (found.value, found.unit) == (pytest.approx(0.906, abs=0.02), "per unit time")


def test_the_typed_circuit_is_the_built_in_one():
    knobs = ms.load_preset("lock-2-1").knobs
    rates = {
        f"U{k}": f"((U{k} - gamma^2*U{k}^3/3)/R0 - J{k}{drive})/C_{k}" for k, drive in ((1, ""), (2, " + U1/R_c"))
    } | {f"J{k}": f"(U{k} - E1_{k} - R6*J{k})/L1 + max(U{k}, 0)/L2" for k in (1, 2)}
    names = ["gamma", "R0", "R6", "R_c", "C_1", "C_2", "E1_1", "E1_2", "L1", "L2"]
    start = dict(zip(rates, CIRCUIT.dynamics(knobs).start, strict=True))
    circuit = typed(rates, parameters={name: knobs[name] for name in names}, initial=start)
    ours, built_in = (ms.analyze(ms.simulate(each, skip=10e-3, duration=5e-3)) for each in (circuit, "lock-2-1"))
    assert ours.locking == built_in.locking == "2:1"
    assert ours.period == pytest.approx(built_in.period, rel=1e-4)
    assert ours.phase[-1] == pytest.approx(built_in.phase[-1], abs=1e-3)


def test_a_delay_and_the_time_give_the_exact_solution():
    """x = sin(t) solves this whatever the delay, and the past that the run began with fades."""
    preset = typed({"x": "cos(t) + sin(t) - x + (x(t - τ) - sin(t - τ))/4"}, parameters={"τ": 1.5})
    run = ms.simulate(preset, skip=60, duration=20)
    assert run["x"] == pytest.approx(np.sin(run.time), abs=2e-4)


def test_a_late_or_fast_stimulus_is_not_missed():
    preset = typed({"x": "step(t - 300) * cos(2*pi*f*t) - x"}, parameters={"f": 8})
    run = ms.simulate(preset, skip=320, duration=2)
    assert run["x"].max() == pytest.approx(1 / math.hypot(1, 16 * math.pi), rel=0.01)


def test_a_wave_far_from_zero_has_spikes_and_ringing_down_ends_them():
    preset = typed({"x": "y", "y": "50 - x - k*y"}, parameters={"k": 0}, initial={"x": 50.5})
    found = ms.analyze(ms.simulate(preset, skip=1, duration=103))
    assert (found.spikes, found.period) == ({"x": 16}, pytest.approx(2 * math.pi, rel=1e-4))
    assert ms.analyze(ms.simulate(preset, knobs={"k": 0.2}, skip=1, duration=100)).spikes["x"] < 4


def test_every_command_takes_the_file(capsys):
    for words in (
        "simulate vdp.toml --set mu=1 --skip 50 --duration 100 --out run.h5",
        "export vdp.toml --set mu=1 --out copy.toml",
        "export vdp.toml --out vdp.ode",
        "sweep vdp.toml --vary mu=1:2:2 --show period --out sweep.csv",
    ):
        assert main.main(words.split()) == 0
    Path("vdp.toml").unlink()  # the recording has all it needs
    capsys.readouterr()
    assert main.main(["analyze", "run.h5", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["period"] == pytest.approx(6.66329, rel=1e-4)
    with ms.open_trace("run.h5") as run:
        ms.export(run, "again.h5")
    assert ms.load_preset("copy.toml")["mu"] == 1
    assert "par mu=2\ndamping=mu*(1-x^2)\nx'=y\ny'=damping*y-x\ninit x=2\ninit y=0\n" in Path("vdp.ode").read_text()
    swept = np.genfromtxt("sweep.csv", delimiter=",", names=True)
    assert swept["period_1"] == pytest.approx([6.66329, 7.62987], rel=1e-4)


def test_a_first_run_frames_the_scope_but_leaves_what_the_file_gives():
    Path("vdp.toml").write_text(VAN_DER_POL.replace("x = 2", "x = 300") + "[CH2]\nper_div = 7")
    with Bench(find_preset("morris-lecar").setup) as bench, Bench(find_preset("vdp.toml").setup) as given:
        setup = bench.run(1).setup
        assert (setup.scope.time_per_div, setup.scope.channels[0].per_div, setup.speed) == (50, 20, 100)
        assert not setup.unchosen
        assert given.run(1).setup.scope.channels[1].per_div == 7


def test_a_knob_that_makes_the_step_too_coarse_gets_a_finer_one_and_words():
    with Bench(find_preset("vdp.toml").setup) as bench:
        assert not bench.run(20).status.message
        bench.set({"mu": 10})
        assert "had become too coarse" in bench.run(1).status.message
        bench.run(100)
        later = bench.run(100)
        assert not later.status.message
        assert later.statistics.trains[0].intervals[-1] == pytest.approx(19.07837, rel=1e-4)


def test_a_given_step_is_kept_and_judged():
    Path("vdp.toml").write_text(VAN_DER_POL + "[run]\nstep = 0.08")
    with Bench(find_preset("vdp.toml").setup) as bench:
        assert not bench.run(20).status.message
        bench.set({"mu": 8})
        after = bench.run(20)
        assert (after.interval, after.status.message[:27]) == (0.08, "The step 0.08 is too coarse")
        bench.set({"mu": 1})
        assert not bench.run(20).status.message
    swept = ms.sweep("vdp.toml", vary={"mu": (1, 8, 2)})
    assert np.isnan(swept["period_1"]).tolist() == (swept["too_coarse"] == 1).tolist() == [False, True]


def test_a_blow_up_is_said_and_has_no_numbers():
    preset = typed({"x": "a + x^2"}, parameters={"a": 1})
    run = ms.simulate(preset, duration=3)
    assert run.notes[0].startswith("The orbit has blown up: ")
    assert np.interp(1, run.time, run["x"]) == pytest.approx(math.tan(1), rel=1e-4)
    swept = ms.sweep(preset, vary={"a": (-1, 1, 2)})
    assert swept["highest"][0] == pytest.approx(-1, abs=1e-4)
    assert (swept["escaped"][1], np.isnan(swept["highest"][1])) == (1, True)
