"""The band across the top: menus, system, the source switch and the features' buttons."""

from collections.abc import Callable
from typing import Literal, get_args

from PyQt6.QtWidgets import QMenu, QMenuBar, QSizePolicy, QWidget

from engine.acquisition.source import Kind
from engine.models.systems import offered
from gui.state.desk import Desk
from gui.widgets.buttons import Selector, Switch, button, label, row, set_text
from gui.widgets.menu_button import menu_button
from presets.store import find_preset

MenuName = Literal["File", "Edit", "Scope", "Panels", "View", "Help"]
_SOURCES = {
    "sim": ("SIM", "Show the simulator"),
    "real": ("REAL", "Show a real circuit through a scope or a board; press again for the connection's settings"),
    "file": ("FILE", "Replay a recording or an instrument's file; press again to open another"),
}
_LAMPS = {"connecting": "warn", "running": "good", "waiting": "warn", "lost": "bad", "ended": "dim"}


class Header(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        # What pressing REAL or FILE does when there is no such source, or when it is already on screen.
        self.source_handlers: dict[Kind, Callable[[], object]] = {}
        self.menu_bar = QMenuBar()
        self.menu_bar.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Maximum)
        self.menus: dict[MenuName, QMenu] = {name: QMenu(f"&{name}", self) for name in get_args(MenuName)}
        self._folded, folded_menu = menu_button("Menu", "File, Edit, Scope, Panels, View and Help")
        self._panels = button("Panels ▾", "Open, close or spotlight a panel")
        self._panels.setMenu(self.menus["Panels"])
        for menu in self.menus.values():
            folded_menu.addMenu(menu)
            menu.setToolTipsVisible(True)
            self.menu_bar.addMenu(menu)
        self.systems = Selector("System", "Which model is on the bench", {n: o[0] for n, o in offered().items()})
        self.systems.chosen.connect(self._load_system)
        self.sources = Switch(_SOURCES, self.choose_source)
        self.lamp = label()
        self._sides = {"left": row(self.systems), "right": row()}
        menus, (left, right) = (self.menu_bar, self._folded, self._panels), self._sides.values()
        self.setLayout(row(*menus, left, self.sources, self.lamp, None, right, spacing=6, margins=(4, 4, 6, 2)))
        desk.setup_changed.connect(self._mirror)
        desk.ticked.connect(self._show_lamp)
        self._mirror()

    def add(self, widget: QWidget, side: Literal["left", "right"] = "right") -> None:
        """Left is beside the System list."""
        self._sides[side].addWidget(widget)

    def fit(self, *, narrow: bool) -> None:
        presenting = self._desk.theme.presenting
        self.menu_bar.setVisible(not (narrow or presenting))
        for opener in (self._folded, self._panels):
            opener.setVisible(narrow or presenting)
        self.systems.setVisible(not presenting)

    def _load_system(self, name: str) -> None:
        self._desk.do(lambda: self._desk.load_preset(find_preset(offered()[name][1])))

    def choose_source(self, kind: Kind) -> None:
        bench = self._desk.bench
        if kind in self.source_handlers and (bench.source(kind) is None or bench.kind == kind):
            self._desk.do(self.source_handlers[kind])
        else:
            self._desk.do(lambda: bench.select(kind))

    def _mirror(self) -> None:
        self.systems.show_choice(self._desk.system.name)
        self.sources.show_choice(self._desk.bench.kind)

    def _show_lamp(self) -> None:
        real = self._desk.bench.source("real")
        state = real.status.state if real else None
        set_text(
            self.lamp,
            "" if state is None else f"● {'connected' if state == 'running' else state}",
            _LAMPS[state] if state else "dim",
        )
