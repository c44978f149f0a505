"""Text that shrinks to fit its place, and the subscript of R_c."""

import html
import re

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QStaticText, QTransform

_SUBSCRIPT = re.compile(r"\b(\w)_(\w)\b")


def draw_fitted(painter: QPainter, box: QRectF, text: str, font: QFont, color: QColor) -> None:
    """Centred in `box`, in smaller type if it would be cut off: part of a number is a wrong number."""
    width = QFontMetricsF(font).horizontalAdvance(text)
    if width > box.width() > 0:
        font = QFont(font)
        font.setPixelSize(max(int(font.pixelSize() * box.width() / width), 6))
    painter.setFont(font)
    painter.setPen(color)
    if _SUBSCRIPT.search(text):
        marked = QStaticText(_SUBSCRIPT.sub(r"\1<sub>\2</sub>", html.escape(text)).replace(" ", "&nbsp;"))
        marked.setTextFormat(Qt.TextFormat.RichText)
        marked.prepare(QTransform(), font)
        painter.drawStaticText(box.center() - QPointF(marked.size().width(), marked.size().height()) / 2, marked)
    else:
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)
