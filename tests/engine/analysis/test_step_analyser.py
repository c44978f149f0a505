import dataclasses

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from engine.analysis.step_analyser import StepAnalyser
from engine.stream import Block

POINTS = {"0": (0.2, -0.1), "1": (1.2, -0.5), "2": (-0.5, 1.2), "B": (1.5, 1.5), "E": (1500, -1500)}


def block(word, start=0, gap=False):
    samples = np.array([POINTS[letter] for letter in word], np.float32).reshape(-1, 2).T.copy()
    return Block(start, 1.0, samples, gap)


def analysed(*blocks):
    analyser = StepAnalyser()
    for each in blocks:
        analyser.feed(each)
    return analyser.statistics()


def test_symbols_pairs_triples_and_trains():
    found = analysed(block("0012120", start=10))
    assert list(found.symbols) == [0, 0, 1, 2, 1, 2, 0]
    assert list(found.symbol_times) == list(range(10, 17))
    assert list(found.chained) == [False] + [True] * 6
    assert found.pairs.tolist() == [[1, 1, 0], [0, 0, 2], [1, 1, 0]]
    assert (found.symbol_count, found.triples.sum(), found.triples[2, 1, 2], found.triples[1, 2, 0]) == (7, 5, 1, 1)
    assert [list(train.times) for train in found.trains] == [[12, 14], [13, 15]]
    assert (found.trains[0].period, found.ratio) == (2, 1)


def test_nothing_is_counted_across_a_gap():
    found = analysed(block("01"), block("21", start=9, gap=True))
    assert found.pairs.tolist() == [[0, 1, 0], [0, 0, 0], [0, 1, 0]]
    assert not found.triples.any()
    assert not len(found.trains[0].intervals)


def test_a_step_in_which_both_fire_has_no_symbol_but_two_spikes():
    found = analysed(block("0B0"))
    assert list(found.symbols) == [0, 0]
    assert not found.pairs.any()
    assert [train.count for train in found.trains] == [1, 1]


def test_an_escaped_orbit_leaves_no_statistics():
    assert analysed(block("01212"), block("12EEE", 5)).symbol_count == 0
    assert list(analysed(block("12EE01")).symbol_times) == [4, 5]


def test_a_long_rest_is_silence():
    assert not analysed(block("121" + "0" * 50)).trains[0].silent
    assert analysed(block("121" + "0" * 300)).trains[0].silent


def test_a_threshold_can_be_set_and_a_restart_keeps_it():
    analyser = StepAnalyser()
    analyser.set_thresholds((2.0, None))
    analyser.feed(block("22"))
    analyser.restart()
    analyser.feed(block("12"))
    assert list(analyser.statistics().symbols) == [0, 2]


@given(st.text("000011122BE", max_size=60), st.lists(st.integers(0, 60), max_size=6))
def test_the_result_does_not_depend_on_cuts(word, cuts):
    edges = [0, *sorted(min(cut, len(word)) for cut in cuts), len(word)]
    pieces = [block(word[edges[n] : edges[n + 1]], edges[n]) for n in range(len(edges) - 1)]
    whole, cut = (dataclasses.replace(found, revision=0) for found in (analysed(block(word)), analysed(*pieces)))
    np.testing.assert_equal(dataclasses.asdict(whole), dataclasses.asdict(cut))
