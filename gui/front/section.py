"""A titled group of controls."""

from PyQt6.QtWidgets import QFrame, QVBoxLayout

from gui.state.desk import Desk
from gui.widgets.buttons import label, row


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
        self.body = QVBoxLayout(self)
        self.body.setContentsMargins(7, 4, 7, 4)
        self.body.setSpacing(2)
        self.body.addLayout(self.top)
