"""The transport under the screen while a file is shown."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QMouseEvent
from PyQt6.QtWidgets import QSlider, QStyle, QWidget

from engine.traces.replay import ReplaySource
from gui.state.desk import Desk
from gui.widgets.buttons import button, describe, label, row, stack
from gui.widgets.wording import format_span

_STEPS = 10_000
_LEAD_WINDOWS = 2  # read at once after a seek: enough for the trigger to find a whole acquisition


class _Scrub(QSlider):
    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        """A click brings the handle to the mouse, rather than a page nearer."""
        if event and event.button() == Qt.MouseButton.LeftButton and (style := self.style()):
            handle = style.pixelMetric(QStyle.PixelMetric.PM_SliderLength, None, self)
            place, travel = round(event.position().x()) - handle // 2, self.width() - handle
            self.setSliderPosition(QStyle.sliderValueFromPosition(0, self.maximum(), place, travel))
        super().mousePressEvent(event)


class ReplayBar(QWidget):
    def __init__(self, desk: Desk, choose_channels: Callable[[], object]) -> None:
        super().__init__()
        self._desk = desk
        self._sought: int | None = None  # sent on once a frame, however fast the mouse moves
        self._resume = False  # it was playing when the handle was grabbed
        self.play = button("Pause", "Play or pause, as Run/Stop does; the Speed knob sets the pace", self._toggle)
        self.loop = button("Loop", "Start again at the end", self._set_loop, checkable=True)
        self.channels = button("Channels…", "Choose the master, the slave or the sample rate anew", choose_channels)
        self.scrub = self._make_scrub()
        self.clock = label()
        self.notes = label("", "warn", wrap=True)
        rewind = button("Rewind", "Go to the start", lambda: self._seek(0))
        close = button("Close", "Close the file and go back to the simulator", self._close_file)
        transport = row(self.play, rewind, (self.scrub, 1), self.clock, self.loop, self.channels, close, spacing=6)
        self.setLayout(stack(transport, self.notes, spacing=2, margins=(6, 2, 6, 2)))
        desk.run_changed.connect(self._follow_source)
        desk.theme_changed.connect(self._follow_source)
        desk.ticked.connect(self._refresh)

    def _make_scrub(self) -> QSlider:
        scrub = _Scrub(Qt.Orientation.Horizontal)
        scrub.setRange(0, _STEPS)
        scrub.setSingleStep(_STEPS // 100)
        scrub.setPageStep(_STEPS // 10)
        scrub.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        describe(scrub, "Position", "Drag to any moment of the file; the statistics start afresh there")
        scrub.actionTriggered.connect(lambda _: self._seek(scrub.sliderPosition()))
        scrub.sliderPressed.connect(self._grab)
        scrub.sliderReleased.connect(self._let_go)
        return scrub

    def _follow_source(self) -> None:
        source, theme = self._desk.replay, self._desk.theme
        self._sought = None
        self.setVisible(source is not None)
        if source is not None:
            notes = " ".join(f"{note[0].upper()}{note[1:]}." for note in source.trace.notes)
            self.notes.setText(notes.replace("--channels", "the Channels button"))
            self.notes.setVisible(bool(notes) and not theme.presenting)
            self.channels.setVisible(not source.trace.preset_text)
            self.loop.setChecked(source.loop)
            self.play.setMinimumWidth(theme.px(64))
            self.clock.setMinimumWidth(theme.px(150))
            self._refresh()

    def _refresh(self) -> None:
        source = self._desk.replay
        if source is None:
            return
        trace = source.trace
        if self._sought is not None:
            played, self._sought = trace.duration * self._sought / _STEPS, None
            lead = _LEAD_WINDOWS * self._desk.setup.scope.window
            self._desk.bench.jump(lambda: source.seek(played, lead))
        elif not self.scrub.isSliderDown():
            self.scrub.setValue(round(_STEPS * source.played / trace.duration))
        self.play.setText("Pause" if self._playing(source) else "Play")
        now, whole = (format_span(span, trace.time_unit) for span in (source.played, trace.duration))
        self.clock.setText(f"{now} of {whole}")

    def _playing(self, source: ReplaySource) -> bool:
        return self._desk.snapshot.running and (source.loop or source.status.state != "ended")

    def _seek(self, step: int) -> None:
        self._sought = step
        self._desk.bench.wake()

    def _toggle(self) -> None:
        if source := self._desk.replay:
            playing = self._playing(source)
            if not playing and source.status.state == "ended":
                self._desk.bench.jump(lambda: source.seek(0.0))
            self._desk.bench.set_running(not playing)

    def _grab(self) -> None:
        self._resume = self._desk.snapshot.running
        self._desk.bench.set_running(False)

    def _let_go(self) -> None:
        self._refresh()
        self._desk.bench.set_running(self._resume)

    def _set_loop(self) -> None:
        if source := self._desk.replay:
            source.loop = self.loop.isChecked()

    def _close_file(self) -> None:
        self._desk.do(lambda: self._desk.bench.detach("file"))
