"""The window that runs a diagnosis and shows its lines."""

import time
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QGridLayout, QWidget

from gui.features.connection.connector import Connector
from gui.state.background import Background, Task
from gui.state.file_dialogs import ask_to_save
from gui.widgets.buttons import USUAL_MARGINS, button, label, row, scrolling, set_text, stack
from gui.widgets.dialog import Dialog
from hardware.connection import Connection
from hardware.device import Closing
from hardware.diagnose.findings import Diagnosis, DiagnosisLine
from hardware.sources import source_for

_ROLES = {"ok": "good", "note": "warn", "FAILED": "bad"}


class DiagnosisDialog(Dialog):
    """A circuit that is connected lets go of its instruments meanwhile, and is connected again on closing."""

    def __init__(self, connector: Connector, connection: Connection, parent: QWidget) -> None:
        source_for(connection)  # refuses a malformed address before anything is shown
        super().__init__(parent, f"Diagnosis of {connection.address}")
        self.resize(860, 520)
        self._connector, self._paused = connector, connector.source
        self._working = Background(self)
        self.diagnosis: Diagnosis | None = None

        self._lines = QGridLayout()
        self._lines.setColumnStretch(2, 1)
        self._lines.setHorizontalSpacing(14)
        scroller = scrolling(stack(self._lines, None, margins=USUAL_MARGINS))
        if bar := scroller.verticalScrollBar():
            bar.rangeChanged.connect(lambda _, end: bar.setValue(end))
        self.verdict = label("Working… No output is switched on, and every setting is put back.", wrap=True)
        self.save_button = button("Save log…", "The whole dialogue, without addresses and serial numbers", self._save)
        self.save_button.setEnabled(False)
        buttons = row(self.save_button, None, button("Close", "End the diagnosis", self.reject))
        self.setLayout(stack(scroller, self.verdict, self.problem, buttons, margins=USUAL_MARGINS))

        self.finished.connect(self._resume)
        self._working.run(lambda task: self._work(connection, task), self._done, progress=self._add, failed=self._fail)

    def _work(self, connection: Connection, task: Task) -> Diagnosis:
        from hardware.diagnose.run import diagnose

        def pause(seconds: float) -> None:
            time.sleep(seconds)
            if task.cancelled():
                raise Closing

        if self._paused:
            self._paused.close()
        return diagnose(connection, task.report, pause=pause)

    def _add(self, finding: DiagnosisLine) -> None:
        line, text = self._lines.rowCount(), label(finding.text, wrap=True)
        text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)  # a remedy may be a line to copy
        self._lines.addWidget(label(finding.grade, _ROLES[finding.grade]), line, 0, Qt.AlignmentFlag.AlignTop)
        self._lines.addWidget(label(finding.step), line, 1, Qt.AlignmentFlag.AlignTop)
        self._lines.addWidget(text, line, 2)

    def _done(self, diagnosis: Diagnosis) -> None:
        self.diagnosis = diagnosis
        self.save_button.setEnabled(True)
        if diagnosis.passed:
            set_text(self.verdict, "Every step passed.", "good")
        else:
            set_text(
                self.verdict, "A step failed. The log holds the whole dialogue, for whoever mends the driver.", "bad"
            )

    def _fail(self, error: Exception) -> None:
        set_text(self.verdict, str(error), "bad")

    def _save(self) -> None:
        ask_to_save(self._connector.desk, "Save the log", "diagnosis", {".log": "Logs"}, self._save_as)

    def _save_as(self, path: Path) -> None:
        with self.showing_problems():
            assert self.diagnosis
            self.diagnosis.save(path)
            set_text(self.verdict, f"Saved {path}", "text")

    def _resume(self) -> None:
        self._working.cancel()
        if self._paused and self._paused is self._connector.source:
            self._connector.connect_to(self._paused.connection)
