"""The simulator and the analysis together, against values from other integrators."""

import numpy as np
import pytest

from engine.analysis.spike_analyser import SpikeAnalyser
from engine.analysis.symbols import transitions
from engine.analysis.verdict import verdict
from engine.models.delay.pair import DELAY_PAIR
from engine.stream import Block

KAZANTSEV = {"alpha": 0.5, "beta": 2, "eps": 0.441, "I_1": 0.218, "I_2": 0.21}
KAZANTSEV_CLOCK = 0.441 * 10.2e-3 / 2020  # R0·C


@pytest.mark.parametrize(("r_c", "phase"), [("30k", 0.2107), ("39k", 0.2649)])
def test_the_circuit_locks(simulated, analysed, r_c, phase):
    found = analysed(simulated(20_000, R_c=r_c))
    assert found.trains[0].period == pytest.approx(28.058e-6, abs=0.0005e-6)
    assert found.locking == (1, 1)
    assert found.phase == pytest.approx(phase, abs=1e-4)


@pytest.mark.parametrize(("r_c", "ratio"), [("43k", 0.76), ("47k", 0.565), ("51k", 0.38)])
def test_the_circuit_is_irregular(simulated, analysed, r_c, ratio):
    found = analysed(simulated(1_500_000, R_c=r_c))
    assert found.ratio == pytest.approx(ratio, abs=0.015)
    assert verdict(found) == "irregular"


def test_the_default_circuits_digits(simulated, analysed):
    found = analysed(simulated(1_500_000, R_c="47k"))
    assert np.bincount(found.symbols)[:4] / found.symbol_count == pytest.approx([0.51, 0.23, 0.23, 0.02], abs=0.025)
    assert transitions(found.pairs).probabilities[0, 0] == pytest.approx(0.47, abs=0.025)


@pytest.mark.parametrize(
    ("d", "locking", "phase"),
    [(0.07123, (1, 1), 0.264215), (0.1, (1, 1), 0.146187), (0.0674, (2, 1), 1.2804), (0.068, (2, 1), 1.27679)],
)
def test_kazantsevs_locked_regimes(simulated, analysed, d, locking, phase):
    found = analysed(simulated(20_000, skip=50_000, **KAZANTSEV, d=d))
    assert found.trains[0].period / KAZANTSEV_CLOCK == pytest.approx(33.092935, rel=1e-5)
    assert found.locking == locking
    assert found.phase == pytest.approx(phase, abs=1e-4)


def test_six_to_five(simulated, analysed):
    found = analysed(simulated(30_000, **KAZANTSEV, d=0.07033))
    assert found.locking == (6, 5)
    assert "00001" * 20 in "".join(map(str, found.symbols))


@pytest.mark.parametrize(
    ("d", "ratio", "within"), [(0.071, 0.993, 0.002), (0.06818, 0.65, 0.01), (0.06483, 0.32, 0.02)]
)
def test_kazantsevs_chaotic_regimes(simulated, analysed, d, ratio, within):
    found = analysed(simulated(1_500_000, **KAZANTSEV, d=d))
    assert found.ratio == pytest.approx(ratio, abs=within)
    assert found.locking is None
    assert (found.symbols.max() > 20) == (d == 0.06483)


def test_a_laminar_run_is_never_called_locked(simulated):
    block, analyser = simulated(120_000, skip=0, **KAZANTSEV, d=0.071), SpikeAnalyser(2)
    for start in range(0, block.count, 300):
        analyser.feed(Block(start * block.interval, block.interval, block.samples[:, start : start + 300]))
        assert analyser.statistics().locking is None
    assert "0" * 100 in "".join(map(str, analyser.statistics().symbols))


@pytest.mark.parametrize("delay", [3e-6, 15e-6, 21.9e-6, 22.147e-6, 40e-6])
def test_a_delay_only_shifts_the_phase(simulated, analysed, delay):
    plain, delayed = (analysed(simulated(20_000, R_c="30k", tau_1=tau)) for tau in (0, delay))
    shift = delayed.phase[-1] - plain.phase[-1] - delay / plain.trains[0].period
    assert (shift + 0.5) % 1 - 0.5 == pytest.approx(0, abs=1e-4)
    assert delayed.locking == (1, 1)
    assert not delayed.symbols.any()


def test_the_delay_pairs_relaxation_spikes(analysed):
    simulator = DELAY_PAIR.simulator(DELAY_PAIR.defaults, 0)
    simulator.advance(round(200 / simulator.interval))
    found = analysed(Block(0.0, simulator.interval, simulator.advance(round(200 / simulator.interval))[:2]))
    assert [train.period for train in found.trains] == pytest.approx([4.02520] * 2, rel=1e-5)
    assert found.locking == (1, 1)


@pytest.mark.parametrize("name", ["ideal_30k", "ideal_47k", "diode_30k", "diode_47k"])
def test_spice_captures(spice, analysed, name):
    block, expected = spice(name)
    found = analysed(block)
    assert [train.count for train in found.trains] == expected["spikes"]
    assert found.symbols.tolist() == expected["z"]
    assert found.trains[0].period == pytest.approx(expected["period_s"], rel=1e-4)
    assert found.locking == ((1, 1) if name.endswith("30k") else None)
