"""A seeded user with no plan. pytest-qt fails a test on any exception in a slot or a paint."""

import random
import threading

import pytest
from PyQt6 import sip
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtWidgets import QAbstractButton, QApplication, QComboBox, QDialog, QMenu

from gui.front.knob import RotaryKnob
from gui.state import background
from hardware.connection import Connection
from hardware.emulators.serve import serve
from hardware.sources import source_for
from main import main
from presets.store import builtin_names, find_preset

STEPS = 220
TYPED = ("0", "1", "-1", "47k", "2n", "0.5", "300m", "1e9", "1e-9", "5u", "abc", "")
KEYS = [getattr(Qt.Key, f"Key_{name}") for name in ("Up", "Down", "Left", "Right", "Home", "Plus", "Minus")]
LEFT = Qt.MouseButton.LeftButton


class Monkey:
    def __init__(self, qtbot, window, seed, addresses, trace):
        self.qtbot, self.window, self.desk = qtbot, window, window.desk
        self.random, self.addresses, self.trace = random.Random(seed), addresses, trace

    def any(self, kind):
        found = [w for w in self.window.findChildren(kind) if w.isVisible() and w.isEnabled()]
        return self.random.choice(found or self.window.controls.findChildren(kind))

    def turn(self):
        knob, key = self.any(RotaryKnob), self.random.choice(KEYS)
        modifier = self.random.choice([Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ControlModifier])
        for _ in range(self.random.choice([1, 3, 30])):
            self.qtbot.keyClick(knob, key, modifier)

    def type(self):
        knob = self.any(RotaryKnob)
        knob.edit(dimensionless=bool(knob.dimensionless_text) and self.random.random() < 0.4)
        self.qtbot.keyClicks(knob.editor, self.random.choice(TYPED))
        self.qtbot.keyClick(knob.editor, Qt.Key.Key_Return)

    def press(self):
        button = self.any(QAbstractButton)
        if not (hasattr(button, "menu") and button.menu()):  # a menu would wait for its user
            button.click()

    def choose(self):
        box = self.any(QComboBox)
        if box.count():
            box.setCurrentIndex(index := self.random.randrange(box.count()))
            box.activated.emit(index)

    def command(self):
        self.random.choice([action for action in self.window.actions() if action.text() != "Quit"]).trigger()

    def drag(self):
        widget = self.random.choice([self.window.scope_screen.display, *self.window.docks.panels.values()])
        widget = widget.childAt(widget.rect().center()) or widget
        points = [QPoint(self.random.randint(1, widget.width()), self.random.randint(1, widget.height())) for _ in "ab"]
        if not isinstance(widget, QAbstractButton | QComboBox):
            self.qtbot.mousePress(widget, LEFT, pos=points[0])
            self.qtbot.mouseMove(widget, points[1])
            self.qtbot.mouseRelease(widget, LEFT, pos=points[1])

    def panel(self):
        self.window.docks.show_panel(self.random.choice(self.desk.system.panels))

    def preset(self):
        self.desk.load_preset(find_preset(self.random.choice(builtin_names())))

    def connect(self):
        self.desk.do(lambda: self.desk.bench.attach(source_for(Connection(self.random.choice(self.addresses)))))

    def replay(self):
        self.window.shell.open_files([self.trace])

    def step(self):
        moves = {
            self.turn: 8,
            self.type: 3,
            self.press: 8,
            self.choose: 2,
            self.command: 5,
            self.drag: 3,
            self.panel: 2,
        }
        moves |= {self.preset: 1, self.connect: 0.4, self.replay: 0.4}
        self.random.choices(list(moves), list(moves.values()))[0]()
        # Dialogs are dismissed unanswered, so no Scan is ever pressed and no address but the emulators' is used.
        for widget in QApplication.topLevelWidgets():
            if not sip.isdeleted(widget) and isinstance(widget, QDialog | QMenu) and widget.isVisible():
                widget.close()


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_random_use_never_raises_freezes_or_leaks_a_thread(
    qtbot, open_window, until, tmp_path, caplog, monkeypatch, seed
):
    monkeypatch.setattr("gui.features.sound.feature.SPEAKER_ARGUMENTS", ["-c", "import sys; sys.stdin.buffer.read()"])
    monkeypatch.setattr("PyQt6.QtGui.QDesktopServices.openUrl", lambda _: True)  # no file manager opens
    trace = tmp_path / "run.h5"
    assert main(["simulate", "circuit", "--duration", "5ms", "--out", str(trace)]) == 0
    threads = set(threading.enumerate())
    setup = find_preset("circuit").setup
    with serve("rigol", setup) as scope, serve("board", setup) as board:
        window = open_window()
        monkey = Monkey(qtbot, window, seed, [scope.address, board.address], trace)
        for _ in range(STEPS):
            monkey.step()
            # Both threads must answer after every move: the window with a frame, the Bench with a reply.
            reply = window.desk.bench.fork()
            with qtbot.waitSignal(window.desk.ticked, timeout=120_000):
                pass
            until(reply.done)
        window.close()
    assert background.finish_all(120)
    until(lambda: set(threading.enumerate()) <= threads)
    assert [record.getMessage() for record in caplog.records if record.levelname == "ERROR"] == []
