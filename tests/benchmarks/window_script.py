"""`python -m tests.benchmarks.window_script SCRIPT SECONDS`: the program's own window, played by a script.

A script is a generator that yields the seconds to wait and returns its findings. They are printed as a line of JSON
before the line of `--stats`.
"""

import time

STARTED = time.perf_counter()  # before the imports, as in main.py

# ruff: noqa: E402
import itertools
import json
import math
import os
import subprocess
import sys
from collections import deque
from dataclasses import replace

from PyQt6.QtCore import QEvent, QPointF, Qt, QTimer
from PyQt6.QtGui import QMouseEvent
from PyQt6.QtWidgets import QApplication, QWidget

from gui.app import program as app
from presets.store import builtin_names, find_preset

_MOUSE_SECONDS = 0.008  # an ordinary mouse reports 125 times a second
_PRESET_SECONDS = 2


def start(window, seconds):
    yield seconds
    return {}


def real_time(window, seconds):
    """The spikes counted, against the periods that fit between the first and the last of them."""
    before = window.desk.snapshot.statistics.trains[0]
    yield seconds
    after = window.desk.snapshot.statistics.trains[0]
    period = (after.times[-1] - after.times[0]) / (len(after.times) - 1)  # of the latest few thousand
    assert after.intervals.max() < 1.5 * period
    return {"spikes": after.count - before.count, "periods": (after.times[-1] - before.times[-1]) / period}


def chain(window, seconds):
    yield seconds
    return {"share": window.desk.snapshot.speed / window.desk.setup.speed}


def drag(window, seconds):
    """From each mouse move that turns the knob, to the end of the first paint of a trace made with that value."""
    knob, display = window.controls.findChild(QWidget, "R_c"), window.scope_screen.display
    waiting, latencies = deque(), []

    def painted():
        shown = display.snapshot.setup.values["R_c"]
        while any(value == shown for _, value in waiting):
            moved_at, value = waiting.popleft()
            latencies.append(time.perf_counter() - moved_at)
            if value == shown:
                break

    def send(kind, offset):
        place, left = QPointF(knob.parts()[1].center()) + QPointF(offset, 0), Qt.MouseButton.LeftButton
        event = QMouseEvent(kind, place, knob.mapToGlobal(place), left, left, Qt.KeyboardModifier.NoModifier)
        QApplication.sendEvent(knob, event)

    display.traced.connect(painted)
    send(QEvent.Type.MouseButtonPress, 0)
    began = time.perf_counter()
    due = began
    while (now := time.perf_counter()) < began + seconds:
        before = window.desk.values["R_c"]
        send(QEvent.Type.MouseMove, 60 * math.sin(4 * (now - began)))
        if window.desk.values["R_c"] != before:
            waiting.append((min(due, now), window.desk.values["R_c"]))  # time in the event queue counts too
        due = time.perf_counter() + _MOUSE_SECONDS
        yield _MOUSE_SECONDS
    send(QEvent.Type.MouseButtonRelease, 0)
    return {"latencies": latencies}


def sweeping(window, seconds):
    """The circuit's diagram again and again, as E1 moves by a microvolt."""
    panel, began, count = window.docks.panels["sweep"], time.perf_counter(), 0
    while time.perf_counter() < began + seconds:
        window.desk.set({"E1_2": window.desk.values["E1_2"] + 1e-6})
        yield 0.1
        while not panel.job.settled:
            yield 0.05
        count += 1
    return {"each": (time.perf_counter() - began) / count}


def idle(window, seconds):
    window.controls.findChild(QWidget, "run").click()
    yield 3  # for work that was under way
    assert not window.desk.snapshot.running
    began, used = time.perf_counter(), time.process_time()
    yield seconds
    return {"share": (time.process_time() - used) / (time.perf_counter() - began)}


def _megabytes():
    asked = subprocess.run(["ps", "-o", "rss=", "-p", str(os.getpid())], capture_output=True, check=True)
    return int(asked.stdout) * 1024 / 1e6


def soak(window, seconds):
    """Every built-in preset in turn, on every other round with a sweep beside its panels."""
    import resource

    names, sizes, end = builtin_names(), [], time.perf_counter() + seconds
    for count in itertools.takewhile(lambda _: time.perf_counter() < end, itertools.count()):
        preset = find_preset(names[count % len(names)])
        more = ("sweep",) if count // len(names) % 2 else ()
        window.desk.load_preset(replace(preset, panels=tuple(dict.fromkeys(preset.panels + more))))
        yield _PRESET_SECONDS
        sizes.append(_megabytes())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return {"megabytes": sizes, "peak": peak}


def main(name, seconds):
    script = {script.__name__: script for script in (start, real_time, chain, drag, sweeping, idle, soak)}[name]
    preset = find_preset("circuit")
    if script is real_time:
        preset = replace(preset, setup=replace(preset.setup, speed=1.0))
    if script is chain:
        preset = find_preset("chain-ring").with_changes({"cells": 256})
    if script is sweeping:
        preset = replace(preset, panels=(*preset.panels, "sweep"))

    def played(window):
        while window.desk.snapshot.frame is None or window.desk.snapshot.hurrying:
            yield 0.1
        yield 0.5
        print(json.dumps((yield from script(window, float(seconds)))))

    class PlayedWindow(app.MainWindow):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self._steps = played(self)
            QTimer.singleShot(0, self._play)

        def _play(self):
            wait = None
            try:
                wait = next(self._steps, None)
            finally:
                if wait is None:
                    QApplication.quit()
            if wait is not None:
                QTimer.singleShot(round(1000 * wait), Qt.TimerType.PreciseTimer, self._play)

    app.MainWindow = PlayedWindow
    return app.run_window(preset, app.WindowOptions(STARTED, size=(1920, 1080), stats=True))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
