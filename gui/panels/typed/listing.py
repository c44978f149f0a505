"""The equations as the preset gives them, with the period and the exponent."""

import html
import math
import re

from PyQt6.QtCore import QPointF
from PyQt6.QtGui import QAbstractTextDocumentLayout, QPainter, QPaintEvent, QPalette, QTextDocument

from engine.acquisition.snapshot import Snapshot
from engine.equations.expression import walk
from engine.units import format_quantity
from gui.panels.common.base import Panel
from gui.state.desk import Desk
from gui.widgets.buttons import button
from gui.widgets.lettering import subscripted

_TYPE_SIZES = (2.2, 1.9, 1.6, 1.35, 1.15, 1.0, 0.85, 0.7)
_WORD = re.compile(r"[^\W\d]\w*|[\d.]+(?:[eE][-+]?\d+)?|\s*(?:\^|\*\*)\s*[\d.]+(?![\w.])|\*\*|\s*\*\s*|\s+|.")
_EVEN = 0.01  # of their mean: intervals that agree so well are a period
_SMALL = 100  # parts of the equations; beyond, compiling their tangent would hold up all other kernels
_LATEST = 12  # intervals


class EquationsPanel(Panel):
    title = "Equations"
    guide = (
        "Each variable has its channel's colour, and a parameter lights up when its knob is touched. λ says how fast "
        "nearby orbits part: it is below zero at rest, zero on a cycle, and above zero in chaos. Save the preset's "
        "file after an edit, and the new equations run at once."
    )
    refresh_seconds = 0.3

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._tables = desk.system.tables(desk.values) if desk.system.tables else {}
        self._roles = {channel.name: f"ch{place + 1}" for place, channel in enumerate(desk.system.channels)}
        self._touched = ""
        self.findings: tuple[str, ...] = ()
        self._page = QTextDocument(self)
        self.setMinimumSize(120, 80)
        self._wanted = button("λ", "Work out the Lyapunov exponent, which is slow for a large system", checkable=True)
        self._wanted.setChecked(len(walk(desk.system.outline(desk.values).equations.expanded.values())) <= _SMALL)
        self.tools.append(self._wanted)
        desk.touched.connect(self._touch)

    def _touch(self, name: str) -> None:
        self._touched = name
        self.update()

    def refresh(self, snapshot: Snapshot) -> None:
        with_exponent = snapshot.info.kind == "sim" and self._wanted.isChecked()
        findings = (_pace(snapshot), self._exponent()) if with_exponent else (_pace(snapshot),)
        if findings != self.findings:
            self.findings = findings
            self.update()

    def _exponent(self) -> str:
        found = self.desk.exponent
        if found is None or not math.isfinite(found.value + found.error):
            return f"λ = {'…' if found is None else '—'}"
        places = max(1 - math.floor(math.log10(found.error or 1)), 0)
        value = f"{round(found.value, places) + 0.0:.{places}f}".replace("-", "−")
        return f"λ = {value} ± {found.error:.{places}f} {found.unit}{': chaos' * found.chaotic}"

    def _marked(self, word: re.Match[str]) -> str:
        text = word[0].strip()
        if power := re.fullmatch(r"(?:\^|\*\*)\s*(.+)", text):
            return f"<sup>{power[1]}</sup>"
        if role := "accent" if text and text == self._touched else self._roles.get(text):
            return f'<b style="color: {self.desk.theme.color(role).name()}">{subscripted(text)}</b>'
        return {"": " ", "*": "·", "-": "−", "**": "^", "pi": "π"}.get(text) or subscripted(text)

    def _set_page(self) -> None:
        """In the largest type at which all fits, on unbroken lines if that can be read."""
        theme, page = self.desk.theme, self._page
        lines = [f"{name}′ = {text}" for name, text in self._tables.get("equations", {}).items()]
        lines += [f"{name} = {text}" for name, text in self._tables.get("definitions", {}).items()]
        equations = "<br>".join(_WORD.sub(self._marked, line) for line in lines)
        findings = "<br>".join(map(html.escape, self.findings))
        page.setDocumentMargin(theme.px(7))
        page.setHtml(f'{equations}<p style="margin-top: 6px; color: {theme.color("dim").name()}">{findings}</p>')
        for size in _TYPE_SIZES:
            page.setDefaultFont(theme.font(size))
            page.setTextWidth(-1 if size > 1.2 else self.width())
            if page.size().height() <= self.height() and page.idealWidth() <= self.width():
                break

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if self.is_new("page", self.size(), self._touched, self.findings):
            self._set_page()
        size, context = self._page.size(), QAbstractTextDocumentLayout.PaintContext()
        context.palette.setColor(QPalette.ColorRole.Text, self.desk.theme.color("text"))
        with QPainter(self) as painter:
            shrunk = min(self.height() / size.height(), 1.0)
            painter.translate(QPointF(self.width() - shrunk * size.width(), self.height() - shrunk * size.height()) / 2)
            painter.scale(shrunk, shrunk)
            if layout := self._page.documentLayout():
                layout.draw(painter, context)


def _pace(snapshot: Snapshot) -> str:
    trains, name = snapshot.statistics.trains, snapshot.info.channels[0].name
    if not trains or trains[0].silent:
        return f"No spikes in {name}"
    latest = trains[0].intervals[-_LATEST:]
    if len(latest) < 3:
        return "Period …"
    if latest.max() - latest.min() < _EVEN * latest.mean():
        return f"Period {format_quantity(float(latest[len(latest) // 2 :].mean()), '', 5)}"
    return (
        f"Intervals from {format_quantity(float(latest.min()), '', 3)} to {format_quantity(float(latest.max()), '', 3)}"
    )
