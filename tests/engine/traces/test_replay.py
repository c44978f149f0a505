import csv
from dataclasses import replace

import numpy as np
import pytest

from engine.acquisition.bench import Bench
from engine.acquisition.settings import Setup
from engine.acquisition.source import SourceInfo
from engine.analysis.report import analyze
from engine.errors import InputError
from engine.export import tables
from engine.models.circuit.pair import CIRCUIT
from engine.stream import Block, Event
from engine.traces.opening import open_trace
from engine.traces.recorder import save, setup_before
from engine.traces.replay import ReplaySource, setup_for
from engine.traces.writers import open_writer


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """Chaos, recorded from the middle of a run: 2 ms at 47 kΩ, then 4 ms at 45 kΩ with a kick halfway."""
    path = tmp_path_factory.mktemp("replay") / "run.h5"
    with Bench(Setup.default(CIRCUIT)) as bench:
        info = bench.run(1.234e-3).info
        bench.add_sink(open_writer(path, info, bench.setup, ""))
        early = bench.run(2e-3).statistics
        bench.set({"R_c": "45k"})
        bench.run(2e-3)
        bench.act("kick_2")
        late = bench.run(2e-3).statistics
    return path, early, late


@pytest.fixture
def replay(recorded):
    source = ReplaySource(open_trace([recorded[0]]))
    with Bench(Setup.default(CIRCUIT)) as bench:
        bench.attach(source, setup_for(source.trace))
        yield bench, source


def assert_same_digits(replayed, live):
    count = len(live.symbols)  # a replay that has ended also settles the last spike
    assert count > 20
    assert replayed.symbols[:count].tolist() == live.symbols.tolist()
    assert len(replayed.symbols) <= count + 1
    np.testing.assert_allclose(replayed.phase[:count], live.phase, atol=1e-9)


def test_a_replay_gives_the_digits_and_knob_moves_that_were_seen_live(recorded, replay):
    (_, early, late), (bench, _) = recorded, replay
    snapshot = bench.run(2e-3)
    assert_same_digits(snapshot.statistics, early)
    assert (snapshot.setup.values["R_c"], snapshot.info.origin) == (47e3, "simulated")
    snapshot = bench.run(1.0)
    assert_same_digits(snapshot.statistics, late)
    assert (bench.setup.values["R_c"], snapshot.status.state) == (45e3, "ended")
    with pytest.raises(InputError, match="fixed by the recording"):
        bench.set({"R_c": "30k"})


def test_a_seek_shows_that_moment_with_its_knobs_even_while_paused(replay):
    bench, source = replay
    bench.set_running(False)
    for played, ohms in ((5e-3, 45e3), (1.5e-3, 47e3), (3e-3, 45e3)):
        bench.jump(lambda played=played: source.seek(played, lead=1e-3))
        snapshot = bench.run(0.0)
        assert (source.played, bench.setup.values["R_c"]) == (pytest.approx(played, abs=3e-7), ohms)
        assert not snapshot.running
        assert snapshot.frame is not None


def test_a_loop_repeats_the_first_pass(recorded, replay):
    bench, source = replay
    source.loop = True
    snapshot = bench.run(source.trace.duration + 2e-3)
    assert_same_digits(snapshot.statistics, recorded[1])
    assert bench.setup.values["R_c"] == 47e3


def test_bursts_are_replayed_whole(tmp_path):
    bursts = [Block(n * 1.0, 1e-6, np.full((2, 70_000), n, np.float32), follows_gap=True) for n in range(3)]
    info = SourceInfo("real", "measured", "scope", CIRCUIT.channels[:2], bursts=True)
    save(tmp_path / "run.h5", info, Setup.default(CIRCUIT), "", bursts)
    source = ReplaySource(open_trace([tmp_path / "run.h5"]))
    assert [[block.count for block in source.read(1e-6)] for _ in range(4)] == [[70_000]] * 3 + [[]]
    source.seek(0.1)
    assert source.read(1e-6)[-1].start == 1.0
    source.close()


def test_the_saved_buffer_starts_with_the_knobs_as_they_were(tmp_path):
    with Bench(Setup.default(CIRCUIT)) as bench:
        bench.run(1e-4)
        bench.set({"R_c": "30k"})
        bench.run(1e-4)
        asked = bench.buffered()
        info, items = bench.run(0.0).info, asked.result()
    assert save(tmp_path / "run.h5", info, setup_before(items, bench.setup), "", items) == pytest.approx(2e-4)
    with open_trace([tmp_path / "run.h5"]) as trace:
        assert (trace.values["R_c"], trace.events[-1].position, trace.events[-1].event.details) == (
            47e3,
            500,
            {"R_c": 30e3},
        )


def test_an_imported_file_is_fitted_to_the_screen_and_has_no_knobs(tmp_path):
    times = np.arange(20_000) * 1e-4
    np.savetxt(tmp_path / "slow.csv", np.c_[times, 40 * np.sin(2 * np.pi * 50 * times)], header="t(s) U(mV)")
    source = ReplaySource(open_trace([tmp_path / "slow.csv"]))
    setup = setup_for(source.trace)
    assert 3 <= 0.08 / setup.scope.channels[0].per_div <= 8
    assert 4 <= setup.scope.window * 50 <= 20
    assert 1 <= source.trace.duration / setup.speed <= 60
    assert source.control("R_c") == "absent"


def test_a_capture_of_a_slowed_circuit_gets_a_time_base_that_shows_it(tmp_path):
    setup, wave = Setup.default(CIRCUIT), np.sin(2 * np.pi * np.arange(4000) / 56, dtype=np.float32)
    info = SourceInfo("real", "emulated", "board", CIRCUIT.channels[:2])
    save(tmp_path / "run.h5", info, setup, "", [Block(0.0, 5e-4, np.array([wave, wave]))])
    with open_trace([tmp_path / "run.h5"]) as trace:
        assert 4 <= setup_for(trace, setup).scope.window / 28e-3 <= 20


def test_a_recorded_value_that_the_system_lacks_is_refused(tmp_path):
    items = [Event(0.0, "set", {"R_x": 1.0}), Block(0.0, 1e-6, np.zeros((4, 50), np.float32))]
    save(tmp_path / "run.h5", SourceInfo("sim", "simulated", "", CIRCUIT.channels), Setup.default(CIRCUIT), "", items)
    with open_trace([tmp_path / "run.h5"]) as trace, pytest.raises(InputError, match="R_x"):
        setup_for(trace)


def read_back(path, rows):
    tables.write_table(path, rows)
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_the_spike_table_holds_every_spike_with_exact_times_phases_and_digits(recorded, tmp_path):
    path, early, late = recorded
    channels = (replace(CIRCUIT.channels[0], name="@master"), CIRCUIT.channels[1])
    rows = read_back(tmp_path / "spikes.csv", tables.spike_table([late], channels, "s"))
    assert [float(row["time (s)"]) for row in rows if row["channel"] == "'@master"] == late.trains[0].times.tolist()
    read = [(float(row["phi"]), int(row["z"])) for row in rows if row["z"]]
    assert read == list(zip(late.phase, late.symbols, strict=True))
    with open_trace([path]) as trace:
        stretches = [
            section.statistics for section in analyze(trace.items(), CIRCUIT.channels, system=CIRCUIT).sections
        ]
    assert_same_digits(stretches[0], early)
    assert_same_digits(stretches[-1], late)


def test_the_transition_table_counts_pairs_of_digits(recorded, tmp_path):
    early = recorded[1]
    rows = read_back(tmp_path / "pairs.csv", tables.transition_table(early))
    digits = early.symbols.tolist()
    followers = [after for before, after in zip(digits, digits[1:], strict=False) if before == 0]  # noqa: RUF007
    row = next(row for row in rows if (row["from"], row["to"]) == ("0", "1"))
    assert (int(row["count"]), float(row["probability"])) == (followers.count(1), followers.count(1) / len(followers))
