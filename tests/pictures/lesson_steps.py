"""Takes a screenshot of every step of every lesson, to be judged by eye.

    python -m tests.pictures.lesson_steps FOLDER --size 1024x768 [--present] [--theme light] [LESSON.toml ...]

3-chaos-02a.png is a step's question and 02b its answer, 03-goal.png is a goal after Show me, and end.png the summary.
"""

import argparse
from pathlib import Path

from PyQt6.QtWidgets import QApplication

from gui.features.lessons.player import Player
from gui.widgets.theme import Theme
from presets.lesson_file import builtin_lessons
from tests.pictures.sitting import open_window, settle, wait_until


def photograph(window, path, folder):
    player = window.findChild(Player)

    def take(name):
        settle(window)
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
    size, theme = tuple(map(int, given.size.split("x"))), Theme(given.theme, presenting=given.present)
    with open_window(size=size, theme=theme) as window:
        for path in given.lessons:
            photograph(window, path, given.folder)


if __name__ == "__main__":
    main()
