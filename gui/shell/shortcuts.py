"""The sheet of keys, made from the window's own actions."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeySequence
from PyQt6.QtWidgets import QDialog, QGridLayout, QWidget

from gui.widgets.buttons import label

_COLUMNS = 3
_ON_CONTROLS = (
    ("Tab", "Next control"),
    ("Space, Enter", "Press it"),
    ("Arrows", "Turn the knob"),
    ("Shift+Arrows", "… in fine steps"),
    ("Ctrl+Arrows", "… ten steps at a time"),
    ("Enter", "Type the knob's value"),
    ("Shift+Enter", "Type its dimensionless value"),
    ("Home", "Return the knob to the preset"),
    ("+  −", "On the screen: time/div"),
    ("Arrows", "On the screen: move a cursor, or pan"),
    ("Enter", "On the screen: the other cursor"),
)


def shortcut_rows(window: QWidget) -> list[tuple[str, str]]:
    """Runs of numbered keys, such as the quick slots, share one row."""
    rows: dict[str, list[tuple[str, str]]] = {}
    for action in window.actions():
        if keys := action.shortcut().toString(QKeySequence.SequenceFormat.NativeText):
            text = action.text().replace("&", "").rstrip("…")
            numbered = keys[-1].isdigit() and text.endswith(f" {keys[-1]}")
            rows.setdefault(text[:-2] if numbered else f"{keys} {text}", []).append((keys, text))
    return [run[0] if len(run) == 1 else (f"{run[0][0]}…{run[-1][0][-1]}", name) for name, run in rows.items()]


class ShortcutSheet(QDialog):
    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.setWindowTitle("Keys")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.rows = [*shortcut_rows(window), *_ON_CONTROLS]
        grid = QGridLayout(self)
        grid.setHorizontalSpacing(14)
        per_column = -(-len(self.rows) // _COLUMNS)
        for place, (keys, text) in enumerate(self.rows):
            column, line = divmod(place, per_column)
            key = label(keys)
            key.setStyleSheet("font-weight: bold")
            grid.addWidget(key, line, 2 * column, Qt.AlignmentFlag.AlignRight)
            grid.addWidget(label(text, "dim"), line, 2 * column + 1)
