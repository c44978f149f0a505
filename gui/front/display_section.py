"""What the screen shows: against time, XY or spectrum; persistence; cursors."""

import math
from itertools import permutations

from gui.front.section import Section
from gui.screen.display import Display
from gui.state.desk import Desk
from gui.widgets.buttons import Selector, Switch, button, row

_DISPLAYS = {
    "yt": ("YT", "Show the channels against time"),
    "xy": ("XY", "Show one channel against another"),
    "fft": ("FFT", "Show the spectrum: lines when locked, a broad floor in chaos. Time/div sets its span"),
}
_PERSISTENCE = 0.0, 0.5, 2.0, 10.0, math.inf  # seconds
_PERSISTENCE_NAMES = {0.0: "Persist off", math.inf: "Persist ∞"}


class DisplaySection(Section):
    def __init__(self, desk: Desk, display: Display) -> None:
        super().__init__(desk, "Display")
        self._display = display
        self.displays = Switch(_DISPLAYS, lambda name: desk.set_scope(display=name))
        self.xy = Selector("XY channels", "Which channel goes across, and which goes up")
        self.xy.chosen.connect(lambda pair: desk.set_scope(xy=pair))
        self.persistence = Selector("Persistence", "How long earlier traces stay on the screen; not in Roll")
        self.persistence.chosen.connect(lambda seconds: desk.set_scope(persistence=seconds))
        self.time_cursors = button("Δt", "Two cursors that read time, or frequency", self._show_cursors, checkable=True)
        self.volt_cursors = button("ΔV", "Two cursors that read the chosen channel", self._show_cursors, checkable=True)
        self.time_cursors.setAccessibleName("Time cursors")
        self.volt_cursors.setAccessibleName("Voltage cursors")
        self.heading.hide()
        self.top.insertLayout(0, row(self.displays, self.xy, spacing=2))
        for widget in (self.persistence, self.time_cursors, self.volt_cursors):
            self.top.addWidget(widget)

    def _show_cursors(self) -> None:
        cursors = self._display.cursors
        cursors.time_on, cursors.volts_on = self.time_cursors.isChecked(), self.volt_cursors.isChecked()
        self._display.setFocus()
        self._display.update()

    def toggle(self, display: str) -> None:
        self.desk.set_scope(display="yt" if self.desk.setup.scope.display == display else display)

    def mirror(self) -> None:
        scope = self.desk.setup.scope
        self.displays.show_choice(scope.display)
        pairs = permutations(range(len(self.desk.snapshot.info.channels)), 2)
        self.xy.show_choice(scope.xy, {pair: f"{pair[0] + 1}, {pair[1] + 1}" for pair in pairs})
        self.xy.setVisible(scope.display == "xy")
        times = _PERSISTENCE if scope.persistence in _PERSISTENCE else (scope.persistence, *_PERSISTENCE)
        self.persistence.show_choice(
            scope.persistence, {t: _PERSISTENCE_NAMES.get(t, f"Persist {t:g} s") for t in times}
        )
