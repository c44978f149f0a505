"""What the screen says of a known signal, frame by frame, without a window."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from PyQt6.QtCore import QRectF

from engine.acquisition.scope import Scope
from engine.acquisition.snapshot import Snapshot
from engine.acquisition.source import SourceInfo
from engine.analysis.spike_analyser import SpikeAnalyser
from engine.stream import Block
from gui.screen.digit_band import DigitBand
from gui.screen.face import Face, contents_of
from gui.screen.readouts import channel_words
from gui.widgets.theme import Theme
from presets.store import find_preset

PERIOD, LAG, INTERVAL = 100, 30, 1e-6  # samples, samples, seconds
SLOW = 1e-4
AREA = QRectF(0, 0, 800, 300)


def pulses(answered, periods=150):
    """A master, and a slave that answers the master spikes for which `answered` holds."""
    within = np.arange(PERIOD)
    master, slave = (2.5 * np.exp(-(((within - peak) / 6.0) ** 2)) for peak in (30, 30 + LAG))
    rows = np.tile(master, periods), np.concatenate([slave * answered(n) for n in range(periods)])
    return np.array(rows, np.float32) - 1


def frames(samples, per_div=1e-4, step=170):
    setup = find_preset("circuit").setup
    setup = replace(setup, scope=replace(setup.scope, time_per_div=per_div))
    info = SourceInfo("sim", "simulated", "", setup.system.channels[:2])
    scope, analyser = Scope(2, setup.scope), SpikeAnalyser(2)
    for first in range(0, samples.shape[1], step):
        block = Block(first * INTERVAL, INTERVAL, samples[:, first : first + step])
        analyser.feed(block)
        scope.feed(block, SLOW)
        frame = scope.frame(SLOW)
        scope.set(setup.scope)  # measure now, not a few times a second
        scope.update_readouts()
        if first > 80 * PERIOD:
            yield Snapshot(
                setup, info, 1, frame=frame, statistics=analyser.statistics(), measurements=scope.measurements
            )


def band_of(snapshot):
    face = Face(AREA, contents_of(snapshot, numbered=True), Theme())
    return DigitBand(snapshot, face, Theme()), face


def three_to_two(n):
    return n % 3 != 0


def test_no_digit_sequence_is_on_screen_that_the_signal_did_not_produce(qapp):
    seams = longest = 0
    for snapshot in frames(pulses(three_to_two)):
        digits = [mark.digit for mark in sorted(band_of(snapshot)[0].digits)]
        assert all(a != b for a, b in pairwise(digits)), digits
        seams, longest = seams + bool(snapshot.frame.older and digits), max(longest, len(digits))
    assert seams > 10
    assert longest >= 6


def test_brackets_run_from_peak_to_peak_and_crosses_mark_what_z_counts(qapp):
    checked = 0
    for snapshot in frames(pulses(lambda n: n % 6 in (0, 1, 3))):
        band, face = band_of(snapshot)

        def sample(x, left=snapshot.frame.left, box=face.grid.box):
            return (left + (x - box.left()) / box.width() * 1e-3) / INTERVAL

        for mark in band.digits:
            if mark.since >= face.grid.box.left():
                answered = (sample(mark.x) - 30 - LAG) / PERIOD
                assert mark.digit == {1: 0, 3: 1, 0: 2}[round(answered) % 6]
                assert sample(mark.x) - sample(mark.since) == pytest.approx(PERIOD * mark.digit + LAG, abs=0.1)
                missed = [(sample(x) - 30) / PERIOD for x in mark.crosses]
                assert missed == pytest.approx([answered - n for n in range(mark.digit, 0, -1)], abs=0.01)
                checked += 1
    assert checked > 30


def test_close_digits_shrink_and_too_close_ones_are_explained(qapp):
    *_, close = frames(pulses(lambda _: True), 5e-4, step=500)
    assert len(band_of(close)[0].digits) == pytest.approx(5 * close.frame.head, abs=1.5)
    *_, crowded = frames(pulses(lambda _: True), 2e-3, step=500)
    assert (band_of(crowded)[0].digits, band_of(crowded)[0].note) == ([], "too close to show: turn Time/div down")


def test_the_mean_period_of_a_locking_stands_still(qapp):
    readings = {channel_words(snapshot, 1)[2].text for snapshot in frames(pulses(three_to_two), per_div=5e-5)}
    assert readings == {"mean T 150.0 µs"}
