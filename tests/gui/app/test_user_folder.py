"""The files of the user's folder: those of version 1 open, and two windows do not undo each other."""

import logging
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from gui.app import log_file
from gui.app.memory import WindowMemory
from gui.features.presets.library import Library
from presets.last_state import load_last
from presets.shortlist import change_shortlist, load_shortlist
from presets.store import find_preset

FORMATS = Path(__file__).parents[2] / "data" / "formats"


@pytest.fixture
def open_bare(open_window):
    return lambda: open_window(replace(find_preset("circuit"), panels=()))


def test_the_files_of_version_1_open(user_folder):
    for name in ("last-state.toml", "shortlist.toml", "window.ini"):
        shutil.copy(FORMATS / name.replace(".", "-v1."), user_folder / name)
    (last, warning), shortlist = load_last(), load_shortlist()
    assert (last.name, last.setup.values["R_c"], warning) == ("lock-6-5", 43e3, "")
    assert (shortlist.slots["5"], len(shortlist.slots), shortlist.recent) == ("Écho", 9, (Path("/data/run µ.h5"),))
    assert WindowMemory().theme == "light"


def test_a_later_versions_shortlist_is_set_aside_and_not_overwritten(user_folder):
    (user_folder / "shortlist.toml").write_text("version = 2")
    assert change_shortlist(lambda kept: kept.with_slot("1", "mine")) == load_shortlist()
    assert (user_folder / "shortlist-unread.toml").read_text() == "version = 2"


def test_a_window_that_changed_nothing_undoes_nothing(open_bare, until):
    (first, first_memory), (second, second_memory) = pairs = [(open_bare(), WindowMemory()) for _ in range(2)]
    for window, memory in pairs:
        memory.restore(window)
    first.desk.set({"R_c": "33k"})
    first.scope_screen.display.numbers.setChecked(False)
    until(lambda: first.desk.snapshot.setup.values["R_c"] == 33e3)
    first_memory.keep(first)
    second_memory.keep(second)
    assert load_last()[0].setup.values["R_c"] == 33e3
    WindowMemory().restore(second)
    assert not second.scope_screen.display.numbers.isChecked()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")
def test_a_log_on_a_full_disk_is_one_line(capsys):
    log = log_file._SharedLog("/dev/full", delay=True)
    for _ in range(3):
        log.handle(logging.makeLogRecord({"msg": "anything"}))
    log.close()
    assert capsys.readouterr().err == f"mfhn-scope: cannot write {log.baseFilename}: No space left on device\n"


def test_two_windows_keep_each_others_quick_slots(open_bare, until):
    for key, library in zip("12", [open_bare().findChild(Library) for _ in range(2)], strict=True):
        library.store_in_slot(key)
        until(lambda key=key: load_shortlist().slots[key] == f"Slot {key}")
    assert load_shortlist().slots["1"] == "Slot 1"
