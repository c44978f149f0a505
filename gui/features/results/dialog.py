"""The table that `reproduce` prints, filled in the background. A row loads the preset that shows it."""

from collections.abc import Sequence

from PyQt6.QtCore import QModelIndex, QSize, Qt
from PyQt6.QtGui import QGuiApplication, QHideEvent, QShowEvent
from PyQt6.QtWidgets import (
    QDialog,
    QHeaderView,
    QProgressBar,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from engine.reproduce.row import Check, Result
from engine.reproduce.table import CHECKS, HEADINGS, MEANINGS, PaperSection, ResultTable, cells, run_check
from gui.state.background import Background
from gui.state.desk import Desk
from gui.widgets.buttons import USUAL_MARGINS, button, describe, label, row, set_text, stack
from presets.store import find_preset

_ROLES = {"agrees": "good", "differs": "warn", "holds": "dim", "FAILS": "bad"}
_VERDICT = HEADINGS.index("Verdict")


class _Spacious(QStyledItemDelegate):
    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        return super().sizeHint(option, index) + QSize(14, 3)


class ResultsDialog(QDialog):
    """It works only while it is showing, and carries on from where it was when it is opened again."""

    def __init__(self, desk: Desk, parent: QWidget, checks: Sequence[Check] = CHECKS) -> None:
        super().__init__(parent)
        self._desk, self._checks = desk, checks
        self._sections: list[PaperSection] = []
        self._items: list[tuple[QTreeWidgetItem, Result]] = []
        self._background, self._loader = Background(self), Background(self)
        self.setWindowTitle("The papers' results, recomputed")
        self.resize(min(desk.theme.px(980), parent.width()), min(desk.theme.px(600), parent.height()))

        self.tree = describe(QTreeWidget(), "Results", "Double-click a row, or press Enter, to see it on the bench")
        self.tree.setHeaderLabels(HEADINGS)
        self.tree.setUniformRowHeights(True)
        self.tree.setItemDelegate(_Spacious(self))
        self.tree.setIndentation(desk.theme.px(12))
        if header := self.tree.header():
            header.setStretchLastSection(False)
            header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
            header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.tree.currentItemChanged.connect(self._explain)
        self.tree.itemActivated.connect(self._load)
        self.detail = label("Choose a row to see what its verdict means.", wrap=True)
        self.detail.setMinimumHeight(desk.theme.px(52))
        self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.progress = describe(QProgressBar(), "Progress", "How many of the checks are done")
        self.progress.setRange(0, len(checks))
        self.status = label("", "dim")
        self.differences = button("Differences", "Show only the rows that differ or fail", self._filter, checkable=True)
        self.copy = button("Copy", "Put the whole table on the clipboard as text", self._copy)
        self.copy.setEnabled(False)
        self.load = button("Show on the bench", "Load this row's preset, with its values", self._load)
        self.load.setEnabled(False)

        close = button("Close", "Close the table", self.reject)
        buttons = row(self.progress, None, self.differences, self.copy, self.load, close)
        self.setLayout(stack((self.tree, 1), self.detail, self.status, buttons, margins=USUAL_MARGINS))
        desk.theme_changed.connect(self._colour)

    @property
    def complete(self) -> bool:
        return len(self._sections) == len(self._checks)

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        self._next()

    def hideEvent(self, event: QHideEvent | None) -> None:
        super().hideEvent(event)
        self._background.cancel()

    def _next(self) -> None:
        """One check at a time, which leaves a core to the scope."""
        self.progress.setValue(len(self._sections))
        if self.complete:
            table = ResultTable(tuple(self._sections))
            self.progress.hide()
            self.copy.setEnabled(True)
            set_text(self.status, table.summary, "good" if table.holds else "bad")
        else:
            check = self._checks[len(self._sections)]
            self.status.setText(f"Computing {check.paper}: {check.title}…")
            self._background.run(lambda _: run_check(check), self._add)

    def _add(self, section: PaperSection) -> None:
        self._sections.append(section)
        heading = QTreeWidgetItem(self.tree, [section.heading])
        font = heading.font(0)
        font.setBold(True)
        heading.setFont(0, font)
        heading.setFirstColumnSpanned(True)
        self._items += [(QTreeWidgetItem(heading, cells(result)), result) for result in section.rows]
        heading.setExpanded(True)
        self._colour()
        self._filter()
        self._next()

    def _colour(self) -> None:
        for item, result in self._items:
            item.setForeground(_VERDICT, self._desk.theme.color(_ROLES[result.verdict]))

    def _filter(self) -> None:
        shown = []
        for item, result in self._items:
            item.setHidden(self.differences.isChecked() and result.verdict in ("agrees", "holds"))
            shown += [] if item.isHidden() else [item.parent()]
        for heading in filter(None, map(self.tree.topLevelItem, range(len(self._sections)))):
            heading.setHidden(not any(heading is parent for parent in shown))

    def _chosen(self) -> Result | None:
        current = self.tree.currentItem()
        return next((result for item, result in self._items if item is current), None)

    def _explain(self) -> None:
        result = self._chosen()
        self.load.setEnabled(bool(result and result.preset))
        self.detail.setText(f"{result.result}: {MEANINGS[result.verdict]}. {result.why}" if result else "")

    def _load(self) -> None:
        if (result := self._chosen()) and result.preset:
            self._loader.run(lambda _: find_preset(result.preset).with_changes(result.changes), self._desk.load_preset)

    def _copy(self) -> None:
        if clipboard := QGuiApplication.clipboard():
            clipboard.setText(ResultTable(tuple(self._sections)).as_text())
            self._desk.say("The table is on the clipboard.")
