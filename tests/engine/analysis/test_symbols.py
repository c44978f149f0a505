import math

import numpy as np
import pytest
from scipy.stats import chi2_contingency

from engine.analysis.locking import locking
from engine.analysis.phases import PhaseReader, phases_of
from engine.analysis.statistics import HIGHEST_COUNTED
from engine.analysis.symbols import matched_transitions, memory, transitions

MASTERS = np.arange(400.0)


def locked(slaves):
    _, steps, lags, chained = phases_of(MASTERS, slaves)
    return locking(steps, lags, chained, 100.0)


def test_phase_counts_from_the_first_master_spike_after_the_last_answer():
    assert phases_of(MASTERS, np.array([0.2, 1.3, 4.25, 6.9]))[0] == pytest.approx([0.3, 2.25, 1.9])


def test_two_answers_in_one_period():
    slaves = np.sort(np.concatenate([MASTERS + 0.2, MASTERS + 0.7]))
    assert phases_of(MASTERS, slaves)[0][:4] == pytest.approx([0.7, 0.2, 0.7, 0.2])
    assert locked(slaves) == (1, 2)


@pytest.mark.parametrize("lag", [0.0, 0.004, -0.004, -0.03, 0.03])
def test_jitter_of_coinciding_peaks_leaves_the_lock_steady(lag):
    slaves = MASTERS[1:-1] + lag + np.random.default_rng(0).normal(0, 0.004, 398)
    phase = phases_of(MASTERS, slaves)[0]
    assert not phase.astype(int).any()
    assert locked(slaves) == (1, 1)
    assert phase.std() < 0.01


def test_a_slow_slip_is_one_digit_and_no_lock():
    slaves = 0.9 + 1.0005 * np.arange(390)
    assert phases_of(MASTERS, slaves)[0].astype(int).sum() == 1
    assert locked(slaves[:150]) is None


def test_a_transient_does_not_hide_the_lock():
    wandering = np.cumsum(np.random.default_rng(0).integers(1, 4, 120)) + 0.3
    assert locked(np.concatenate([wandering, wandering[-1] + 2 * np.arange(1, 50)])) == (2, 1)


def test_a_slave_without_a_master_has_no_digits():
    assert len(phases_of(MASTERS[:5], 10 + MASTERS)[0]) == 0


def test_a_huge_digit_does_not_make_a_huge_table():
    reader = PhaseReader(None)
    reader.add(np.arange(200_000.0), np.array([0.3, 1.3, 150_000.3, 150_001.3]), math.inf)
    assert reader.digits.last().tolist() == [0, 149_998, 0]
    pairs, triples = reader.counts()
    assert pairs.shape == (HIGHEST_COUNTED + 1,) * 2
    assert triples[0, HIGHEST_COUNTED, 0] == 1
    assert transitions(pairs).labels == ("0", "31+")


def test_rare_digits_are_pooled_and_none_is_lost():
    pairs = np.outer(*[[500, 300, 150, 40, 3, 0, 1]] * 2)
    table = transitions(pairs)
    assert table.labels == ("0", "1", "2", "3+")
    assert table.counts.sum() == pairs.sum()
    assert table.probabilities.sum(axis=1) == pytest.approx(1)
    assert transitions(pairs, None).labels == ("0", "1", "2", "3", "4", "6")


def test_uncertainty_is_binomial_and_never_zero():
    table = transitions(np.array([[3000, 7000, 0], [4, 0, 1], [0, 0, 0]]))
    assert table.errors[0, 0] == pytest.approx(math.sqrt(0.21 / 10_000), rel=1e-3)
    assert table.errors[1, 1] > 0.05
    assert np.isnan(table.probabilities[2]).all()


def test_matched_tables_share_their_symbols():
    first, second = matched_transitions(np.array([[9]]), np.array([[0, 0, 5], [0, 0, 0], [4, 0, 0]]))
    assert first.labels == second.labels == ("0", "2")
    assert (first.counts.tolist(), second.counts.tolist()) == ([[9, 0], [0, 0]], [[0, 5], [4, 0]])


def triples_of(sequence):
    triples = np.zeros((max(sequence) + 1,) * 3, np.int64)
    np.add.at(triples, (sequence[:-2], sequence[1:-1], sequence[2:]), 1)
    return triples


def test_the_memory_test_is_pearsons():
    triples = np.random.default_rng(0).integers(40, 70, (4, 4, 4))
    triples[:, 1:] = 0
    assert memory(triples).p_value == pytest.approx(chi2_contingency(triples[:, 0]).pvalue)
    assert memory(triples[:3, :3, :3]).p_value == pytest.approx(chi2_contingency(triples[:3, 0, :3]).pvalue)


def test_a_first_order_chain_raises_false_alarms_at_the_stated_rate():
    rng = np.random.default_rng(0)
    chains = [np.cumsum(rng.choice(5, 600, p=[0.55, 0.25, 0.17, 0.02, 0.01])) % 5 for _ in range(300)]
    found = [memory(triples_of(chain)) for chain in chains]
    assert 0.02 < np.mean([each.p_value < 0.05 for each in found]) < 0.09
    assert sum(each.verdict == "memory" for each in found) <= 2


@pytest.mark.parametrize(
    ("sequence", "expected"),
    [([0, 0, 1] * 60, "memory"), ([0, 1] * 90, "certain"), ([0, 0, 1, 0, 1, 1, 0], "too few"), ([0, 0], "too few")],
)
def test_verdicts(sequence, expected):
    assert memory(triples_of(np.array(sequence))).verdict == expected
