"""A titled group of controls."""

from PyQt6.QtWidgets import QFrame

from gui.state.desk import Desk
from gui.widgets.buttons import label, row, stack


class Section(QFrame):
    """`top` is the row that holds the title, and `body` is the rest."""

    def __init__(self, desk: Desk, title: str) -> None:
        super().__init__()
        self.desk = desk
        self.setObjectName("section")
        self.setAccessibleName(title)
        self.heading = label(title.upper())
        self.heading.setObjectName("heading")
        self.top = row(self.heading, None, spacing=3)
        self.body = stack(self.top, spacing=2, margins=(7, 4, 7, 4))
        self.setLayout(self.body)
