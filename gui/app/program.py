"""Runs the window as a program: the application, the log, the last state, and the way out."""

import atexit
import json
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from types import TracebackType

from PyQt6.QtCore import QTimer, qInstallMessageHandler
from PyQt6.QtWidgets import QApplication

from engine import console
from engine.errors import InputError
from engine.file_kinds import FileKind
from engine.files import clear_user_scratch, write_file
from gui.app.compiling import Precompiler, paint_first
from gui.app.display_check import explain_fatal_start
from gui.app.frame_clock import FrameClock
from gui.app.log_file import start_log
from gui.app.memory import WindowMemory
from gui.app.tidying import tidy_after_each_run
from gui.app.window import MainWindow
from gui.features.export.pictures import png
from gui.shell.shell import Launch
from gui.state import background
from gui.widgets.theme import Theme, ThemeName
from presets.preset import Preset

_log = logging.getLogger(__name__)
_SWITCH_SECONDS = 0.001  # Python in another thread may hold up a frame for this long at a time; the default is 5 ms


@dataclass(frozen=True)
class WindowOptions:
    started: float  # the program's start on time.perf_counter
    launch: Launch = field(default_factory=Launch)
    size: tuple[int, int] | None = None
    theme: ThemeName | None = None
    present: bool = False
    quit_after: float | None = None
    screenshot: Path | None = None
    stats: bool = False
    warning: str = ""  # for the status line
    unchanged: Preset | None = None  # the preset before the command line or the last run moved its knobs


def run_window(preset: Preset, options: WindowOptions) -> int:
    sys.setswitchinterval(_SWITCH_SECONDS)
    status: list[int] = []
    atexit.register(_leave_at_once, status)  # early, so that it runs after the handlers that switch outputs off
    log_path = start_log()
    clear_user_scratch()
    explain_fatal_start()
    app = QApplication(["mfhn-scope"])
    qInstallMessageHandler(lambda _kind, _context, message: _log.warning("Qt: %s", message))
    # An orderly close switches outputs off and ends recordings. One asked for during the start follows it.
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        signal.signal(getattr(signal, name, signal.SIGINT), lambda *_: QTimer.singleShot(0, app.quit))
    app.setStyle("Fusion")
    app.setApplicationName("MFHN Scope")
    memory = WindowMemory()
    paint_first()
    window = MainWindow(preset, options.launch, Theme(options.theme or memory.theme))
    window.desk.loaded = options.unchanged or preset
    memory.restore(window)
    window.shell.closing.connect(Precompiler(window, window.scope_screen.display.traced).stop)
    failures = _tell_errors(window, log_path)
    clock = FrameClock(window.desk, options.started)
    if options.stats:
        window.scope_screen.display.traced.connect(clock.note_paint)
    problems: list[str] = []

    def attempt(keep: Callable[[], None]) -> None:
        try:
            keep()
        except InputError as error:
            problems.append(str(error))

    if options.screenshot:
        window.shell.closing.connect(partial(attempt, partial(_save_screenshot, window, options.screenshot)))
    if options.quit_after is None:  # a script's run is not the user's last state
        window.shell.closing.connect(partial(attempt, partial(memory.keep, window)))
    _show(window, options)
    if options.quit_after is not None:
        QTimer.singleShot(round(1000 * options.quit_after), app.quit)
    tidy_after_each_run(window.desk)
    app.exec()
    window.close()
    for line in problems + failures:
        console.note(line)
    background.finish_all(0.3)
    status.append(2)  # stands if the figures cannot be written
    if options.stats:
        print(json.dumps(clock.summary()), flush=True)
    status[0] = 2 if problems else 1 if failures else 0
    return status[0]


def _show(window: MainWindow, options: WindowOptions) -> None:
    screen = QApplication.primaryScreen()
    if options.size or screen is None:
        window.resize(*(options.size or (1366, 768)))
        window.show()
    else:
        window.setGeometry(screen.availableGeometry())  # where no window manager will maximise it
        window.showMaximized()
    window.present(options.present)
    if options.warning:
        window.desk.warn(options.warning)


def _save_screenshot(window: MainWindow, path: Path) -> None:
    """By way of memory, as Qt would not say why a file failed, nor notice a full disk in its last write."""
    write_file(path, png(window.grab().toImage()), FileKind.PNG)


def _tell_errors(window: MainWindow, log_path: Path | None) -> list[str]:
    """Put what nobody caught on the status line and in the log, and return the list that collects it."""
    failures: list[str] = []

    def tell(kind: type[BaseException], error: BaseException | None, trace: TracebackType | None) -> None:
        line = str(error)
        if not isinstance(error, InputError):
            line = f"Internal error, {kind.__name__}: {error}" + (f" (details in {log_path})" if log_path else "")
            if line not in failures:
                failures.append(line)
                _log.error("uncaught", exc_info=error)
        window.desk.bench.problems.put(line)  # safe from any thread

    sys.excepthook = tell
    threading.excepthook = lambda failed: tell(failed.exc_type, failed.exc_value, failed.exc_traceback)
    return failures


def _leave_at_once(status: list[int]) -> None:
    """Python's own shutdown is unsafe under a thread that is still compiling, and by now nothing is left to save."""
    if status and threading.active_count() > 1:
        logging.shutdown()
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status[0])
