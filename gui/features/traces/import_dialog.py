"""Asks what a file leaves open: which channels, and at what rate."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QFormLayout, QLineEdit, QWidget

from engine.errors import InputError
from engine.traces.opening import Questions
from engine.units import format_exact, parse_quantity
from gui.widgets.buttons import Selector, button, describe, label, row
from gui.widgets.dialog import Dialog


class ImportDialog(Dialog):
    answered = pyqtSignal(tuple, object)  # the channels' names, and the sample rate or None

    def __init__(self, parent: QWidget, name: str, questions: Questions, sample_rate: float | None) -> None:
        super().__init__(parent, "Open trace")
        self._questions = questions
        names = {channel: channel for channel in questions.channels}
        self.master = Selector("Master", "The channel that drives, shown as CH1", names)
        self.slave = Selector("Slave", "The channel that answers, shown as CH2", {"": "None", **names})
        for selector, choice in zip((self.master, self.slave), (*questions.suggested, ""), strict=False):
            selector.show_choice(choice)
        self.rate = QLineEdit(format_exact(sample_rate, "Hz") if sample_rate else "")
        self.rate.setPlaceholderText("such as 250k or 2 MHz" if questions.lacks_time else "as the file says")
        describe(self.rate, "Sample rate", "Samples of each channel in a second")
        about = f"{name}: {questions.lacks_time}." if questions.lacks_time else f"Which channels of {name}?"
        go_on = button("Open", "Read the file with these answers", self.accept, default=True)
        form = QFormLayout(self)
        form.addRow(label(about, wrap=True))
        form.addRow("&Master", self.master)
        form.addRow("&Slave", self.slave)
        form.addRow("Sample &rate", self.rate)
        form.addRow(self.problem)
        form.addRow(row(None, button("Cancel", "Leave the file unopened", self.reject), go_on))
        (self.rate if questions.lacks_time else self.master).setFocus()

    def accept(self) -> None:
        with self.showing_problems():
            self.answered.emit(self._channels(), self._sample_rate())
            super().accept()

    def _channels(self) -> tuple[str, ...]:
        places = [self.master.currentIndex(), self.slave.currentIndex() - 1]
        if places[0] == places[1]:
            raise InputError("Master and slave must be two different channels.")
        return tuple(self._questions.channels[place] for place in places if place >= 0)

    def _sample_rate(self) -> float | None:
        text = self.rate.text().strip()
        if not text and not self._questions.lacks_time:
            return None
        rate = parse_quantity(text.replace("Sa/s", "Hz").replace("S/s", "Hz"), "Hz") if text else 0.0
        if rate <= 0:
            raise InputError("Give the number of samples in a second.")
        return rate
