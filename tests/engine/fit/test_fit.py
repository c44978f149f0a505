import json
from concurrent.futures import CancelledError
from dataclasses import replace

import numpy as np
import pytest

from engine.errors import InputError
from engine.fit.data import since_last_change
from engine.fit.estimate import fit_pair
from engine.models.circuit.pair import CIRCUIT
from engine.stream import Block, Event

NAMES = ("R_c", "C_1", "C_2", "E1_1", "E1_2")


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
    assert twin.ratio == pytest.approx(expected["spikes"][1] / expected["spikes"][0], abs=0.1)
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
        ([replace(block, interval=1e-3)], (), "set C, L1 and L2"),
        ([block], ("gama",), "did you mean gamma"),
    ]:
        with pytest.raises(InputError, match=cause):
            fit_pair(blocks, circuit(), also)
    with pytest.raises(CancelledError):
        fit_pair([block], circuit(), cancelled=lambda: True)


def test_only_samples_since_the_last_knob_move_are_used(simulated):
    first, second, third = (replace(simulated(100), start=start) for start in (0.0, 1.0, 2.0))
    kept = since_last_change([first, Event(1, "set"), second, Event(2, "action"), third, Event(3, "set")])
    assert [(block.start, block.follows_gap) for block in kept] == [(1.0, False), (2.0, True)]
