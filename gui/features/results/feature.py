"""Puts the papers' results in the Help menu."""

from PyQt6.QtWidgets import QDialog

from gui.shell.shell import Shell


def install(shell: Shell) -> None:
    def open_results() -> None:
        from gui.features.results.dialog import ResultsDialog  # it brings every check along, which would slow the start

        dialog: QDialog = shell.window.findChild(ResultsDialog) or ResultsDialog(shell.desk, shell.window)
        dialog.show()
        dialog.raise_()
        dialog.activateWindow()

    tip = "Recompute the results of the four papers, and compare them with the printed ones"
    shell.add_action("Help", "Reproduce the papers…", open_results, "F2", tip)
