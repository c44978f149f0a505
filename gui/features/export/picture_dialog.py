"""Choosing what to picture, and how large."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QCheckBox, QFormLayout, QSpinBox

from engine.errors import InputError
from engine.file_kinds import FileKind
from engine.files import write_file
from gui.features.export import pictures
from gui.features.export.figures import panel_figure, screen_figure
from gui.features.export.portable_svg import portable
from gui.screen.display import Display
from gui.shell.shell import Shell
from gui.state.file_dialogs import ask_to_save
from gui.widgets.buttons import Selector, button, describe, label, row
from gui.widgets.dialog import Dialog

_FORMATS = {".png": "PNG", ".svg": "SVG", ".pdf": "PDF"}
_WIDTHS = 200, 8000  # pixels
_STOPPING_SECONDS = 1.0
_USUAL_WIDTH = 2400  # 300 dots an inch across a page


def _subjects(shell: Shell) -> dict[str, str]:
    panels = {name: panel.title for name, panel in shell.docks.panels.items()}
    return {"screen": "Screen", **panels, "window": "Whole window"}


@dataclass(frozen=True)
class Picture:
    shell: Shell
    subject: str  # "screen", "window" or a panel's name
    width: int = _USUAL_WIDTH
    on_white: bool = True

    @contextmanager
    def drawing(self) -> Iterator[pictures.Drawing]:
        """A figure, but for the whole window, which is shown as it looks."""
        shell = self.shell
        if self.subject not in _subjects(shell):
            raise InputError(f"the panel {self.subject} is no longer open")
        with shell.on_paper() if self.on_white else nullcontext():
            if self.subject == "window":
                yield pictures.widget_drawing(shell.window, f"Whole window ({shell.desk.snapshot.info.origin})")
            elif self.subject == "screen":
                yield screen_figure(shell.window.findChild(Display))
            else:
                with panel_figure(shell.docks.panels[self.subject]) as figure:
                    yield figure

    def copy(self) -> None:
        with self.drawing() as drawing:
            image = pictures.bitmap(drawing, self.width)
        if clipboard := QGuiApplication.clipboard():
            clipboard.setImage(image)
            self.shell.desk.say(f"Copied: {drawing.title}, {image.width()} × {image.height()} pixels.")

    def save(self, path: Path) -> None:
        """Draws now, and leaves compressing and writing to another thread."""
        content: Callable[[], bytes]
        with self.drawing() as drawing:
            if path.suffix.lower() == ".png":
                content = partial(pictures.png, pictures.bitmap(drawing, self.width))
            elif path.suffix.lower() == ".svg":
                content = partial(portable, pictures.svg(drawing), self.shell.window.fontInfo().family())
            else:
                content = partial(bytes, pictures.pdf(drawing))
        kind = FileKind[path.suffix[1:].upper()]
        self.shell.desk.write(lambda: write_file(path, content(), kind), f"Exported {drawing.title} to {path}")


def copy_pointed_at(shell: Shell) -> None:
    pointed_at = (name for name, panel in shell.docks.panels.items() if panel.underMouse())
    picture, desk = Picture(shell, next(pointed_at, "screen")), shell.desk
    if picture.subject != "screen" or not (desk.snapshot.frame and desk.snapshot.frame.older):
        picture.copy()
        return

    def once_stopped() -> None:
        if not desk.snapshot.running or time.monotonic() > deadline:
            desk.ticked.disconnect(once_stopped)
            with desk.telling_errors():
                picture.copy()
            desk.bench.set_running(True)

    # Half way through a slow acquisition. Stopping for a moment gives the last whole screen instead.
    deadline = time.monotonic() + _STOPPING_SECONDS
    desk.bench.set_running(False)
    desk.ticked.connect(once_stopped)


class PictureDialog(Dialog):
    """The scope stops until the picture is taken, so that it holds the moment asked for, unbroken."""

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell.window, "Export picture")
        self._shell = shell
        self._resume = partial(shell.desk.bench.set_running, shell.desk.snapshot.running)
        shell.desk.bench.set_running(False)
        self.rejected.connect(self._resume)
        titles = _subjects(shell)
        self.subject = Selector("Picture of", "The scope's screen, an open panel, or the whole window", titles)
        self.file_format = Selector("Format", "PNG is a bitmap; SVG and PDF stay sharp at any size", _FORMATS)
        self.pixels = describe(QSpinBox(), "Width", "Pixels across a PNG or a copied picture; the height follows")
        self.pixels.setRange(*_WIDTHS)
        self.pixels.setSingleStep(200)
        self.pixels.setValue(_USUAL_WIDTH)
        self.on_white = QCheckBox("On &white, for a report")
        self.on_white.setChecked(True)
        describe(self.on_white, "On white", "Draw in the light theme, whichever is on screen")
        self.copy_button = button("Copy", "Put the picture on the clipboard", self._copy)
        self.save_button = button("Save…", "Choose a file for the picture", self._save, default=True)
        form = QFormLayout(self)
        form.addRow("&Picture of", self.subject)
        form.addRow("&Format", self.file_format)
        form.addRow("Width", row(self.pixels, label("pixels", "dim"), None))
        form.addRow(self.on_white)
        form.addRow(row(None, button("Cancel", "Close this dialog", self.reject), self.copy_button, self.save_button))
        self.subject.chosen.connect(self._bring_forward)

    def _picture(self) -> Picture:
        return Picture(self._shell, self.subject.choice, self.pixels.value(), self.on_white.isChecked())

    def _bring_forward(self, name: str) -> None:
        if name in self._shell.docks.panels:
            self._shell.docks.show_panel(name)  # a tab behind another is neither laid out nor up to date

    def _copy(self) -> None:
        self._shell.desk.do(self._picture().copy)
        self._resume()
        self.accept()

    def _save(self) -> None:
        picture, suffix = self._picture(), self.file_format.choice
        self.accept()
        formats = {suffix: _FORMATS[suffix], **_FORMATS}
        asking = ask_to_save(self._shell.desk, "Export picture", picture.subject, formats, picture.save)
        resume = self._resume  # this dialog is gone by then
        asking.finished.connect(lambda _: resume())
