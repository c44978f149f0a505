"""The Preset button, the presets' part of the File menu, the number keys, and opening .toml files."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QObject
from PyQt6.QtWidgets import QMenu

from engine.errors import InputError
from gui.features.presets.browser import Browser, group_of, title_of
from gui.features.presets.library import Library
from gui.features.presets.naming import SaveForm
from gui.shell.shell import Shell
from gui.state.background import Background
from gui.state.file_dialogs import ask_to_open, ask_to_save
from gui.widgets.menu_button import add_entry, menu_button
from presets.export import FORMATS, export_preset
from presets.lesson_file import is_lesson
from presets.shortlist import KEYS

_MOST_OWN = 12  # in the button's menu; the browser has them all


class PresetMenus(QObject):
    def __init__(self, shell: Shell, library: Library) -> None:
        super().__init__(shell)
        self._shell, self._desk, self._library = shell, shell.desk, library
        self._browser: Browser | None = None
        self._sniffer = Background(self)
        self.button, self.menu = menu_button("Preset", "Load, save or browse whole states of the bench")
        self.recent = QMenu("Recent files", shell.window)
        self.recent.setToolTipsVisible(True)
        shell.menu("File").addMenu(self.recent)
        add = partial(shell.add_action, group="Presets")
        self._commands = [
            add("File", "Browse presets…", self.browse, "Ctrl+P", "Built-in presets and your own, with their notes"),
            add("File", "Open a preset or lesson…", self._ask_to_open, tip="A .toml file from anywhere"),
            add("File", "Save preset", self.save, "Ctrl+S", "Keep the present state under its name"),
            add("File", "Save preset as…", self.save_as, "Ctrl+Shift+S", "Keep the present state under a new name"),
            add("File", "Export the model…", self._ask_to_export, tip="As a preset file, or for XPPAUT or SPICE"),
            add(None, "Back to the state before the last preset", library.go_back, "0"),
        ]
        for key in KEYS:
            add(None, f"Load the preset on key {key}", partial(library.recall, key), key)
            add(None, f"Put the present state on key {key}", partial(library.store_in_slot, key), f"Ctrl+{key}")
        self.menu.aboutToShow.connect(self._fill)
        self.menu.aboutToShow.connect(library.refresh)
        library.changed.connect(self._fill)
        self._fill()

    def _fill(self) -> None:
        library = self._library
        self.menu.clear()
        usable = [entry for entry in library.listed if entry.preset]
        group = ""
        for entry in [entry for entry in usable if entry.own][:_MOST_OWN] + [e for e in usable if not e.own]:
            if group not in ("", group_of(entry)):
                self.menu.addSeparator()
            group, tip = group_of(entry), entry.preset.description if entry.preset else ""
            key, loaded = library.shortlist.key_of(entry.name), entry.name == self._desk.loaded.name
            add_entry(self.menu, title_of(entry), tip, partial(library.load, entry.name), key, checked=loaded)
        self.menu.addSeparator()
        self.menu.addActions(self._commands)
        self.recent.clear()
        for path in library.shortlist.recent:
            add_entry(self.recent, path.name, str(path), partial(self._shell.open_files, [path]))
        self.recent.setEnabled(bool(library.shortlist.recent))

    def browse(self) -> None:
        self._browser = self._browser or Browser(self._library, self._shell.window)
        self._browser.show()
        self._browser.raise_()
        self._browser.activateWindow()

    def save(self) -> None:
        preset = self._desk.knob_preset()
        simulated = self._desk.bench.kind == "sim"  # a circuit's or a file's values must not replace a preset unasked
        if simulated and self._library.home and preset.name == self._library.home:
            self._library.save(preset, overwrite=True)
        else:
            self.save_as()

    def save_as(self) -> None:
        SaveForm(self._library, self._shell.window).open()

    def _ask_to_open(self) -> None:
        ask_to_open(self._desk, "Open a preset or lesson", ["Presets and lessons (*.toml)"], self._shell.open_files)

    def open_files(self, paths: Sequence[Path]) -> None:
        if len(paths) > 1:
            raise InputError("Open one preset or lesson at a time.")
        path = paths[0].absolute()

        def sniffed(lesson: bool) -> None:
            if lesson:
                self._shell.lesson_chosen.emit(path)
            else:
                self._library.load(str(path), lambda: self._shell.file_opened.emit(path))

        self._sniffer.run(lambda _: is_lesson(path), sniffed, refused=self._desk.warn)

    def _ask_to_export(self) -> None:
        ask_to_save(self._desk, "Export the model", "", FORMATS, self.export)

    def export(self, path: Path) -> None:
        preset = self._desk.knob_preset()
        self._library.write(lambda: export_preset(preset, path), lambda _: self._desk.say(f"Saved {path}"))


def install(shell: Shell) -> None:
    library = Library(shell.desk, shell)
    menus = PresetMenus(shell, library)
    shell.header.add(menus.button, "left")
    shell.add_opener(".toml", menus.open_files)
    shell.file_opened.connect(library.note_opened)
    shell.started.connect(library.refresh)
