"""Takes a screenshot of every step of every lesson, to be judged by eye.

    python -m tests.pictures.lesson_steps FOLDER --size 1024x768 [--present] [--theme light] [LESSON.toml ...]

3-chaos-02a.png is a step's question and 02b its answer, 03-goal.png is a goal after Show me, and end.png the summary.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

from PyQt6.QtCore import QEventLoop, QTimer
from PyQt6.QtWidgets import QApplication

from engine import jit
from gui.app.window import MainWindow
from gui.features.lessons.player import Player
from gui.state import background
from gui.widgets.theme import Theme
from presets.lesson_file import builtin_lessons
from presets.store import find_preset

PATIENCE = 120  # seconds; a first use has to compile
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
        wait(0.1)


def photograph(window, path, folder):
    player = window.findChild(Player)

    def still():
        snapshot, sweep = window.desk.snapshot, window.docks.panels.get("sweep")
        computing = (
            jit.compiling()
            or any(thread.is_alive() for thread in list(background._workers))
            or (sweep and sweep.job.working)
        )
        return snapshot.frame is not None and not (snapshot.hurrying or player.busy or computing)

    def take(name):
        for _ in range(2):  # a panel may begin its work only once it has samples
            wait(SETTLING)
            wait_until(still, name)
        wait(SETTLING / 2)
        window.grab().save(str(folder / f"{path.stem}-{name}.png"))

    player.leave()
    player.open(path, remembered=False)
    wait_until(lambda: player.lesson, path.name)
    for number, step in enumerate(player.lesson.steps, 1):
        for half, letter in zip(step.halves, "ab" if step.then else [""], strict=True):
            take(f"{number:02}{letter}")
            if half.goal and half.goal.has_answer:
                player.show_answer()
                wait_until(lambda: player.reached, f"the goal of step {number}")
                take(f"{number:02}{letter}-goal")
            player.next()
    if player.ended:
        take("end")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("lessons", type=Path, nargs="*", default=builtin_lessons())
    parser.add_argument("--size", default="1920x1080")
    parser.add_argument("--theme", choices=("dark", "light"), default="dark")
    parser.add_argument("--present", action="store_true")
    given = parser.parse_intermixed_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    app = QApplication([])
    app.setStyle("Fusion")
    with tempfile.TemporaryDirectory() as home:
        os.environ["MFHN_SCOPE_HOME"] = home
        window = MainWindow(find_preset("circuit"), theme=Theme(given.theme, presenting=given.present))
        window.resize(*map(int, given.size.split("x")))
        window.show()
        try:
            for path in given.lessons:
                photograph(window, path, given.folder)
        finally:
            window.close()
            background.finish_all(PATIENCE)


if __name__ == "__main__":
    main()
