import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from main import main

ROOT = Path(__file__).parents[1]
SPICE = ROOT / "tests" / "data" / "spice"


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words, without=(), **environment):
    variables = {name: value for name, value in os.environ.items() if name not in without} | environment
    command = [sys.executable, str(ROOT / "main.py"), *words]
    return subprocess.run(command, env=variables, capture_output=True, encoding="utf-8", timeout=240)


def printed_json(capsys, *words):
    capsys.readouterr()
    assert main(words) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("name", ["run.csv", "run.h5"])
def test_simulate_then_analyze(capsys, name):
    assert main(["simulate", "circuit", "--set", "R_c=30k", "--duration", "3ms", "--skip", "1ms", "--out", name]) == 0
    found = printed_json(capsys, "analyze", name, "--json")
    assert (found["locking"], set(found["z"]), found["channels"][0]["samples"]) == ("1:1", {0}, 15_000)
    assert found["period"] == pytest.approx(28.058e-6, abs=5e-10)
    assert found["phase"][-1] == pytest.approx(0.2107, abs=1e-4)


def test_a_simulated_csv_is_plain_and_is_not_overwritten_unasked(capsys):
    words = ["simulate", "maps-bursting", "--duration", "100", "--skip", "7", "--out", "run.csv"]
    assert main(words) == 0
    assert np.loadtxt("run.csv", delimiter=",", skiprows=1)[:, 0].tolist() == list(range(7, 107))
    assert main(words) == 2
    assert "--force" in capsys.readouterr().err
    assert main([*words, "--force"]) == 0


@pytest.mark.parametrize(("name", "expected"), json.loads((SPICE / "expected.json").read_text()).items())
def test_analyze_gives_the_counts_and_digits_of_the_spice_captures(capsys, name, expected):
    found = printed_json(capsys, "analyze", str(SPICE / name), "--json")
    assert [channel["spikes"] for channel in found["channels"]] == pytest.approx(expected["spikes"], abs=1)
    assert "".join(map(str, expected["z"][1:-1])) in "".join(map(str, found["z"]))
    assert len(found["z"]) == pytest.approx(len(expected["z"]), abs=1)


def test_fit_prints_knob_names_and_si_values(capsys):
    found = printed_json(capsys, "fit", str(SPICE / "ideal_47k.csv"), "--set", "R_c=56k", "--set", "C=0.8n", "--json")
    assert found["parameters"]["R_c"] == pytest.approx(47e3, rel=0.03)


def test_an_exported_preset_is_a_preset(capsys):
    assert main(["export", "lock-2-1", "--set", "d=0.1", "--out", "mine.toml"]) == 0
    assert main(["simulate", "mine.toml", "--skip", "5ms", "--duration", "5ms", "--out", "run.h5"]) == 0
    assert printed_json(capsys, "analyze", "run.h5", "--json")["phase"][-1] == pytest.approx(0.146187, abs=1e-4)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("simulate circut --duration 1ms --out a.csv", "did you mean circuit"),
        ("simulate circuit --set Rc=1 --duration 1ms --out a.csv", "did you mean R_c"),
        ("simulate circuit --set R_c --duration 1ms --out a.csv", "K=V"),
        ("simulate circuit --duration 0 --out a.csv", "--duration must be from"),
        ("simulate circuit --duration 1e9 --out a.csv", "--duration must be from"),
        ("simulate circuit --duration 1ms --out a.xls", ".csv"),
        ("simulate circuit --duration 1ms --out nowhere/a.csv", "nowhere"),
        ("simulate circuit --out a.csv", "--duration"),
        ("analyze missing.csv", "missing.csv"),
        ("analyse missing.csv", "did you mean analyze"),
        ("sweep circuit --vary d=1:2 --out a.csv", "LO:HI:N"),
        ("emulate rigel", "did you mean rigol"),
        ("export maps-bursting --out a.cir", "circuit"),
        ("circuit --speed 7", "speed must be from"),
        ("circuit --panels retrun-map", "did you mean return-map"),
        ("circuit --size big", "1600x900"),
        ("missing.h5", "no such file"),
        ("--set R_c=40k simulate circuit", "comes before"),
        (f"export circuit --out {'a' * 300}.toml", "too long"),
    ],
)
def test_bad_input_exits_2_with_one_line_and_leaves_no_file(capsys, line, cause):
    assert main(line.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), list(Path().iterdir())) == ("", 1, [])
    assert cause in err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_it_names_the_commands_that_need_none():
    done = run(without=("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert all(word in done.stderr for word in ("no display", "simulate", "analyze"))


@pytest.mark.skipif(sys.platform == "win32", reason="there Qt says so itself, in a box that waits for a click")
def test_a_platform_that_qt_cannot_start_is_one_line_too():
    done = run(QT_QPA_PLATFORM="no-such-platform")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "no-such-platform" in done.stderr


def test_the_window_serves_a_script_and_outlives_a_damaged_last_state(user_folder):
    (user_folder / "last-state.toml").write_bytes(b"\xff\x00 [[[")
    done = run("--quit-after", "1", "--size", "1366x768", "--screenshot", "shot.png", "--stats")
    assert done.returncode == 0, done.stderr
    assert set(json.loads(done.stdout.splitlines()[-1])) == {
        "fps",
        "frame_p99_ms",
        "first_trace_s",
        "speed",
        "dropped_samples",
    }
    assert Path("shot.png").read_bytes()[16:24] == (1366).to_bytes(4) + (768).to_bytes(4)


def test_a_test_signal_has_a_period_but_no_spikes(capsys):
    time = np.arange(2000) * 2e-6
    np.savetxt("sine.csv", np.c_[time, np.sin(2e3 * np.pi * time)], delimiter=",", header="t (s),CH1 (V)", comments="")
    found = printed_json(capsys, "analyze", "sine.csv", "--json")
    assert (found["channels"][0]["spikes"], found["period"]) == (0, pytest.approx(1e-3))
