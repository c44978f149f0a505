"""The sheet that F1 shows: the keys in groups, made from the window's own actions, and the glossary."""

import tomllib
from collections.abc import Iterable, Mapping, Sequence

from PyQt6.QtGui import QKeySequence
from PyQt6.QtWidgets import QLineEdit, QTabWidget, QTextBrowser, QWidget

from gui.widgets.buttons import USUAL_MARGINS, describe, holder, stack
from gui.widgets.dialog import Dialog
from gui.widgets.key_names import with_native_keys
from gui.widgets.lettering import subscripted
from gui.widgets.theme import Theme
from resources import FOLDER

Rows = list[tuple[str, str]]
GROUP = "group"  # the property that says under which heading an action is listed
_COLUMNS = 3
_SIZE = 1000, 620
_HEADINGS = {"Edit": "Knobs", "Panels": "View", "Help": "View"}  # of menus that are not headings themselves
_ON_CONTROLS = {
    "Knobs": [
        ("Arrows", "Turn the knob"),
        ("Shift+Arrows", "Turn it in fine steps"),
        ("Ctrl+Arrows", "Turn it ten steps"),
        ("Enter", "Type its value"),
        ("Shift+Enter", "Type its d, I or ε"),
        ("Home", "Return it to the preset"),
    ],
    "On the screen": [("+  −", "Time/div"), ("Arrows", "Move a cursor, or pan"), ("Enter", "The other cursor")],
    "On a plot": [("Wheel", "Zoom"), ("Drag", "Pan"), ("Double-click", "Reset, or spotlight")],
    "Any control": [("Tab", "Go to the next"), ("Space, Enter", "Press it")],
}


def glossary() -> dict[str, str]:
    terms: dict[str, str] = tomllib.loads((FOLDER / "glossary.toml").read_text(encoding="utf-8"))["terms"]
    return terms


def shortcut_groups(window: QWidget) -> dict[str, Rows]:
    """Runs of numbered keys, such as the quick slots, share one row."""
    runs: dict[tuple[str, str], Rows] = {}
    for action in window.actions():
        if keys := action.shortcut().toString(QKeySequence.SequenceFormat.NativeText):
            text, group = action.text().replace("&", "").rstrip("…"), action.property(GROUP) or "Other"
            numbered = keys[-1].isdigit() and text.endswith(f" {keys[-1]}")
            name = text[:-2] if numbered else f"{keys} {text}"
            runs.setdefault((_HEADINGS.get(group, group), name), []).append((keys, text))
    groups: dict[str, Rows] = {name: [] for name in ("Scope", "Knobs", "View")}
    for (group, name), run in runs.items():
        groups.setdefault(group, []).append(run[0] if len(run) == 1 else (f"{run[0][0]}…{run[-1][0][-1]}", name))
    for group, rows in _ON_CONTROLS.items():
        groups.setdefault(group, []).extend((with_native_keys(keys), text) for keys, text in rows)
    return groups


class ShortcutSheet(Dialog):
    def __init__(self, window: QWidget, theme: Theme) -> None:
        super().__init__(window, "Keys and glossary")
        self._theme, self._terms = theme, glossary()
        self.groups = shortcut_groups(window)
        self.keys, self.words = QTextBrowser(), QTextBrowser()
        self.keys.setAccessibleName("Keys")
        self.words.setAccessibleName("Glossary")
        self.keys.setHtml(self._columns(self.groups))
        self.search = describe(QLineEdit(), "Find a word", "Show only the entries that hold this text")
        self.search.setPlaceholderText("Find a word")
        self.search.textChanged.connect(self._list_terms)
        page = holder(stack(self.search, self.words, margins=USUAL_MARGINS))
        self.tabs = QTabWidget()
        self.tabs.addTab(self.keys, "Keys")
        self.tabs.addTab(page, "Glossary")
        self.setLayout(stack(self.tabs, margins=USUAL_MARGINS))
        self._list_terms("")
        self.resize(min(theme.px(_SIZE[0]), window.width() - 20), min(theme.px(_SIZE[1]), window.height() - 40))

    def _columns(self, groups: Mapping[str, Rows]) -> str:
        columns: list[list[str]] = [[] for _ in range(_COLUMNS)]
        accent = self._theme.color("accent").name()
        for name, rows in groups.items():
            heading = f'<tr><td colspan="2"><b><font color="{accent}">{name.upper()}</font></b></td></tr>'
            min(columns, key=len).extend([heading, *_lines(rows), "<tr><td></td></tr>"])
        cells = "".join(f'<td valign="top">{_table(lines, 1)}</td>' for lines in columns)
        return f'<table width="100%" cellspacing="6"><tr>{cells}</tr></table>'

    def _list_terms(self, sought: str) -> None:
        found = [entry for entry in self._terms.items() if sought.strip().casefold() in " ".join(entry).casefold()]
        self.words.setHtml(_table(_lines(found), 4) if found else "No entry holds that.")


def _lines(rows: Sequence[tuple[str, str]]) -> list[str]:
    return [
        f'<tr><td style="white-space: pre"><b>{subscripted(head)}</b>  </td><td>{subscripted(text)}</td></tr>'
        for head, text in rows
    ]


def _table(lines: Iterable[str], padding: int) -> str:
    return f'<table cellspacing="0" cellpadding="{padding}">{"".join(lines)}</table>'
