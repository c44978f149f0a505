"""Start MFHN Scope from a checkout, with nothing installed but Python.

    python bootstrap.py [ARGS]         mfhn-scope ARGS
    python bootstrap.py test [ARGS]    pytest ARGS
    python bootstrap.py check          ruff, mypy and import-linter
    python bootstrap.py bench [ARGS]   the benchmarks
    python bootstrap.py pictures       the manual's pictures

Each installs the groups of requirements.txt that it needs into .venv, once. The syntax here stays within
Python 3.6, so that an old interpreter gets as far as saying that it is too old.
"""

import sys

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(f"MFHN Scope needs Python 3.11 or newer; {sys.executable} is {sys.version.split()[0]}")  # use python3

if __name__ == "__main__":  # Ctrl-C while the modules below load is no fault either
    sys.excepthook = lambda kind, *rest: None if kind is KeyboardInterrupt else sys.__excepthook__(kind, *rest)

import ctypes
import importlib.util
import json
import os
import platform
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
STAMP = VENV / "bootstrap.json"  # what is installed; written last, so that half an install never passes for a whole
LOCK = VENV / "bootstrap.lock"
WHEEL_MINORS = (14, 13, 12, 11)  # the Python 3 versions for which every pin has a wheel
INTEL_MAC_MINORS = (13, 12, 11)  # for 3.14 there is only a beta of numba, which crashes at once

GROUPS = {"test": ["run", "test"], "check": ["run", "check"], "bench": ["run", "bench"]}
TOOLS = {"bench": "tests.benchmarks", "pictures": "tests.pictures"}
HEADLESS = {"simulate", "analyze", "sweep", "reproduce", "capture", "diagnose", "emulate", "fit", "export", "check"}
CHECKS = (["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"], ["lint-imports"])

INSTALLERS = {
    "apt-get": "apt-get install -y --no-install-recommends",
    "dnf": "dnf install -y",
    "pacman": "pacman -S --needed --noconfirm",
    "zypper": "zypper --non-interactive install",
}
FONT = "a font"
FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")
# What Qt's wheel leaves to the system, with its package for apt and pacman. dnf and zypper take the library's name.
DRAWING = {
    "libEGL.so.1": ("libegl1", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd"),
    "libX11.so.6": ("libx11-6", "libx11"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libfreetype.so.6": ("libfreetype6", "freetype2"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libgthread-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libzstd.so.1": ("libzstd1", "zstd"),
}
X11_WINDOW = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libx11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render.so.0": ("libxcb-render0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
}
FONT_PACKAGES = {
    "apt-get": "fonts-dejavu-core",
    "dnf": "dejavu-sans-fonts",
    "pacman": "ttf-dejavu",
    "zypper": "dejavu-fonts",
}


class SetupError(Exception):
    """One line that says what stands in the way."""


def say(text: str) -> None:
    print(f"bootstrap: {text}", file=sys.stderr, flush=True)


def read_pins() -> dict[str, list[str]]:
    """The requirements under each `# [group]` heading."""
    groups: dict[str, list[str]] = {}
    pins: list[str] = []
    for line in (ROOT / "requirements.txt").read_text("utf-8").splitlines():
        if line.startswith("# ["):
            pins = groups[line[3 : line.index("]")]] = []
        elif line.strip() and not line.startswith("#"):
            pins.append(line.strip())
    return groups


def whereabouts() -> list[str]:
    """Changes when the checkout moves, or when the Python behind .venv is replaced or removed."""
    settings = dict(line.partition(" = ")[::2] for line in (VENV / "pyvenv.cfg").read_text("utf-8").splitlines())
    return [str(path.resolve(strict=True)) for path in (VENV, PYTHON, Path(settings["home"]))]


def contents() -> set[str]:
    folders = VENV.glob("Lib/site-packages" if sys.platform == "win32" else "lib/*/site-packages")
    return {entry.name for folder in folders for entry in folder.iterdir()} - {"__pycache__"}


def installed() -> dict[str, list[str]] | None:
    """The pins of each group that .venv holds, or None if it is absent, damaged or moved."""
    try:
        stamp = json.loads(STAMP.read_text("utf-8"))
        sound = stamp["whereabouts"] == whereabouts() and contents() >= set(stamp["contents"])
        return dict(stamp["groups"]) if sound else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def write_stamp(groups: dict[str, list[str]]) -> None:
    scratch = STAMP.with_suffix(".new")
    stamp = {"whereabouts": whereabouts(), "contents": sorted(contents()), "groups": groups}
    scratch.write_text(json.dumps(stamp), "utf-8")
    scratch.replace(STAMP)


def try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            os.set_inheritable(descriptor, True)  # a pip that outlives us keeps the next start waiting
    except (BlockingIOError, PermissionError):
        return False
    return True


@contextmanager
def locked() -> Iterator[None]:
    """One installer at a time. The system drops the lock when its holder dies, so none is ever stale."""
    VENV.mkdir(exist_ok=True)
    with LOCK.open("a") as lock:
        if not try_lock(lock.fileno()):
            say("waiting for another start to finish installing")
            while not try_lock(lock.fileno()):
                time.sleep(0.2)
        yield


def base_python() -> str:
    """This interpreter, unless it is newer than the pinned wheels and an older one is at hand."""
    intel_mac = sys.platform == "darwin" and platform.machine() == "x86_64"
    minors = INTEL_MAC_MINORS if intel_mac else WHEEL_MINORS
    if sys.version_info.minor not in minors:
        for minor in minors:
            command = ["py", f"-3.{minor}"] if sys.platform == "win32" else [f"python3.{minor}"]
            if shutil.which(command[0]):
                probe = [*command, "-c", "import ensurepip, sys; print(sys.executable)"]
                found = subprocess.run(probe, capture_output=True, text=True)
                if found.returncode == 0:
                    return found.stdout.strip()
        if intel_mac:
            raise SetupError(
                f"on an Intel Mac, numba does not work with Python 3.{sys.version_info.minor}: "
                f"install Python 3.{minors[0]} from python.org, and start again"
            )
    if not (importlib.util.find_spec("venv") and importlib.util.find_spec("ensurepip")):
        package = f"python3.{sys.version_info.minor}-venv"
        raise SetupError(f"this Python lacks its venv module; on Debian and Ubuntu: sudo apt-get install {package}")
    return str(getattr(sys, "_base_executable", sys.executable))  # not the one inside .venv, which is about to go


def make_venv() -> None:
    python = base_python()
    if VENV.is_symlink():
        raise SetupError(f"{VENV} is a link to an environment that bootstrap.py did not make: remove the link")
    say(f"making {VENV}")
    STAMP.unlink(missing_ok=True)
    for entry in VENV.iterdir():
        if entry.is_dir() and not entry.is_symlink():
            shutil.rmtree(entry)
        elif entry != LOCK:
            entry.unlink()
    if subprocess.call([python, "-I", "-m", "venv", str(VENV)], stdout=sys.stderr, close_fds=False):
        raise SetupError(f"{python} could not make {VENV}")


def pip_install(arguments: list[str]) -> str | None:
    """None if all went well, or else pip's complaints. Its progress goes to standard error."""
    command = [str(PYTHON), "-I", "-m", "pip", "install", "--no-user", "--disable-pip-version-check", *arguments]
    options: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": sys.stderr, "stderr": subprocess.PIPE}
    done = subprocess.run(command, close_fds=False, text=True, errors="replace", **options)
    sys.stderr.write(done.stderr)
    return done.stderr if done.returncode else None


def install_group(name: str, pins: list[str], interrupted: bool) -> bool:
    say(f"installing the '{name}' packages of requirements.txt; this happens once")
    wheels = "--only-binary=:all:" if name == "run" else "--prefer-binary"  # never start compiling Qt or LLVM
    complaint = pip_install([wheels, *(["--force-reinstall", "--no-deps"] if interrupted else []), *pins])
    if name == "run" and complaint and "(from versions: " in complaint and "(from versions: none)" not in complaint:
        import tomllib

        say("a pinned version has no wheel for this machine; trying the newest versions that do, which are untested")
        project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
        complaint = pip_install([wheels, *(["--force-reinstall"] if interrupted else []), *project["dependencies"]])
    return complaint is None


def prepare(names: list[str]) -> list[str]:
    """Bring the named groups in .venv up to date, and return those that were not.

    A failed download leaves a working .venv working.
    """
    pins = read_pins()
    groups = installed()
    if groups is not None and all(groups.get(name) == pins[name] for name in names):
        return []
    fresh = []
    with locked():
        groups = installed()  # another start may have done the work meanwhile
        if groups is None:
            make_venv()
            groups = {}
            write_stamp(groups)
        for name in names:
            if groups.get(name) == pins[name]:
                continue
            mark = VENV / f"{name}.unfinished"
            interrupted = mark.exists()
            mark.touch()
            if install_group(name, pins[name], interrupted):
                groups[name] = pins[name]
                write_stamp(groups)
                mark.unlink()
                fresh.append(name)
            elif name in groups and installed() is not None:
                say(f"the '{name}' packages could not be updated; carrying on with those installed before")
            else:
                raise SetupError(
                    f"pip could not install the '{name}' packages (its reason is above). They need the network, "
                    f"once, and a 64-bit Python from 3.{min(WHEEL_MINORS)} to 3.{max(WHEEL_MINORS)}"
                )
    return fresh


def precompile() -> None:
    say("compiling the simulator; this happens once")
    command = [str(PYTHON), "-m", "presets.precompile", "--first"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, errors="replace")
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2] or f"exit status {done.returncode}"
        say(f"it will be compiled when it is first used instead ({cause})")


def is_present(need: str) -> bool:
    if need == FONT:
        return any(any(Path(folder).expanduser().rglob("*.[ot]t[fc]")) for folder in FONT_FOLDERS)
    try:
        ctypes.CDLL(need)
    except OSError:
        return False
    return True


def install_command(manager: str, missing: list[str]) -> list[str]:
    def package(need: str) -> str:
        if need == FONT:
            return FONT_PACKAGES[manager]
        for_apt, for_pacman = {**DRAWING, **X11_WINDOW}[need]
        return {"apt-get": for_apt, "pacman": for_pacman}.get(manager, f"{need}()(64bit)")

    return INSTALLERS[manager].split() + sorted(set(map(package, missing)))


def provide_libraries(needs: list[str], vital: list[str]) -> None:
    """Install what is missing if we are root, or say how. Only a missing `vital` library stops the start."""
    missing = [need for need in needs if not is_present(need)]
    if not missing:
        return
    manager = next(filter(shutil.which, INSTALLERS), None)
    if manager and sys.platform == "linux" and os.geteuid() == 0:
        say(f"installing what Qt needs: {', '.join(missing)}")
        options: dict[str, Any] = {"stdout": sys.stderr, "env": {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}}
        if manager == "apt-get":
            subprocess.call(["apt-get", "update"], **options)
        subprocess.call(install_command(manager, missing), **options)
        missing = [need for need in missing if not is_present(need)]
    if missing:
        import shlex

        how = f"run: sudo {shlex.join(install_command(manager, missing))}" if manager else "install them"
        advice = f"Qt lacks {', '.join(missing)}; {how}"
        if set(missing) & set(vital):
            raise SetupError(advice)
        say(advice)


def qt_needs(arguments: list[str]) -> tuple[list[str], list[str]]:
    """What these arguments want of the system's libraries, and what they cannot start without."""
    command = arguments[0] if arguments else ""
    drawing = [*DRAWING, FONT]
    if command in HEADLESS or ({"-h", "--help", "--version"} & set(arguments) and command != "test"):
        return (drawing if any(word.lower().endswith(".png") for word in arguments) else []), []
    if command == "bench":
        return drawing + list(X11_WINDOW), []
    plugin = os.environ.get("QT_QPA_PLATFORM") or ("wayland" if os.environ.get("WAYLAND_DISPLAY") else "")
    if command in ("test", "pictures") or plugin == "offscreen":
        return drawing, list(DRAWING)
    if not plugin and not os.environ.get("DISPLAY"):
        return [], []  # the app itself says that there is no display
    return drawing + list(X11_WINDOW), [*DRAWING, *(X11_WINDOW if plugin in ("", "xcb") else ())]


def become(arguments: list[str]) -> NoReturn:
    """Run .venv's Python in our place, so that signals and the exit code are its own."""
    command = [str(PYTHON), *arguments]
    if sys.platform == "win32":  # which has no true exec; Ctrl+C reaches the child through the console
        signal.signal(signal.SIGINT, lambda *_: None)
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)


def check() -> int:
    """Every check runs even after one has failed, so that one pass shows all that is wrong."""
    failed = []
    for tool, *arguments in CHECKS:
        say(" ".join([tool, *arguments]))
        if subprocess.call([str(PYTHON.with_name(tool)), *arguments], cwd=ROOT):
            failed.append(" ".join([tool, *arguments]))
    say(f"failed: {', '.join(failed)}" if failed else "all checks passed")
    return 1 if failed else 0


def anchored(argument: str) -> str:
    """A path among pytest's arguments, made to mean the same from the checkout."""
    path, mark, test = argument.partition("::")
    is_path = ("/" in path or os.sep in path or path.endswith(".py")) and Path(path).exists()
    return f"{Path(path).absolute()}{mark}{test}" if is_path else argument


def main(arguments: list[str]) -> int:
    command, rest = (arguments[0], arguments[1:]) if arguments else ("", [])
    if command == "check" and rest:
        raise SetupError("check takes no arguments")
    if "run" in prepare(GROUPS.get(command, ["run"])) and command != "check":
        precompile()
    if sys.platform == "linux":
        provide_libraries(*qt_needs(arguments))
    if command == "check":
        return check()
    if command == "test":
        rest = [anchored(argument) for argument in rest]
        os.chdir(ROOT)
        become(["-m", "pytest", *rest])
    if command in TOOLS:
        os.environ["PYTHONPATH"] = str(ROOT)
        become(["-P", "-m", TOOLS[command], *rest])
    become([str(ROOT / "main.py"), *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except (SetupError, OSError) as error:
        say(str(error))
        sys.exit(1)
    except KeyboardInterrupt:
        say("interrupted; the next start takes up the work again")
        sys.exit(130)
