"""The window's dealings with preset files, all done off the GUI thread."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from PyQt6.QtCore import QObject, pyqtSignal

from engine.errors import InputError
from gui.features.presets.watching import FileWatch
from gui.state.background import Background
from gui.state.desk import Desk
from gui.widgets.key_names import with_native_keys
from presets import store
from presets.preset import Preset
from presets.shortlist import Shortlist, change_shortlist, load_shortlist

T = TypeVar("T")
Outcome = Callable[[str], object]  # is told why a job was refused, or "" once it is done


class Library(QObject):
    changed = pyqtSignal()  # `listed` or `shortlist`

    def __init__(self, desk: Desk, parent: QObject) -> None:
        super().__init__(parent)
        self.desk = desk
        self.listed: list[store.ListedPreset] = []
        self.home = ""  # the own preset that the state on the bench came from, and that Save may replace
        self._reader, self._lister, self._keeper = (Background(self) for _ in range(3))
        self.shortlist = Shortlist.default()
        self._unsaved: deque[Callable[[Shortlist], Shortlist]] = deque()
        with desk.telling_errors():
            self.shortlist = load_shortlist()  # before the window shows
        self._state, self._run = desk.knob_preset(), desk.snapshot.run
        self._before: Preset | None = None
        desk.setup_changed.connect(self._follow)
        desk.ticked.connect(self._follow)  # panels open and close without a signal
        desk.preset_loaded.connect(self._forget_home)
        self.watch = FileWatch(desk, self._reload, self)

    def _reload(self, preset: Preset) -> None:
        home = self.home
        self.desk.load_preset(preset)
        self.home = home

    def _forget_home(self) -> None:
        self.home = ""

    def _follow(self) -> None:
        if self.desk.bench.kind == "sim":
            if self.desk.snapshot.run != self._run:
                self._before, self._run = self._state, self.desk.snapshot.run
            self._state = self.desk.knob_preset()
            self._keep_framing()

    def _keep_framing(self) -> None:
        """What the first run chose for the scope is what a double-click returns to."""
        given, now = self.desk.loaded.setup, self.desk.setup
        if given.unchosen and not now.unchosen and given.system is now.system:
            setup = replace(given, scope=now.scope, speed=now.speed, unchosen=now.unchosen)
            self.desk.loaded = replace(self.desk.loaded, setup=setup)

    def go_back(self) -> None:
        """So that a slip onto a number key costs nothing."""
        if self._before is None:
            raise InputError("No preset has been loaded yet, so there is nothing to go back to.")
        self.desk.load_preset(self._before)
        self.desk.say("Back at the state before the last preset was loaded.")

    def write(self, work: Callable[[], T], done: Callable[[T], object], outcome: Outcome | None = None) -> None:
        """Each job has a thread of its own, as no write may be dropped in favour of a newer one."""

        def finished(result: T) -> None:
            done(result)
            self.refresh()
            if outcome:
                outcome("")

        Background(self).run(lambda _: work(), finished, refused=outcome or self.desk.warn)

    def refresh(self) -> None:
        self._lister.run(lambda _: store.list_presets(), self._take_list, refused=self.desk.warn)

    def _take_list(self, listed: list[store.ListedPreset]) -> None:
        if listed != self.listed:
            self.listed = listed
            self.changed.emit()

    def load(self, name_or_path: str, then: Callable[[], object] = lambda: None) -> None:
        def read(_: object) -> tuple[Preset, bool]:
            path = store.preset_path(name_or_path)
            return store.find_preset(str(path)), path.absolute().parent == store.own_folder().absolute()

        def apply(found: tuple[Preset, bool]) -> None:
            preset, own = found
            self.desk.load_preset(preset)
            self.home = preset.name if own else ""
            self.desk.say(f"{preset.title or preset.name}. {preset.description}".strip())
            then()

        self._reader.run(read, apply, refused=self.desk.warn)

    def save(self, preset: Preset, *, overwrite: bool, outcome: Outcome | None = None) -> None:
        run = self.desk.snapshot.run

        def saved(path: Path) -> None:
            if self.desk.snapshot.run == run:
                self.desk.loaded, self.home = replace(preset, name=path.stem, path=path), path.stem
            self.desk.say(f"Saved {path}")

        self.write(lambda: store.save_own(preset, overwrite=overwrite), saved, outcome)

    def rename(self, old: str, new: str, outcome: Outcome) -> None:
        def renamed(path: Path) -> None:
            self.remember(lambda kept: kept.with_slot("", old).with_slot(kept.key_of(old), new))
            if self.home == old:
                self.desk.loaded, self.home = replace(self.desk.loaded, name=new, path=path), new

        self.write(lambda: store.rename_own(old, new), renamed, outcome)

    def delete(self, name: str) -> None:
        def deleted(path: Path) -> None:
            self.remember(lambda kept: kept.with_slot("", name))
            if self.home == name:
                self.home = ""
            self.desk.say(f"Deleted. It can be fetched back from {path}")

        self.write(lambda: store.delete_own(name), deleted)

    def recall(self, key: str) -> None:
        if key not in self.shortlist.slots:
            raise InputError(with_native_keys(f"Key {key} holds no preset. Ctrl+{key} puts the present state there."))
        self.load(self.shortlist.slots[key])

    def store_in_slot(self, key: str) -> None:
        preset = replace(self.desk.knob_preset(), name=f"Slot {key}", title="", description="", notes="")

        def work() -> None:
            if store.own_path(preset.name).exists():
                store.delete_own(preset.name)  # nobody was asked, so the old one is kept
            store.save_own(preset)

        def stored(_: None) -> None:
            self.remember(lambda kept: kept.with_slot(key, preset.name))
            self.desk.say(f"Key {key} now brings this state back.")

        self.write(work, stored)

    def note_opened(self, path: Path) -> None:
        self.remember(lambda kept: kept.with_recent(path))

    def remember(self, change: Callable[[Shortlist], Shortlist]) -> None:
        """The change is made here at once, and then to the file as it is, so that another window's changes stay."""

        def with_unsaved(kept: Shortlist) -> Shortlist:
            while self._unsaved:
                kept = self._unsaved.popleft()(kept)
            return kept

        self._unsaved.append(change)
        self._take_shortlist(change(self.shortlist))
        self._keeper.run(lambda _: change_shortlist(with_unsaved), self._take_shortlist, refused=self.desk.warn)

    def _take_shortlist(self, shortlist: Shortlist) -> None:
        if shortlist != self.shortlist:
            self.shortlist = shortlist
            self.changed.emit()
