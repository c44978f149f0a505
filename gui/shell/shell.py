"""What a feature may add to the window. A feature is a package with `feature.py: install(shell)`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from PyQt6.QtCore import QObject, Qt, pyqtSignal
from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QApplication, QMainWindow, QMenu, QVBoxLayout, QWidget

from gui.shell.docks import Docks
from gui.shell.header import Header, MenuName
from gui.shell.highlight import Highlight
from gui.shell.shortcuts import GROUP
from gui.state.desk import Desk

Opener = Callable[[Sequence[Path]], object]


@dataclass(frozen=True)
class Launch:
    """What to open, and how: as the command line asked, or as the user does later."""

    files: tuple[Path, ...] = ()
    source: str | None = None
    channels: tuple[str, ...] = ()
    sample_rate: float | None = None
    speed: float | None = None  # for a replay; a preset's is already in its Setup
    panels: tuple[str, ...] | None = None  # likewise


class Shell(QObject):
    started = pyqtSignal()  # every feature is installed and the window is showing
    closing = pyqtSignal()  # the Bench closes its sinks and sources right afterwards
    closed = pyqtSignal()  # it has done so: the last chance to wait for a file to be finished
    lesson_chosen = pyqtSignal(object)  # a Path: a .toml file has turned out to be a lesson
    file_opened = pyqtSignal(object)  # a Path; an opener emits it once the file has really opened

    def __init__(self, window: QMainWindow, desk: Desk, header: Header, docks: Docks, launch: Launch) -> None:
        super().__init__(window)
        self.window = window  # the parent for dialogs, which are shown with open() or show(), never exec()
        self.desk = desk
        self.docks = docks
        self.launch = launch
        self.bars = {"top": QVBoxLayout(), "bottom": QVBoxLayout()}
        self.header = header
        self._highlight = Highlight(window, desk)
        self._openers: dict[str | None, Opener] = {}

    def menu(self, name: MenuName) -> QMenu:
        return self.header.menus[name]

    def add_action(
        self,
        menu: MenuName | QMenu | None,
        text: str,
        slot: Callable[[], object],
        shortcut: str = "",
        tip: str = "",
        group: str = "",
    ) -> QAction:
        """A menu entry, or with no menu a bare shortcut. InputErrors are told.

        The sheet of keys lists it under `group`, or else under its menu. Several keys are written "P; F5".
        """

        def triggered() -> None:
            with self.desk.telling_errors():
                slot()

        action = QAction(text, self.window)
        action.setShortcuts(QKeySequence.listFromString(shortcut) if shortcut else [])
        action.setProperty(GROUP, group or (menu if isinstance(menu, str) else "File" if menu else ""))
        action.setToolTip(tip or text)
        action.triggered.connect(triggered)
        self.window.addAction(action)  # so that it works in presenter view, where the menus are hidden
        if menu is not None:
            (self.menu(menu) if isinstance(menu, str) else menu).addAction(action)
        return action

    def add_bar(self, widget: QWidget, side: Literal["top", "bottom"] = "bottom") -> None:
        """A band across the window, which the feature shows and hides itself. It starts hidden."""
        self.bars[side].addWidget(widget)
        widget.hide()

    def add_opener(self, suffix: str | None, opener: Opener) -> None:
        """Open files with this suffix, such as ".toml", or with None all others."""
        self._openers[suffix] = opener

    def open_files(self, paths: Sequence[Path]) -> None:
        """From the command line, a drop or a recent-files list."""
        groups: dict[str | None, list[Path]] = {}
        for path in paths:
            groups.setdefault(path.suffix.lower() if path.suffix.lower() in self._openers else None, []).append(path)
        for suffix, group in groups.items():
            with self.desk.telling_errors():
                self._openers[suffix](group)

    def highlight(self, name: str | None) -> bool:
        """Frame a control or panel, opening the panel if need be, and say whether there is one of that name.

        Names: a knob's, an action's, a switch's, a panel's, or screen, run, single, autoset, clear, speed,
        fast-forward, time_per_div, level, fine, hold-sum.
        """
        if name in self.desk.system.panels:
            self.docks.show_panel(name)
        target = self.window.findChild(QWidget, name) if name else None
        self._highlight.follow(target)
        return target is not None

    @contextmanager
    def on_paper(self) -> Iterator[None]:
        """The light theme for as long as something is rendered for a report."""
        theme = self.desk.theme
        self.window.setAttribute(Qt.WidgetAttribute.WA_UpdatesDisabled, True)
        try:
            self.desk.set_theme(replace(theme, name="light"))
            QApplication.sendPostedEvents()
            yield
        finally:
            self.desk.set_theme(theme)
            self.window.setAttribute(Qt.WidgetAttribute.WA_UpdatesDisabled, False)
            self.window.update()
