"""Asking for files without holding up the window."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from pathlib import Path

from PyQt6.QtCore import QStandardPaths, Qt
from PyQt6.QtWidgets import QFileDialog

from engine.errors import InputError
from engine.file_kinds import refuse_input
from gui.shell.shell import Shell
from gui.state.desk import Desk

_FOLDER = "last_trace_folder"  # a property of the window
_OPEN_FILES = "open_trace_files"  # another


def dated_name(desk: Desk, what: str = "") -> str:
    """A file's name without its suffix, such as `circuit-2025-03-14-101500-spikes`."""
    subject = desk.loaded.name if desk.bench.kind == "sim" else desk.bench.kind
    plain = "".join(letter if letter.isalnum() else "-" for letter in subject[:40]).strip("-")
    return "-".join(filter(None, (plain, f"{datetime.now():%Y-%m-%d-%H%M%S}", what)))


def remember_folder(shell: Shell, folder: Path) -> None:
    shell.window.setProperty(_FOLDER, str(folder))


def remember_open_files(shell: Shell, paths: Sequence[Path]) -> None:
    """Those of the trace that is replayed, which nothing may be saved over."""
    shell.window.setProperty(_OPEN_FILES, [str(path.absolute()) for path in paths])


def _dialog(shell: Shell, title: str) -> QFileDialog:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    dialog = QFileDialog(shell.window, title, shell.window.property(_FOLDER) or documents)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return dialog


def ask_to_open(shell: Shell, title: str, filters: list[str], chosen: Callable[[list[Path]], object]) -> None:
    dialog = _dialog(shell, title)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    dialog.setNameFilters(filters)
    dialog.filesSelected.connect(lambda names: chosen(sorted(map(Path, names))))
    dialog.open()


def ask_to_save(
    shell: Shell, title: str, name: str, formats: Mapping[str, str], chosen: Callable[[Path], object]
) -> QFileDialog:
    """`formats` names each suffix. `chosen` may overwrite its path: the user has agreed, if there is a file."""
    dialog = _dialog(shell, title)
    suffixes = {f"{text} (*{suffix})": suffix for suffix, text in formats.items()}
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(suffixes)
    dialog.setDefaultSuffix(next(iter(formats)))
    dialog.filterSelected.connect(lambda text: dialog.setDefaultSuffix(suffixes[text]))
    dialog.selectFile(name + next(iter(formats)))

    def selected(text: str) -> None:
        with shell.desk.telling_errors():
            path = Path(text)
            if path.suffix.lower() not in formats:
                path = path.with_name(path.name + suffixes.get(dialog.selectedNameFilter(), next(iter(formats))))
                if path.exists():  # the dialog has asked about another name
                    raise InputError(f"{path} already exists: choose it by its whole name to overwrite it")
            if shell.desk.bench.source("file"):
                refuse_input(path, map(Path, shell.window.property(_OPEN_FILES) or ()))
            refuse_input(path, filter(None, [shell.desk.loaded.path]))
            remember_folder(shell, path.parent)
            chosen(path)

    dialog.fileSelected.connect(selected)
    dialog.open()
    return dialog
