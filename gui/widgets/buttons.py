"""Buttons, switches and labels, each with its accessible name and tooltip."""

from collections.abc import Callable, Mapping
from typing import Any

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QBoxLayout,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QWidget,
)

from gui.widgets.lettering import subscripted
from gui.widgets.theme import Theme


def describe(widget: QWidget, name: str, tip: str) -> None:
    """Name a control for screen readers and lessons, and say what it does. Neither text is read as markup."""
    widget.setAccessibleName(name)
    widget.setAccessibleDescription(tip)
    widget.setToolTip(f"<p>{subscripted(tip)}</p>")


def label(text: str = "", role: str = "text") -> QLabel:
    """Plain text in one of the roles text, dim, good, warn or bad."""
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setProperty("role", role)
    return made


def set_role(widget: QWidget, role: str) -> None:
    if widget.property("role") != role and (style := widget.style()):
        widget.setProperty("role", role)
        style.unpolish(widget)
        style.polish(widget)


def button(text: str, tip: str, pressed: Callable[[], object] | None = None, *, checkable: bool = False) -> QPushButton:
    """A click leaves the keyboard where it was, so that the space bar stays Run/Stop. A checked one is lit."""
    made = QPushButton(text)
    describe(made, text.strip(" ▾…"), tip)
    made.setCheckable(checkable)
    made.setAutoDefault(False)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if pressed:
        made.clicked.connect(lambda: pressed())
    return made


def press_focused() -> bool:
    """Press the button, or open the list, that Tab has reached, and say whether there was one."""
    focused = QApplication.focusWidget()
    if isinstance(focused, QAbstractButton):
        focused.click()
    elif isinstance(focused, QComboBox):
        focused.showPopup()
    return isinstance(focused, QAbstractButton | QComboBox)


def light(widget: QWidget, theme: Theme, role: str | None) -> None:
    """Light a button in one of the theme's colours, or put it out."""
    ink = theme.color("on_light").name()
    sheet = f"QPushButton {{ color: {ink}; background: {theme.color(role).name()}; }}" if role else ""
    if sheet != widget.styleSheet():
        widget.setStyleSheet(sheet)


def row(*widgets: QWidget | None, spacing: int = 4) -> QBoxLayout:
    """Widgets side by side. None is a stretch."""
    layout = QHBoxLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    for widget in widgets:
        if widget is None:
            layout.addStretch(1)
        else:
            layout.addWidget(widget)
    return layout


class Switch(QWidget):
    """A row of buttons of which one is lit. It shows what `show_choice` says, not what was last pressed."""

    chosen = pyqtSignal(str)

    def __init__(self, options: Mapping[str, tuple[str, str]]) -> None:
        """`options` maps each key to its text and tooltip."""
        super().__init__()
        self._choice = ""
        self.buttons = {key: button(text, tip, checkable=True) for key, (text, tip) in options.items()}
        for key, made in self.buttons.items():
            made.clicked.connect(lambda _, key=key: self._choose(key))
        self.setLayout(row(*self.buttons.values(), spacing=2))

    def _choose(self, key: str) -> None:
        self.show_choice(self._choice)
        self.chosen.emit(key)

    def show_choice(self, key: str) -> None:
        self._choice = key
        for name, made in self.buttons.items():
            made.setChecked(name == key)


class Selector(QComboBox):
    """A drop-down list of labelled values. `chosen` comes from the user only."""

    chosen = pyqtSignal(object)

    def __init__(self, name: str, tip: str, options: Mapping[Any, str] | None = None) -> None:
        super().__init__()
        describe(self, name, tip)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._options: dict[Any, str] = {}
        self.set_options(options or {})
        self.activated.connect(lambda index: self.chosen.emit(list(self._options)[index]))

    def set_options(self, options: Mapping[Any, str]) -> None:
        if options != self._options:
            self._options = dict(options)
            self.clear()
            self.addItems(self._options.values())

    def show_choice(self, value: object) -> None:
        self.setCurrentIndex(list(self._options).index(value) if value in self._options else -1)
