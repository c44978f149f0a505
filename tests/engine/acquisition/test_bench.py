import threading
from dataclasses import replace

import numpy as np
import pytest

from engine.acquisition.bench import Bench
from engine.acquisition.pace import Pace
from engine.acquisition.settings import Setup
from engine.acquisition.source import Source, SourceInfo
from engine.errors import InputError
from engine.models.circuit.pair import CIRCUIT
from engine.stream import Block, Event

SETUP = Setup.default(CIRCUIT)


class Tape:
    def __init__(self, enough=np.inf):
        self.items, self.closed, self.enough, self.full = [], 0, enough, threading.Event()

    def write(self, item):
        self.items.append(item)
        if isinstance(item, Block) and item.end > self.enough:
            self.full.set()

    def close(self):
        self.closed += 1

    @property
    def samples(self):
        return np.hstack([item.samples for item in self.items if isinstance(item, Block)])


class Instrument(Source):
    """Gives what the test puts in `waiting`. R_c is set by hand, and nothing else exists."""

    info = SourceInfo("real", "emulated", "pretend", CIRCUIT.channels[:2])

    def __init__(self):
        self.waiting, self.told, self.closed = [], [], False

    def read(self, span):
        taken, self.waiting = self.waiting, []
        if taken == ["fault"]:
            raise RuntimeError("smoke")
        return taken

    def control(self, name):
        return "manual" if name == "R_c" else "absent"

    def set_values(self, values, changed):
        self.told.append(changed)

    def close(self):
        self.closed = True


@pytest.fixture
def bench():
    with Bench(SETUP) as bench:
        yield bench


def test_the_trajectory_does_not_depend_on_the_playback_speed():
    runs = []
    for speed in (2e-3, 1.0):
        tape = Tape(enough=1e-3)
        with Bench(replace(SETUP, speed=speed)) as bench:
            bench.add_sink(tape)
            bench.start()
            assert tape.full.wait(120)
        assert tape.closed == 1
        runs.append(tape.samples[:, :5000])
    assert np.array_equal(*runs)
    assert np.array_equal(runs[0], CIRCUIT.simulator(SETUP.values, 0).advance(5000))


def test_a_circuit_knob_restarts_the_statistics_but_not_the_trace(bench):
    tape = Tape()
    bench.add_sink(tape)
    assert bench.run(3e-3).statistics.trains[0].count > 100
    bench.set({"R_c": "30k"})
    assert bench.run(0).statistics.trains[0].count == 0
    assert bench.run(3e-3).statistics.locking == (1, 1)
    assert np.array_equal(tape.samples[0], CIRCUIT.simulator(SETUP.values, 0).advance(30_000)[0])
    (event,) = (item for item in tape.items if isinstance(item, Event))
    assert (event.time, event.details) == (pytest.approx(3e-3), {"R_c": 30e3})


def test_scope_settings_and_initial_conditions_leave_the_statistics(bench):
    count = bench.run(3e-3).statistics.symbol_count
    bench.set_scope(replace(SETUP.scope, time_per_div=1e-5))
    bench.set({"V0_1": 1.5, "kick": 0.5})
    bench.set_speed(1)
    assert bench.run(0).statistics.symbol_count == count > 0


def test_the_trace_runs_on_when_c_changes_the_sample_interval(bench):
    before = bench.run(1e-3).tail.interval
    bench.set({"C": "0.3nF"})
    snapshot = bench.run(2e-4)
    assert snapshot.tail.interval < before
    assert snapshot.frame.record == pytest.approx((0, 1.2e-3))


def test_a_refused_change_changes_nothing(bench):
    with pytest.raises(InputError, match="E1_1"):
        bench.set({"R_c": "30k", "E1_1": "9 V"})
    assert bench.run(0).setup.values == bench.setup.values == SETUP.values


def test_a_bistable_master_stays_silent_until_it_is_kicked(bench):
    bench.run(1e-3)
    bench.set({"I_1": 0.15})
    bench.run(1e-3)
    bench.set({"I_1": 0.2})
    assert bench.run(5e-3).statistics.trains[0].silent
    bench.act("kick_1")
    assert bench.run(2e-3).statistics.trains[0].count > 30


def test_sources_keep_their_own_settings_and_statistics(bench):
    simulated = bench.run(3e-3).statistics
    instrument = Instrument()
    bench.attach(instrument)
    bench.set({"d": 0.05})
    assert bench.run(1).statistics.symbol_count == 0
    assert instrument.told == [{"R_c"}]
    with pytest.raises(InputError, match="tau_1 does not exist"):
        bench.set({"tau_1": 1e-6})
    with pytest.raises(InputError, match="Kick 1"):
        bench.act("kick_1")
    bench.select("sim")
    assert (bench.setup.values["R_c"], bench.run(0).statistics.symbol_count) == (47e3, simulated.symbol_count)
    bench.select("real")
    assert bench.setup.values["R_c"] == pytest.approx(20.2e3)


def test_a_preset_never_reaches_a_real_circuit(bench):
    instrument = Instrument()
    bench.attach(instrument)
    bench.load(replace(SETUP, values=CIRCUIT.apply(SETUP.values, {"R_c": "30k"})))
    bench.run(0)
    assert (bench.kind, instrument.told, instrument.closed) == ("sim", [], False)
    bench.close()
    assert instrument.closed


def test_a_twins_knob_touches_neither_the_circuits_record_nor_its_statistics(bench):
    instrument, tape = Instrument(), Tape()
    bench.attach(instrument)
    bench.set({"R_c": "39k"})
    bench.add_sink(tape)
    restarts, told, events = bench.run(0).restarts, list(instrument.told), list(tape.items)
    bench.compare(True)
    bench.set({"R_c": "41k", "E1_1": 0.4, "tau_1": "1us"})
    assert bench.run(0).twin.info.kind == "sim"
    bench.compare(False)
    assert [bench.setup_of(kind).values["R_c"] for kind in ("real", "sim")] == [39e3, 41e3]
    assert (bench.run(0).restarts, instrument.told, tape.items) == (restarts, told, events)


def test_the_buffer_comes_with_the_knobs_as_they_were(bench):
    tape = Tape()
    bench.add_sink(tape)
    bench.run(1e-3)
    bench.set({"R_c": "30k"})
    bench.run(1e-3)
    answer = bench.buffered()
    bench.run(0)
    first, before, moved, after = answer.result(0)
    assert (first.details, moved.details) == ({"R_c": 47e3}, {"R_c": 30e3})
    assert (before.count, after.count) == (5000, 5000)
    assert np.array_equal(np.hstack([before.samples, after.samples]), tape.samples)


def test_a_failing_source_is_told_and_stopped_while_the_thread_lives(bench):
    instrument = Instrument()
    instrument.waiting = ["fault"]
    bench.attach(instrument)
    bench.start()
    assert "smoke" in bench.problems.get(timeout=60)
    assert bench.fork().result(60)[0] == SETUP.values


def test_a_source_that_cannot_keep_up_reports_the_speed_that_it_reached():
    pace = Pace()
    for tick in range(500):
        pace.tick(tick * 0.01, 1.0)
        pace.paid(min(pace.owed, 0.004))
    assert pace.reached == pytest.approx(0.4)
    assert pace.owed <= 0.25
