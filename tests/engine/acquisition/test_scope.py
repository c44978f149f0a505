from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.acquisition.autoset import autoset
from engine.acquisition.ring import Ring
from engine.acquisition.scope import Scope
from engine.acquisition.settings import ChannelSettings, ScopeSettings, TriggerSettings
from engine.analysis.measurements import measure, spectrum_of
from engine.stream import Block

INTERVAL = 1e-6
PERIOD = 37.3e-6  # no whole number of samples
FAST, SLOW = 1.0, 1e-5  # speeds


def settings(per_div=10e-6, **trigger):
    return ScopeSettings(per_div, (ChannelSettings(0.5),), TriggerSettings(**trigger))


def block(signal, start=0.0, gap=False):
    return Block(start, INTERVAL, np.atleast_2d(np.asarray(signal, np.float32)), gap)


def sine(count, start=0.0):
    return block(np.sin(2 * np.pi * (start + INTERVAL * np.arange(count)) / PERIOD), start)


def value_at(frame, division):
    stroke = frame.strokes[-1]
    return np.interp(division, stroke.x, stroke.low[0])


@pytest.mark.parametrize(("slope", "sign"), [("rising", 1), ("falling", -1)])
def test_the_trace_stands_still_between_samples(slope, sign):
    scope = Scope(1, settings(level=0.3, slope=slope))
    lefts = set()
    for n in range(20):
        scope.feed(sine(311, n * 311 * INTERVAL), FAST)
        frame = scope.frame(FAST)
        lefts.add(frame.left)
        assert frame.lamp == "Trig'd"
        assert value_at(frame, 1.0) == pytest.approx(0.3, abs=1e-6)
        assert sign * (value_at(frame, 1.2) - 0.3) > 0
    assert len(lefts) == 20


@given(st.sets(st.integers(1, 1999), max_size=12))
def test_the_trigger_does_not_depend_on_the_cuts(cuts):
    signal = sine(2000).samples[0]
    whole, cut = Scope(1, settings(mode="normal")), Scope(1, settings(mode="normal"))
    whole.feed(block(signal), FAST)
    for first, stop in pairwise([0, *sorted(cuts), 2000]):
        cut.feed(block(signal[first:stop], first * INTERVAL), FAST)
    assert cut.frame(FAST).left == pytest.approx(whole.frame(FAST).left, abs=1e-12)


def trigger_times(scope, signal):
    times = set()
    for first in range(0, len(signal), 5):
        scope.feed(block(signal[first : first + 5], first * INTERVAL), SLOW)
        if (frame := scope.frame(SLOW)).strokes:
            times.add(round((frame.left + scope.settings.time_per_div) / INTERVAL))
    return sorted(times)


def test_hysteresis_ignores_noise_on_the_wrong_slope():
    slow = -np.sin(2 * np.pi * np.arange(3000) / 1000) + 0.03 * (-1) ** np.arange(3000)
    assert len(trigger_times(Scope(1, settings(mode="normal", hysteresis=0.3)), slow)) == 3
    assert len(trigger_times(Scope(1, settings(mode="normal", hysteresis=0.0)), slow)) > 3


def test_holdoff_skips_the_second_pulse_of_each_pair():
    pulses = np.where(np.isin(np.arange(1500) % 500, [100, 250]), 1.0, -1.0)
    assert len(trigger_times(Scope(1, settings(mode="normal", level=0.5)), pulses)) == 6
    assert trigger_times(Scope(1, settings(mode="normal", level=0.5, holdoff=200e-6)), pulses) == [100, 600, 1100]


def test_without_an_edge_auto_acquires_and_normal_waits():
    auto, normal = Scope(1, settings(level=2.0)), Scope(1, settings(level=2.0, mode="normal"))
    for scope in (auto, normal):
        scope.feed(sine(1000), FAST)
    assert (auto.frame(FAST).lamp, auto.frame(FAST).trigger) == ("Auto", None)
    assert np.ptp(auto.frame(FAST).strokes[0].x) >= 10
    assert (normal.frame(FAST).lamp, normal.frame(FAST).strokes) == ("Ready", ())


def test_auto_locks_again_when_edges_return():
    scope = Scope(1, settings())
    scope.feed(block(np.full(1000, -1.0)), SLOW)
    assert scope.frame(SLOW).lamp == "Auto"
    for first in range(1000, 1400, 10):
        scope.feed(sine(10, first * INTERVAL), SLOW)
    assert scope.frame(SLOW).lamp == "Trig'd"


def test_single_takes_the_first_acquisition_and_stops_until_armed_again():
    scope = Scope(1, settings(mode="single"))
    scope.feed(sine(1000), FAST)
    assert (scope.running, scope.frame(FAST).lamp) == (False, "Stop")
    assert scope.frame(FAST).left == pytest.approx(PERIOD - 10e-6, abs=1e-8)
    scope.set_running(True)
    scope.feed(sine(1000, 1000 * INTERVAL), FAST)
    assert not scope.running
    assert scope.frame(FAST).left > 900e-6


def test_a_slow_acquisition_is_drawn_as_it_comes_over_the_last_one():
    scope = Scope(1, settings(mode="normal"))
    scope.feed(sine(180), SLOW)
    (old,), (new,) = scope.frame(SLOW).older, scope.frame(SLOW).strokes
    assert new.x[-1] <= scope.frame(SLOW).head < old.x[0]
    assert new.left - old.left == pytest.approx(3 * PERIOD, abs=1e-8)


def test_no_spike_vanishes_at_a_slow_timebase_nor_dances_while_rolling():
    signal = np.zeros(1_100_000)
    spikes = np.arange(200_123, 1_000_000, 50_021)
    signal[spikes] = 1
    scope = Scope(1, settings(0.1, mode="roll"))
    seen = []
    for first, stop in ((0, 1_050_000), (1_050_000, 1_050_333)):
        scope.feed(block(signal[first:stop], first * INTERVAL), FAST)
        (stroke,) = scope.frame(FAST).strokes
        assert len(stroke.x) <= 2050
        seen.append(stroke.left + 0.1 * stroke.x[stroke.high[0] == 1])
    assert seen[0] == pytest.approx(spikes * INTERVAL, abs=3e-4)
    assert seen[1] == pytest.approx(seen[0], abs=1e-9)


def test_a_stopped_record_pans_and_zooms_about_a_point():
    scope = Scope(1, settings(mode="roll"))
    scope.feed(block(np.arange(5000)), FAST)
    scope.frame(FAST)
    scope.set_running(False)
    scope.feed(block(np.zeros(100), 5000 * INTERVAL), FAST)
    scope.pan(-100)
    assert value_at(scope.frame(FAST), 3) == pytest.approx(4899 - 1000 + 30)
    scope.set(replace(scope.settings, time_per_div=2e-6), about=3)
    assert [value_at(scope.frame(FAST), x) for x in (3, 4)] == pytest.approx([3929, 3931])
    scope.pan(-1e9)
    assert value_at(scope.frame(FAST), 5) == pytest.approx(0, abs=1e-6)


def test_no_line_is_drawn_across_a_gap():
    scope = Scope(1, settings(mode="roll"))
    scope.feed(sine(30), FAST)
    scope.feed(block(np.ones(30), 50e-6, gap=True), FAST)
    assert [len(stroke.x) for stroke in scope.frame(FAST).strokes] == [30, 30]


def test_a_capture_shows_an_acquisition_that_it_holds_whole():
    scope = Scope(1, settings())
    scope.feed(replace(sine(300), follows_gap=True), FAST, whole_capture=True)
    (stroke,) = scope.frame(FAST).strokes
    assert stroke.x[0] <= 0 < 10 <= stroke.x[-1]


@given(st.lists(st.integers(1, 150), min_size=1, max_size=10))
def test_the_ring_keeps_the_latest_samples_with_their_times(counts):
    ring, written = Ring(1, capacity=64), 0
    for count in counts:
        ring.append(block(np.arange(written, written + count), written * INTERVAL))
        written += count
    kept = ring.latest_unbroken(-np.inf, np.inf, 1000)
    assert kept.samples[0].tolist() == list(range(max(written - 64, 0), written))
    assert kept.start == pytest.approx(max(written - 64, 0) * INTERVAL, abs=1e-12)


def test_period_is_measured_through_noise_and_not_claimed_for_noise_or_a_level():
    noise = np.random.default_rng(1).normal(0, 0.02, 2000).astype(np.float32)
    found = measure(sine(2000).samples[0] + noise + 3, INTERVAL)
    assert (found.period, found.regular) == (pytest.approx(PERIOD, rel=1e-3), True)
    assert np.isnan(measure(noise, INTERVAL).period)
    assert np.isnan(measure(np.ones(100, np.float32), INTERVAL).period)
    uneven = np.where(np.isin(np.arange(900) // 10, [5, 25, 75]), 1, 0).astype(np.float32)
    assert (measure(uneven, INTERVAL).period, measure(uneven, INTERVAL).regular) == (pytest.approx(350e-6), False)


def test_the_spectrum_reads_a_sines_frequency_and_rms():
    spectrum = spectrum_of(sine(5000), 10e3)
    peak = spectrum.decibels[0].argmax()
    assert spectrum.frequency[peak] == pytest.approx(1 / PERIOD, rel=5e-3)
    assert spectrum.decibels[0, peak] == pytest.approx(20 * np.log10(1 / np.sqrt(2)), abs=0.02)


def test_autoset_fits_a_small_signal_on_a_large_offset():
    record = block(2 + 0.3 * sine(3000).samples)
    chosen = autoset(record, settings(1.0, mode="normal", level=9))
    divisions = record.samples[0] / chosen.channels[0].per_div + chosen.channels[0].position
    assert -4 < divisions.min() < -1.2 < 1.2 < divisions.max() < 4
    assert (chosen.time_per_div, chosen.trigger.mode) == (50e-6, "auto")
    assert chosen.trigger.level == pytest.approx(2, abs=0.01)


def test_stopping_early_in_a_slow_acquisition_shows_and_measures_the_last_unbroken_screen():
    scope = Scope(1, settings(mode="normal"))
    scope.feed(sine(152), SLOW)
    assert scope.frame(SLOW).head < 1.5
    scope.set_running(False)
    left = scope.frame(SLOW).left
    scope.update_readouts()
    assert (scope.measurements[0].swing, scope.measurements[0].period) == pytest.approx((2, PERIOD), rel=0.01)
    assert [stroke.left for stroke in scope.frame(SLOW).strokes] == [pytest.approx(52e-6)]
    scope.pan(1)
    assert scope.frame(SLOW).left == pytest.approx(left + 10e-6)


def test_the_swing_covers_all_of_a_very_long_screen():
    signal = np.zeros(2_500_000)
    signal[1000] = 3
    scope = Scope(1, settings(0.25, mode="roll"))
    scope.feed(block(signal), FAST)
    scope.frame(FAST)
    scope.update_readouts()
    assert scope.measurements[0].swing == 3


@pytest.mark.parametrize("mode", ["normal", "single"])
def test_a_lone_acquisition_stays_whole_however_long_the_wait_after_it(mode):
    scope = Scope(1, settings(mode=mode, level=0.5))
    scope.ring = Ring(1, capacity=2000)
    for first in range(0, 10_000, 500):
        scope.feed(block(np.isin(np.arange(first, first + 500), range(100, 110)), first * INTERVAL), FAST)
        scope.frame(FAST)
    scope.set(replace(scope.settings, time_per_div=5e-6))
    assert [value_at(scope.frame(FAST), x) for x in (0.5, 2.5, 3.5)] == [0, 1, 0]
    scope.set_running(False)
    scope.pan(1)
    scope.frame(FAST)
    scope.update_readouts()
    assert (scope.measurements[0].swing, scope.tail().samples.max()) == (1, 1)


def test_roll_glides_between_slow_samples():
    scope = Scope(1, settings(mode="roll"))
    scope.feed(block(np.arange(200)), SLOW)
    for ahead, newest in ((0.75, 198.25), (0.25, 198.75), (0, 199)):
        scope.glide(ahead * INTERVAL)
        assert value_at(scope.frame(SLOW), 10) == pytest.approx(newest)
