"""The program as a shell meets it: its streams, Ctrl-C, wildcards, and a Qt that cannot start."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import main as command_line
from engine import console
from gui.app import display_check

ROOT = Path(__file__).parents[1]
MAIN = [sys.executable, str(ROOT / "main.py")]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell and /dev/full")


@posix_only
@pytest.mark.parametrize(
    ("line", "status", "said"),
    [
        ("export circuit --out a.toml >&-", 0, ""),
        ("--nonsense 2>&-", 2, ""),
        ("--nonsense 2>/dev/full", 2, ""),
        ("--help >/dev/full", 2, "mfhn-scope: standard output: No space left on device\n"),
    ],
)
def test_a_closed_or_full_stream_gives_no_traceback(tmp_path, line, status, said):
    if "/dev/full" in line and not Path("/dev/full").exists():
        pytest.skip("this system has no /dev/full")
    environment = os.environ | {"PYTHONUNBUFFERED": ""}
    command = ["sh", "-c", f'"$@" {line}', "sh", *MAIN]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (status, "", said)


def test_a_reader_that_has_gone_ends_the_command_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    environment = os.environ | {"PYTHONUNBUFFERED": ""}
    done = subprocess.run([*MAIN, "--help"], env=environment, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_redirected_output_is_utf_8_whatever_the_code_page(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    with (tmp_path / "out.txt").open("w", encoding="cp1252") as legacy:
        monkeypatch.setattr(sys, "stdout", legacy)
        monkeypatch.setattr(command_line, "_reproduce", lambda _: print("φ = −1 Ω", end=""))
        assert command_line.main(["reproduce"]) == 0
    assert (tmp_path / "out.txt").read_text("utf-8") == "φ = −1 Ω"


def _as_another_error(_):
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        raise ImportError("numpy failed to import") from None


def _dropped(_):
    type("Finaliser", (), {"__del__": lambda _: signal.raise_signal(signal.SIGINT)})()
    for _ in range(2000):
        time.sleep(0.01)


@pytest.mark.parametrize("library", [_as_another_error, _dropped])
def test_ctrl_c_ends_quietly_whatever_a_loading_library_makes_of_it(monkeypatch, capsys, library):
    monkeypatch.setattr(command_line, "_reproduce", library)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert command_line.main(["reproduce"]) == 130
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(("script", "module"), [("main.py", "argparse"), ("bootstrap.py", "json")])
def test_ctrl_c_during_the_first_imports_is_quiet(tmp_path, script, module):
    (tmp_path / f"{module}.py").write_text("raise KeyboardInterrupt")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run([sys.executable, ROOT / script, "--version"], env=environment, capture_output=True)
    assert (bool(done.returncode), done.stderr) == (True, b"")


def test_wildcards_are_expanded_where_the_shell_has_not(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in ("b[1].csv", "a.csv"):
        Path(name).touch()
    assert console.expanded(["*.csv", "b[1].*", "*.h5"]) == ["a.csv", "b[1].csv", "b[1].csv", "*.h5"]
    assert command_line.main(["analyze", "?.csv"]) == 2
    assert "a.csv is empty" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux leaves Qt's libraries to the system")
def test_a_failed_platform_plugin_is_blamed_on_what_is_missing(monkeypatch):
    hint = "From 6.5.0, xcb-cursor0 or libxcb-cursor0 is needed to load the Qt xcb platform plugin."
    failure = 'Could not load the Qt platform plugin "xcb" in "" even though it was found.'

    def lacking(_):
        raise OSError("libxcb-icccm.so.4: cannot open shared object file")

    monkeypatch.setattr(ctypes, "CDLL", lacking)
    assert "libxcb-icccm.so.4" in display_check._cause([hint, failure])
    monkeypatch.setattr(ctypes, "CDLL", lambda _: None)
    assert display_check._cause(["could not connect to display :9", hint, failure]).endswith("display :9")


@pytest.mark.skipif(sys.platform != "win32", reason="only on Windows does Qt take ICU from the system")
def test_qt_gets_the_systems_icu_though_conda_offers_another(tmp_path):
    (tmp_path / "icuuc.dll").write_bytes(
        Path(sys.modules["_ctypes"].__file__).read_bytes()
    )  # any DLL without Qt's names
    done = subprocess.run([sys.executable, "-c", WHICH_ICU, tmp_path], cwd=ROOT, capture_output=True, text=True)
    assert Path(done.stdout.strip()).parent.name.lower() == "system32"


WHICH_ICU = """
import _winapi, ctypes, os, sys
os.add_dll_directory(sys.argv[1])
import gui
import PyQt6.QtCore
print(_winapi.GetModuleFileName(ctypes.WinDLL("icuuc.dll")._handle))
"""
