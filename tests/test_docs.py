"""The manual: its links lead somewhere, its examples run, and its glossary is F1's.

A page's `sh`, `python` and `pycon` blocks run in their order, in one folder, and a `pycon` block's output must match.
A `toml` block is saved there under the last name that the page has given. An instrument's address is replaced by that
of an emulator on this machine. The window opens off screen, and closes once it shows what it was asked for.
"""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import textwrap
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest

import main
from gui.app import program
from gui.app.window import MainWindow
from gui.features.lessons.player import Player
from gui.state import background
from hardware.emulators.serve import serve
from presets.store import find_preset
from tests.pictures.glossary import PAGE, page_with_glossary

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^ *```$", re.S | re.M)
NOT_RUN = {
    r"python bootstrap.py (test|check|bench|pictures)|python -m tests\.": "they take minutes",
    r"mfhn-scope reproduce": "it is slow, and test_api.py runs it",
    r"pip |jupyter ": "they need the network or a browser; test_install.py installs the package",
    r"xppaut \S+$": "it waits in a window of its own",
    r".*--source audio:": "it needs a sound server; tests/hardware/audio starts one and does the same",
}
RUN_ELSEWHERE = {  # the Python of these pages, by the test that runs it
    "architecture.md": ("tests/gui/app/test_new_system.py", "tests/hardware/visa/test_new_driver.py"),
    "traces.md": ("tests/engine/traces/test_writers.py",),
}
EMULATORS = {r"TCPIP::192\.168\.1\.20::5555::SOCKET": "rigol", r"/dev/ttyACM0": "board"}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def can_run(line):
    return not any(re.match(pattern, line) for pattern in NOT_RUN)


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def links(page):
    """The file and the anchor of each link."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", re.sub(r"`[^`\n]*`", "", prose(page)))
    return [((page.parent / name).resolve() if name else page.resolve(), anchor) for name, anchor in found]


def anchors(page):
    """As GitHub makes them."""
    return {
        re.sub(r"[^\w\- ]", "", title).lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", prose(page))
    }


@each_page
def test_every_link_leads_somewhere(page):
    broken = [
        f"{path.name}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_lists_every_page_and_every_picture_is_used():
    assert {page.resolve() for page in PAGES[1:]} <= {path for path, _ in links(PAGES[0])}
    pictures = {path.resolve() for path in ROOT.glob("docs/pictures/*")}
    assert pictures <= {path for page in PAGES for path, _ in links(page)}
    assert max(path.stat().st_size for path in pictures) < 2_000_000


def test_the_source_names_only_pages_that_exist():
    folders = ("engine", "gui", "hardware", "presets", "tests")
    files = [path for folder in folders for path in (ROOT / folder).rglob("*") if path.suffix in (".py", ".ino", ".h")]
    named = {name for path in files for name in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_glossary_is_the_one_that_f1_shows():
    assert PAGE.read_text("utf-8") == page_with_glossary(), "run python bootstrap.py pictures glossary"


@each_page
def test_no_example_escapes_being_run(page):
    indented = re.findall(r"(?m)^ {4,}((?:mfhn-scope|python) .*)", prose(page))
    assert not list(filter(can_run, indented)), "put it in a block marked sh"
    assert {kind for _, kind, _ in BLOCK.findall(page.read_text("utf-8"))} <= {"sh", "python", "pycon", "toml", "text"}
    for test in RUN_ELSEWHERE.get(page.name, ()):
        assert page.name in (ROOT / test).read_text("utf-8")


@pytest.fixture
def run_command(qtbot, monkeypatch):
    def glance(preset, options):
        window, launch, warnings = MainWindow(preset, options.launch), options.launch, []
        desk = window.desk
        desk.said.connect(lambda text, role: role == "bad" and warnings.append(text))

        def shows_it():
            if launch.source or launch.files:
                return window.findChild(Player).lesson or (desk.bench.kind != "sim" and desk.snapshot.frame)
            return desk.snapshot.frame

        try:
            qtbot.waitUntil(lambda: bool(warnings or shows_it()), timeout=120_000)
        finally:
            window.close()
            window.deleteLater()
            background.finish_all(120)
        assert warnings == []
        return 0

    def press_ctrl_c(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(program, "run_window", glance)
    monkeypatch.setattr(main, "_end_in_order", lambda: None)  # it would take over the test run's signals
    monkeypatch.setattr(main, "time", SimpleNamespace(perf_counter=main.time.perf_counter, sleep=press_ctrl_c))

    def run(line):
        words = shlex.split(line.replace("python bootstrap.py", "mfhn-scope"))
        with ExitStack() as emulators:
            if "--source" in words:
                place = words.index("--source") + 1
                (model,) = [model for address, model in EMULATORS.items() if re.fullmatch(address, words[place])]
                words[place] = emulators.enter_context(serve(model, find_preset("built").setup)).address
            if words[0] == "mfhn-scope":
                assert main.main(words[1:]) == 0, line
            else:
                assert words[0] in ("xppaut", "ngspice"), f"{line}: run it, or give the reason in NOT_RUN"
                require(words[0])
                subprocess.run(words, check=True, capture_output=True, stdin=subprocess.DEVNULL, timeout=120)

    return run


def require(tool):
    if not shutil.which(tool):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{tool} is not installed")


@each_page
def test_the_examples_run(page, run_command, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "tests/data/built", tmp_path / "tests/data/built", copy_function=shutil.copyfile)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("MPLCONFIGDIR", str(tmp_path))
    if page.name == "first-lecture.md":  # its reader has saved this in the window
        folder = Path(os.environ["MFHN_SCOPE_HOME"], "presets")
        folder.mkdir()
        assert main.main(["export", "circuit", "--out", str(folder / "monday.toml")]) == 0
    text, names = page.read_text("utf-8"), {}
    for block in BLOCK.finditer(text):
        kind, code = block[2], textwrap.dedent(block[3])
        if kind == "toml":
            Path(re.findall(r"`([\w-]+\.toml)`", text[: block.start()])[-1]).write_text(code, "utf-8")
        elif kind == "sh":
            for line in filter(can_run, filter(None, code.splitlines())):
                run_command(line.partition(" #")[0].strip())
        elif kind == "python" and page.name not in RUN_ELSEWHERE:
            exec(code, names)
        elif kind == "pycon":
            example = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
            assert not doctest.DocTestRunner().run(example, clear_globs=False).failed
            names = example.globs
