"""The stage: the screen with the panels docked around it, or with one of them in the spotlight."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

from PyQt6.QtCore import QEvent, Qt, QTimer
from PyQt6.QtWidgets import QApplication, QMainWindow, QTabWidget, QWidget

from gui.panels.common.base import Panel
from gui.shell.berths import halves, spotlight_berths, usual_berths
from gui.shell.dock import Dock
from gui.state.desk import Desk
from presets.arrangement import SCREEN, Arrangement, Berth, Side

_IDLE_SECONDS = 0.25
_AREAS: dict[Side, Qt.DockWidgetArea] = {
    "bottom": Qt.DockWidgetArea.BottomDockWidgetArea,
    "right": Qt.DockWidgetArea.RightDockWidgetArea,
    "left": Qt.DockWidgetArea.LeftDockWidgetArea,
    "top": Qt.DockWidgetArea.TopDockWidgetArea,
}
_SIDES = {area: side for side, area in _AREAS.items()}
_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


class Docks(QMainWindow):
    """It stands as the Desk's `panels` and `arrangement` say, and writes back what the user changes."""

    def __init__(self, desk: Desk, screen: QWidget) -> None:
        super().__init__()
        self.desk = desk
        self.scope_screen = screen
        self._docks: dict[str, Dock] = {}
        self._berths: dict[str, Berth] = {}  # as the docks stand
        self._system = desk.system
        self._arranging = False
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setDockOptions(QMainWindow.DockOption.AllowNestedDocks | QMainWindow.DockOption.AllowTabbedDocks)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.South)
        self.setCentralWidget(screen)
        self._sizer, self._noter = QTimer(self), QTimer(self)
        for timer, slot in ((self._sizer, self._arrange), (self._noter, self._note_berths)):
            timer.setSingleShot(True)
            timer.timeout.connect(slot)
        desk.run_changed.connect(self._follow_run)
        desk.theme_changed.connect(self._restyle)

    @property
    def panels(self) -> dict[str, Panel]:
        """Those that are open, by name."""
        return {name: dock.panel for name, dock in self._docks.items()}

    def show_panels(self, names: Sequence[str], arrangement: Arrangement | None = None) -> None:
        """Exactly these, and without an arrangement each in its usual place."""
        for name in [name for name in self._docks if name not in names]:
            self._remove(name)
        self._docks = {name: self._docks.get(name) or self._new_dock(name) for name in names}
        self.desk.panels = tuple(self._docks)
        self.desk.arrangement = (arrangement or Arrangement()).of(names)
        self._arrange()
        self._sizer.start(0)

    def show_panel(self, name: str) -> Panel:
        """It takes the spotlight over, if that would hide it."""
        if name not in self._docks:
            self._open_only([*self._docks, name])
        if name not in self._berths:
            self.spotlight(name)
        self._docks[name].raise_()
        return self._docks[name].panel

    def hide_panel(self, name: str) -> None:
        if name in self._docks:
            self._open_only([other for other in self._docks if other != name])

    def reset_layout(self) -> None:
        loaded, system = self.desk.loaded, self.desk.system
        self.show_panels(loaded.panels if loaded.setup.system is system else system.default_panels)

    def _open_only(self, names: Sequence[str]) -> None:
        """Floating panels stay afloat, and the others share the stage anew."""
        afloat = {name: berth for name, berth in self._berths.items() if berth.side == "floating" and name in names}
        berths = afloat and usual_berths([name for name in names if name not in afloat], *self._size()) | afloat
        self.show_panels(names, replace(self.desk.arrangement, berths=berths))

    def spotlight(self, name: str) -> None:
        """Fill the stage with an open panel or with "screen". An empty name goes back."""
        self.show_panels(self.desk.panels, replace(self.desk.arrangement, spotlight=name))

    def toggle_spotlight(self, name: str | None = None) -> None:
        """Without a name, it is what is under the mouse, or else the first panel that is no strip."""
        lit = self.desk.arrangement.spotlight
        if name is None:
            widgets: dict[str, QWidget] = {**self._docks, SCREEN: self.scope_screen}
            name = lit or next((name for name, widget in widgets.items() if widget.underMouse()), self._turns()[0])
        self.spotlight("" if name == lit else name)

    def spotlight_next(self) -> None:
        turns, lit = self._turns(), self.desk.arrangement.spotlight
        self.spotlight(turns[(turns.index(lit) + 1) % len(turns) if lit in turns else 0])

    def _turns(self) -> list[str]:
        return [*(name for name, dock in self._docks.items() if dock.kind.place != "strip"), SCREEN]

    def _new_dock(self, name: str) -> Dock:
        dock = Dock(self, self.desk, name)
        dock.spotlight_asked.connect(lambda: self.toggle_spotlight(name))
        dock.close_asked.connect(lambda: self.hide_panel(name))
        dock.topLevelChanged.connect(self._moved)
        dock.dockLocationChanged.connect(self._moved)
        return dock

    def _remove(self, name: str) -> None:
        dock = self._docks.pop(name)
        self._berths.pop(name, None)
        dock.blockSignals(True)
        dock.discard_panel()
        dock.setObjectName("")
        self.removeDockWidget(dock)
        dock.deleteLater()

    def _size(self) -> tuple[float, float]:
        scale = self.desk.theme.scale
        return max(self.width(), 1) / scale, max(self.height(), 1) / scale

    def _wanted(self) -> dict[str, Berth]:
        arrangement, names, (width, height) = self.desk.arrangement, list(self._docks), self._size()
        berths, lit = dict(arrangement.berths) or usual_berths(names, width, height), arrangement.spotlight
        if not lit:
            return berths
        afloat = {name: berth for name, berth in berths.items() if berth.side == "floating" and name != lit}
        return spotlight_berths([name for name in names if name not in afloat], lit, height) | afloat

    def _arrange(self) -> None:
        wanted, self._arranging = self._wanted(), True
        if _outline(wanted) != _outline(self._berths):
            focused = self.focusWidget()
            focused = focused if focused and focused.hasFocus() else None
            self._place(wanted)
            if focused:  # hiding a dock passes the keyboard on, to a button that Space would then press
                (focused if focused.isVisible() else self.scope_screen).setFocus()
        self._berths = wanted
        docked = {self._docks[name]: berth for name, berth in wanted.items() if berth.side != "floating"}
        self.resizeDocks(list(docked), [max(round(b.height * self.height()), 1) for b in docked.values()], _DOWN)
        self.resizeDocks(list(docked), [max(round(b.width * self.width()), 1) for b in docked.values()], _ACROSS)
        for name, dock in self._docks.items():
            dock.spotlighter.setChecked(name == self.desk.arrangement.spotlight)
        self._arranging = False

    def _place(self, berths: Mapping[str, Berth]) -> None:
        for name, dock in self._docks.items():
            if name not in berths or berths[name].side != "floating":
                dock.setFloating(False)
                self.removeDockWidget(dock)
                dock.hide()
            elif not dock.isFloating():
                self.addDockWidget(_AREAS["right"], dock)
                dock.setFloating(True)
        for side, area in _AREAS.items():
            if group := {name: berth for name, berth in berths.items() if berth.side == side}:
                self.addDockWidget(area, self._docks[_first(group)])
                self._docks[_first(group)].show()
                self._divide(group)
        for name in berths:
            self._docks[name].show()

    def _divide(self, group: Mapping[str, Berth]) -> None:
        """The group's first dock holds the whole group's room, and shares it out."""
        holder = self._docks[_first(group)]
        if cut := halves(group):
            parts = [{name: group[name] for name in names} for names in cut[1:]]
            self.splitDockWidget(holder, self._docks[_first(parts[1])], _ACROSS if cut[0] else _DOWN)
            self._docks[_first(parts[1])].show()
            for part in parts:
                self._divide(part)
        else:
            for dock in (self._docks[name] for name in group if name != holder.name):
                self.tabifyDockWidget(holder, dock)

    def event(self, event: QEvent | None) -> bool:
        if event and event.type() == QEvent.Type.Resize:
            self._sizer.start(0)
        elif event and event.type() == QEvent.Type.MouseButtonRelease:  # of a separator
            self._moved()
        return super().event(event)

    def _moved(self) -> None:
        if not self._arranging:
            self._noter.start(0)

    def _note_berths(self) -> None:
        """Once the hand has let go. What is moved in a spotlight lasts only as long as that does."""
        if QApplication.mouseButtons() != Qt.MouseButton.NoButton:
            self._noter.start(100)
            return
        self._berths = {name: self._berth(self._docks[name]) for name in self._berths}
        if not self.desk.arrangement.spotlight:
            self.desk.arrangement = Arrangement("", dict(self._berths))

    def _berth(self, dock: Dock) -> Berth:
        if dock.isFloating():
            return Berth("floating")
        front = next((tab for tab in (dock, *self.tabifiedDockWidgets(dock)) if tab.geometry().right() > 0), dock)
        box, width, height = front.geometry(), self.width(), self.height()
        shares = box.x() / width, box.y() / height, box.width() / width, box.height() / height
        side = _SIDES.get(self.dockWidgetArea(dock), "bottom")
        return Berth(side, *(round(min(max(share, 0), 1), 3) for share in shares))

    def _follow_run(self) -> None:
        """The Desk already names a new preset's panels; another source keeps those that are open."""
        system, names = self.desk.system, self.desk.panels
        if system is not self._system and not set(names) <= set(system.panels):
            names = system.default_panels
        self._system = system
        for name, dock in list(self._docks.items()):
            if name in names:
                dock.rebuild()
        self.show_panels(names, self.desk.arrangement)

    def _restyle(self) -> None:
        for dock in self._docks.values():
            dock.restyle()
        self._sizer.start(0)

    def refresh(self) -> None:
        """One panel a frame, the most overdue, so that no frame is long."""
        for name in [name for name, dock in self._docks.items() if dock.isHidden() and dock.isFloating()]:
            self.hide_panel(name)  # closed by the window manager
        snapshot, now = self.desk.snapshot, time.monotonic()
        least = 0.0 if snapshot.running else _IDLE_SECONDS
        showing = [dock for dock in self._docks.values() if dock.showing]
        lateness = {dock: (now - dock.refreshed_at) / max(dock.kind.refresh_seconds, least) for dock in showing}
        due = sorted((dock for dock in showing if lateness[dock] >= 1), key=lateness.__getitem__, reverse=True)
        for dock in due[:1] if snapshot.running else due:
            dock.refresh()

    def shutdown(self) -> None:
        self._sizer.blockSignals(True)
        for name in list(self._docks):
            self._remove(name)


def _first(group: Mapping[str, Berth]) -> str:
    """The one that every cut leaves in its first part."""
    cut = halves(group)
    return _first({name: group[name] for name in cut[1]}) if cut else min(group)


def _outline(berths: Mapping[str, Berth]) -> object:
    """All but the sizes: while it stays the same, no dock need be moved."""
    cut = halves(berths)
    if cut is None:
        return {name: berth.side for name, berth in berths.items()}
    return cut[0], *(_outline({name: berths[name] for name in names}) for names in cut[1:])
