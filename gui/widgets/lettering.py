"""Subscripts, as in R_c, and text that shrinks to fit its place."""

import functools
import html
import math
import re

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QStaticText, QTextDocument, QTransform
from PyQt6.QtWidgets import QLabel

# One letter, then a short tail or one in braces. Longer words, and the names of files, keep their underscores.
_SUBSCRIPT = re.compile(r"(?<!\w)([^\W\d_])_(?:\{([\w+−-]{1,8})\}|([^\W_]{1,4})(?!\w|\.\w))")


def subscripted(text: str) -> str:
    """Rich text for plain text, with R_c, V_rest and φ_{n+1} set as subscripts. Nothing in it is read as markup."""
    marked = _SUBSCRIPT.sub(lambda found: f"{found[1]}<sub>{found[2] or found[3]}</sub>", html.escape(text))
    return marked.replace("\n", "<br>").replace(" = ", "&nbsp;=&nbsp;")


def static_text(text: str, font: QFont) -> QStaticText:
    """One line with its subscripts, for `QPainter.drawStaticText`."""
    return _prepared(text, font.toString())


@functools.lru_cache(512)  # laying rich text out takes longer than drawing it
def _prepared(text: str, description: str) -> QStaticText:
    font = QFont()
    font.fromString(description)
    made = QStaticText(f'<div style="white-space: pre">{subscripted(text)}</div>')
    made.setTextFormat(Qt.TextFormat.RichText)
    made.prepare(QTransform(), font)
    return made


class Prose(QLabel):
    """A label that wraps and sets subscripts. It takes and gives plain text, so a user's words are safe in it."""

    def __init__(self, text: str = "", role: str = "text", *, wrap: bool = True) -> None:
        super().__init__()
        self._plain = ""
        self.setTextFormat(Qt.TextFormat.RichText)
        self.setWordWrap(wrap)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.NoTextInteraction)
        self.setProperty("role", role)
        self.setText(text)

    def setText(self, text: str | None) -> None:
        if (text or "") != self._plain:
            self._plain = text or ""
            super().setText(subscripted(self._plain))

    def text(self) -> str:
        return self._plain

    def height_at(self, width: int) -> int:
        """That the text needs. A label's own `heightForWidth` never falls below a height that was fixed before."""
        page = QTextDocument()
        page.setDefaultFont(self.font())
        page.setDocumentMargin(0)
        page.setHtml(subscripted(self._plain))
        page.setTextWidth(width)
        return math.ceil(page.size().height())


def draw_fitted(painter: QPainter, box: QRectF, text: str, font: QFont, color: QColor) -> None:
    """Centred in `box`, in smaller type if it would be cut off: part of a number is a wrong number."""
    width = QFontMetricsF(font).horizontalAdvance(text)
    if width > box.width() > 0:
        font = QFont(font)
        font.setPixelSize(max(int(font.pixelSize() * box.width() / width), 6))
    painter.setFont(font)
    painter.setPen(color)
    if _SUBSCRIPT.search(text):
        marked = static_text(text, font)
        painter.drawStaticText(box.center() - QPointF(marked.size().width(), marked.size().height()) / 2, marked)
    else:
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)
