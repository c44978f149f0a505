"""The screen with the panels docked around it."""

import time
from collections.abc import Sequence

from PyQt6.QtCore import QSize, Qt, QTimer
from PyQt6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PyQt6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QToolButton, QVBoxLayout, QWidget

from gui.panels.catalogue import PANELS
from gui.panels.common.base import Panel
from gui.state.desk import Desk
from gui.widgets.buttons import describe, row

_MOST_TILES = 4  # side by side; more share the last place as tabs
_TILE_SHARE = 0.34  # of the height
_LARGE_SHARE = 0.56  # of the width
_IDLE_SECONDS = 0.25
_BOTTOM, _RIGHT = Qt.DockWidgetArea.BottomDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea


class _Heading(QWidget):
    """A title that ends in an ellipsis when its panel's tools crowd it."""

    def __init__(self, title: str, desk: Desk) -> None:
        super().__init__()
        self._title, self._desk = title, desk
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def sizeHint(self) -> QSize:
        return QSize(0, self._desk.theme.px(24))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setFont(self._desk.theme.font(bold=True))
            painter.setPen(self._desk.theme.color("text"))
            text = painter.fontMetrics().elidedText(self._title, Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, text)


class _Dock(QDockWidget):
    """Keeps its place while the panel in it is replaced."""

    panel: Panel

    def __init__(self, docks: "Docks", name: str) -> None:
        super().__init__(docks)
        self.name, self.kind = name, PANELS[name]
        self.refreshed_at = 0.0
        self._area, self._desk = docks, docks.desk
        self.setObjectName(name)
        self.setWindowTitle(self.kind.title)
        strip = self.kind.place == "strip"
        floater = self._tool("❐", "Float", "Float this panel, or dock it again")
        floater.clicked.connect(lambda: self.setFloating(not self.isFloating()))
        closer = self._tool("✕", "Close", "Close this panel; the Panels menu brings it back")
        closer.clicked.connect(lambda: docks.hide_panel(name))
        self._window_tools = floater, closer
        bar = QWidget()
        bar.setObjectName("dock-title")
        bar.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self._tools = row()
        if strip:  # its title bar stands at its side, as height is scarce
            self.setFeatures(self.features() | QDockWidget.DockWidgetFeature.DockWidgetVerticalTitleBar)
            policy = closer.sizePolicy()
            policy.setRetainSizeWhenHidden(True)  # a strip lines up with the graticule in presenter view too
            closer.setSizePolicy(policy)
            column = QVBoxLayout(bar)
            column.setContentsMargins(0, 0, 0, 0)
            column.setSpacing(0)
            column.addWidget(closer)
            column.addWidget(floater)
            column.addLayout(self._tools)
        else:
            heading = _Heading(self.kind.title, docks.desk)
            layout = row(spacing=2)
            layout.setContentsMargins(7, 1, 2, 1)
            layout.addWidget(heading, 1)
            layout.addLayout(self._tools)
            layout.addWidget(floater)
            layout.addWidget(closer)
            bar.setLayout(layout)
        self.setTitleBarWidget(bar)
        self._build()

    def _tool(self, text: str, verb: str, tip: str) -> QToolButton:
        tool = QToolButton()
        tool.setText(text)
        tool.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        describe(tool, f"{verb} {self.kind.title}", tip)
        return tool

    def _build(self) -> None:
        self.panel = self.kind(self._desk)
        for tool in self.panel.tools:
            self._tools.addWidget(tool)
        self.setWidget(self.panel)
        self.panel.show()
        self.restyle()

    def discard_panel(self) -> None:
        self.panel.shutdown()
        for widget in (self.panel, *self.panel.tools):
            widget.hide()
            widget.deleteLater()

    def rebuild(self) -> None:
        self.discard_panel()
        self._build()

    def restyle(self) -> None:
        for tool in self._window_tools:
            tool.setVisible(not self._desk.theme.presenting)
        self.panel.restyle(self._desk.theme)
        self.refresh()

    def refresh(self) -> None:
        self.refreshed_at = time.monotonic()
        self.panel.refresh(self._desk.snapshot)

    @property
    def showing(self) -> bool:
        # A tab behind another stays "visible", but is moved out of the window.
        return self.isVisible() and (self.isFloating() or self.geometry().intersects(self._area.rect()))


class Docks(QMainWindow):
    def __init__(self, desk: Desk, screen: QWidget) -> None:
        super().__init__()
        self.desk = desk
        self.scope_screen = screen
        self._docks: dict[str, _Dock] = {}
        self._system = desk.system
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setDockOptions(QMainWindow.DockOption.AllowNestedDocks | QMainWindow.DockOption.AllowTabbedDocks)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.South)
        self.setCentralWidget(screen)
        self._sizer = QTimer(self)
        self._sizer.setSingleShot(True)
        self._sizer.timeout.connect(self._share_space)
        desk.run_changed.connect(self._follow_run)
        desk.theme_changed.connect(self._restyle)

    @property
    def panels(self) -> dict[str, Panel]:
        """Those that are open, by name."""
        return {name: dock.panel for name, dock in self._docks.items()}

    def show_panels(self, names: Sequence[str]) -> None:
        """Exactly these, each in its usual place."""
        for name in [name for name in self._docks if name not in names]:
            self._remove(name)
        self._docks = {name: self._docks.get(name) or _Dock(self, name) for name in names}
        self.desk.panels = tuple(self._docks)
        self._arrange(list(self._docks.values()))

    def show_panel(self, name: str) -> Panel:
        if name not in self._docks:
            self._docks[name] = _Dock(self, name)
            self.desk.panels = tuple(self._docks)
            self._arrange([dock for dock in self._docks.values() if not dock.isFloating()])
        self._docks[name].show()
        self._docks[name].raise_()
        return self._docks[name].panel

    def hide_panel(self, name: str) -> None:
        if name in self._docks:
            self._remove(name)
            self.desk.panels = tuple(self._docks)
            self._sizer.start(0)

    def _remove(self, name: str) -> None:
        dock = self._docks.pop(name)
        dock.discard_panel()
        dock.setObjectName("")
        self.removeDockWidget(dock)
        dock.deleteLater()

    def _placed(self, place: str) -> list[_Dock]:
        return [dock for dock in self._docks.values() if dock.kind.place == place and not dock.isFloating()]

    def _arrange(self, docks: list[_Dock]) -> None:
        for dock in docks:
            dock.setFloating(False)
            self.removeDockWidget(dock)
        tiles, large = self._placed("tile"), self._placed("large")
        for dock in self._placed("strip") + tiles[:1]:
            self.addDockWidget(_BOTTOM, dock, Qt.Orientation.Vertical)
        for count, (before, dock) in enumerate(zip(tiles, tiles[1:], strict=False), start=2):  # noqa: RUF007
            self.addDockWidget(_RIGHT, dock)
            if count <= _MOST_TILES:
                self.splitDockWidget(before, dock, Qt.Orientation.Horizontal)
            else:
                self.tabifyDockWidget(before, dock)
        for dock in large:
            self.addDockWidget(_RIGHT, dock)
            if dock is not large[0]:
                self.tabifyDockWidget(large[0], dock)
        for dock in docks:
            dock.show()
        self._share_space()
        self._sizer.start(0)

    def _share_space(self) -> None:
        strips, tiles, large = self._placed("strip"), self._placed("tile")[:_MOST_TILES], self._placed("large")
        heights = [self.desk.theme.px(54)] * len(strips) + [round(self.height() * _TILE_SHARE)] * len(tiles)
        self.resizeDocks(strips + tiles, heights, Qt.Orientation.Vertical)
        self.resizeDocks(tiles, [self.width() // max(len(tiles), 1)] * len(tiles), Qt.Orientation.Horizontal)
        self.resizeDocks(large, [round(self.width() * _LARGE_SHARE)] * len(large), Qt.Orientation.Horizontal)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._sizer.start(0)

    def _follow_run(self) -> None:
        """The Desk already names a new preset's panels; another source keeps those that are open."""
        system, names = self.desk.system, self.desk.panels
        if system is not self._system and not set(names) <= set(system.panels):
            names = system.default_panels
        self._system = system
        for name, dock in list(self._docks.items()):
            if name in names:
                dock.rebuild()
        if names != tuple(self._docks):
            self.show_panels(names)

    def _restyle(self) -> None:
        for dock in self._docks.values():
            dock.restyle()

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
        for name in list(self._docks):
            self._remove(name)
