"""The z digits as they come, with the verdict on them."""

import math

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from engine.acquisition.snapshot import Snapshot
from engine.analysis.verdict import IRREGULAR, TOO_FEW, verdict
from engine.theory.lyapunov import Exponent
from engine.units import format_quantity
from gui.panels.common.base import Panel
from gui.panels.common.counting import Canvas, uncoupled, why_empty
from gui.panels.common.digit_strip import DigitStrip
from gui.state.desk import Desk
from gui.widgets.buttons import row
from gui.widgets.lettering import draw_fitted
from gui.widgets.theme import Theme

_TIP = (
    "Locked p:q is p master spikes to q slave spikes, at a steady phase. The ratio is slave spikes per master spike. "
    "Only a simulation is called chaos, and only when its Lyapunov exponent λ is positive beyond its uncertainty. "
    "λ is the rate at which nearby states part, and R0·C is the circuit's unit of time"
)


class _Verdict(Canvas):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "Verdict", _TIP)
        self.word = self.detail = ""

    def show_verdict(self, word: str, detail: str) -> None:
        if (word, detail) != (self.word, self.detail):
            self.word, self.detail = word, detail
            self.setAccessibleDescription(f"{word}, {detail}")
            self.update()

    def draw(self, painter: QPainter, box: QRectF, theme: Theme) -> None:
        role = "good" if self.word.startswith("locked") else {"chaos": "warn", IRREGULAR: "text"}.get(self.word, "dim")
        height = min(box.height() + theme.px(4), theme.px(52))
        upper = QRectF(box.left(), box.center().y() - height / 2, box.width(), height * (0.62 if self.detail else 1))
        draw_fitted(painter, upper, self.word, theme.font(1.85, bold=True), theme.color(role))
        lower = QRectF(box.left(), upper.bottom(), box.width(), height - upper.height())
        draw_fitted(painter, lower, self.detail, theme.font(), theme.color("text"))


class DigitsPanel(Panel):
    title = "Digits"
    guide = (
        "Each slave spike writes a digit z: how many master spikes went unanswered before it. A map writes 0 at rest, "
        "and 1 or 2 for the cell that fires. The newest is at the right, and a pattern that repeats means locking."
    )
    place = "strip"
    refresh_seconds = 0.05

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.strip = DigitStrip(desk, "Symbols" if desk.system.discrete else "z digits")
        self.verdict = _Verdict(desk)
        self.setLayout(row((self.strip, 2), (self.verdict, 1), spacing=0))

    def restyle(self, theme: Theme) -> None:
        self.verdict.setMinimumWidth(theme.px(150))
        self.verdict.setMaximumWidth(theme.px(250))
        self.setMinimumHeight(theme.px(44))
        self.update()

    def refresh(self, snapshot: Snapshot) -> None:
        found = snapshot.statistics
        self.strip.show_digits(found, why_empty(snapshot))
        exponent = self.desk.exponent if snapshot.info.kind == "sim" else None
        word = _word(snapshot, exponent)
        details = []
        if found.ratio >= 0 and not snapshot.setup.system.discrete and not word.endswith("silent"):
            details.append(f"ratio {found.settled_ratio:.3f}")
        if exponent and not math.isnan(exponent.value):
            value = format_quantity(exponent.value, digits=2)
            sign = "+" if exponent.value > 0 else ""
            details.append(f"λ {sign}{value} {exponent.unit}" if abs(exponent.value) > exponent.error else "λ ≈ 0")
        self.verdict.show_verdict(word, "   ".join(details))


def _word(snapshot: Snapshot, exponent: Exponent | None) -> str:
    found = snapshot.statistics
    if not snapshot.setup.system.discrete:
        word = verdict(found)
        if uncoupled(snapshot) and (found.locking or word == IRREGULAR):  # like cells keep step without any lock
            return "uncoupled"
    elif not found.symbol_count:
        word = ""
    else:
        word = "at rest" if all(train.silent or train.count < 2 for train in found.trains) else "bursts"
    # A phase can wander chaotically within a locked ratio, and then that is the more telling word.
    lively = word in (IRREGULAR, TOO_FEW, "bursts") or found.locking is not None
    return "chaos" if lively and exponent and exponent.chaotic else word
