"""Loads a preset that declares its own system again whenever its file is saved."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QObject, QTimer

from engine.errors import InputError
from gui.state.background import Background
from gui.state.desk import Desk
from presets import preset_file
from presets.document import read_text
from presets.preset import Preset

_LOOK_MS = 400  # by looking, since editors that replace a file, and network drives, slip past a file watcher


class FileWatch(QObject):
    def __init__(self, desk: Desk, load: Callable[[Preset], object], parent: QObject) -> None:
        super().__init__(parent)
        self._desk, self._load, self._reader = desk, load, Background(self)
        self.seen: tuple[Path, str] | None = None  # the file's text when it was last looked at
        timer = QTimer(self)
        timer.timeout.connect(self._look)
        timer.start(_LOOK_MS)
        desk.preset_loaded.connect(self._start_afresh)

    def _start_afresh(self) -> None:
        self._reader.cancel()
        if self.seen and self.seen[0] != self._desk.loaded.path:
            self.seen = None
        self._look()

    def _look(self) -> None:
        loaded, seen = self._desk.loaded, self.seen
        path = loaded.path
        if path is None or not loaded.setup.system.tables or self._desk.bench.kind != "sim" or self._reader.busy:
            return

        def read(_: object) -> tuple[str | None, Preset | str]:
            text = None
            try:
                if path.exists():  # it is gone for a moment while some editors save
                    text = read_text(path)
                if text and seen and seen[0] == path and seen[1] != text:
                    return text, replace(preset_file.loads(text, path.name), name=path.stem, path=path)
            except InputError as error:
                return text or str(error), "" if seen == (path, str(error)) else str(error)
            return text, ""

        self._reader.run(read, lambda found: self._take(path, *found))

    def _take(self, path: Path, text: str | None, found: Preset | str) -> None:
        if not text or path != self._desk.loaded.path:
            return
        self.seen = path, text
        if isinstance(found, Preset):
            if found != self._desk.loaded:  # as it is after the window's own Save
                self._load(found)
            self._desk.say(f"{path.name} was saved, and is running.")
        elif found:
            self._desk.warn(f"{found} (the earlier equations are still running)")
