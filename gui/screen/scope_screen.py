"""The oscilloscope's screen: the glass with its readouts."""

import time

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPainter, QPaintEvent
from PyQt6.QtWidgets import QGridLayout, QWidget

from gui.screen.curves import shown_channels
from gui.screen.display import Display
from gui.screen.readouts import ReadoutLine, channel_words, heading, with_channels
from gui.state.desk import Desk
from gui.widgets.buttons import stack

_STALLED_SECONDS = 1.0
_MOST_CHANNELS = 4
_ROOM_FOR_TWO = 660  # the width at which two channels' readouts stand side by side
_LOW = 260  # the height below which they do so anyway, with fewer words
_STRIP = 190  # the height below which they join the heading


class ScopeScreen(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.setObjectName("screen")
        self.setAccessibleName("Oscilloscope")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(200, 100)  # less than its parts need now, as it sheds its footer when it gets low
        self.heading = ReadoutLine(desk, "Trigger, time base and speed")
        self.display = Display(desk)
        self.channel_lines = [ReadoutLine(desk, f"Channel {n + 1} readout") for n in range(_MOST_CHANNELS)]
        self._footer = QGridLayout()
        self._arrangement: tuple[list[int], int] | None = None
        self._framed_at = time.monotonic()
        self._measured: object = None
        self._worded: object = None
        self.setLayout(stack(self.heading, (self.display, 1), self._footer, spacing=0, margins=(0, 2, 0, 2)))
        for line in self.channel_lines:
            line.setParent(self)
        desk.ticked.connect(self._refresh)
        desk.run_changed.connect(self._refresh)
        self._refresh()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self._desk.theme.color("screen"))

    def _refresh(self) -> None:
        snapshot = self._desk.snapshot
        shown = shown_channels(snapshot)
        if snapshot.setup.scope.display == "xy":
            shown = sorted({n for n in snapshot.setup.scope.xy if n < len(snapshot.info.channels)})
        shown = [n for n in shown if n < _MOST_CHANNELS]
        px = self._desk.theme.px
        strip = self.height() < px(_STRIP)
        self._arrange([] if strip else shown, 2 if self.width() >= px(_ROOM_FOR_TWO) or self.height() < px(_LOW) else 1)
        if snapshot.frame is not self.display.snapshot.frame:
            self._framed_at = time.monotonic()
        stalled = time.monotonic() - self._framed_at > _STALLED_SECONDS
        # Measurements come a few times a second, which is as often as a number can be read.
        key = snapshot.setup.scope, snapshot.info, snapshot.restarts, snapshot.run
        if snapshot.measurements is not self._measured or key != self._worded:
            self._measured, self._worded = snapshot.measurements, key
            for n in shown:
                self.channel_lines[n].show_words(channel_words(snapshot, n))
        words = heading(snapshot, self._desk.replay, stalled=stalled)
        self.heading.show_words(with_channels(words, [self.channel_lines[n].words for n in shown]) if strip else words)
        self.display.show_snapshot(snapshot)

    def _arrange(self, shown: list[int], columns: int) -> None:
        if (shown, columns) != self._arrangement:
            self._arrangement = shown, columns
            for n, line in enumerate(self.channel_lines):
                self._footer.removeWidget(line)
                line.setVisible(n in shown)
            for place, n in enumerate(shown):
                self._footer.addWidget(self.channel_lines[n], *divmod(place, columns))
