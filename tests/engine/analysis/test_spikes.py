import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from engine.analysis.levels import excursions
from engine.analysis.spike_analyser import SpikeAnalyser
from engine.fit.comparison import Differences
from engine.models.circuit.pair import CIRCUIT
from engine.stream import Block
from presets.store import find_preset

PROBES = [  # gains, then offsets
    ((1, 1), (0, 0)),
    ((1, 10), (0, 0)),
    ((10, 1), (0, 0)),
    ((1, 0.1), (0, 1)),
    ((1, 1), (2.5, 2.5)),
    ((1, 1), (0.83, 0.83)),
    ((0.001, 0.001), (-0.005, -0.005)),
    ((200, 90), (512, 512)),
]


def probed(samples, gains, offsets):
    return samples * np.array(gains)[:, None] + np.array(offsets)[:, None]


def counts(found):
    return [train.count for train in found.trains]


def crossings(row):
    return int(np.count_nonzero((row[1:] < 0.3) & (row[:-1] >= 0.3)))


@pytest.mark.parametrize(("gains", "offsets"), PROBES)
def test_gain_and_offset_change_nothing(spice, analysed, gains, offsets):
    block, expected = spice("ideal_47k")
    assert analysed(probed(block.samples, gains, offsets)).symbols.tolist() == expected["z"]


@pytest.mark.parametrize(("gains", "offsets"), PROBES)
@pytest.mark.parametrize("r_c", ["56k", "200k"])
def test_humps_are_not_spikes(simulated, analysed, digitised, r_c, gains, offsets):
    clean = simulated(20_000, R_c=r_c).samples
    for samples in (clean, digitised(clean), digitised(clean, 0)):
        master, slave = counts(analysed(probed(samples, gains, offsets)))
        assert (master, slave) == (pytest.approx(crossings(clean[0]), abs=1), 0)


@pytest.mark.parametrize("offset", [0, 0.83, 3])
def test_humps_alone_are_not_spikes(simulated, analysed, digitised, offset):
    humps = simulated(20_000, R_c="56k").samples[1]
    assert counts(analysed(humps + offset)) == counts(analysed(digitised(humps) + offset)) == [0]


def test_a_slow_cells_humps_are_not_spikes(simulated, analysed):
    found = analysed(simulated(30_000, eps=0.02, I_1=0.199, I_2=0.109, d=0.008))
    assert found.trains[0].count > 30
    assert found.trains[1].count == 0


@pytest.mark.parametrize("gain", [1, 10])
@pytest.mark.parametrize(("eps", "d"), [(0.01, 0.0067), (0.06, 0.017), (0.12, 0.02)])
def test_humps_that_copy_the_masters_shape_are_not_spikes(simulated, analysed, eps, d, gain):
    samples = simulated(30_000, eps=eps, I_1=0.27, I_2=0.03, d=d).samples
    assert counts(analysed(probed(samples, (1, gain), (0, 0)))) == [pytest.approx(crossings(samples[0]), abs=1), 0]


def test_a_resting_noisy_cell_is_silent(simulated, analysed, digitised):
    resting = simulated(100_000, E1_1=0.3, noise=0.01).samples
    for samples in (resting, digitised(resting), digitised(resting, 0), resting + 0.85, np.zeros((2, 30_000))):
        found = analysed(samples)
        assert counts(found) == [0, 0]
        assert found.trains[0].silent


@pytest.mark.parametrize(("kick", "spikes"), [(1.0, 1), (0.4, 1), (0.1, 0), (-0.1, 0)])
def test_a_single_kicked_spike_is_counted_promptly(kick, spikes):
    simulator = CIRCUIT.simulator(CIRCUIT.apply(CIRCUIT.defaults, {"coupling": "open", "kick": kick}), 0)
    analyser = SpikeAnalyser(2)
    analyser.feed(Block(0.0, simulator.interval, simulator.advance(50_000)))
    simulator.act("kick_2")
    analyser.restart()
    analyser.feed(Block(50_000 * simulator.interval, simulator.interval, simulator.advance(130)))  # under one period
    assert analyser.statistics().trains[1].count == spikes


def test_digits_follow_their_spike_at_once(simulated):
    block, analyser, seen = simulated(6000), SpikeAnalyser(2), 0
    for n in range(0, block.count, 4):
        analyser.feed(Block(n * block.interval, block.interval, block.samples[:, n : n + 4]))
        found = analyser.statistics()
        if found.symbol_count > seen and n > 1000:
            assert n * block.interval - found.symbol_times[-1] < 6e-6
        seen = found.symbol_count
    assert seen > 15


@pytest.mark.parametrize(("gain", "offset"), [(0.1, 0), (10, 0), (0.4, 0), (1, 3), (1, -3)])
def test_thresholds_follow_a_change_of_probe(simulated, analysed, digitised, gain, offset):
    samples = digitised(simulated(40_000, R_c="30k").samples)
    before = counts(analysed(samples))
    samples[:, 20_000:] = gain * samples[:, 20_000:] + offset
    assert counts(analysed(samples)) == pytest.approx(before, abs=2)


def test_thresholds_do_not_sink_to_the_humps_when_the_slave_stops(simulated, analysed):
    firing, humps = simulated(20_000, R_c="30k").samples, simulated(100_000, R_c="56k").samples
    found = analysed(np.hstack([firing, humps]))
    assert found.trains[1].count == pytest.approx(crossings(firing[1]), abs=1)
    assert found.trains[1].silent
    assert found.locking is None


@pytest.mark.parametrize("seed", range(6))
def test_spikes_are_found_wherever_the_knobs_are_turned(seed):
    rng, values = np.random.default_rng(seed), CIRCUIT.defaults
    simulator, analyser = CIRCUIT.simulator(values, 0), SpikeAnalyser(2)
    for _ in range(10):
        turns = {
            "R_c": 10 ** rng.uniform(3.3, 5.7),
            "E1_1": rng.uniform(0.3, 0.6),
            "E1_2": rng.uniform(0, 0.6),
            "C": 10 ** rng.uniform(-10.5, -8),
            "coupling": rng.choice(["excitatory", "inhibitory", "mutual"]),
        }
        name = rng.choice(list(turns))
        simulator.set_values(values := CIRCUIT.apply(values, {name: turns[name]}))
        analyser.restart()
        block = Block(0.0, simulator.interval, simulator.advance(min(round(2e-3 / simulator.interval), 100_000)))
        analyser.feed(block)
        true = [len(excursions(row, 0.1, -0.4)[0]) for row in block.samples[:2]]
        assert counts(analyser.statistics()) == pytest.approx(true, rel=0.03, abs=2), values


def test_a_glitch_is_no_spike(simulated, analysed):
    samples = simulated(20_000, R_c="30k").samples.copy()
    before = counts(analysed(samples))
    samples[0, 5000 + samples[0, 5000:5200].argmin()] = 1.5
    assert counts(analysed(samples)) == before


def test_a_threshold_set_by_hand_is_obeyed(simulated, analysed, digitised):
    humps = digitised(simulated(20_000, R_c="56k").samples, 0.005)
    found = analysed(humps, thresholds=(None, -0.72))
    assert found.trains[1].threshold == -0.72
    assert found.trains[1].count == pytest.approx(found.trains[0].count, abs=1)
    assert counts(analysed(humps, thresholds=(2.0, None))) == [0, 0]


def test_five_samples_a_spike_are_enough(simulated, analysed, digitised):
    fine = simulated(40_000).samples
    assert analysed(digitised(fine[:, ::7])).symbols.tolist() == analysed(fine).symbols.tolist()


def test_thousands_of_noisy_samples_a_spike(simulated, analysed, digitised):
    clean = simulated(2000, R_c="30k").samples
    dense = CubicSpline(np.arange(2000), clean, axis=1)(np.arange(0, 1999, 0.01))
    found, true = analysed(digitised(dense, 0.1)), analysed(clean)
    assert counts(found) == counts(true)
    assert found.trains[0].period == pytest.approx(100 * true.trains[0].period, rel=3e-4)
    assert found.phase == pytest.approx(true.phase, abs=0.004)


def test_uneven_spikes_of_one_sample(analysed):
    """As a Spikeling board sends them: a ramp that ends in the peak, or just short of it, and a reset."""
    rng = np.random.default_rng(0)
    ramps = [
        [*(-67 + 45 * np.exp(np.linspace(-length / 6, 0, length))), rng.choice([30, -7])]
        for length in [66, 65, 260, 12, 17, 38] * 6
    ]
    assert counts(analysed(np.concatenate([*ramps, [-67] * 9]))) == [36]


def test_the_sample_interval_may_change(simulated, analysed):
    fine = simulated(20_000, R_c="30k")
    first = Block(0.0, fine.interval, fine.samples[:, :10_000])
    found = analysed(first, Block(first.end, 2 * fine.interval, fine.samples[:, 10_000::2]))
    assert found.trains[0].times == pytest.approx(analysed(fine).trains[0].times, abs=0.3 * fine.interval)
    assert found.chained[1:].all()


def test_a_locked_ratio_ignores_the_spike_not_yet_answered(simulated, analysed):
    samples = simulated(8000, R_c="30k").samples
    cuts = [analysed(samples[:, :end]) for end in range(7800, 8000, 10)]
    assert len({found.ratio for found in cuts}) > 1
    assert {Differences.of(found, cuts[0], 3).ratios for found in cuts} == {(1, 1)}


def test_nothing_is_counted_across_a_gap(simulated, analysed):
    whole = simulated(30_000, R_c="30k")
    starts = range(0, 30_000, 1500)
    found = analysed(*(Block(n * whole.interval, whole.interval, whole.samples[:, n : n + 1111], True) for n in starts))
    assert found.trains[0].intervals == pytest.approx(28.058e-6, rel=1e-4)
    assert len(found.trains[0].intervals) == found.trains[0].count - len(starts)
    assert np.count_nonzero(~found.chained) == len(starts)
    assert found.pairs.tolist() == [[found.symbol_count - len(starts)]]
    assert found.triples.sum() == found.symbol_count - 2 * len(starts)
    assert found.locking == (1, 1)


def test_a_restart_forgets_counts_and_keeps_levels(simulated):
    block, analyser = simulated(20_000), SpikeAnalyser(2, keep=10)
    analyser.feed(block)
    before = analyser.statistics()
    assert len(before.symbols) == len(before.trains[0].times) == 10 < before.symbol_count
    assert analyser.statistics() is before
    analyser.restart()
    after = analyser.statistics()
    assert (counts(after), after.symbol_count, after.pairs.size) == ([0, 0], 0, 0)
    assert after.trains[0].threshold == before.trains[0].threshold
    assert after.revision != before.revision


def exactly(found):
    arrays = [found.symbols, found.symbol_times, found.phase, found.chained, found.pairs, found.triples]
    for train in found.trains:
        arrays += [train.times, train.intervals, [train.count, train.period, train.threshold, train.silent]]
    return [np.asarray(array).tobytes() for array in arrays], found.locking, found.symbol_count


@given(
    st.lists(st.integers(0, 9000), max_size=60),
    st.sampled_from([0.0, 0.02, 0.1]),
    st.sampled_from([1.0, 0.2, 5.0]),
    st.integers(1, 9000),
    st.sampled_from(["gap", "restart", "threshold"]),
)
def test_cutting_the_stream_changes_nothing(simulated, digitised, cuts, noise, gain, at, happening):
    samples = np.hstack([simulated(1500, R_c="56k").samples, simulated(7500).samples])
    samples = digitised(samples, noise) if noise else samples
    samples[:, 4000:] *= gain

    def run(edges):
        analyser, edges = SpikeAnalyser(2), sorted({0, at, 9000, *edges})
        for start, stop in zip(edges, edges[1:], strict=False):  # noqa: RUF007
            if start == at and happening == "restart":
                analyser.restart()
            if start == at and happening == "threshold":
                analyser.set_thresholds((None, 0.1))
            analyser.feed(Block(start * 2e-7, 2e-7, samples[:, start:stop], start == at and happening == "gap"))
        running = analyser.statistics()
        analyser.finish()
        return exactly(running), exactly(analyser.statistics())

    assert run(cuts) == run([])


def test_one_sample_at_a_time_or_millions(simulated, analysed):
    short = simulated(1200).samples
    singly = [Block(float(n), 1.0, short[:, n : n + 1]) for n in range(1200)]
    assert exactly(analysed(*singly)) == exactly(analysed(short))
    long = np.hstack([simulated(1_500_000, R_c="47k").samples, np.tile(simulated(100_000, R_c="56k").samples, 20)])
    pieces = [Block(float(n), 1.0, long[:, n : n + 41_667]) for n in range(0, long.shape[1], 41_667)]
    assert exactly(analysed(*pieces)) == exactly(analysed(long))


def bursts(plateau, heights, count, gap=50, quiet=8):
    """Peaks of these heights on a plateau, as shares of 2.85 V from -1.5 V, and the peaks' positions."""
    t = np.arange((len(heights) + quiet + 3) * gap)
    places = gap * (quiet // 2 + 1.5 + np.arange(len(heights)))
    floor = np.interp(t, [places[0] - 2 * gap, places[0] - gap, places[-1] + gap, places[-1] + 2 * gap], [0, 1, 1, 0])
    peaks = [(top - plateau) * np.exp(-(((t - at) / gap * 6) ** 2)) for top, at in zip(heights, places, strict=True)]
    every = (places + len(t) * np.arange(count)[:, None]).ravel()
    return np.tile(plateau * floor + sum(peaks), count) * 2.85 - 1.5, every


@pytest.mark.parametrize("plateau", [0.4, 0.55, 0.7])
@pytest.mark.parametrize(("count", "quiet"), [(3, 2), (3, 30), (12, 8)])
def test_each_spike_on_a_plateau_counts(analysed, digitised, plateau, count, quiet):
    clean, places = bursts(plateau, [1, 0.99, 0.97, 0.96], count, quiet=quiet)
    assert analysed(clean).trains[0].times == pytest.approx(places, abs=0.01)
    assert analysed(digitised(clean)).trains[0].times == pytest.approx(places, abs=1)
    cut = [Block(float(n), 1.0, clean[None, n : n + 37].astype(np.float32)) for n in range(0, len(clean), 37)]
    assert exactly(analysed(*cut)) == exactly(analysed(clean))


def test_humps_and_glitches_on_a_plateau_do_not(analysed):
    clean, places = bursts(0.45, [1, 0.68, 1, 0.62], 5)  # both humps cross the threshold
    clean[places[1::4].astype(int) + 25] = 1.35
    clean[places[::4].astype(int) - 4] = -0.2
    assert analysed(clean).trains[0].times == pytest.approx(places[::2], abs=1)


def test_a_threshold_set_by_hand_below_the_plateau_counts_whole_bursts(analysed):
    assert counts(analysed(bursts(0.5, [1] * 4, 5)[0], thresholds=(-0.8, None))) == [5]


@pytest.mark.parametrize("name", ["lock-2-1", "circuit", "rare-spikes"])
def test_a_trace_may_begin_at_any_phase(analysed, digitised, name):
    """No hump is counted at its start, and every spike that begins within it is."""
    clean = CIRCUIT.simulator(find_preset(name).setup.values, 0).advance(32_500)[:2, 24_000:]
    for samples in (clean, digitised(clean)):
        whole = analysed(samples)
        for start in range(6000, 6300, 13):
            found = analysed(samples[:, start : start + 900])
            for train, true in zip(found.trains, whole.trains, strict=True):
                expected = true.times[true.times > start]
                times = train.times + start
                if len(expected) and expected[0] < start + 25 and not (len(times) and times[0] < start + 26):
                    expected = expected[1:]  # it was under way
                expected = expected[: max(len(times), np.count_nonzero(expected < start + 850))]
                assert times == pytest.approx(expected, abs=1), start


def test_a_last_bit_that_flickers_and_then_rests_is_no_spike(analysed):
    flicker = np.random.default_rng(0).random(20_000) < np.repeat([0, 0.3, 0, 0, 0], 4000)
    assert counts(analysed(2.86 + 0.04 * flicker)) == [0]
