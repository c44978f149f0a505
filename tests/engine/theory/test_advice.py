import re

import pytest

from engine.models.circuit.cell import CELL
from engine.models.circuit.pair import CIRCUIT
from engine.models.maps.pair import MAPS
from engine.theory.advice import explain_silence
from engine.theory.cells import cells_of
from engine.theory.domains import domain_of
from presets.store import find_preset


def advice(**changes):
    return explain_silence(CIRCUIT, CIRCUIT.apply(CIRCUIT.defaults, changes))


def test_nothing_is_said_of_a_firing_master_or_another_system():
    assert advice() == explain_silence(MAPS, MAPS.defaults) == ""


def test_only_buttons_that_work_are_offered():
    assert "press Kick 1 or Reload" in advice(I_1=0.2)
    assert "Kick 1 fires one pulse" in advice(I_1=0.19, kick=0.15)
    assert "below its threshold" in advice(I_1=0.19, kick=0.1)
    assert "press Reload to" in advice(I_1=0.2, kick=0.01)
    assert "press Kick 1 to" in advice(I_1=0.2, V0_1=-0.92, W0_1=-0.66)
    assert "press" not in advice(I_1=0.2, kick=0.01, V0_1=-0.92, W0_1=-0.66)
    assert "The cell is bistable and at rest: press Kick or" in explain_silence(
        CELL, CELL.apply(CELL.defaults, {"I": 0.2})
    )


@pytest.mark.parametrize(("bias", "words", "back"), [(0.1, "Raise E1 above", -1e-3), (1.5, "lower E1 below", 1e-3)])
def test_the_named_voltage_is_the_first_millivolt_at_which_it_fires_by_itself(bias, words, back):
    named = CIRCUIT.apply(CIRCUIT.defaults, {"E1_1": re.search(rf"{words} ([\d.]+ m?V)", advice(I_1=bias))[1]})
    assert "oscillating" in domain_of(cells_of(named)[0]).label
    assert "oscillating" not in domain_of(cells_of({**named, "E1_1": named["E1_1"] + back})[0]).label


@pytest.mark.parametrize(("eps", "words"), [(1.5, "turn C down"), (0.97, "turn C down"), (1e-5, "raise C")])
def test_a_capacitor_that_no_bias_makes_up_for(eps, words):
    assert words in advice(eps=eps, I_1=0.05, L1=1, L2=0.34)


def test_an_echo_is_offered_only_where_it_would_last():
    echo = find_preset("circuit-echo")
    assert "press Kick 1" in explain_silence(CIRCUIT, echo.setup.values)
    assert "press" not in explain_silence(CIRCUIT, echo.with_changes({"R_c": "500k"}).setup.values)
