"""The manual's pictures. Each scene does in the real window what its page tells the reader to do."""

import os
import re
from pathlib import Path

from PIL import Image
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from gui.features.connection.connector import Connector
from gui.features.export.figures import panel_figure, screen_figure
from gui.features.export.pictures import bitmap
from gui.features.lessons.player import Player
from gui.features.presets.naming import SaveForm
from gui.widgets.theme import Theme
from tests.pictures.glossary import PAGE, page_with_glossary
from tests.pictures.schematics import DOCS, guide_pictures
from tests.pictures.sitting import as_pillow, open_window, press, settle, type_into_first_knob, wait, wait_until

CAPTURE = Path(__file__).parents[1] / "data" / "built" / "built_33k.csv"
FIGURE_WIDTH = 720  # pixels
FRAME_SECONDS = 0.12


def few_colours(image, count):
    """A palette makes a small file. The median cut would lose the colours of small marks."""
    return image.quantize(count, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)


def keep(name, image):
    few_colours(as_pillow(image), 256).save(DOCS / f"{name}.png", optimize=True)


def stop(window):
    """Stopped, the screen shows one unbroken acquisition."""
    settle(window)
    wait(1.2)
    window.controls.run_buttons.toggle_running()
    settle(window)


def photograph(window, name):
    stop(window)
    keep(name, window.grab().toImage())
    window.controls.run_buttons.toggle_running()


def keep_panel(window, name):
    with panel_figure(window.docks.panels[name]) as drawing:
        keep(f"theory-{name}", bitmap(drawing, FIGURE_WIDTH))


def example_file(page):
    """The first TOML example of a page, as a file in the user's folder."""
    path = Path(os.environ["MFHN_SCOPE_HOME"], "mine.toml")
    path.write_text(re.findall(r"```toml\n(.*?)```", (DOCS.parent / page).read_text("utf-8"), re.S)[0], "utf-8")
    return path


def animation():
    with open_window(size=(1000, 620)) as window:
        desk, frames = window.desk, []

        def film(count):
            for _ in range(count):
                wait(FRAME_SECONDS)
                frames.append(window.grab().toImage())

        def turn_to(*ohms):
            for value in ohms:
                desk.set({"R_c": value})
                film(1)
            press(window, "F")
            settle(window)  # not filmed, as its length depends on the machine

        window.docks.show_panels(["digits", "return-map", "transitions"])
        desk.do(lambda: desk.bench.set_speed(1 / 4000))
        desk.set_trigger(mode="roll")
        turn_to(39e3)
        frames.clear()
        film(14)
        turn_to(39.5e3, 40e3, 40.5e3, 41e3)
        film(14)
        turn_to(42e3, 43e3, 44e3, 45e3, 46e3, 47e3)
        film(22)
    pictures = [as_pillow(frame) for frame in frames]
    palette = few_colours(pictures[-1], 96)  # shared, so that only what moves is stored again
    first, *rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures)
    first.save(DOCS / "locking-to-chaos.gif", save_all=True, append_images=rest, duration=1000 * FRAME_SECONDS, loop=0)


def lecture():
    with open_window() as window:
        for name, value in (("locking", "39k"), ("chaos", "47k")):
            type_into_first_knob(window, value)
            press(window, "F")
            photograph(window, f"lecture-{name}")
        window.docks.show_panel("sweep")
        window.docks.toggle_spotlight("sweep")
        photograph(window, "lecture-diagram")
        press(window, "Ctrl+S")
        form = window.findChild(SaveForm)
        QTest.keyClicks(form.name, "monday")
        wait(0.3)
        keep("lecture-save", form.grab().toImage())
        QTest.keyClick(form.name, Qt.Key.Key_Return)
        wait_until(Path(os.environ["MFHN_SCOPE_HOME"], "presets", "monday.toml").exists, "the saved preset")


def theory():
    with open_window("cell-excitable", theme=Theme("light")) as window:
        settle(window)
        press(window, "K")
        wait(2)
        settle(window)
        keep_panel(window, "phase-plane")
    with open_window(theme=Theme("light")) as window:
        press(window, "F")
        stop(window)
        keep("theory-digits", bitmap(screen_figure(window.scope_screen.display), FIGURE_WIDTH))
        keep_panel(window, "return-map")
        keep_panel(window, "transitions")


def connect():
    with open_window() as window:
        window.findChild(Connector).emulate("rigol")
        wait_until(lambda: window.desk.bench.kind == "real", "the emulator")
        wait_until(lambda: window.desk.snapshot.statistics.pairs.sum() > 500, "some shots")
        photograph(window, "connect")


def fit():
    with open_window() as window:
        window.shell.open_files([CAPTURE])
        wait_until(lambda: window.desk.bench.kind == "file", "the capture")
        press(window, "F")
        settle(window)
        keep("open-a-file", window.grab().toImage())
        window.docks.show_panel("compare")
        window.docks.toggle_spotlight("compare")
        panel = window.docks.panels["compare"]
        panel.pages.chosen.emit("fit")
        panel.fit.start.click()
        wait_until(lambda: panel.fit.result, "the fit")
        panel.fit.apply.click()
        settle(window)
        keep("fit", window.grab().toImage())


def lesson():
    with open_window() as window:
        player = window.findChild(Player)
        window.shell.open_files([example_file("tasks/write-a-lesson.md")])
        wait_until(lambda: player.lesson, "the lesson")
        settle(window)
        player.next()
        photograph(window, "lesson")


def equations():
    with open_window() as window:
        window.shell.open_files([example_file("tasks/equations.md")])
        wait_until(lambda: "mu" in window.desk.values, "the equations")
        settle(window)
        wait(5)
        photograph(window, "equations")


def schematics():
    for name, content in guide_pictures().items():
        (DOCS / name).write_bytes(content)


def glossary():
    PAGE.write_text(page_with_glossary(), "utf-8")


SCENES = {
    scene.__name__: scene
    for scene in (animation, lecture, theory, connect, fit, lesson, equations, schematics, glossary)
}
