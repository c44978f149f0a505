"""Asking for files without holding up the window."""

from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path
from typing import cast

from PyQt6.QtCore import QStandardPaths, Qt
from PyQt6.QtWidgets import QApplication, QFileDialog, QWidget

from engine.errors import InputError
from engine.file_kinds import refuse_input
from gui.state.desk import Desk


def dated_name(desk: Desk, what: str = "") -> str:
    """A file's name without its suffix, such as `circuit-2025-03-14-101500-spikes`."""
    subject = desk.loaded.name if desk.bench.kind == "sim" else desk.bench.kind
    plain = "".join(letter if letter.isalnum() else "-" for letter in subject[:40]).strip("-")
    return "-".join(filter(None, (plain, f"{datetime.now():%Y-%m-%d-%H%M%S}", what)))


def _dialog(desk: Desk, title: str) -> QFileDialog:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    dialog = QFileDialog(
        QApplication.activeModalWidget() or cast(QWidget, desk.parent()), title, desk.folder or documents
    )
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return dialog


def ask_to_open(desk: Desk, title: str, filters: list[str], chosen: Callable[[list[Path]], object]) -> None:
    dialog = _dialog(desk, title)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    dialog.setNameFilters(filters)
    dialog.filesSelected.connect(lambda names: chosen(sorted(map(Path, names))))
    dialog.open()


def ask_to_save(
    desk: Desk, title: str, what: str, formats: Mapping[str, str], chosen: Callable[[Path], object]
) -> QFileDialog:
    """`formats` names each suffix. `chosen` may overwrite its path: the user has agreed, if there is a file."""
    dialog = _dialog(desk, title)
    suffixes = {f"{text} (*{suffix})": suffix for suffix, text in formats.items()}
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(suffixes)
    dialog.setDefaultSuffix(next(iter(formats)))
    dialog.filterSelected.connect(lambda text: dialog.setDefaultSuffix(suffixes[text]))
    dialog.selectFile(dated_name(desk, what) + next(iter(formats)))

    def selected(text: str) -> None:
        with desk.telling_errors():
            path = Path(text)
            if path.suffix.lower() not in formats:
                path = path.with_name(path.name + suffixes.get(dialog.selectedNameFilter(), next(iter(formats))))
                if path.exists():  # the dialog has asked about another name
                    raise InputError(f"{path} already exists: choose it by its whole name to overwrite it")
            refuse_input(path, desk.trace_files if desk.bench.source("file") else ())
            refuse_input(path, filter(None, [desk.loaded.path]))
            desk.folder = str(path.parent)
            chosen(path)

    dialog.fileSelected.connect(selected)
    dialog.open()
    return dialog
