"""The list of built-in and own presets, with what each is for."""

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QDesktopServices, QKeyEvent, QShowEvent
from PyQt6.QtWidgets import (
    QDialog,
    QGridLayout,
    QHeaderView,
    QLineEdit,
    QPlainTextEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from engine.files import make_folder
from engine.models.declaration import Choice
from engine.units import format_quantity
from gui.features.presets.library import Library
from gui.features.presets.naming import RenameForm, SaveForm
from gui.widgets.buttons import Selector, button, describe, label, row, set_text, stack
from presets import store
from presets.preset import Preset
from presets.shortlist import KEYS

_INDEX = Qt.ItemDataRole.UserRole


def group_of(entry: store.ListedPreset) -> str:
    return "My presets" if entry.own or entry.preset is None else entry.preset.setup.system.title


def title_of(entry: store.ListedPreset) -> str:
    return (entry.preset.title if entry.preset else "") or entry.name


def _knobs(preset: Preset) -> str:
    system, values = preset.setup.system, preset.setup.values
    entries = [system.entry(name) for knob in system.knobs for name in (knob.name, knob.dimensionless) if name]
    return ",  ".join(
        f"{entry.name} = {format_quantity(system.read(values, entry.name), entry.unit, trim=True)}".replace(" ", "\xa0")
        for entry in entries
        if not isinstance(entry, Choice)
    )


class Browser(QDialog):
    def __init__(self, library: Library, parent: QWidget) -> None:
        super().__init__(parent)
        self._library = library
        self._shown: list[store.ListedPreset] = []
        px = library.desk.theme.px
        self.setWindowTitle("Presets")
        self.resize(px(860), px(520))
        self.search = QLineEdit()
        self.search.setPlaceholderText("Search")
        describe(self.search, "Search", "Show only the presets whose name, title, description or notes hold this text")
        self.tree = describe(QTreeWidget(), "Presets", "Double-click or press Enter to load one")
        self.tree.setHeaderLabels(["Preset", "Name", "Key"])
        self.tree.setRootIsDecorated(False)
        self.tree.setItemsExpandable(False)
        if header := self.tree.header():
            header.setStretchLastSection(False)
            header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
            header.resizeSection(1, px(125))
            header.resizeSection(2, px(40))
        self.heading, self.summary, self._values = label(wrap=True), label(wrap=True), label("", "dim", wrap=True)
        self.heading.setStyleSheet(f"font-size: {px(18)}px; font-weight: bold")
        self.notes = describe(
            QPlainTextEdit(), "Notes", "The preset's notes. To change them, load it and choose Save as."
        )
        self.notes.setReadOnly(True)
        details = stack(self.heading, self.summary, self._values, (self.notes, 1), spacing=px(8))
        keys = {"": "No key"} | {key: f"Key {key}" for key in KEYS}
        self.key = Selector("Number key", "The key that loads this preset at once", keys)
        self.load = button("Load", "Start the simulator with this preset", self._load, default=True)
        self.rename = button("Rename…", "Give this preset of yours another name", self._rename)
        self.delete = button("Delete", "Move this preset of yours to the folder of deleted ones", self._delete)
        save = button("Save present state…", "Keep the bench as it is now", lambda: SaveForm(library, self).open())
        folder = button("Folder", "Show your presets' files, to edit, copy or share them", self._show_folder)
        grid = QGridLayout(self)
        grid.setHorizontalSpacing(px(14))
        grid.addWidget(self.search, 0, 0)
        grid.addWidget(self.tree, 1, 0)
        grid.addLayout(details, 0, 1, 2, 1)
        grid.addLayout(row(save, folder, None, self.rename, self.delete), 2, 0)
        grid.addLayout(row(self.key, None, button("Close", "Close the browser", self.reject), self.load), 2, 1)
        grid.setColumnStretch(0, 1)
        grid.setColumnStretch(1, 1)
        self.search.textChanged.connect(self._fill)
        self.tree.currentItemChanged.connect(self._show_details)
        self.tree.itemDoubleClicked.connect(self._load)
        self.key.chosen.connect(self._assign_key)
        library.changed.connect(self._fill)
        self._fill()

    def showEvent(self, event: QShowEvent | None) -> None:
        self._library.refresh()
        self.search.selectAll()
        self.search.setFocus()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        """The arrow keys choose while the search field has the keyboard."""
        if event and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            current = self.tree.currentItem()
            beside = self.tree.itemAbove if event.key() == Qt.Key.Key_Up else self.tree.itemBelow
            item = beside(current) if current else None
            if item := beside(item) if item and item.childCount() else item:
                self.tree.setCurrentItem(item)
        else:
            super().keyPressEvent(event)

    @property
    def chosen(self) -> store.ListedPreset | None:
        item = self.tree.currentItem()
        index = item.data(0, _INDEX) if item else None
        return None if index is None else self._shown[int(index)]

    def _fill(self) -> None:
        wanted = self.chosen.name if self.chosen else self._library.desk.loaded.name
        sought = self.search.text().strip().casefold()
        self.tree.setCurrentItem(None)
        self.tree.clear()
        self._shown = [entry for entry in self._library.listed if sought in _words(entry).casefold()]
        groups: dict[str, QTreeWidgetItem] = {}
        for index, entry in enumerate(self._shown):
            if group_of(entry) not in groups:
                group = groups[group_of(entry)] = QTreeWidgetItem(self.tree, [group_of(entry)])
                group.setFlags(Qt.ItemFlag.ItemIsEnabled)
                group.setForeground(0, self._library.desk.theme.color("accent"))
            columns = [title_of(entry), entry.name, self._library.shortlist.key_of(entry.name)]
            item = QTreeWidgetItem(groups[group_of(entry)], columns)
            item.setData(0, _INDEX, index)
            if entry.problem:
                item.setForeground(0, self._library.desk.theme.color("bad"))
            if index == 0 or entry.name == wanted:
                self.tree.setCurrentItem(item)
        self.tree.expandAll()
        self._show_details()

    def _show_details(self) -> None:
        entry = self.chosen
        preset = entry.preset if entry else None
        self.heading.setText(title_of(entry) if entry else "")
        set_text(
            self.summary,
            preset.description if preset else entry.problem if entry else "No preset is chosen.",
            "bad" if entry and entry.problem else "text",
        )
        self._values.setText(_knobs(preset) if preset else "")
        self.notes.setPlainText(preset.notes if preset else "")
        self.key.show_choice(self._library.shortlist.key_of(entry.name) if entry else "")
        for control in (self.load, self.key):
            control.setEnabled(preset is not None)
        for control in (self.rename, self.delete):
            control.setEnabled(entry is not None and entry.own)

    def _load(self) -> None:
        if self.chosen and self.chosen.preset:
            self._library.load(self.chosen.name)
            self.accept()

    def _rename(self) -> None:
        if self.chosen:
            RenameForm(self._library, self, self.chosen.name).open()

    def _delete(self) -> None:
        if self.chosen:
            self._library.delete(self.chosen.name)

    def _assign_key(self, key: str) -> None:
        if self.chosen:
            name = self.chosen.name
            self._library.remember(lambda kept: kept.with_slot(key, name))

    def _show_folder(self) -> None:
        folder = store.own_folder()

        def show(_: object) -> None:
            self._library.desk.say(f"Your presets are in {folder}")
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(folder)))

        self._library.write(lambda: make_folder(folder), show)


def _words(entry: store.ListedPreset) -> str:
    preset = entry.preset
    return "\n".join((entry.name, *((preset.title, preset.description, preset.notes) if preset else ())))
