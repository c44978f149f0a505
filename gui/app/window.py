"""The main window: it lays the parts out and drives the frames."""

import math
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QEvent, Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QKeyEvent, QResizeEvent
from PyQt6.QtWidgets import QApplication, QMainWindow

from gui.app.commands import WindowParts, add_commands
from gui.features.connection import feature as connection
from gui.features.export import feature as export
from gui.features.lessons import feature as lessons
from gui.features.presets import feature as presets
from gui.features.results import feature as results
from gui.features.sound import feature as sound
from gui.features.traces import feature as traces
from gui.front.column import ControlColumn
from gui.screen.scope_screen import ScopeScreen
from gui.shell.docks import Docks
from gui.shell.header import Header
from gui.shell.shell import Launch, Shell
from gui.shell.status_line import StatusLine
from gui.state.desk import Desk
from gui.widgets.buttons import holder, press_focused, row, stack
from gui.widgets.theme import Theme
from presets.preset import Preset
from resources import FOLDER

_FEATURES = (
    presets.install,
    traces.install,
    export.install,
    connection.install,
    lessons.install,
    sound.install,
    results.install,
)
_FRAME_MS = 16
_IDLE_MS = 300
_IDLE_AFTER_FRAMES = 30
_SMALLEST = 960, 560
_NARROW = 1200  # below this width the menus fold into one button, and the controls move closer
_SCALES = ((2400, 1300, 1.8), (1840, 980, 1.35), (1560, 840, 1.15))  # from this width and height on
_PRESENTER_SCALE = 1.3
_LEAST_ROOM = 900, 610  # what the presenter view must have left, in pixels of the smallest type


class MainWindow(QMainWindow):
    def __init__(self, preset: Preset, launch: Launch | None = None, theme: Theme | None = None) -> None:
        super().__init__()
        self.desk = desk = Desk(preset, theme)
        desk.setParent(self)
        desk.bench.start()  # first, so that the kernels load while the window is built
        self._apply_theme()
        desk.theme_changed.connect(self._apply_theme)
        self.header = Header(desk)
        self.scope_screen = ScopeScreen(desk)
        self.scope_screen.setFocusProxy(self.scope_screen.display)
        self.docks = Docks(desk, self.scope_screen)
        self.controls = ControlColumn(desk, self.scope_screen.display)
        self.status_line = StatusLine(desk)
        self.shell = Shell(self, desk, self.header, self.docks, launch or Launch())
        self._lay_out()
        self.docks.show_panels(preset.panels, preset.arrangement)
        for install in _FEATURES:
            install(self.shell)
        add_commands(WindowParts(self.shell, self.controls, self.scope_screen, self.present))
        self._closed = False
        self._quiet_frames = 0
        self._state_before_presenting = self.windowState()
        self._after_paint = QTimer(self)  # panels wait until the trace is out, so that it keeps an even pace
        self._after_paint.setSingleShot(True)
        self._after_paint.timeout.connect(self.docks.refresh)
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._frame)
        self._timer.start(_FRAME_MS)
        desk.stirred.connect(self._stir)
        desk.setup_changed.connect(self._show_title)
        self.scope_screen.display.setFocus()
        QTimer.singleShot(0, self._started)

    def _lay_out(self) -> None:
        middle, bars = row((self.docks, 1), self.controls, spacing=5, margins=(5, 2, 5, 0)), self.shell.bars
        whole = stack(self.header, bars["top"], (middle, 1), bars["bottom"], self.status_line, spacing=0)
        self.setCentralWidget(holder(whole))
        self.setMinimumSize(*_SMALLEST)
        self.resize(1366, 768)
        self.setWindowIcon(QIcon(str(FOLDER / "icon.svg")))
        self.setAcceptDrops(True)

    def _started(self) -> None:
        if not self._closed:
            self._show_title()
            self.shell.started.emit()
            self.shell.open_files(self.shell.launch.files)

    def _show_title(self) -> None:
        desk, loaded = self.desk, self.desk.loaded
        moved = "" if desk.values == loaded.setup.values else " (changed)"
        name = f"{loaded.title or loaded.name}{moved}" if desk.bench.kind == "sim" else desk.snapshot.info.identity
        self.setWindowTitle(f"{name} – MFHN Scope")

    def _frame(self) -> None:
        last = self.desk.snapshot
        self.desk.tick()
        self._after_paint.start(0)
        now = self.desk.snapshot
        self._quiet_frames = 0 if now.running or now.frame is not last.frame else self._quiet_frames + 1
        interval = _IDLE_MS if self._quiet_frames > _IDLE_AFTER_FRAMES else _FRAME_MS
        if interval != self._timer.interval():
            self._timer.start(interval)
        if now.running:
            self.desk.bench.wake()

    def _stir(self) -> None:
        self._quiet_frames = 0
        if self._timer.interval() != _FRAME_MS and not self._closed:
            self._timer.start(_FRAME_MS)

    def _apply_theme(self) -> None:
        theme = self.desk.theme
        if QApplication.palette().window().color() != theme.color("window"):
            self.setStyleSheet("")  # a style sheet pins each widget to the palette that it found
            QApplication.setPalette(theme.palette())
            QApplication.sendPostedEvents(None, QEvent.Type.ApplicationPaletteChange)
        self.setStyleSheet(theme.style_sheet())

    def _fit_type(self, presenting: bool) -> None:
        scale = next((scale for across, up, scale in _SCALES if self.width() >= across and self.height() >= up), 1.0)
        if presenting:
            most = min(self.width() / _LEAST_ROOM[0], self.height() / _LEAST_ROOM[1])
            scale = max(min(scale * _PRESENTER_SCALE, math.floor(20 * most) / 20), 1.0)
        self.desk.set_theme(replace(self.desk.theme, scale=scale, presenting=presenting))
        narrow = self.width() < self.desk.theme.px(_NARROW)
        self.header.fit(narrow=narrow)
        self.controls.fit(narrow=narrow)

    def present(self, on: bool) -> None:
        if on == self.desk.theme.presenting:
            return
        if on:
            self._state_before_presenting = self.windowState()
        self.setWindowState(Qt.WindowState.WindowFullScreen if on else self._state_before_presenting)
        self._fit_type(on)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._fit_type(self.desk.theme.presenting)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if not (event and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and press_focused()):
            super().keyPressEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and _dropped_files(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event:
            self.shell.open_files(_dropped_files(event))

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if not self._closed:
            self._closed = True
            self._timer.stop()
            self._after_paint.stop()
            try:
                self.shell.closing.emit()
                self.docks.shutdown()
            finally:
                self.desk.bench.close()
                self.shell.closed.emit()
        super().closeEvent(event)


def _dropped_files(event: QDropEvent) -> list[Path]:
    data = event.mimeData()
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()] if data else []
