"""Which cycle the delay-coupled pair is on, with the signals that are on their way between the cells."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QPainter, QPaintEvent, QPen, QTransform

from engine.acquisition.snapshot import Snapshot
from engine.models.declaration import Values
from engine.models.delay.cycles import DelayCycle, classify, least_coupling
from engine.units import format_quantity
from gui.panels.common.base import Panel
from gui.state.background import Task
from gui.state.desk import Desk
from gui.state.following import Following
from gui.widgets.lettering import draw_fitted

_HEADINGS = {
    "unknown": "Timing the next trip…",
    "rest": "At rest",
    "long": "Long cycle",
    "short": "Short cycle",
    "free": "Firing by themselves (a < 1)",
    "unrelated": "Firing, not timed by the loop",
}
_UNEVEN = ("pulses", "free", "unrelated")  # kinds whose intervals need not be alike
_SWING = 2.3  # |x| that fills a delay line's band
_POINTS = 400  # along a delay line


def _fixed(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−") if math.isfinite(value) else "—"


def _heading(cycle: DelayCycle) -> str:
    if cycle.kind == "pulses":
        return "2 pulses, unevenly spaced" if cycle.pulses == 2 else f"{cycle.pulses} pulses in the loop"
    return _HEADINGS[cycle.kind]


def _least_couplings(values: Values, task: Task) -> str:
    least = [least_coupling(values, "long", task.cancelled), least_coupling(values, "short", task.cancelled)]
    long, short = ("never" if value == math.inf else _fixed(value, 2) for value in least)
    return "—" if math.isnan(least[0]) else f"long {long}, short {short}"


class CyclePanel(Panel):
    title = "Cycle"
    guide = (
        "A pulse takes τ₁ + τ₂, and a little more, to go round the loop: one pulse makes the long cycle, and two the "
        "short. T is timed over the latest trip, and Least C is the weakest coupling that keeps each cycle running. "
        "The two traces are the signals that are on their way between the cells."
    )
    refresh_seconds = 0.03

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.setMinimumSize(150, 110)
        self.heading = ""
        self.readings: list[tuple[str, str]] = []
        self._snapshot = desk.snapshot
        self._least: Following[str] = Following(self, self.update, grace=0)

    def refresh(self, snapshot: Snapshot) -> None:
        values = snapshot.setup.values
        # Only the sum of the delays matters, so turning one against the other starts no new search.
        half = round((values["tau_1"] + values["tau_2"]) / 2, 9)
        searched = {**values, "tau_1": half, "tau_2": half, "C": 0.0, "start": "long"}
        self._least.follow(searched, partial(_least_couplings, searched))
        cycle = classify(snapshot.statistics.trains, values)
        if cycle.pulses:  # the period creeps for many trips after a change, and a mean of several would trail it
            cycle = replace(cycle, period=float(snapshot.statistics.trains[0].intervals[-cycle.pulses :].mean()))
        share = f"(τ₁ + τ₂)/{cycle.pulses}" if cycle.pulses > 1 else "τ₁ + τ₂"
        excess = f" = T {'+' if cycle.excess < 0 else '−'} {abs(cycle.excess):.4f}" if cycle.pulses else ""
        turns = f" = {_fixed(cycle.lag / cycle.period, 2)} T" if math.isfinite(cycle.lag) else ""
        readings = [
            ("Mean interval T" if cycle.kind in _UNEVEN else "Period T", _fixed(cycle.period, 4)),
            (share, format_quantity(cycle.loop / max(cycle.pulses, 1), "", 5, trim=True) + excess),
            ("Lag 1 → 2", _fixed(cycle.lag, 3) + turns),
            ("Least C", self._least.result or self._least.problem or "…"),
        ]
        if (_heading(cycle), readings) != (self.heading, self.readings) or snapshot.tail is not self._snapshot.tail:
            self.heading, self.readings, self._snapshot = _heading(cycle), readings, snapshot
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme = self.desk.theme
        painter = QPainter(self)
        box = QRectF(self.rect()).adjusted(theme.px(8), theme.px(4), -theme.px(8), -theme.px(4))
        words, loop = QRectF(box), QRectF(box)
        if box.width() > theme.px(420) and box.width() > 1.6 * box.height():
            words.setWidth(0.52 * box.width())
            loop.setLeft(words.right() + theme.px(12))
        else:
            words.setHeight(min(max(0.55 * box.height(), theme.px(90)), box.height()))
            loop.setTop(words.bottom())
        self._paint_words(painter, words)
        if loop.height() > theme.px(44):
            self._paint_loop(painter, loop)

    def _paint_words(self, painter: QPainter, box: QRectF) -> None:
        theme, line = self.desk.theme, box.height() / (len(self.readings) + 1.3)
        size = min(line / theme.px(19), box.width() / theme.px(225), 2.0)
        heading = QRectF(box.left(), box.top(), box.width(), 1.3 * line)
        draw_fitted(painter, heading, self.heading, theme.font(1.35 * size, bold=True), theme.color("accent"))
        for index, (name, value) in enumerate(self.readings):
            left = QRectF(box.left(), heading.bottom() + index * line, 0.36 * box.width(), line)
            right = QRectF(left.right(), left.top(), box.width() - left.width(), line)
            draw_fitted(painter, left, name, theme.font(size), theme.color("dim"))
            font = theme.font(size * (1 if index else 1.3), bold=not index)
            draw_fitted(painter, right, value, font, theme.color("text"))

    def _paint_loop(self, painter: QPainter, box: QRectF) -> None:
        theme = self.desk.theme
        side, middle = theme.px(20), box.center().y()
        half = min(box.height(), 0.8 * box.width()) / 2
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for cell, left in enumerate((box.left(), box.right() - side)):
            body = QRectF(left, middle - half, side, 2 * half)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.channel(cell))
            painter.drawRoundedRect(body, 5, 5)
            draw_fitted(painter, body, str(cell + 1), theme.font(1.1, bold=True), theme.color("on_light"))
        for cell, name in enumerate(("x₁, delayed τ₁ = {} →", "← x₂, delayed τ₂ = {}")):
            delay = self._snapshot.setup.values[f"tau_{cell + 1}"]
            band = QRectF(box.left() + side, middle + (cell - 1) * half, box.width() - 2 * side, half)
            caption = QRectF(band.left(), band.top(), band.width(), theme.px(14))
            text = name.format(format_quantity(delay, "", 4, trim=True))
            draw_fitted(painter, caption, text, theme.font(0.9), theme.color("dim"))
            self._paint_signal(painter, band.adjusted(0, min(theme.px(14), half / 4), 0, 0), cell, delay)

    def _paint_signal(self, painter: QPainter, band: QRectF, cell: int, delay: float) -> None:
        """What left `cell` within the last `delay`, as far as the screen's samples reach back."""
        theme, tail = self.desk.theme, self._snapshot.tail
        if tail is None or cell >= len(tail.samples):
            return
        way = np.linspace(0, 1, _POINTS)
        ago = np.rint(way * delay / tail.interval).astype(np.int64)
        known = ago < tail.count
        path = pg.arrayToQPath(way[known], tail.samples[cell, -1 - ago[known]].astype(float).clip(-_SWING, _SWING))
        origin = QPointF(band.right() if cell else band.left(), band.center().y())
        across = -band.width() if cell else band.width()
        placing = QTransform(across, 0, 0, -band.height() / (2 * _SWING), origin.x(), origin.y())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.strokePath(placing.map(path), QPen(theme.channel(cell), theme.px(2)))
