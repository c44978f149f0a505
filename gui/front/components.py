"""The dialog in which every value of a system can be typed."""

from dataclasses import replace

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtWidgets import QFormLayout, QLineEdit, QWidget

from engine.errors import InputError
from engine.models.declaration import Choice, Derived, Parameter
from engine.units import format_quantity
from gui.state.desk import Desk
from gui.widgets.buttons import USUAL_MARGINS, button, describe, label, row, scrolling, stack
from gui.widgets.dialog import Dialog

_LARGEST_SEED = 2**63 - 1


class ComponentsDialog(Dialog):
    """Several values are taken together, so that a change such as slowing the circuit is never half made."""

    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(parent, f"{desk.system.title}: all values")
        self._desk, self._system = desk, desk.system
        self.fields: dict[str, QLineEdit] = {}
        grouped: dict[str, dict[str, QLineEdit]] = {}
        for entry in self._system.named.values():
            if not isinstance(entry, Choice):
                self.fields[entry.name] = field = describe(QLineEdit(), entry.name, entry.help)
                grouped.setdefault(_group(entry), {})[entry.name] = field
        self.seed = describe(
            QLineEdit(), "seed", "The same seed gives the same noise. Changing it starts the run again"
        )
        if "noise" in self._system.named:
            grouped.setdefault("Start and stimulus", {})["seed"] = self.seed
        note = label(self._system.note, "dim", wrap=True)
        apply = button("Apply", "Take all the edited values at once", self.apply, default=True)
        groups = row(spacing=desk.theme.px(20), margins=USUAL_MARGINS)
        for title, fields in grouped.items():
            form, heading = QFormLayout(), label(title.upper())
            heading.setObjectName("heading")
            form.setSpacing(desk.theme.px(5))
            form.addRow(heading)
            for name, field in fields.items():
                form.addRow(name, field)
            groups.addLayout(form)
        scroller = scrolling(groups)  # a system may have more values than a low screen has lines
        scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        buttons = row(None, apply, button("Close", "Close without taking further edits", self.close))
        self.setLayout(stack((scroller, 1), note, self.problem, buttons, margins=USUAL_MARGINS))
        wanted = groups.totalSizeHint() + QSize(desk.theme.px(50), desk.theme.px(150))
        self.resize(wanted.boundedTo((parent.window() or parent).size() * 0.92))
        desk.setup_changed.connect(self._mirror)
        self._mirror()

    def _mirror(self) -> None:
        if self._desk.system is not self._system:
            self.close()
            return
        for name, field in self.fields.items():
            entry, control = self._system.entry(name), self._desk.bench.control(name)
            field.setEnabled(control in ("driven", "manual"))
            if not field.isModified() and not isinstance(entry, Choice):
                text = format_quantity(self._system.read(self._desk.values, name), entry.unit, 7, trim=True)
                field.setText("—" if control == "absent" else text)
        self.seed.setEnabled(self._desk.bench.kind == "sim")
        if not self.seed.isModified():
            self.seed.setText(str(self._desk.setup.seed))

    def apply(self) -> None:
        changes = {name: field.text() for name, field in self.fields.items() if field.isModified()}
        with self.showing_problems():
            self._system.apply(self._desk.values, changes)
            seed = self.seed.text().strip()
            if not seed.isdecimal() or len(seed) > len(str(_LARGEST_SEED)) or int(seed) > _LARGEST_SEED:
                raise InputError(f"seed must be a whole number from 0 to {_LARGEST_SEED}")
            self._desk.set(changes)
            if int(seed) != self._desk.setup.seed and self._desk.bench.kind == "sim":
                self._desk.do(lambda: self._desk.bench.load(replace(self._desk.setup, seed=int(seed))))
            for field in (*self.fields.values(), self.seed):
                field.setModified(False)
            self._mirror()


def _group(entry: Parameter | Derived) -> str:
    if isinstance(entry, Derived):
        return "Derived"
    return entry.group or ("Components" if entry.role == "component" else "Start and stimulus")
