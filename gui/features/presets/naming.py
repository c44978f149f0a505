"""The small forms that ask for a preset's name."""

from dataclasses import replace

from PyQt6 import sip
from PyQt6.QtWidgets import QFormLayout, QLineEdit, QPlainTextEdit, QWidget

from gui.features.presets.library import Library
from gui.widgets.buttons import USUAL_MARGINS, button, describe, row, stack
from gui.widgets.dialog import Dialog
from presets.preset import Preset


class _NameForm(Dialog):
    """It stays open, with the cause, until the name has been taken: nothing that was typed is lost."""

    def __init__(self, library: Library, parent: QWidget, title: str, verb: str, name: str) -> None:
        super().__init__(parent, title)
        self.library = library
        self.setMinimumWidth(library.desk.theme.px(460))
        self.fields = QFormLayout()
        self.name = self.line("Name", "The file's name, by which the command line also knows the preset", name)
        self.name.selectAll()
        self.confirm = button(verb, title, self.submit, default=True)
        buttons = row(None, button("Cancel", "Close this and change nothing", self.reject), self.confirm)
        self.setLayout(stack(self.fields, self.problem, buttons, margins=USUAL_MARGINS))

    def line(self, title: str, tip: str, text: str) -> QLineEdit:
        field = describe(QLineEdit(text), title, tip)
        self.fields.addRow(title, field)
        return field

    def submit(self) -> None:
        raise NotImplementedError

    def take_outcome(self, problem: str) -> None:
        if sip.isdeleted(self):  # closed while the disk was busy
            if problem:
                self.library.desk.warn(problem)
        elif problem:
            self.problem.setText(problem)
        else:
            self.accept()


class SaveForm(_NameForm):
    def __init__(self, library: Library, parent: QWidget) -> None:
        preset = library.desk.knob_preset()
        builtin = any(not entry.own and entry.name == preset.name for entry in library.listed)
        super().__init__(library, parent, "Save the present state", "Save", "" if builtin else preset.name)
        if builtin:  # its words were written for its own values
            preset = Preset("", "", "", preset.setup, preset.panels)
        self._title = self.line("Title", "Shown in place of the name, if it is not empty", preset.title)
        self._description = self.line("Description", "One sentence for the browser", preset.description)
        self._notes = QPlainTextEdit(preset.notes)
        self._notes.setTabChangesFocus(True)
        describe(self._notes, "Notes", "Anything that you will want to remember about this demonstration")
        self.fields.addRow("Notes", self._notes)
        self._replacing = False
        self.name.textChanged.connect(self._check_name)
        library.changed.connect(self._check_name)
        library.refresh()
        self._check_name()

    def _check_name(self) -> None:
        typed = self.name.text().strip().casefold()
        self._replacing = any(entry.own and entry.name.casefold() == typed for entry in self.library.listed)
        self.confirm.setText("Replace" if self._replacing else "Save")
        self.problem.setText("You have a preset of this name. Replace writes over it." if self._replacing else "")

    def submit(self) -> None:
        preset = replace(
            self.library.desk.knob_preset(),
            name=self.name.text().strip(),
            title=self._title.text().strip(),
            description=self._description.text().strip(),
            notes=self._notes.toPlainText(),
        )
        self.library.save(preset, overwrite=self._replacing, outcome=self.take_outcome)


class RenameForm(_NameForm):
    def __init__(self, library: Library, parent: QWidget, name: str) -> None:
        super().__init__(library, parent, "Rename a preset", "Rename", name)
        self._old = name

    def submit(self) -> None:
        self.library.rename(self._old, self.name.text().strip(), self.take_outcome)
