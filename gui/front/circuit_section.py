"""The knobs, switches and buttons that a system declares."""

from collections.abc import Collection
from functools import partial

from PyQt6.QtWidgets import QComboBox, QGridLayout, QWidget

from engine.models.declaration import Choice
from gui.front.circuit_knob import CircuitKnob
from gui.front.components import ComponentsDialog
from gui.front.section import Section
from gui.state.desk import Desk
from gui.widgets.buttons import Selector, button

_COLUMNS, _MOST_COLUMNS = 3, 4
_PAGE = 8  # knobs shown at a time


class CircuitSection(Section):
    def __init__(self, desk: Desk) -> None:
        self.system = system = desk.system
        super().__init__(desk, "Circuit" if system.time_unit == "s" else "Model")
        self.selectors: dict[str, Selector] = {}
        for choice in (entry for entry in system.parameters if isinstance(entry, Choice)):
            self.selectors[choice.name] = selector = Selector(choice.label, choice.help, choice.options)
            selector.setObjectName(choice.name)
            selector.chosen.connect(partial(self._choose, choice.name))
            selector.setMinimumContentsLength(4)
            selector.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.components = button(
            "Components…", "Edit every value, the noise and the initial conditions", self.edit_components
        )
        self.top.addWidget(self.components)
        self.knobs = {knob.name: CircuitKnob(desk, knob, self._partner) for knob in system.knobs}
        self.pages = Selector("Page of knobs", "There are more knobs than fit: choose which to show")
        self.pages.chosen.connect(self._turn_to)
        self._page = 0
        self._only: Collection[str] | None = None
        self._selector_grid, self._grid, self._button_grid = grids = QGridLayout(), QGridLayout(), QGridLayout()
        for grid in grids:
            grid.setSpacing(3)
        self.body.addLayout(self._selector_grid)
        self.body.addStretch()
        self.body.addLayout(self._grid, 1)
        self.body.addStretch()
        self.action_buttons = {
            action.name: button(action.label, action.help, partial(desk.act, action.name))
            for action in system.actions
            if not action.arguments
        }
        self.hold_sum = button(
            "Hold sum", "Turn the two delays against each other, so that their sum stays", checkable=True
        )
        self.fine = button(
            "Fine", "Turn every knob in steps fifty times smaller, as Shift does", self._set_fine, checkable=True
        )
        self._buttons: dict[str, QWidget] = {**self.action_buttons, "fine": self.fine}
        if system.hold_sum:
            self._buttons["hold-sum"] = self.hold_sum
        for name, made in self._buttons.items():
            made.setObjectName(name)
        self.body.addLayout(self._button_grid)
        desk.preset_loaded.connect(self._unlatch)
        self.arrange(None)
        self.mirror()

    @property
    def tab_stops(self) -> list[QWidget]:
        return [*self.selectors.values(), self.components, self.pages, *self.knobs.values(), *self._buttons.values()]

    def arrange(self, only: Collection[str] | None) -> None:
        """Show every knob, or in a narrow column `only` these."""
        self._only = only
        knobs = [knob for name, knob in self.knobs.items() if only is None or name in only]
        firsts = range(0, len(knobs), _PAGE)
        self._page = self._page if self._page in firsts else 0
        self.pages.show_choice(self._page, {n: f"Knobs {n + 1} to {min(n + _PAGE, len(knobs))}" for n in firsts})
        selectors = [*self.selectors.values(), self.pages]
        _fill(self._selector_grid, selectors, selectors[: None if len(firsts) > 1 else -1], 2 if only is None else 1)
        if only is None:
            columns = _COLUMNS if len(knobs) <= 2 * _COLUMNS else _MOST_COLUMNS
        else:
            columns = 1 if len(knobs) <= 2 else 2 if len(knobs) <= 4 else _COLUMNS
        _fill(self._grid, self.knobs.values(), knobs[self._page : self._page + _PAGE], columns)
        buttons = list(self._buttons.values())
        _fill(self._button_grid, buttons, buttons, 4 if only is None else 2)
        self.components.setVisible(only is None)
        self.heading.setVisible(only is None)

    def reveal(self, name: str) -> None:
        """Turn to the page of this knob, if it is one."""
        names = [other for other in self.knobs if self._only is None or other in self._only]
        if name in names:
            self._turn_to(names.index(name) // _PAGE * _PAGE)

    def _turn_to(self, first: int) -> None:
        if first != self._page:
            self._page = first
            self.arrange(self._only)

    def mirror(self) -> None:
        bench = self.desk.bench
        for knob in self.knobs.values():
            knob.mirror()
        for name, selector in self.selectors.items():
            selector.show_choice(None if bench.control(name) == "absent" else self.desk.values[name])
            selector.setEnabled(bench.control(name) in ("driven", "manual"))
        for name, made in self.action_buttons.items():
            made.setEnabled(bench.control(name) == "driven")
        self.fine.setChecked(self.desk.fine)

    def edit_components(self) -> ComponentsDialog:
        dialog = ComponentsDialog(self.desk, self)
        dialog.show()
        return dialog

    def _choose(self, name: str, option: str) -> None:
        self.desk.set({name: option})
        self.mirror()

    def _unlatch(self) -> None:
        self.hold_sum.setChecked(False)
        self.fine.setChecked(self.desk.fine)

    def _set_fine(self) -> None:
        self.desk.fine = self.fine.isChecked()

    def _partner(self, name: str) -> str | None:
        pair = self.system.hold_sum
        if pair is None or name not in pair or not self.hold_sum.isChecked():
            return None
        return pair[1 - pair.index(name)]


def _fill(grid: QGridLayout, every: Collection[QWidget], shown: Collection[QWidget], columns: int) -> None:
    for widget in every:
        grid.removeWidget(widget)
        widget.setParent(grid.parentWidget())
    for place, widget in enumerate(shown):
        grid.addWidget(widget, *divmod(place, columns))
    for widget in every:
        widget.setVisible(widget in shown)
