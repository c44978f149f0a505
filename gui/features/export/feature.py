"""Puts the exports into the window."""

from PyQt6.QtWidgets import QMenu

from gui.features.export.picture_dialog import PictureDialog, copy_pointed_at
from gui.features.export.table_exports import TableExports
from gui.shell.shell import Shell


def install(shell: Shell) -> None:
    tables = TableExports(shell)
    shell.add_bar(tables.progress_bar)
    menu = QMenu("Export", shell.window)
    menu.setToolTipsVisible(True)
    shell.menu("File").addMenu(menu)
    tip = "The screen or a panel as a figure for a report, in PNG, SVG or PDF"
    shell.add_action(menu, "Picture…", lambda: PictureDialog(shell).open(), "Ctrl+Shift+E", tip)
    shell.add_action(menu, "Samples…", tables.samples, tip="The scope's memory, or all of the open file, as CSV")
    shell.add_action(menu, "Spikes…", tables.spikes, tip="Each spike's time, with φ and z or a map's symbol, as CSV")
    shell.add_action(menu, "Transitions…", tables.transitions, tip="Counts and probabilities of z → z, as CSV")
    tip = "Copy the panel under the mouse, or else the screen, as a figure"
    shell.add_action("Edit", "Copy picture", lambda: copy_pointed_at(shell), "Ctrl+C", tip)
