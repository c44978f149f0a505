"""The dialog for setting spike thresholds by hand."""

from PyQt6.QtWidgets import QFormLayout, QLineEdit, QWidget

from engine.models.declaration import Parameter
from engine.units import format_quantity
from gui.state.desk import Desk
from gui.widgets.buttons import button, describe, label, row
from gui.widgets.dialog import Dialog

_FARTHEST = 1e6


class ThresholdsDialog(Dialog):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(parent, "Spike thresholds")
        self._desk = desk
        self._channels = [channel for channel in desk.snapshot.info.channels[:2] if not channel.recovery]
        form = QFormLayout(self)
        form.addRow(label("A peak above the threshold is a spike. An empty box finds its own.", "dim"))
        self.fields = [QLineEdit() for _ in self._channels]
        for n, (channel, field) in enumerate(zip(self._channels, self.fields, strict=True)):
            describe(field, f"Threshold of CH{n + 1}", "A level such as 200 mV; it can then be dragged on screen")
            form.addRow(label(f"CH{n + 1} {channel.label}"), field)
        apply = button("Apply", "Use these thresholds; the statistics start again", self.apply, default=True)
        form.addRow(self.problem)
        form.addRow(row(None, apply, button("Close", "Close this dialog", self.close)))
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
        with self.showing_problems():
            levels = [self._typed(n) for n in range(len(self.fields))]  # first, so that a mistake changes nothing
            for n, field in enumerate(self.fields):
                self._desk.set_threshold(n, levels[n])
                field.setModified(False)

    def _typed(self, n: int) -> float | None:
        text, unit = self.fields[n].text(), self._channels[n].unit
        allowed = Parameter(f"The threshold of CH{n + 1}", "", unit, 0, -_FARTHEST, _FARTHEST, "")
        return allowed.parse(text) if text.strip() else None
