import doctest
import inspect
import json
import os
import subprocess
import sys
from dataclasses import FrozenInstanceError
from pathlib import Path

import numpy as np
import pytest

import mfhn_scope as ms
from main import main

ROOT = Path(__file__).parents[1]
EXAMPLES = [test for test in doctest.DocTestFinder().find(ms) if test.examples]


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def run():
    return ms.simulate("circuit", knobs={"R_c": "30k"}, skip="3ms", duration="3ms")


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_the_docstrings_examples_run(example):
    assert not doctest.DocTestRunner().run(example).failed


@pytest.mark.parametrize("name", [name for name in ms.__all__ if inspect.isfunction(getattr(ms, name))])
def test_every_function_explains_its_parameters_and_has_an_example(name):
    function = getattr(ms, name)
    explained = function.__doc__.partition("Args:")[2]
    assert [each for each in inspect.signature(function).parameters if each not in explained] == []
    assert ">>>" in explained


def test_a_run_is_what_the_command_writes_and_analyses(run, capsys):
    assert main(["simulate", "circuit", "--set", "R_c=30k", "--skip", "3ms", "--duration", "3ms", "--out", "a.h5"]) == 0
    capsys.readouterr()
    assert main(["analyze", "a.h5", "--json"]) == 0
    with ms.open_trace("a.h5") as written:
        assert np.array_equal(written["J2"], run["J2"])
        assert written.time == pytest.approx(run.time, rel=1e-12)
    assert run.time[:2] == pytest.approx([3e-3, 3.0002e-3], rel=1e-12)
    assert ms.analyze(run).as_json() == json.loads(capsys.readouterr().out)


def test_own_arrays_and_saved_copies_give_the_papers_numbers(run):
    own = ms.Trace.from_arrays(run.time, U1=run["U1"], U2=list(run["U2"]))
    for name, trace in (("own.h5", own), ("own.csv", own), ("run.h5", run)):
        ms.export(trace, name)
    for report in map(ms.analyze, (run, own, "own.h5", Path("own.csv"), "run.h5")):
        assert (report.period, report.phase[-1]) == pytest.approx((28.058e-6, 0.2107), rel=3e-4)
        assert (report.locking, report.transitions.tolist(), set(report.z)) == ("1:1", [[1.0]], {0})
    with pytest.raises(FrozenInstanceError):
        report.period = 1
    assert repr(report).startswith("Analysis(period=2.805")


def test_a_fit_starts_from_the_components_that_a_recording_stores(capsys):
    for preset, ohms in (("lock-6-5", 14361), ("circuit-echo", 20200)):
        assert main(["simulate", preset, "--duration", "5ms", "--out", f"{preset}.h5"]) == 0
        capsys.readouterr()
        assert main(["fit", f"{preset}.h5", "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["parameters"]["R_c"] == pytest.approx(ohms, rel=3e-3)


def test_a_sweep_has_an_axis_for_each_knob_and_direction():
    grid = ms.sweep(vary={"R_c": (np.float64(3e4), "60k", np.int64(2)), "E1_1": "0.3:0.3876:3"}, periods=20)
    assert (grid.ratio.shape, grid.ratio[:, -1].tolist(), grid["R_c"].tolist()) == ((2, 3), [1, 0], [3e4, 6e4])
    carried = ms.sweep(vary={"R_c": ("10k", "30k", 3, "log")}, periods=8, carry="both")
    assert (carried.ratio.shape, carried["phi"].shape) == ((2, 3), (2, 3, 9))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ms.simulate(duration="3" * 20), "duration must be from"),
        (lambda: ms.simulate(duration="100s"), "too many for memory"),
        (lambda: ms.simulate(duration=1e-3, knobs={"Rc": 1}), "did you mean R_c"),
        (lambda: ms.load_preset(knobs=["R_c=1"]), "dictionary"),
        (lambda: ms.analyze(np.zeros(9)), "not by a ndarray"),
        (lambda: ms.analyze("missing.csv"), "cannot read"),
        (lambda: ms.sweep(vary={"d": 3}), "dictionary"),
        (lambda: ms.sweep(vary={"d": (0.1, 0.2, 3)}, periods="9"), "whole number"),
        (lambda: ms.Trace.from_arrays([0, 1]), "at least one channel"),
        (lambda: ms.Trace.from_arrays([0, 1], U=[1]), "U has 1 values"),
        (lambda: ms.Trace.from_arrays([0, 1], U=[1, np.nan]), r"U\[1\] is nan"),
        (lambda: ms.Trace.from_arrays([0, 1], U=["a", "b"]), "real numbers"),
        (lambda: ms.Trace.from_arrays([0, 1], U=[1, 2])["V"], "unknown channel"),
        (lambda: [ms.export("circuit", "a.ode") for _ in range(2)], "overwrite=True"),
        (lambda: ms.show("no-such-preset"), "^unknown preset"),
    ],
)
def test_bad_input_is_one_line(call, cause):
    with pytest.raises(ms.InputError, match=cause):
        call()


def run_script(text):
    Path("script.py").write_text(text)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run([sys.executable, "script.py"], env=environment, capture_output=True, text=True)


def test_no_qt_is_imported():
    script = "import sys, mfhn_scope as ms\nms.analyze(ms.simulate(duration='1ms'))\nprint('PyQt6' in sys.modules)"
    assert run_script(script).stdout == "False\n"


@pytest.mark.parametrize("own", ["engine.py", "gui/__init__.py"])
def test_a_users_module_of_the_same_name_is_named(own):
    Path(own).parent.mkdir(exist_ok=True)
    Path(own).write_text("raise SystemExit('it was run')")
    last = run_script("import mfhn_scope").stderr.splitlines()[-1]
    assert last.startswith("ImportError: ")
    assert f"{own.partition('/')[0]} hides MFHN Scope's own package" in last
