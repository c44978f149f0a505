"""Run/Stop, Single, Autoset and Clear."""

from functools import partial

from PyQt6.QtWidgets import QWidget

from engine.acquisition.settings import TriggerMode
from gui.state.desk import Desk
from gui.widgets.buttons import button, light, row


class RunButtons(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self._mode_before_single: TriggerMode = "auto"
        self.run = button(
            "RUN/STOP", "Stop holds the picture, and lets you pan and zoom through it", self.toggle_running
        )
        self.single = button("SINGLE", "Wait for one trigger, take one trace and stop", self.arm_single)
        self.autoset = button(
            "AUTOSET", "Choose scales and a trigger that suit the signal", partial(desk.do, desk.bench.autoset)
        )
        self.clear = button(
            "CLEAR", "Wipe the screen and start the statistics again", partial(desk.do, desk.bench.clear)
        )
        buttons = {"run": self.run, "single": self.single, "autoset": self.autoset, "clear": self.clear}
        for name, made in buttons.items():
            made.setObjectName(name)
        self.setStyleSheet("QPushButton { font-weight: bold; padding-top: 5px; padding-bottom: 5px; }")
        self.setLayout(row(*buttons.values()))
        desk.ticked.connect(self._mirror)

    def toggle_running(self) -> None:
        running = self._desk.snapshot.running
        if not running and self._desk.setup.scope.trigger.mode == "single":
            self._desk.set_trigger(mode=self._mode_before_single)
        self._desk.do(lambda: self._desk.bench.set_running(not running))

    def arm_single(self) -> None:
        if (mode := self._desk.setup.scope.trigger.mode) != "single":
            self._mode_before_single = mode
        self._desk.set_trigger(mode="single")
        self._desk.do(lambda: self._desk.bench.set_running(True))

    def _mirror(self) -> None:
        snapshot, theme = self._desk.snapshot, self._desk.theme
        light(self.run, theme, "good" if snapshot.running else "bad")
        armed = snapshot.running and snapshot.setup.scope.trigger.mode == "single"
        light(self.single, theme, "warn" if armed else None)
