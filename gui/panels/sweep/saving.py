"""Saving a diagram's numbers."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog

from gui.panels.common.base import Panel
from gui.state.background import Background


def ask_and_save(panel: Panel, kind: str, suffix: str, write: Callable[[Path], None]) -> QFileDialog:
    """Ask for a name without holding the window up, then call `write` off the GUI thread."""
    desk = panel.desk

    def save(name: str) -> None:
        # The Desk owns the job, so that closing the panel loses nothing.
        Background(desk).run(lambda _: write(Path(name)), lambda _: desk.say(f"Saved {name}"), refused=desk.warn)

    dialog = QFileDialog(panel, "Save the sweep", f"sweep{suffix}", f"{kind} (*{suffix})")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suffix)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.fileSelected.connect(save)
    dialog.open()
    return dialog
