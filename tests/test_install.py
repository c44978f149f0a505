"""The project as its users install it, run from outside the checkout. It borrows this environment's dependencies."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = ("engine", "gui", "hardware", "presets", "resources")
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir", "--disable-pip-version-check"]


def run(*command, cwd, **environment):
    done = subprocess.run(command, cwd=cwd, env=os.environ | environment, capture_output=True, text=True, timeout=400)
    assert done.returncode == 0, done.stdout + done.stderr


def shipped_files(folder):
    files = (path for package in PACKAGES for path in (folder / package).rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in files if "__pycache__" not in path.parts and path.name[0] != "."}


@pytest.fixture(scope="module")
def source(tmp_path_factory, skip_under_wine):
    """A copy, as building leaves files behind."""
    skip_under_wine("Wine 8 lacks CopyFile2, with which Python copies files")
    folder = tmp_path_factory.mktemp("source")
    for package in PACKAGES:
        shutil.copytree(ROOT / package, folder / package, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("main.py", "mfhn_scope.py", "pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


def install(requirement, source, tmp_path):
    """Gives a function that runs the installed command."""
    site = tmp_path / "site"
    run(sys.executable, "-m", "pip", "install", *OFFLINE, "--no-compile", "--target", site, requirement, cwd=tmp_path)
    assert shipped_files(site) == shipped_files(source)
    assert (site / "main.py").exists()
    script = shutil.which("mfhn-scope", path=site / "bin")

    def command(*arguments):
        # A new installation has no compiled kernels, and making them would take longer than all the rest.
        run(script, *arguments, cwd=tmp_path, PYTHONPATH=str(site), NUMBA_DISABLE_JIT="1")

    return command


EXAMPLE = """
import mfhn_scope as ms
assert "site" in ms.__file__
run = ms.simulate("circuit", knobs={"R_c": "30k"}, skip="100us", duration="100us")
assert 1.3 < run["U1"].max() < 1.4
"""


def test_a_wheel_opens_the_window_and_offers_the_api(source, tmp_path):
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, source, cwd=tmp_path)
    (wheel,) = tmp_path.glob("mfhn_scope-*-py3-none-any.whl")
    install(wheel, source, tmp_path)("lock-2-1", "--quit-after", "1", "--screenshot", "window.png")
    assert (tmp_path / "window.png").read_bytes().startswith(b"\x89PNG")
    run(sys.executable, "-c", EXAMPLE, cwd=tmp_path, PYTHONPATH=str(tmp_path / "site"), NUMBA_DISABLE_JIT="1")


def test_a_git_url_simulates_a_built_in_preset(source, tmp_path):
    if not shutil.which("git"):
        pytest.skip("needs git")
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "--no-verify", "-m", "Copy"]):
        run(*git, *step, cwd=source)
    command = install(f"git+{source.as_uri()}", source, tmp_path)
    command("simulate", "circuit", "--duration", "100us", "--out", "trace.csv")
    assert len((tmp_path / "trace.csv").read_text().splitlines()) > 400
