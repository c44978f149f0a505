"""What the small dialogs share."""

from collections.abc import Iterator
from contextlib import contextmanager

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QWidget

from engine.errors import InputError
from gui.widgets.buttons import label


class Dialog(QDialog):
    """It is deleted when it closes. One that takes input puts `problem` in its layout."""

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.problem = label("", "bad", wrap=True)

    @contextmanager
    def showing_problems(self) -> Iterator[None]:
        self.problem.clear()
        try:
            yield
        except InputError as error:
            self.problem.setText(str(error))
