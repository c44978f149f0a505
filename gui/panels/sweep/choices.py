"""The controls that say what to sweep."""

from dataclasses import replace

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QComboBox, QGridLayout, QLineEdit, QSizePolicy, QWidget

from engine.acquisition.settings import Setup
from engine.errors import InputError
from engine.sweep.axis import parse_axis, sweepable
from engine.sweep.plan import usual_periods
from engine.sweep.request import Request, knob_title, knobs_of, partners_of
from engine.sweep.views import views_of
from engine.units import format_exact
from gui.state.desk import Desk
from gui.widgets.buttons import Selector, describe, label, row, stack
from gui.widgets.lettering import Prose

_CARRIES = {None: "each afresh", "up": "going up", "down": "going down", "both": "up and down"}
_FIELDS = {"from": "The lowest value", "to": "The highest value", "points": "How many values are computed"}


class Choices(QWidget):
    """Shows a Request, and emits the checked one that the user wants instead."""

    chosen = pyqtSignal(object)

    def __init__(self, desk: Desk, request: Request) -> None:
        super().__init__()
        self._desk, self.request = desk, request
        self.quantity = Selector("Swept quantity", "What is measured at each point")
        self.across = Selector("Swept knob", "The knob that varies along the diagram")
        self.up = Selector("Second swept knob", "With a second knob, the quantity is shown as a colour")
        self.carry = Selector(
            "Sweep direction",
            "Either each point starts afresh from the initial conditions, or the state is carried up or down from point"
            " to point, as by a slowly turned knob, which shows hysteresis",
        )
        for selector in (self.quantity, self.across, self.up, self.carry):
            selector.chosen.connect(self._choose_from_lists)
            selector.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            selector.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            if popup := selector.view():
                popup.setMinimumWidth(desk.theme.px(170))
        self._and = label("and", "dim")
        lists = row((self.quantity, 8), label("against", "dim"), (self.across, 5), self._and, (self.up, 5))

        self.ranges = QWidget()
        grid = QGridLayout(self.ranges)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        self.fields: list[dict[str, QLineEdit]] = []
        self._rows: list[list[QWidget]] = []
        self._titles = [Prose(wrap=False), Prose(wrap=False)]
        for line, which in enumerate(("Swept knob", "Second swept knob")):
            self.fields.append({word: self._field(f"{which}: {word}", tip) for word, tip in _FIELDS.items()})
            words = (part for word, field in self.fields[line].items() for part in (label(word, "dim"), field))
            self._rows.append([self._titles[line], *words])
            for column, widget in enumerate(self._rows[line]):
                grid.addWidget(widget, line, column)
        unit = "steps" if desk.system.discrete else "periods"
        self.periods = self._field(f"Swept {unit}", f"How many {unit} each point is measured over, once it has settled")
        grid.addWidget(label(unit, "dim"), 0, 7)
        grid.addWidget(self.periods, 0, 8)
        grid.addWidget(label("Points", "dim"), 2, 0, 1, 2)
        grid.addWidget(self.carry, 2, 2, 1, 5)
        for column, share in ((2, 3), (4, 3), (6, 2), (8, 2)):
            grid.setColumnStretch(column, share)
        self.ranges.hide()
        self.setLayout(stack(lists, self.ranges, spacing=3, margins=(4, 3, 4, 3)))
        self.show_request(request)

    @property
    def _setup(self) -> Setup:
        return self._desk.bench.setup_of(self._desk.bench.steered)

    def _field(self, name: str, tip: str) -> QLineEdit:
        field = describe(QLineEdit(), name, tip)
        field.setMaxLength(40)
        field.returnPressed.connect(self._choose_from_fields)
        return field

    def show_request(self, request: Request) -> None:
        self.request, system = request, self._desk.system
        views = views_of(system, len(request.axes))
        partners = {name: knob_title(system, name) for name in partners_of(system, request.names[0])}
        carries = {key: text for key, text in _CARRIES.items() if key != "both" or len(request.axes) == 1}
        self.quantity.show_choice(request.view, {view.name: view.title for view in views})
        self.across.show_choice(request.names[0], {name: knob_title(system, name) for name in knobs_of(system)})
        self.up.show_choice([*request.names, None][1], {None: "only", **partners})
        self.carry.show_choice(request.carry, carries)
        describe(self.quantity, "Swept quantity", next(view.help for view in views if view.name == request.view))
        for axis, fields, title in zip(request.axes, self.fields, self._titles, strict=False):
            unit = sweepable(system, axis.name).unit
            title.setText(knob_title(system, axis.name))
            texts = format_exact(axis.low, unit), format_exact(axis.high, unit), str(axis.count)
            for field, text in zip(fields.values(), texts, strict=True):
                field.setText(text)
                field.setCursorPosition(0)
        for widget in (self._and, *self._rows[1]):
            widget.setVisible(len(request.axes) == 2)
        self.periods.setText(str(request.periods or usual_periods(system, request.axes)))

    def _choose_from_lists(self) -> None:
        across, up = self.across.choice, self.up.choice
        names = [across, up] if up in partners_of(self._desk.system, across) else [across]
        with self._desk.telling_errors():
            self._offer(self.request.changed(self._setup, names, self.quantity.choice, self.carry.choice))
        self.show_request(self.request)

    def _choose_from_fields(self) -> None:
        with self._desk.telling_errors():
            axes = []
            for axis, fields in zip(self.request.axes, self.fields, strict=False):
                typed = parse_axis(self._desk.system, f"{axis.name}={':'.join(f.text() for f in fields.values())}")
                axes.append(replace(typed, log=axis.log))
            periods = self.periods.text().strip()
            if not (periods.isascii() and periods.isdigit()):
                raise InputError(f"{periods!r} is not a whole number")
            self._offer(replace(self.request, axes=tuple(axes), periods=int(periods)))

    def _offer(self, request: Request) -> None:
        request.plan(self._setup)  # refuses what cannot be swept
        self.chosen.emit(request)
