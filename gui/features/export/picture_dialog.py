"""Choosing what to picture, and how large."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QCheckBox, QDialog, QFormLayout, QSpinBox, QWidget

from engine.errors import InputError
from engine.files import replacing
from gui.features.export import pictures
from gui.features.export.portable_svg import portable
from gui.shell.file_dialogs import ask_to_save, dated_name
from gui.shell.shell import Shell
from gui.state.background import Background
from gui.state.refusals import tell
from gui.widgets.buttons import Selector, button, describe, label, row

_FORMATS = {".png": "PNG", ".svg": "SVG", ".pdf": "PDF"}
_WIDTHS = 200, 8000  # pixels
_USUAL_WIDTH = 2400  # 300 dots an inch across a page


def _subjects(shell: Shell) -> dict[str, tuple[str, QWidget]]:
    panels = {name: (panel.title, panel) for name, panel in shell.docks.panels.items()}
    return {"screen": ("Screen", shell.docks.scope_screen), **panels, "window": ("Whole window", shell.window)}


@dataclass(frozen=True)
class Picture:
    shell: Shell
    subject: str  # "screen", "window" or a panel's name
    width: int = _USUAL_WIDTH
    on_white: bool = True

    @contextmanager
    def _posed(self) -> Iterator[tuple[QWidget, str, Qt.GlobalColor | None]]:
        """The widget, its title and the ground to draw it on."""
        subjects = _subjects(self.shell)
        if self.subject not in subjects:
            raise InputError(f"the panel {self.subject} is no longer open")
        title, widget = subjects[self.subject]
        with self.shell.on_paper() if self.on_white else nullcontext():
            ground = Qt.GlobalColor.white if self.on_white else None
            yield widget, f"{title} ({self.shell.desk.snapshot.info.origin})", ground

    def copy(self) -> None:
        with self._posed() as (widget, title, ground):
            image = pictures.bitmap(widget, self.width, ground)
        if clipboard := QGuiApplication.clipboard():
            clipboard.setImage(image)
            self.shell.desk.say(f"Copied: {title}, {image.width()} × {image.height()} pixels.")

    def save(self, path: Path) -> None:
        """Draws now, and leaves compressing and writing to another thread."""
        content: Callable[[], bytes]
        with self._posed() as (widget, title, ground):
            if path.suffix.lower() == ".png":
                content = partial(pictures.png, pictures.bitmap(widget, self.width, ground), title)
            elif path.suffix.lower() == ".svg":
                content = partial(portable, pictures.svg(widget, title, ground), widget.fontInfo().family())
            else:
                content = partial(bytes, pictures.pdf(widget, title, ground))

        def write() -> None:
            with replacing(path) as scratch:
                scratch.write_bytes(content())

        desk = self.shell.desk
        Background(self.shell).run(
            lambda _: write(), lambda _: desk.say(f"Exported {title} to {path}"), failed=tell(desk.warn)
        )


def copy_pointed_at(shell: Shell) -> None:
    pointed_at = (name for name, panel in shell.docks.panels.items() if panel.underMouse())
    Picture(shell, next(pointed_at, "screen")).copy()


class PictureDialog(QDialog):
    """The scope stops until the picture is taken, so that it holds the moment asked for, unbroken."""

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell.window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Export picture")
        self._shell = shell
        self._resume = partial(shell.desk.bench.set_running, shell.desk.snapshot.running)
        shell.desk.bench.set_running(False)
        self.rejected.connect(self._resume)
        titles = {name: title for name, (title, _) in _subjects(shell).items()}
        self._names = list(titles)
        self.subject = Selector("Picture of", "The scope's screen, an open panel, or the whole window", titles)
        self.file_format = Selector("Format", "PNG is a bitmap; SVG and PDF stay sharp at any size", _FORMATS)
        self.pixels = QSpinBox()
        self.pixels.setRange(*_WIDTHS)
        self.pixels.setSingleStep(200)
        self.pixels.setValue(_USUAL_WIDTH)
        describe(self.pixels, "Width", "Pixels across a PNG or a copied picture; the height follows")
        self.on_white = QCheckBox("On &white, for a report")
        self.on_white.setChecked(True)
        describe(self.on_white, "On white", "Draw in the light theme, whichever is on screen")
        self._height = label("", "dim")
        self.copy_button = button("Copy", "Put the picture on the clipboard", self._copy)
        self.save_button = button("Save…", "Choose a file for the picture", self._save)
        self.save_button.setDefault(True)
        form = QFormLayout(self)
        form.addRow("&Picture of", self.subject)
        form.addRow("&Format", self.file_format)
        form.addRow("Width", row(self.pixels, self._height, None))
        form.addRow(self.on_white)
        form.addRow(row(None, button("Cancel", "Close this dialog", self.reject), self.copy_button, self.save_button))
        self.subject.chosen.connect(self._bring_forward)
        self.pixels.valueChanged.connect(self._show_height)
        self._show_height()

    def _picture(self) -> Picture:
        name = self._names[self.subject.currentIndex()]
        return Picture(self._shell, name, self.pixels.value(), self.on_white.isChecked())

    def _bring_forward(self, name: str) -> None:
        if name in self._shell.docks.panels:
            self._shell.docks.show_panel(name)  # a tab behind another is neither laid out nor up to date
        self._show_height()

    def _show_height(self) -> None:
        picture = self._picture()
        if subject := _subjects(self._shell).get(picture.subject):
            self._height.setText(f"× {pictures.size_at(subject[1], picture.width).height()} pixels")

    def _copy(self) -> None:
        self._shell.desk.do(self._picture().copy)
        self._resume()
        self.accept()

    def _save(self) -> None:
        picture, suffix = self._picture(), list(_FORMATS)[self.file_format.currentIndex()]
        self.accept()
        name = dated_name(self._shell.desk, picture.subject)
        asking = ask_to_save(self._shell, "Export picture", name, {suffix: _FORMATS[suffix], **_FORMATS}, picture.save)
        resume = self._resume  # this dialog is gone by then
        asking.finished.connect(lambda _: resume())
