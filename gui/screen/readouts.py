"""The lines of text above and below the glass."""

import math
from typing import NamedTuple

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QFontMetricsF, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from engine.acquisition.snapshot import Snapshot
from engine.analysis.steady import period_reading
from engine.analysis.verdict import died_out
from engine.traces.replay import ReplaySource
from engine.units import format_quantity
from gui.screen.curves import DECIBELS_PER_DIV, top_decibels
from gui.screen.face import has_digits
from gui.state.desk import Desk
from gui.widgets.wording import frequency_unit, short, speed_text

_LAMPS = {"Trig'd": "good", "Auto": "warn", "Ready": "warn", "Roll": "good", "Stop": "bad", "End": "dim"}
_FLAT = 0.05  # divisions: a trace that swings less looks like a level, and is given no period
_NO_SWING = 1e-5  # divisions: less is what is left of a decay, and reads 0
_BEHIND = 0.97  # of the speed asked for


class Word(NamedTuple):
    text: str
    role: str = "text"
    lit: bool = False  # on a ground of its colour
    rank: int = 0  # when the line is too long, higher ranks go first


SPRING = Word("")  # what follows stands at the right


class ReadoutLine(QWidget):
    """It drops whole words when it runs out of room: a clipped number would be a wrong one."""

    def __init__(self, desk: Desk, name: str) -> None:
        super().__init__()
        self._desk = desk
        self.words: list[Word] = []
        self.setAccessibleName(name)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        desk.theme_changed.connect(self._restyle)
        self._restyle()

    def _restyle(self) -> None:
        self.setFixedHeight(self._desk.theme.px(24))
        self.update()

    @property
    def text(self) -> str:
        return "  ".join(word.text for word in self.words if word.text)

    def show_words(self, words: list[Word]) -> None:
        if words != self.words:
            self.words = words
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme = self._desk.theme
        fonts = {lit: theme.font(1.05, bold=lit) for lit in (False, True)}
        gap, pad = theme.px(12), theme.px(6)
        widths = {w: QFontMetricsF(fonts[w.lit]).horizontalAdvance(w.text) + 2 * pad * w.lit for w in self.words}
        words = list(self.words)
        while len(words) > 1 and sum(widths[word] + gap for word in words) > self.width():
            words.remove(max(reversed(words), key=lambda word: (word.rank, not word.lit)))
        spare = self.width() - sum(widths[word] + gap for word in words)
        x = gap / 2
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.color("screen"))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for word in words:
                box = QRectF(x, 0, widths[word], self.height())
                if word.lit:
                    painter.setPen(Qt.PenStyle.NoPen)
                    painter.setBrush(theme.color(word.role))
                    painter.drawRoundedRect(box.adjusted(0, 3, 0, -2), 3, 3)
                painter.setFont(fonts[word.lit])
                painter.setPen(theme.color("on_light" if word.lit else word.role))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, word.text)
                x += widths[word] + gap + (spare if word == SPRING else 0)


def heading(snapshot: Snapshot, replay: ReplaySource | None = None, *, stalled: bool = False) -> list[Word]:
    """The trigger lamp, the scales, where the signal comes from, and the speed. `stalled`: no new frame of late."""
    lamp = "Stop" if not snapshot.running else snapshot.frame.lamp if snapshot.frame else "Ready"
    if snapshot.running and stalled and snapshot.status.state == "waiting":
        lamp = "Ready"
    scales = _scales(snapshot, replay)
    if snapshot.running and snapshot.status.state == "lost":
        return [Word("No link", "bad", lit=True), *scales, SPRING, *_origin(snapshot)]
    if snapshot.running and snapshot.status.state == "ended" and not (replay and replay.loop):
        return [Word("End", _LAMPS["End"], lit=True), *scales, SPRING, *_origin(snapshot)]
    return [Word(lamp, _LAMPS[lamp], lit=True), *scales, SPRING, *_speed(snapshot), *_origin(snapshot)]


def with_channels(words: list[Word], channels: list[list[Word]]) -> list[Word]:
    """One line for a low strip. The channels' names and scales matter there more than the trigger or the speed."""
    brief = [word._replace(rank=rank) for line in channels for word, rank in zip(line, (1, 3, 5), strict=False)]
    words = [word._replace(rank=word.rank + 1) if word.rank else word for word in words]
    spring = words.index(SPRING)
    return [*words[:2], *brief, *(word for word in words[2:spring] if word.rank < 4), *words[spring:]]


def _scales(snapshot: Snapshot, replay: ReplaySource | None) -> list[Word]:
    scope, unit = snapshot.setup.scope, snapshot.setup.system.time_unit
    if scope.display == "xy":
        return [Word(f"CH{scope.xy[0] + 1} across, CH{scope.xy[1] + 1} up")]
    if scope.display == "fft":
        per_div = snapshot.spectrum.per_div if snapshot.spectrum else math.nan
        return [Word(f"FFT from 0, {short(per_div, frequency_unit(unit))}/div"), Word("flat-top window", "dim", rank=3)]
    words = [Word(f"{short(scope.time_per_div, unit)}/div")]
    trigger, frame = scope.trigger, snapshot.frame
    if not snapshot.running and frame:
        left = replay.played_by(frame.left) if replay else frame.left  # as the replay's own clock counts
        words.append(Word(f"left edge at {format_quantity(left, unit, 7)}", "dim", rank=3))
        words.append(Word("▬ view in the record", "warn", rank=1))
    elif trigger.mode != "roll" and trigger.source < len(snapshot.info.channels):
        level = short(trigger.level, snapshot.info.channels[trigger.source].unit)
        slope = "↗" if trigger.slope == "rising" else "↘"
        words.append(Word(f"trigger CH{trigger.source + 1} {slope} {level}", f"ch{trigger.source % 4 + 1}", rank=3))
    found = snapshot.statistics
    if has_digits(snapshot) and found.locking != (1, 1) and found.symbols.any() and not died_out(found):
        words.append(Word("× unanswered", "ch1", rank=1))
    return words


def _speed(snapshot: Snapshot) -> list[Word]:
    asked, unit = snapshot.setup.speed, snapshot.setup.system.time_unit
    if snapshot.info.kind == "real" or not snapshot.running:
        return []
    if snapshot.hurrying:
        return [Word("fast-forward", "warn", rank=1)]
    if snapshot.speed < _BEHIND * asked:
        reached = speed_text(float(f"{snapshot.speed:.2g}"), unit, in_full=True)
        return [Word(f"{reached} reached", "warn", rank=1), Word(f"({speed_text(asked, unit)} asked)", "dim", rank=2)]
    return [Word(speed_text(asked, unit, in_full=True), rank=1)]


def _origin(snapshot: Snapshot) -> list[Word]:
    info = snapshot.info
    if info.kind == "real" and snapshot.frame is None and snapshot.status.state in ("connecting", "lost"):
        return []  # nobody knows yet whether an instrument or an emulator will answer
    role = {"simulated": "accent", "emulated": "warn", "measured": "good", "imported": "dim"}[info.origin]
    name = [] if info.kind == "sim" else [Word(_brief(info.identity, info.kind), "dim", rank=4)]
    nominal = [Word("AC · UNCALIBRATED", "warn", lit=True)] if info.uncalibrated else []
    return [*name, *nominal, Word(f"{'REPLAY · ' if info.kind == 'file' else ''}{info.origin.upper()}", role, lit=True)]


def _brief(identity: str, kind: str) -> str:
    """An instrument's maker and model, or a file's name."""
    return " ".join(identity.split(",")[:2]) if kind == "real" else identity


def channel_words(snapshot: Snapshot, index: int) -> list[Word]:
    channel, settings = snapshot.info.channels[index], snapshot.setup.scope.channels[index]
    role, unit = f"ch{index % 4 + 1}", snapshot.setup.system.time_unit
    scale = f"{short(settings.per_div, channel.unit)}/div"
    if snapshot.setup.scope.display == "fft":
        scale = f"{DECIBELS_PER_DIV} dB/div, top {short(top_decibels(settings), 'dB' + channel.unit)}"
    words = [
        Word(f"CH{index + 1} {channel.label.removeprefix(f'CH{index + 1}')}"[:26].strip(), role, lit=True),
        Word(scale, role),
    ]
    if index < len(snapshot.measurements):
        found = snapshot.measurements[index]
        cell = channel.cell if channel.recovery and not channel.any_shape else index  # or it keeps its own pace
        period, even, exact = period_reading(found, snapshot.statistics, cell)
        if math.isfinite(period) and found.swing > _FLAT * settings.per_div and not snapshot.setup.system.discrete:
            digits = 4 if even or exact else 3
            rate = format_quantity(1 / period, frequency_unit(unit), digits)
            words.append(Word(f"{'' if even else 'mean '}T {format_quantity(period, unit, digits)}"))
            words.append(Word(rate if unit else f"f {rate}", rank=2))
        swing = 0.0 if found.swing < _NO_SWING * settings.per_div else found.swing
        words.append(Word(f"{'≈ ' * snapshot.info.uncalibrated}{format_quantity(swing, channel.unit, 3)} pp", rank=1))
    return words
