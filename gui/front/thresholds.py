"""The dialog for setting spike thresholds by hand."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QGridLayout, QLineEdit, QWidget

from engine.errors import InputError
from engine.models.declaration import Parameter
from engine.units import format_quantity
from gui.state.desk import Desk
from gui.widgets.buttons import button, describe, label, row

_FARTHEST = 1e6


class ThresholdsDialog(QDialog):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(parent)
        self._desk = desk
        self._channels = [channel for channel in desk.snapshot.info.channels[:2] if not channel.recovery]
        self.setWindowTitle("Spike thresholds")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        grid = QGridLayout(self)
        hint = label("A peak above the threshold is a spike. An empty box finds its own.", "dim")
        grid.addWidget(hint, 0, 0, 1, 2)
        self.fields = [QLineEdit() for _ in self._channels]
        for n, (channel, field) in enumerate(zip(self._channels, self.fields, strict=True)):
            describe(field, f"Threshold of CH{n + 1}", "A level such as 200 mV; it can then be dragged on screen")
            grid.addWidget(label(f"CH{n + 1} {channel.label}"), n + 1, 0)
            grid.addWidget(field, n + 1, 1)
        self.problem = label("", "bad")
        apply = button("Apply", "Use these thresholds; the statistics start again", self.apply, default=True)
        grid.addWidget(self.problem, 3, 0, 1, 2)
        grid.addLayout(row(None, apply, button("Close", "Close this dialog", self.close)), 4, 0, 1, 2)
        desk.ticked.connect(self._mirror)
        desk.run_changed.connect(self.close)
        self._mirror()

    def _mirror(self) -> None:
        trains = self._desk.snapshot.statistics.trains
        for n, (channel, field) in enumerate(zip(self._channels, self.fields, strict=True)):
            level = self._desk.setup.thresholds[n]
            found = format_quantity(trains[n].threshold, channel.unit, 3) if n < len(trains) else "—"
            field.setPlaceholderText(f"automatic: {found}" if level is None else "automatic")
            text = "" if level is None else format_quantity(level, channel.unit, 6, trim=True)
            if not field.isModified() and text != field.text():
                field.setText(text)

    def apply(self) -> None:
        self.problem.clear()
        for n, (channel, field) in enumerate(zip(self._channels, self.fields, strict=True)):
            allowed = Parameter(f"The threshold of CH{n + 1}", "", channel.unit, 0, -_FARTHEST, _FARTHEST, "")
            try:
                self._desk.set_threshold(n, allowed.parse(field.text()) if field.text().strip() else None)
                field.setModified(False)
            except InputError as error:
                self.problem.setText(str(error))
