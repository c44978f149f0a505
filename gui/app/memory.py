"""What a window leaves for the next start. It writes only what it changed, and so undoes no other window."""

from dataclasses import replace

from PyQt6.QtCore import QSettings

from engine.errors import InputError
from engine.files import user_folder
from gui.app.screen_memory import restore_screen, screen_settings
from gui.app.window import MainWindow
from gui.widgets.theme import ThemeName
from presets.last_state import last_written, save_last
from presets.preset import Preset

VERSION = 1  # of window.ini; a file that states none is of version 1


class WindowMemory:
    def __init__(self) -> None:
        self._settings = QSettings(str(user_folder() / "window.ini"), QSettings.Format.IniFormat)
        self.theme: ThemeName = "light" if self._settings.value("theme") == "light" else "dark"
        self._last_written = last_written()
        self._found: dict[str, object] = {}
        self._first: Preset | None = None

    def restore(self, window: MainWindow) -> None:
        restore_screen(window, self._settings)
        self._found = {"theme": self.theme, **screen_settings(window)}
        self._first = _simulator_state(window)

    def keep(self, window: MainWindow) -> None:
        """Raises InputError if the user's folder cannot be written."""
        for key, value in {"version": VERSION, "theme": window.desk.theme.name, **screen_settings(window)}.items():
            if value != self._found.get(key):
                self._settings.setValue(key, value)
        self._settings.sync()
        state, first = _simulator_state(window), self._first
        untouched = first is not None and (state.setup, set(state.panels)) == (first.setup, set(first.panels))
        if not untouched or last_written() == self._last_written:
            save_last(state)
        if self._settings.status() == QSettings.Status.AccessError:
            raise InputError(f"cannot write {self._settings.fileName()}")


def _simulator_state(window: MainWindow) -> Preset:
    """The next start is in the simulator, so it is the simulator's state that is kept."""
    desk = window.desk
    setup = desk.bench.setup_of("sim")
    if setup.scope.trigger.mode == "single":  # it would open stopped
        setup = replace(setup, scope=replace(setup.scope, trigger=replace(setup.scope.trigger, mode="auto")))
    named = desk.preset() if desk.system is setup.system else desk.loaded
    return replace(named, setup=setup) if named.setup.system is setup.system else named
