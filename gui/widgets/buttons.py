"""Buttons, switches and labels, each with its accessible name and tooltip, and their rows and stacks."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QBoxLayout,
    QComboBox,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QWidget,
)

from gui.widgets.lettering import subscripted
from gui.widgets.theme import Theme

W = TypeVar("W", bound=QWidget)
Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None  # with its stretch; None is a stretch by itself
Margins = tuple[int, int, int, int]  # left, top, right, bottom
USUAL_MARGINS = -1, -1, -1, -1  # the style's own, as for a dialog


def describe(widget: W, name: str, tip: str) -> W:
    """Name a control for screen readers and lessons, and say what it does. Neither text is read as markup."""
    widget.setAccessibleName(name)
    widget.setAccessibleDescription(tip)
    widget.setToolTip(f"<p>{subscripted(tip)}</p>")
    return widget


def label(text: str = "", role: str = "text", *, wrap: bool = False) -> QLabel:
    """Plain text in one of the roles text, dim, good, warn or bad."""
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setProperty("role", role)
    made.setWordWrap(wrap)
    return made


def centred(text: str = "") -> QLabel:
    """A label that asks for no width."""
    made = label(text)
    made.setAlignment(Qt.AlignmentFlag.AlignCenter)
    made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return made


def set_text(made: QLabel, text: str, role: str) -> None:
    made.setText(text)
    if made.property("role") != role and (style := made.style()):
        made.setProperty("role", role)
        style.unpolish(made)
        style.polish(made)


def button(
    text: str, tip: str, pressed: Callable[[], object] | None = None, *, checkable: bool = False, default: bool = False
) -> QPushButton:
    """A click leaves the keyboard where it was, so that the space bar stays Run/Stop. A checked one is lit."""
    made = describe(QPushButton(text), text.strip(" ▾…"), tip)
    made.setCheckable(checkable)
    made.setAutoDefault(False)
    made.setDefault(default)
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


def row(*parts: Part, spacing: int = 4, margins: Margins = (0, 0, 0, 0)) -> QBoxLayout:
    """Side by side."""
    layout = QBoxLayout(QBoxLayout.Direction.LeftToRight)
    layout.setContentsMargins(*margins)
    layout.setSpacing(spacing)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        else:
            layout.addWidget(item, stretch)
    return layout


def stack(*parts: Part, spacing: int = -1, margins: Margins = (0, 0, 0, 0)) -> QBoxLayout:
    """One above the other. A spacing of -1 is the style's own."""
    layout = row(*parts, spacing=spacing, margins=margins)
    layout.setDirection(QBoxLayout.Direction.TopToBottom)
    return layout


def holder(layout: QLayout) -> QWidget:
    """A layout as one widget, which can be hidden or scrolled."""
    made = QWidget()
    made.setLayout(layout)
    return made


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea(widgetResizable=True, frameShape=QScrollArea.Shape.NoFrame)  # type: ignore[call-arg]
    area.setWidget(holder(layout))
    return area


class Switch(QWidget):
    """A row of buttons of which one is lit. It shows what `show_choice` says, not what was last pressed."""

    chosen = pyqtSignal(str)

    def __init__(self, options: Mapping[str, tuple[str, str]], chosen: Callable[[Any], object]) -> None:
        """`options` maps each key to its text and tooltip."""
        super().__init__()
        self.chosen.connect(chosen)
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
        self._options = dict(options or {})
        self.addItems(self._options.values())
        self.activated.connect(lambda index: self.chosen.emit(list(self._options)[index]))

    @property
    def choice(self) -> Any:
        return list(self._options)[self.currentIndex()] if self.currentIndex() >= 0 else None

    def show_choice(self, value: object, options: Mapping[Any, str] | None = None) -> None:
        """Among these `options` from now on, if any are given."""
        if options is not None and options != self._options:
            self._options = dict(options)
            self.clear()
            self.addItems(self._options.values())
        self.setCurrentIndex(list(self._options).index(value) if value in self._options else -1)
