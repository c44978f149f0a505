"""bootstrap.py in a toy checkout, whose pins are tiny wheels in a local folder: real venv and pip, and no network."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import bootstrap

MAIN = """
import json, os, sys, time, toy
print(json.dumps({"toy": toy.VERSION, "arguments": sys.argv[1:], "cwd": os.getcwd(), "prefix": sys.prefix}), flush=True)
if "wait" in sys.argv:
    time.sleep(120)
sys.exit(7 if "fail" in sys.argv else 0)
"""
PYTEST = "import json, os, sys; print(json.dumps([os.getcwd(), *sys.argv[1:]]))"


def make_wheel(folder, name, version, source):
    info = f"{name}-{version}.dist-info"
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        wheel.writestr(f"{name}.py", source)
        wheel.writestr(f"{info}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        wheel.writestr(f"{info}/RECORD", "")


class Checkout:
    def __init__(self, folder):
        self.outside = folder.resolve()
        self.root = self.outside / "a checkout"
        self.wheels = self.outside / "wheels"
        self.root.mkdir()
        self.wheels.mkdir()
        for version in "12":
            make_wheel(self.wheels, "toy", version, f"VERSION = {version}")
        make_wheel(self.wheels, "pytest", "1", PYTEST)
        shutil.copy(bootstrap.__file__, self.root)
        (self.root / "main.py").write_text(MAIN)
        (self.root / "pyproject.toml").write_text('[project]\ndependencies = ["toy>=1"]\n')
        self.pin("toy==1")

    def pin(self, requirement):
        (self.root / "requirements.txt").write_text(f"# [run]\n{requirement}\n\n# [test] a remark\npytest==1\n")

    def start(self, *arguments, offline=False):
        links = self.root if offline else self.wheels
        pip = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": links.as_uri(), "PIP_CONFIG_FILE": os.devnull}
        command = [sys.executable, self.root / "bootstrap.py", *arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, cwd=self.outside, env={**os.environ, **pip}, **pipes)

    def run(self, *arguments, offline=False):
        process = self.start(*arguments, offline=offline)
        out, err = process.communicate(timeout=240)
        return process.returncode, json.loads(out) if out else None, err


@pytest.fixture(scope="module")
def first_starts(tmp_path_factory):
    """Two starts at once, over what an interrupted `python -m venv` left behind."""
    checkout = Checkout(tmp_path_factory.mktemp("bootstrap"))
    (checkout.root / ".venv/lib").mkdir(parents=True)
    (checkout.root / ".venv/lib/debris").touch()
    processes = [checkout.start("simulate"), checkout.start("simulate")]
    return checkout, [(*process.communicate(timeout=240), process.returncode) for process in processes]


@pytest.fixture
def checkout(first_starts):
    return first_starts[0]


def test_two_first_starts_install_once_and_only_what_the_app_needs(first_starts):
    checkout, results = first_starts
    for out, err, code in results:
        assert code == 0, err
        assert Path(json.loads(out)["prefix"]) == checkout.root / ".venv"
    messages = "".join(err for _, err, _ in results)
    assert messages.count("bootstrap: making") == messages.count("bootstrap: installing") == 1
    assert messages.count("compiling the simulator") == messages.count("first used instead") == 1  # the toy has none
    assert not (checkout.root / ".venv/lib/debris").exists()


def test_a_later_start_is_silent_and_passes_on_arguments_folder_and_exit_code(checkout):
    checkout.run("simulate")
    code, seen, err = checkout.run("simulate", "two words", "fail", offline=True)
    assert (code, err) == (7, "")
    assert seen["arguments"] == ["simulate", "two words", "fail"]
    assert Path(seen["cwd"]) == checkout.outside


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no signals to pass on")
def test_a_signal_reaches_the_app(checkout):
    with checkout.start("simulate", "wait") as process:
        process.stdout.readline()
        process.terminate()
        assert process.wait(60) == -signal.SIGTERM


def test_test_packages_come_when_needed_and_an_unfinished_install_harms_nothing(checkout):
    code, _, err = checkout.run("test", offline=True)
    assert code == 1
    assert "could not install the 'test' packages" in err.splitlines()[-1]
    assert checkout.run("simulate", offline=True)[0] == 0
    # As if pip had been killed half way: the package looks installed, but its module is not there.
    with zipfile.ZipFile(checkout.wheels / "pytest-1-py3-none-any.whl") as wheel:
        wheel.extractall(next(checkout.root.glob(".venv/**/site-packages")), wheel.namelist()[1:])
    (checkout.outside / "test_here.py").touch()
    _, seen, _ = checkout.run("test", "-k", "wheels", "test_here.py::test_it")
    assert seen == [str(checkout.root), "-k", "wheels", f"{checkout.outside / 'test_here.py'}::test_it"]


def test_changed_pins_are_installed_but_do_not_strand_a_user_who_is_offline(checkout):
    checkout.pin("toy==2")
    _, seen, err = checkout.run("simulate", offline=True)
    assert seen["toy"] == 1
    assert "could not be updated" in err
    assert checkout.run("simulate")[1]["toy"] == 2


def test_a_pin_without_a_wheel_for_this_machine_falls_back_aloud(checkout):
    checkout.pin("toy==3")
    code, _, err = checkout.run("simulate")
    assert code == 0
    assert "no wheel for this machine" in err
    assert checkout.run("simulate")[2] == ""


def test_a_moved_or_damaged_environment_is_made_again(checkout, monkeypatch):
    checkout.pin("toy==2")
    checkout.run("simulate")
    venv = checkout.root / ".venv"
    for name in ("VENV", "PYTHON", "STAMP"):
        monkeypatch.setattr(bootstrap, name, venv / getattr(bootstrap, name).relative_to(bootstrap.ROOT / ".venv"))
    for part in (bootstrap.PYTHON, bootstrap.STAMP, venv / "pyvenv.cfg", next(venv.rglob("toy.py"))):
        assert bootstrap.installed()["run"] == ["toy==2"]
        aside = part.rename(venv / "aside")
        assert bootstrap.installed() is None
        aside.rename(part)
    checkout.root = checkout.root.rename(checkout.outside / "moved")
    _, seen, err = checkout.run("simulate")
    assert "bootstrap: making" in err
    assert Path(seen["prefix"]) == checkout.root / ".venv"


def test_an_old_python_gets_one_line():
    pretend = f"import runpy, sys; sys.version_info = (3, 9, 0); runpy.run_path({bootstrap.__file__!r})"
    done = subprocess.run([sys.executable, "-c", pretend], capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    assert done.stderr.startswith("MFHN Scope needs Python 3.11 or newer")
    assert done.stderr.count("\n") == 1


def test_a_python_without_venv_names_the_package(monkeypatch):
    monkeypatch.setattr(bootstrap.shutil, "which", lambda _: None)
    monkeypatch.setitem(sys.modules, "ensurepip", None)
    with pytest.raises(bootstrap.SetupError, match=r"apt-get install python3\.\d+-venv"):
        bootstrap.base_python()


@pytest.fixture
def bare_linux(monkeypatch):
    """A desktop that lacks two libraries. It runs nothing, and lists the commands that it was given."""

    def make(manager, user=1000):
        absent, commands = {"libEGL.so.1", "libxcb-cursor.so.0"}, []

        def call(command, **_):
            commands.append(command)
            if "update" not in command:
                absent.clear()

        monkeypatch.setattr(bootstrap, "is_present", lambda need: need not in absent)
        monkeypatch.setattr(bootstrap.shutil, "which", lambda name: name == manager)
        monkeypatch.setattr(bootstrap.subprocess, "call", call)
        monkeypatch.setattr(os, "geteuid", lambda: user)
        monkeypatch.setenv("DISPLAY", ":0")
        monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
        monkeypatch.delenv("QT_QPA_PLATFORM")
        return commands

    if sys.platform != "linux":
        pytest.skip("only Linux leaves Qt's libraries to the system")
    return make


@pytest.mark.parametrize(
    ("manager", "command"),
    [
        ("apt-get", "sudo apt-get install -y --no-install-recommends libegl1 libxcb-cursor0"),
        ("dnf", "sudo dnf install -y 'libEGL.so.1()(64bit)' 'libxcb-cursor.so.0()(64bit)'"),
        ("pacman", "sudo pacman -S --needed --noconfirm libglvnd xcb-util-cursor"),
        ("zypper", "sudo zypper --non-interactive install 'libEGL.so.1()(64bit)' 'libxcb-cursor.so.0()(64bit)'"),
    ],
)
def test_a_user_is_told_the_exact_command(bare_linux, manager, command):
    commands = bare_linux(manager)
    with pytest.raises(bootstrap.SetupError) as refusal:
        bootstrap.provide_libraries(*bootstrap.qt_needs(["circuit"]))
    assert str(refusal.value).endswith(command)
    assert commands == []


def test_root_gets_the_libraries_installed_and_tests_need_no_window(bare_linux):
    commands = bare_linux("apt-get", user=0)
    bootstrap.provide_libraries(*bootstrap.qt_needs(["test"]))
    assert commands == [["apt-get", "update"], ["apt-get", "install", "-y", "--no-install-recommends", "libegl1"]]


@pytest.mark.parametrize("arguments", [["simulate", "circuit"], ["--help"], ["check"], ["sweep", "--out", "a.png"]])
def test_missing_libraries_do_not_block_headless_commands(bare_linux, arguments, capsys):
    commands = bare_linux("apt-get")
    bootstrap.provide_libraries(*bootstrap.qt_needs(arguments))
    assert commands == []
    assert ("libegl1" in capsys.readouterr().err) == ("a.png" in arguments)


def test_the_pins_are_exact_and_satisfy_the_project():
    groups = {name: list(map(Requirement, pins)) for name, pins in bootstrap.read_pins().items()}
    versions = {}
    for pin in (pin for pins in groups.values() for pin in pins):
        (exact,) = pin.specifier
        assert exact.operator == "=="
        assert versions.setdefault(canonicalize_name(pin.name), exact.version) == exact.version
    project = tomllib.loads((bootstrap.ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for wanted in map(Requirement, project["dependencies"] + project["optional-dependencies"]["dev"]):
        assert versions[canonicalize_name(wanted.name)] in wanted.specifier
    needed_to_run = {canonicalize_name(Requirement(line).name) for line in project["dependencies"]}
    assert needed_to_run <= {canonicalize_name(pin.name) for pin in groups["run"]}


def test_an_intel_mac_is_told_to_use_python_3_13(monkeypatch):
    monkeypatch.setattr(bootstrap.shutil, "which", lambda _: None)
    monkeypatch.setattr(bootstrap.platform, "machine", lambda: "x86_64")
    monkeypatch.setattr(bootstrap, "sys", SimpleNamespace(platform="darwin", version_info=SimpleNamespace(minor=14)))
    with pytest.raises(bootstrap.SetupError, match=r"Intel Mac.*install Python 3\.13"):
        bootstrap.base_python()
