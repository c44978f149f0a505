import json
from dataclasses import replace

import numpy as np
import pytest

from engine.analysis.report import analyze
from engine.errors import InputError
from engine.models.circuit.pair import CIRCUIT
from engine.models.maps.pair import MAPS
from engine.stream import Block, Event

VOLTAGES = CIRCUIT.channels[:2]


def as_json(report):
    return json.loads(json.dumps(report.as_json(), allow_nan=False))


def test_a_capture(spice):
    block, expected = spice("ideal_47k")
    report = analyze([block], VOLTAGES)
    found = as_json(report)
    assert [channel["spikes"] for channel in found["channels"]] == expected["spikes"]
    assert found["channels"][0]["samples"] == block.count
    assert found["channels"][1]["max"] == pytest.approx(block.samples[1].max())
    assert (found["sample_interval"], found["locking"], found["z"]) == (5e-7, None, expected["z"])
    assert np.floor(found["phase"]).tolist() == expected["z"]
    assert found["transitions"]["symbols"] == [0, 1, 2]
    assert found["transitions"]["counts"][0][1] == "".join(map(str, expected["z"])).count("01")
    assert "irregular" in report.as_text()
    assert "chaos" not in report.as_text()


def test_every_digit_of_a_long_trace_is_kept(simulated):
    found = as_json(analyze([simulated(1_500_000, R_c="43k")], VOLTAGES))
    assert len(found["z"]) == found["channels"][1]["spikes"] - 1 > 8000


@pytest.mark.parametrize("rows", [1, 2])
def test_what_cannot_be_known_is_null(rows):
    report = analyze([Block(0.0, 1.0, np.zeros((rows, 3), np.float32))], VOLTAGES[:rows])
    found = as_json(report)
    assert [found[key] for key in ("period", "ratio", "locking", "phase", "z")] == [None, None, None, [], []]
    assert "nan" not in report.as_text()


def test_one_channel_has_a_period(spice):
    block, expected = spice("diode_30k")
    found = as_json(analyze([replace(block, samples=block.samples[:1])], VOLTAGES[:1]))
    assert found["period"] == pytest.approx(expected["period_s"], rel=1e-4)


def test_a_knob_restarts_the_statistics_and_the_report_says_so(simulated):
    first = simulated(20_000)
    second = replace(simulated(20_000, R_c="30k"), start=first.end)
    turned, harmless = Event(first.end, "set", {"R_c": 30e3}), Event(first.end, "set", {"kick": 0.5})
    report = analyze([turned, first, turned, second, turned], VOLTAGES)
    found = as_json(report)
    assert (found["restarts"], found["locking"], found["sections"][0]["verdict"]) == (1, "1:1", "irregular")
    assert found["channels"][0]["spikes"] == pytest.approx(285, abs=2)
    assert "restarted 1 time" in report.as_text()
    assert as_json(analyze([first, harmless, second], VOLTAGES, system=CIRCUIT))["restarts"] == 0


def test_recorded_thresholds_are_used(simulated):
    found = as_json(analyze([Event(0, "thresholds", {"levels": [None, 5.0]}), simulated(20_000)], VOLTAGES))
    assert (found["channels"][1]["spikes"], found["channels"][1]["threshold"]) == (0, 5.0)


def test_a_map_is_read_as_symbols():
    block = Block(0.0, 1.0, MAPS.simulator(MAPS.defaults, 0).advance(50_000))
    found = as_json(analyze([block], MAPS.channels, discrete=True, time_unit="steps"))
    assert found["transitions"]["probabilities"][1][2] == pytest.approx(0.818, abs=0.01)
    assert found["memory"]["verdict"] == "memory"


def test_an_empty_trace_is_refused():
    with pytest.raises(InputError, match="no samples"):
        analyze([], VOLTAGES)
