"""A header button that drops a menu, and menu entries that show users' text as it is."""

import html
from collections.abc import Callable

from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QMenu, QPushButton

from gui.widgets.buttons import button

_LONGEST_ENTRY = 70  # characters


def menu_button(text: str, tip: str) -> tuple[QPushButton, QMenu]:
    made = button(f"{text} ▾", tip)
    menu = QMenu(made)
    menu.setToolTipsVisible(True)
    made.setMenu(menu)
    return made, menu


def add_entry(
    menu: QMenu, text: str, tip: str, slot: Callable[[], object], key: str = "", *, checked: bool | None = None
) -> None:
    """An entry that `menu.clear()` deletes. `key` is only shown. With `checked` it has a box to tick."""
    plain = " ".join(text.split())
    plain = plain if len(plain) <= _LONGEST_ENTRY else plain[: _LONGEST_ENTRY - 1] + "…"
    action = QAction(plain.replace("&", "&&") + (f"\t{key}" if key else ""), menu)
    action.setToolTip(f"<p>{html.escape(tip or text)}</p>")
    action.triggered.connect(lambda: slot())
    action.setCheckable(checked is not None)
    action.setChecked(bool(checked))
    menu.addAction(action)
