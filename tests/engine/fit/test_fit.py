import json
from concurrent.futures import CancelledError
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from engine.acquisition.settings import Setup
from engine.errors import InputError
from engine.fit import search
from engine.fit.comparison import aligned
from engine.fit.data import since_last_change
from engine.fit.from_trace import fit_trace
from engine.models.circuit.pair import CIRCUIT
from engine.stream import Block, Event
from engine.traces.opening import open_trace
from engine.traces.trace import PlacedEvent
from main import main

NAMES = ("R_c", "C_1", "C_2", "E1_1", "E1_2")
BUILT = Path(__file__).parents[2] / "data" / "built"
SLOW = {"C": "12n", "L1": 0.1, "L2": 0.033, "R1": 510, "R6": 2020, "R7": 688}


def fit_pair(blocks, start, also=(), stated=("model", "L1"), **more):
    return search.fit_pair(blocks, CIRCUIT, start, also, stated, **more)


def capture(name, count=3000):
    return replace(open_trace([BUILT / f"{name}.csv"]), count=count)


def circuit(**changes):
    return CIRCUIT.apply(CIRCUIT.defaults, changes)


def off(values, sign=1):
    return {**values, **{name: values[name] * (1 + 0.2 * sign * (-1) ** n) for n, name in enumerate(NAMES)}}


def assert_near(result, true):
    found = result.parameters
    assert result.fits
    assert found["R_c"] == pytest.approx(true["R_c"], rel=0.03)
    assert [found["C_1"], found["C_2"]] == pytest.approx([true["C_1"], true["C_2"]], rel=0.02, abs=0)
    assert [found["E1_1"], found["E1_2"]] == pytest.approx([true["E1_1"], true["E1_2"]], abs=0.002)
    for estimate in result.estimates:
        if estimate.name in true:
            assert abs(estimate.value - true[estimate.name]) < 4 * estimate.error


@pytest.mark.parametrize(("r_c", "sign"), [("30k", 1), ("47k", -1)])
def test_the_ideal_captures(spice, r_c, sign):
    true = circuit(R_c=r_c)
    result = fit_pair([spice(f"ideal_{r_c}")[0]], off(true, sign))
    assert_near(result, true)
    assert result.residual == pytest.approx(result.noise, rel=0.1)
    assert not result.period_imposed
    assert json.loads(json.dumps(result.as_json(), allow_nan=False))["parameters"].keys() == set(NAMES)


@pytest.mark.parametrize("r_c", ["30k", "47k"])
def test_a_real_diode_does_not_fit_but_its_twin_behaves_alike(spice, simulated, analysed, r_c):
    block, expected = spice(f"diode_{r_c}")
    result = fit_pair([block], off(circuit(R_c=r_c)))
    twin = analysed(simulated(100_000, **result.parameters))
    assert twin.trains[0].period == pytest.approx(expected["period_s"], rel=0.01)
    assert twin.ratio == pytest.approx(expected["spikes"][1] / expected["spikes"][0], abs=0.05)
    assert min(result.residual) > 2 * max(result.noise)
    assert "does not fit" in result.as_text()


@pytest.mark.parametrize(
    "changes",
    [
        {"alpha": 0.5, "beta": 2, "eps": 0.441, "I_1": 0.218, "I_2": 0.21, "d": 0.06483},
        {"coupling": "inhibitory", "R_c": "20k", "C_2": "1.3n", "tau_1": "13u"},
        {"coupling": "mutual", "E1_1": 0.332, "d": 0.05, "tau_1": "30u", "tau_2": "30u"},
    ],
    ids=["rare spikes", "delayed inhibition", "echo"],
)
def test_other_settings_in_separate_captures(simulated, digitised, changes):
    whole = simulated(8000, **changes)
    samples = digitised(whole.samples)
    captures = [Block(0.0, whole.interval, samples[:, n : n + 1200], True) for n in range(0, 8000, 1700)]
    assert_near(fit_pair(captures, off(circuit(**changes))), circuit(**changes))


def test_probes_and_the_nonlinear_resistor(spice):
    block = spice("ideal_47k")[0]
    short = block.samples[:, :4000]
    probed = replace(block, samples=short * np.float32([[10], [0.5]]) + np.float32(3))
    result = fit_pair([probed], {**off(circuit()), "R0": 1150}, ["R0", "gain", "offset"])
    assert_near(result, circuit())
    probes = {"gain_1": 10, "gain_2": 0.5, "offset_1": 3, "offset_2": 3}
    assert result.as_json()["probes"] == pytest.approx(probes, rel=0.01)
    assert not fit_pair([probed], circuit()).fits


def test_gain_and_gamma_cannot_be_told_apart(spice):
    block = spice("ideal_47k")[0]
    result = fit_pair([replace(block, samples=block.samples[:, :2000])], circuit(), ["gamma", "gain"])
    assert {"gamma", "gain_1", "E1_1"} <= result.as_json()["undetermined"].keys()
    assert result.parameters["C_1"] == pytest.approx(1e-9, rel=0.02, abs=0)


def test_an_uncoupled_resting_slave_tells_neither_r_c_nor_its_c(simulated, digitised):
    block = simulated(4000, coupling="open")
    result = fit_pair([replace(block, samples=digitised(block.samples))], circuit())
    assert result.parameters.keys() == {"E1_1", "E1_2", "C_1"}
    assert "no coupling shows" in result.as_text()


def test_what_cannot_be_fitted_is_refused(spice):
    block = spice("ideal_47k")[0]
    for blocks, also, cause in [
        ([], (), "no samples"),
        ([replace(block, samples=block.samples[:1])], (), "two voltages"),
        ([replace(block, samples=block.samples[:, :50])], (), "too short"),
        ([replace(block, samples=0 * block.samples)], (), "constant"),
        ([replace(block, interval=1e-3)], (), "set L1 and L2 as they are built"),
        ([block], ("gama",), "did you mean gamma"),
    ]:
        with pytest.raises(InputError, match=cause):
            fit_pair(blocks, circuit(), also)
    with pytest.raises(CancelledError):
        fit_pair([block], circuit(), cancelled=lambda: True)


def test_a_foreign_capture_of_real_parts_chooses_the_built_model():
    true = circuit(R_c="33k")
    result = fit_trace(capture("built_33k"), None, {name: off(true)[name] for name in NAMES}, ())
    assert_near(result, true)
    found = json.loads(json.dumps(result.as_json(), allow_nan=False))
    assert (found["model"], found["period_imposed"], found["ratio_imposed"]) == ("built", False, False)
    assert {name: each["fits"] for name, each in found["models"].items()} == {"built": True, "papers": False}
    assert found["twin_period"] == pytest.approx(27.78e-6, rel=0.001)
    assert "own error, about" in result.as_text()


def test_a_foreign_capture_of_the_papers_equations_chooses_them(spice):
    block = spice("ideal_47k")[0]
    result = fit_pair([replace(block, samples=block.samples[:, :1500])], circuit(), stated=())
    assert (result.model, list(result.tried)) == ("papers", ["papers", "built"])
    assert not any(result.as_json()["model_errors"].values())


@pytest.mark.parametrize("stated", [{"L1": "100m", "L2": "33m"}, {}], ids=["inductors stated", "nothing stated"])
def test_a_slowed_build_finds_its_time_scale(stated):
    result = fit_trace(capture("slow_33k", 2000), None, {"model": "built", **stated}, ())
    assert result.fits
    found, inductors = result.parameters, {} if stated else {"L1": 0.1, "L2": 0.033}
    assert [found.pop("E1_1"), found.pop("E1_2")] == pytest.approx([0.3876, 0.332], abs=0.004)
    assert found == pytest.approx({"R_c": 33e3, "C_1": 12e-9, "C_2": 12e-9, **inductors}, rel=0.03, abs=0)


def test_an_uncalibrated_source_frees_gain_and_offset():
    trace = capture("slow_33k", 2000)
    volts = trace.samples(0, 2000)
    info, card = replace(trace.info, uncalibrated=True), 0.3 * (volts - volts.mean(axis=1, keepdims=True))
    trace = replace(trace, info=info, samples=lambda first, stop: card[:, first:stop])
    result = fit_trace(trace, None, {"model": "built", **SLOW}, ())
    assert_near(result, circuit(R_c="33k", **SLOW))
    assert result.as_json()["probes"]["gain_2"] == pytest.approx(0.3, rel=0.01)


def test_the_op_amp_and_e2_can_be_fitted_and_what_confounds_them_is_named():
    result = fit_trace(capture("built_33k"), None, {"model": "built", "GBW": "4M", "E2": -0.5}, ("GBW", "E2", "R0"))
    assert result.parameters["GBW"] == pytest.approx(3e6, rel=0.1)
    assert result.parameters["E2"] == pytest.approx(-0.6, abs=0.01)
    assert "GBW is hard to tell from C master" in result.as_text()
    assert result.as_json()["undetermined"] == {"R0": "this model does not have it"}


def test_a_recording_is_fitted_from_the_values_that_it_stores(tmp_path):
    assert main(["simulate", "lock-6-5", "--duration", "0.3ms", "--out", str(tmp_path / "k.h5")]) == 0
    with open_trace([tmp_path / "k.h5"]) as trace:
        true = trace.values
        result = fit_trace(trace, None, {}, ())
        assert result.parameters == pytest.approx({name: true[name] for name in NAMES}, rel=1e-3, abs=0)
        assert list(result.tried) == ["papers"]
        moves = [(1, {"L2": true["L2"]}), (trace.count, {"L2": 1e-3})]
        events = [PlacedEvent(at, Event(trace.time_at(at), "set", moved)) for at, moved in moves]
        moved = replace(trace, values={**true, "L2": 1e-3}, events=events)
        assert fit_trace(moved, None, {}, ()).parameters["R_c"] == pytest.approx(true["R_c"], rel=1e-3)
        preset = replace(Setup.default(CIRCUIT), values={**true, "R6": 1.2 * true["R6"]})
        assert not fit_trace(trace, preset, {}, ()).fits


def test_the_truth_lies_within_two_uncertainties_as_often_as_it_should(simulated):
    block, true, scores = simulated(1500), circuit(), []
    for seed in range(20):
        noisy = block.samples + np.random.default_rng(seed).normal(0, 0.02, block.samples.shape).astype(np.float32)
        result = fit_pair([replace(block, samples=noisy)], true)
        scores += [(each.value - true[each.name]) / each.error for each in result.estimates]
    assert np.mean(np.abs(scores) < 2) >= 0.9
    assert 0.7 < np.std(scores) < 1.2


def test_a_chaotic_twin_is_shown_where_it_is_most_like_the_circuit(simulated, analysed):
    twin, statistics = simulated(15_000), analysed(simulated(15_000))
    for skip in (40_000, 43_000, 46_000):
        own = aligned([simulated(2000, skip)], statistics, 90e-6)
        times, volts = aligned([twin], statistics, 90e-6, like=own)
        assert np.std(np.interp(own[0], times, volts[1]) - own[1][1]) < 0.2


def test_a_renamed_copy_of_the_circuit_is_fitted(spice):
    block = spice("ideal_47k")[0]
    blocks, copy = [replace(block, samples=block.samples[:, :1500])], replace(CIRCUIT, name="copy")
    assert_near(search.fit_pair(blocks, copy, off(circuit()), stated=["model"]), circuit())


def test_only_samples_since_the_last_knob_move_are_used(simulated):
    first, second, third = (replace(simulated(100), start=start) for start in (0.0, 1.0, 2.0))
    kept = since_last_change([first, Event(1, "set"), second, Event(2, "action"), third, Event(3, "set")])
    assert [(block.start, block.follows_gap) for block in kept] == [(1.0, False), (2.0, True)]
