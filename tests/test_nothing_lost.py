"""No command and no call of the API destroys a file, leaves half of one, or reads one that has changed."""

import contextlib
import csv
import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import mfhn_scope as ms
from engine import files
from engine.export import sound, tables
from engine.traces.csv_writer import heading
from engine.traces.replay import setup_for
from engine.traces.writers import open_writer
from hardware.diagnose.findings import Diagnosis
from main import main

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
FORMATS = DATA / "formats"
SIMULATE, SWEEP = "simulate circuit --duration 2ms", "sweep circuit --vary R_c=30k:60k:3 --periods 20"
EXISTING = {
    "recording": (FORMATS / "trace-v1.h5").read_bytes(),
    "samples": b"time (s),U1 (V)\n0,0\n1,1\n",
    "sweep": (FORMATS / "sweep-v1.h5").read_bytes(),
    "sweep table": (FORMATS / "sweep-v1.csv").read_bytes(),
    "preset": (FORMATS / "preset-v1.toml").read_bytes(),
    "lesson": (FORMATS / "lesson-v1.toml").read_bytes(),
    "picture": b"\x89PNG\r\n\x1a\n",
    "a scope's": b"X,CH1,Start,Increment\n0,0.02\n1,0.04\n",
    "notes": b"Monday\nThe slave fired.\n",
}


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def folder():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def ramp(count, slope=1.0):
    return ms.Trace.from_arrays(np.arange(count) * 1e-6, U1=1 + slope * np.arange(count))


@pytest.mark.parametrize(
    ("line", "name", "own"),
    [
        (f"{SIMULATE} --force --out", "a.h5", {"recording", "samples"}),
        (f"{SIMULATE} --force --out", "a.csv", {"recording", "samples"}),
        ("capture --source loop:// --force --out", "a.h5", {"recording", "samples"}),
        (f"{SWEEP} --force --out", "a.h5", {"sweep", "sweep table"}),
        (f"{SWEEP} --force --out", "a.csv", {"sweep", "sweep table"}),
        (f"{SWEEP} --force --out", "a.png", {"picture"}),
        ("export circuit --force --out", "a.toml", {"preset"}),
        ("export circuit --force --out", "a.ode", set()),
        ("export circuit --force --out", "a.cir", set()),
        ("diagnose --source loop:// --force --out", "a.log", set()),
        ("circuit --quit-after 0 --screenshot", "a.png", {"picture"}),
    ],
)
def test_a_file_of_another_kind_outlasts_force(capsys, line, name, own):
    for kind in sorted(EXISTING.keys() - own):
        Path(name).write_bytes(EXISTING[kind])
        assert main([*line.split(), name]) == 2, kind
        assert "is never replaced" in capsys.readouterr().err
        assert folder() == {name: EXISTING[kind]}


def _command(line):
    def write(path):
        arguments = [*line.split(), "--force", "--out", str(path)]
        with contextlib.redirect_stderr(said := io.StringIO()):
            if main(arguments):
                raise ms.InputError(said.getvalue().removeprefix("mfhn-scope: ").removesuffix("\n"))

    return write


def _click(path):
    train = type("OneSpike", (), {"times": np.zeros(1), "count": 1, "period": 1.0})
    sound.write_wav([train], 1.0, path)


WRITERS = [
    ("run.h5", _command(SIMULATE)),
    ("run.csv", _command(SIMULATE)),
    ("sweep.h5", _command(SWEEP)),
    ("sweep.csv", _command(SWEEP)),
    *((f"model{suffix}", _command("export circuit")) for suffix in (".toml", ".ode", ".cir")),
    ("saved.h5", lambda path: ms.export(ramp(100), path, overwrite=True)),
    ("clicks.wav", _click),
    ("spikes.csv", lambda path: tables.write_table(path, [("time (s)", "channel", "phi", "z"), *[(1, 2, 3, 4)] * 9])),
    ("pairs.csv", lambda path: tables.write_table(path, [("from", "to", "count", "probability", "uncertainty")] * 2)),
    ("scope.log", Diagnosis(log="# MFHN Scope diagnosis, log version 1\n" * 2).save),
]


@contextlib.contextmanager
def room_for(size):
    resource = pytest.importorskip("resource", reason="Windows cannot limit a file's size")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize(("name", "write"), WRITERS, ids=dict(WRITERS))
def test_a_writer_replaces_its_own_file_but_on_a_full_disk_changes_nothing(name, write):
    write(Path(name))
    write(Path(name))
    before = folder()
    for target in (name, f"new-{name}"):
        for room in (0, len(before[name]) * 3 // 4):
            with pytest.raises(ms.InputError, match=rf"^cannot write {target}: File too large$"), room_for(room):
                write(Path(target))
            assert folder() == before


@pytest.mark.parametrize("name", ["run.h5", "run.csv"])
def test_a_recording_that_had_no_room_for_a_sample_leaves_no_file(name):
    stored = ramp(100_000)._stored
    writer = open_writer(Path(name), stored.info, setup_for(stored), "")
    with pytest.raises(ms.InputError, match=r"too large$"), room_for(writer.size + 10):
        writer.write(next(stored.items()))
    writer.close()
    assert folder() == {}


def test_an_input_is_never_replaced_under_any_name(capsys):
    ms.export(ramp(100), "run.csv")
    ms.export("circuit", "mine.toml")
    Path("link.csv").hardlink_to("run.csv")
    before = folder()
    for line in ("run.csv --screenshot run.csv", "export mine.toml --set d=0.1 --force --out ./mine.toml"):
        assert main(line.split()) == 2
        assert "never replaces its input" in capsys.readouterr().err
    for what, name in ((ms.open_trace("run.csv"), "link.csv"), (ms.load_preset("mine.toml"), "mine.toml")):
        with pytest.raises(ms.InputError, match="never replaces its input"):
            ms.export(what, name, overwrite=True)
    assert folder() == before


@pytest.mark.parametrize("count", [10_000, 200_000, 400_000])
def test_a_trace_that_is_overwritten_while_open_says_so_and_opens_anew(count):
    ms.export(ramp(200_000), "run.h5")
    ms.export(ramp(count, -1.0), "other.h5")
    with ms.open_trace("run.h5") as old, ms.open_trace("run.h5") as unread:
        Path("run.h5").write_bytes(Path("other.h5").read_bytes())
        with pytest.raises(ms.InputError, match=r"run\.h5 has changed"):
            ms.export(old, "out.csv")
        with ms.open_trace("run.h5") as new:
            assert np.array_equal(new["U1"], 1 - np.arange(count))
        with pytest.raises(ms.InputError, match="has changed"):
            unread["U1"]
    assert not Path("out.csv").exists()


def test_a_recording_that_is_still_growing_has_not_changed():
    stored = ramp(100_000)._stored
    first, second = stored.items()
    with contextlib.closing(open_writer(Path("run.h5"), stored.info, setup_for(stored), "")) as writer:
        writer.write(first)
        with ms.open_trace("run.h5") as early:
            writer.write(second)
            writer.flush()
            assert np.array_equal(early["U1"], first.samples[0])


KILLED = """
import os, pathlib, sys
from engine.files import replacing
with replacing(pathlib.Path(sys.argv[1])) as scratch:
    scratch.write_text("half")
    os._exit(9)
"""


def test_a_killed_saves_scratch_file_goes_and_a_running_ones_stays(user_folder):
    subprocess.run([sys.executable, "-c", KILLED, user_folder / "a.toml"], cwd=ROOT, timeout=60)
    assert len(list(user_folder.iterdir())) == 1
    for name in (".0123abcd.toml", ".lock", ".mine.toml"):
        (user_folder / name).touch()
        os.utime(user_folder / name, (1e9, 1e9))
    with files.replacing(user_folder / "b.toml") as scratch:
        scratch.write_text("whole")
        files.clear_user_scratch()
    assert {path.name for path in user_folder.iterdir()} == {".lock", ".mine.toml", "b.toml"}


@pytest.mark.parametrize("separator", ",;\t |:/~")
@pytest.mark.parametrize("sign", "=+-@")
def test_no_separator_makes_a_formula_of_a_name(separator, sign):
    for name in (f"a{separator}{sign}1+1{separator}b", f'a{separator}"{sign}1"', f"a{separator} {sign}1"):
        cells = next(csv.reader([heading(name, f"{separator}{sign}2")], delimiter=separator))
        assert not any(cell.strip().startswith(sign) for cell in cells)
    assert heading("U1-U2", "V") == "U1-U2 (V)"


def test_a_sweep_still_holds_all_that_version_1_did():
    import h5py

    for name in ("now.h5", "now.csv"):
        assert main([*SWEEP.split(), "--out", name]) == 0
    then, now = (np.genfromtxt(path, delimiter=",", names=True) for path in (FORMATS / "sweep-v1.csv", "now.csv"))
    assert (now.dtype.names, now["ratio"][[0, 2]].tolist()) == (then.dtype.names, then["ratio"][[0, 2]].tolist())
    with h5py.File(FORMATS / "sweep-v1.h5") as then, h5py.File("now.h5") as now:
        assert set(now.attrs) >= set(then.attrs)
        assert all(now.attrs[key] == then.attrs[key] for key in ("format", "version", "system", "periods"))
        for name in (f"{group}/{member}" for group in then for member in then[group]):
            assert (now[name].dtype, now[name].ndim, len(now[name])) == (then[name].dtype, then[name].ndim, 3)
