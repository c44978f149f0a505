import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from PyQt6.QtCore import Qt

from gui.features.presets.browser import Browser
from gui.features.presets.feature import PresetMenus
from gui.features.presets.library import Library
from gui.features.presets.naming import RenameForm, SaveForm
from presets import store
from presets.preset_file import load
from presets.shortlist import load_shortlist

FROZEN = Path(__file__).parents[2] / "data" / "formats" / "preset-v1.toml"
CTRL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def window(open_window, until):
    made = open_window(replace(store.find_preset("circuit"), panels=()))
    made.told = []
    made.desk.said.connect(lambda text, _role: made.told.append(text))
    made.library, made.menus = made.findChild(Library), made.findChild(PresetMenus)
    until(lambda: made.library.listed and made.isActiveWindow())
    return made


def own(window):
    return [entry.name for entry in window.library.listed if entry.own]


def test_an_opened_file_is_applied_whole_and_remembered(window, until):
    window.shell.open_files([FROZEN])
    until(lambda: load_shortlist().recent == (FROZEN,))
    assert window.desk.preset() == load(FROZEN)
    assert list(window.docks.panels) == ["schematic", "digits"]
    assert [action.text() for action in window.menus.recent.actions()] == [FROZEN.name]


def test_a_file_with_a_mistake_changes_nothing(window, until, tmp_path):
    before = window.desk.preset()
    (tmp_path / "bad.toml").write_bytes(FROZEN.read_bytes().replace(b"holdoff", b"holdof"))
    window.shell.open_files([tmp_path / "bad.toml"])
    until(lambda: any("did you mean holdoff" in text for text in window.told))
    assert window.desk.preset() == before
    assert not window.library.shortlist.recent


def test_saving_asks_for_a_name_once_and_keeps_the_form_after_a_bad_one(window, until):
    window.desk.set({"R_c": "33k"})
    window.menus.save()
    form = window.findChild(SaveForm)
    form.name.setText("6:5")
    form.confirm.click()
    until(lambda: "cannot hold" in form.problem.text())
    form.name.setText("Week 3")
    form.confirm.click()
    until(lambda: own(window) == ["Week 3"])
    window.desk.set({"R_c": "34k"})
    window.menus.save()
    until(lambda: store.find_preset("Week 3") == window.desk.preset())
    assert store.find_preset("Week 3").setup.values["R_c"] == 34e3


def test_save_asks_before_replacing_a_namesake_of_an_opened_file(window, until):
    mine = replace(store.find_preset("circuit"), name=FROZEN.stem)
    store.save_own(mine)
    window.shell.open_files([FROZEN])
    until(lambda: window.desk.loaded.name == FROZEN.stem)
    window.menus.save()
    until(lambda: window.findChild(SaveForm).confirm.text() == "Replace")
    assert store.find_preset(mine.name) == mine


def test_save_asks_before_a_recording_replaces_the_preset_that_ran_before_it(window, until):
    store.save_own(mine := replace(store.find_preset("circuit"), name="monday", panels=()))
    window.library.load("monday")
    until(lambda: window.library.home == "monday")
    window.shell.open_files([FROZEN.with_name("trace-v1.h5")])
    until(lambda: window.desk.bench.kind == "file")
    window.menus.save()
    assert window.findChild(SaveForm)
    assert store.find_preset("monday") == mine


def test_number_keys_store_recall_and_go_back(window, qtbot, until):
    desk = window.desk
    desk.set({"R_c": "33k"})
    qtbot.keyClick(window, Qt.Key.Key_5, CTRL)
    until(lambda: load_shortlist().slots["5"] == "Slot 5")
    desk.set({"R_c": "44k"})
    until(lambda: desk.snapshot.setup.values["R_c"] == 44e3)
    qtbot.keyClick(window, Qt.Key.Key_5)
    until(lambda: desk.values["R_c"] == 33e3)
    qtbot.keyClick(window, Qt.Key.Key_0)
    assert desk.values["R_c"] == 44e3


def test_the_browser_searches_renames_deletes_and_loads(window, qtbot, until):
    store.own_folder().mkdir()
    shutil.copy(FROZEN, store.own_folder() / "mine.toml")
    (store.own_folder() / "broken.toml").write_text("oops")
    window.menus.browse()
    browser = window.findChild(Browser)
    until(lambda: own(window) == ["broken", "mine"])
    browser.search.setText("lock-")
    qtbot.keyClick(browser.search, Qt.Key.Key_Down)
    assert browser.chosen.name == "lock-6-5"
    browser.search.setText("broken")
    assert "broken.toml: line 1" in browser.summary.text()
    assert not browser.load.isEnabled()
    browser.delete.click()
    until(lambda: own(window) == ["mine"])
    browser.search.setText("not bold")
    assert browser.notes.toPlainText() == "Two lines,\n<b>not bold</b>."
    browser.key.chosen.emit("9")
    browser.rename.click()
    form = browser.findChild(RenameForm)
    form.name.setText("ours")
    form.confirm.click()
    until(lambda: own(window) == ["ours"] and load_shortlist().slots["9"] == "ours")
    browser.load.click()
    until(lambda: window.desk.loaded.name == "ours")


def test_the_present_model_is_exported_in_each_format(window, until, tmp_path):
    window.desk.set({"R_c": 33333})
    for suffix in (".toml", ".ode", ".cir"):
        path = tmp_path / f"model{suffix}"
        window.menus.export(path)
        until(path.exists)
        assert "33333" in path.read_text(encoding="utf-8").replace("33.333 k", "33333")


def test_a_damaged_shortlist_does_not_stop_the_window(open_window, user_folder):
    (user_folder / "shortlist.toml").write_bytes(b"\x81\xff")
    assert open_window().findChild(Library).shortlist.slots["1"] == "circuit"
