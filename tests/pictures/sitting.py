"""The real window with a user's folder of its own, to be worked by keys and photographed."""

import io
import os
import tempfile
import time
from contextlib import contextmanager

from PIL import Image
from PyQt6.QtCore import QEventLoop, Qt, QTimer
from PyQt6.QtGui import QKeySequence
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from engine import jit
from gui.app.window import MainWindow
from gui.features.export.pictures import png
from gui.features.lessons.player import Player
from gui.state import background
from gui.widgets.theme import Theme
from presets.store import find_preset

PATIENCE = 300  # seconds; a first use has to compile
SETTLING = 0.6  # seconds in which the panels catch up


def wait(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit(f"gave up waiting for {what}")
        wait(0.05)


@contextmanager
def open_window(preset="circuit", size=(1200, 700), theme=None):
    with tempfile.TemporaryDirectory() as home:
        os.environ["MFHN_SCOPE_HOME"] = home
        window = MainWindow(find_preset(preset), theme=theme or Theme())
        window.resize(*size)
        window.show()
        try:
            QTest.qWaitForWindowActive(window)
            yield window
        finally:
            window.close()
            background.finish_all(PATIENCE)


def settle(window):
    """Wait until nothing is being computed."""
    player = window.findChild(Player)

    def still():
        snapshot, sweep = window.desk.snapshot, window.docks.panels.get("sweep")
        computing = (
            jit.compiling()
            or any(thread.is_alive() for thread in list(background._workers))
            or (sweep and sweep.job.working)
        )
        return snapshot.frame is not None and not (snapshot.hurrying or player.busy or computing)

    for _ in range(2):  # a panel may begin its work only once it has samples
        wait(SETTLING)
        wait_until(still, "the window to settle")
    wait(SETTLING / 2)


def press(window, keys):
    QTest.keySequence(window, QKeySequence(keys))


def type_into_first_knob(window, text):
    press(window, "Alt+1")
    for key in (*text, Qt.Key.Key_Return):
        QTest.keyClick(QApplication.focusWidget(), key)


def as_pillow(image):
    return Image.open(io.BytesIO(png(image))).convert("RGB")
