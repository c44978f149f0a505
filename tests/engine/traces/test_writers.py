import re
import signal
import subprocess
import sys
import threading
import tracemalloc
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.acquisition.settings import Setup
from engine.acquisition.source import SourceInfo
from engine.errors import InputError
from engine.models.circuit.pair import CIRCUIT
from engine.models.declaration import Channel
from engine.models.systems import SYSTEMS
from engine.stream import Block, Event
from engine.traces import output
from engine.traces.opening import open_trace
from engine.traces.recorder import Recorder, save
from engine.traces.writers import open_writer

ROOT = Path(__file__).parents[3]
FROZEN = ROOT / "tests" / "data" / "formats" / "trace-v1.h5"
SETUP = Setup.default(CIRCUIT)
INFO = SourceInfo("real", "emulated", "Pretend scope µ", CIRCUIT.channels[:2])
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL and RLIMIT_FSIZE")


def ramp(number, count=1000):
    """Block `number` of a stream whose samples count themselves."""
    values = np.arange(number * count, (number + 1) * count, dtype=np.float32)
    return Block(number * count * 1e-6, 1e-6, np.array([values, -values]))


def ramp_length(path):
    with open_trace([path]) as trace:
        assert np.array_equal(trace.samples(0, trace.count), ramp(0, trace.count).samples)
        assert (trace.runs.start.tolist(), trace.runs.interval.tolist()) == ([0], [1e-6])
        return trace.count


def flat(items):
    """What a stream says, wherever its blocks are cut: times, samples, gap positions and placed events."""
    times, samples, gaps, events = [], [], [], []
    for item in items:
        if isinstance(item, Event):
            events.append((len(times), item))
            continue
        gaps += [len(times)] * (item.follows_gap and bool(times))
        times += (item.start + item.interval * np.arange(item.count)).tolist()
        samples += item.samples.T.tolist()
    return times, samples, gaps, events


EVENTS = st.one_of(
    st.builds(lambda ohms: ("set", {"R_c": ohms, "coupling": "mutual"}), st.floats(1e3, 1e6)),
    st.just(("action", {"name": "place_1", "arguments": [0.1, -2.0]})),
    st.just(("thresholds", {"levels": [None, 0.25]})),
    st.just(("restart", {})),
)


@st.composite
def streams(draw, shortest):
    random = np.random.default_rng(draw(st.integers(0, 1000)))
    now, items = draw(st.sampled_from([0.0, -1.2e-3, 3600.0])), []
    for _ in range(draw(st.integers(1, 5))):
        interval = draw(st.sampled_from([2e-7, 5e-7, 1 / 48_000]))
        gap = draw(st.sampled_from([None, None, 0.0, 0.3, 2, 1000]))
        shape = 2, draw(st.integers(shortest, 60))
        values = random.standard_normal(shape) * 10.0 ** random.integers(-30, 30, shape)
        items.append(Block(now + (gap or 0) * interval, interval, values.astype(np.float32), gap is not None))
        now = items[-1].end
        items += [Event(now, *event) for event in draw(st.lists(EVENTS, max_size=2))]
    return items


@given(streams(shortest=1), st.text(st.characters(codec="utf-8", exclude_characters="\0")))
def test_hdf5_round_trip(tmp_path_factory, items, preset_text):
    path = tmp_path_factory.mktemp("trip") / "run.h5"
    save(path, INFO, SETUP, preset_text, items)
    with open_trace([path]) as trace:
        (times, *rest), (times_written, *rest_written) = flat(trace.items()), flat(items)
    assert times == pytest.approx(times_written, rel=1e-14, abs=1e-18)
    assert rest == rest_written
    assert (trace.preset_text, trace.values, trace.system) == (preset_text, SETUP.values, "circuit")
    assert trace.info == replace(INFO, kind="file", identity="run.h5 (Pretend scope µ)")


@given(streams(shortest=12))
def test_csv_round_trip_keeps_every_sample_time_and_gap(tmp_path_factory, items):
    path = tmp_path_factory.mktemp("trip") / "run.csv"
    save(path, INFO, SETUP, "", items)
    times, samples, gaps, _ = flat(open_trace([path]).items())
    times_written, samples_written, gaps_written, _ = flat(items)
    assert (samples, gaps) == (samples_written, gaps_written)
    assert times == pytest.approx(times_written, rel=1e-14, abs=1e-14)
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    table = table[~np.isnan(table[:, 1])]
    assert table[:, 0] == pytest.approx(times_written, rel=1e-14, abs=1e-15)
    assert table[:, 1:].astype(np.float32).tolist() == samples_written


@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
def test_a_systems_csv_comes_back_as_that_system(tmp_path, system):
    block = Block(0.0, 1.0, np.ones((len(system.channels), 5), np.float32))
    info = SourceInfo("sim", "simulated", system.title, system.channels)
    save(tmp_path / "run.csv", info, Setup.default(system), "", [block])
    trace = open_trace([tmp_path / "run.csv"])
    assert (trace.system, trace.time_unit, trace.discrete) == (system.name, system.time_unit, system.discrete)
    assert (trace.info.channels, trace.notes) == (system.channels, [])


def test_a_channels_name_stays_text_in_a_spreadsheet(tmp_path):
    info = replace(INFO, channels=(Channel("=1+1", "", "V"), Channel('a,"b"\nc', "", "V")))
    save(tmp_path / "run.csv", info, SETUP, "", [ramp(0, 2)])
    assert (tmp_path / "run.csv").read_text() == 'time (s),\'=1+1 (V),"a,""b"" c (V)"\n0,0,0\n1e-6,1,-1\n'


@pytest.mark.parametrize("name", ["run.h5", "run.csv"])
def test_nothing_is_overwritten_unasked(tmp_path, name):
    (tmp_path / name).write_text("precious")
    with pytest.raises(InputError, match="already exists"):
        open_writer(tmp_path / name, INFO, SETUP, "")
    with pytest.raises(InputError, match="no samples"):
        save(tmp_path / name, INFO, SETUP, "", [])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]
    writer = open_writer(tmp_path / name, INFO, SETUP, "", overwrite=True)
    writer.write(ramp(0))
    writer.close()
    assert ramp_length(tmp_path / name) == 1000


CHILD = """
import resource, sys, time
from pathlib import Path
import numpy as np
from engine.acquisition.settings import Setup
from engine.acquisition.source import SourceInfo
from engine.models.circuit.pair import CIRCUIT
from engine.stream import Block
from engine.traces.recorder import Recorder
from engine.traces.writers import open_writer

path, room = Path(sys.argv[1]), int(sys.argv[2])
resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
info = SourceInfo("sim", "simulated", "ramp", CIRCUIT.channels[:2])
recorder = Recorder(lambda: open_writer(path, info, Setup.default(CIRCUIT), ""))
for number in range(16_000):
    values = np.arange(number * 1000, (number + 1) * 1000, dtype=np.float32)
    recorder.write(Block(number * 1e-3, 1e-6, np.array([values, -values])))
    progress = recorder.progress
    if progress.finished:
        break
    print(round(progress.duration * 1e6), flush=True)
    time.sleep(0.005 if progress.size else 0.1)
print(progress.problem)
"""


def child(path, room):
    return subprocess.Popen([sys.executable, "-c", CHILD, path, str(room)], cwd=ROOT, stdout=subprocess.PIPE, text=True)


@posix_only
def test_a_killed_recording_opens_as_an_ordinary_file(tmp_path):
    with child(tmp_path / "run.h5", 1 << 30) as process:
        written = next(int(line) for line in process.stdout if int(line) > 100_000)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    assert ramp_length(tmp_path / "run.h5") >= written
    with h5py.File(tmp_path / "run.h5") as file:
        assert len(file["samples"]) >= written


@posix_only
@pytest.mark.parametrize("name", ["run.h5", "run.csv"])
def test_a_full_disk_stops_the_recording_and_keeps_what_was_written(tmp_path, name):
    with child(tmp_path / name, 2_000_000) as process:
        *counts, message = process.stdout.read().splitlines()
    assert process.returncode == 0
    assert re.fullmatch(f"cannot write .*{name}: File too large; what was written before is kept", message)
    assert ramp_length(tmp_path / name) >= int(counts[-1])


def test_the_file_is_whole_between_any_two_writes_to_the_disk(tmp_path, monkeypatch):
    """Long enough for the index of chunks to split, which is the hardest moment."""
    path, write_at, lengths = tmp_path / "run.h5", output._write_at, []

    def write_and_check(*arguments):
        write_at(*arguments)
        with open_trace([path]) as trace:
            lengths.append(ramp_length(path))
            assert all(event.details == {"R_c": position} for position, event in trace.events)

    writer = open_writer(path, INFO, SETUP, "")
    writer.write(ramp(0, 45_000))
    monkeypatch.setattr(output, "_write_at", write_and_check)
    for number in range(1, 12):
        writer.write(Event(0.0, "set", {"R_c": number * 45_000}))
        writer.write(ramp(number, 45_000))
        writer.flush()
    writer.close()
    assert (sorted(lengths), lengths[-1]) == (lengths, 12 * 45_000)


def test_memory_stays_flat(tmp_path):
    writer = open_writer(tmp_path / "run.h5", INFO, SETUP, "")
    tracemalloc.start()
    for number in range(160):
        writer.write(ramp(number, 50_000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    writer.close()
    assert peak < writer.size / 4


def test_a_disk_that_cannot_keep_up_leaves_a_gap_and_says_so(tmp_path):
    ready = threading.Event()

    def slow_writer():
        ready.wait(60)
        return open_writer(tmp_path / "run.h5", INFO, SETUP, "")

    recorder = Recorder(slow_writer, backlog_bytes=20_000)
    for number in range(10):
        recorder.write(ramp(number))
    recorder.write(Event(0.01, "restart"))
    ready.set()
    while not (recorder.progress.duration or recorder.progress.finished):
        recorder.wait(0.05)
    recorder.write(ramp(10))
    recorder.close()
    assert recorder.wait(60).dropped_samples == 7000
    with open_trace([tmp_path / "run.h5"]) as trace:
        _, _, gaps, events = flat(trace.items())
    assert (trace.count, gaps, len(events)) == (4000, [3000], 1)


def test_the_frozen_version_1_trace_opens():
    with open_trace([FROZEN]) as trace:
        blocks = [item for item in trace.items() if isinstance(item, Block)]
    assert (trace.info.origin, trace.system, trace.values["R_c"]) == ("simulated", "circuit", 47e3)
    assert [(block.count, block.follows_gap) for block in blocks] == [(400, False), (300, False), (300, True)]
    assert [block.start for block in blocks] == pytest.approx([0, 80e-6, 200e-6])
    assert blocks[0].samples[0, 0] == pytest.approx(2 / 1.138)
    assert [(position, event.kind) for position, event in trace.events] == [(400, "set"), (700, "action")]
    assert "[components]" in trace.preset_text


def test_the_documented_lines_read_a_trace_with_h5py_alone(tmp_path, monkeypatch):
    (code,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/reference/traces.md").read_text(encoding="utf-8"), re.DOTALL
    )
    (tmp_path / "run.h5").write_bytes(FROZEN.read_bytes())
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(code, names)
    with open_trace([FROZEN]) as trace:
        times, samples, _, events = flat(trace.items())
    assert (names["t"].tolist(), names["samples"].tolist()) == (pytest.approx(times), samples)
    assert names["events"] == [(event.time, event.kind, event.details) for _, event in events]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda file: file.attrs.modify("version", 2), "version 2 trace"),
        (lambda file: file.attrs.pop("format"), "not a trace recorded"),
        (lambda file: file.pop("runs"), "damaged"),
        (lambda file: file["runs"].resize((0,)), "no time base"),
        (lambda file: file["samples"].resize((0, 4)), "no samples"),
        (lambda file: file["samples"].__setitem__(5, np.nan), "not a number"),
    ],
)
def test_other_versions_and_damage_are_refused_by_name(tmp_path, spoil, cause):
    (tmp_path / "run.h5").write_bytes(FROZEN.read_bytes())
    with h5py.File(tmp_path / "run.h5", "r+") as file:
        spoil(file)
    with pytest.raises(InputError, match=f"run.h5.*{cause}"), open_trace([tmp_path / "run.h5"]) as trace:
        list(trace.items())


def test_channels_of_a_recording_can_be_swapped():
    with open_trace([FROZEN]) as whole, open_trace([FROZEN], channels=["U2", "u1"]) as swapped:
        assert np.array_equal(swapped.samples(0, 50), whole.samples(0, 50)[[1, 0]])
