"""Colours by role, type sizes and line widths."""

import functools
import tomllib
from dataclasses import dataclass
from string import Template
from typing import Any, Literal

from PyQt6.QtGui import QColor, QFont, QPalette

from resources import FOLDER

ThemeName = Literal["dark", "light"]
_TYPE_PIXELS = 13
_SIZES = {"type": _TYPE_PIXELS, "small": 11, "pad": 2, "wide_pad": 7}  # in the style sheet
_PALETTE = {
    QPalette.ColorRole.Window: "window",
    QPalette.ColorRole.WindowText: "text",
    QPalette.ColorRole.Base: "screen",
    QPalette.ColorRole.AlternateBase: "section",
    QPalette.ColorRole.Text: "text",
    QPalette.ColorRole.PlaceholderText: "dim",
    QPalette.ColorRole.Button: "raised",
    QPalette.ColorRole.ButtonText: "text",
    QPalette.ColorRole.Highlight: "accent",
    QPalette.ColorRole.HighlightedText: "on_light",
    QPalette.ColorRole.Link: "accent",
    QPalette.ColorRole.Mid: "edge",
}


@functools.cache
def _table(name: ThemeName) -> dict[str, Any]:
    return tomllib.loads((FOLDER / "themes" / f"{name}.toml").read_text(encoding="utf-8"))


@functools.cache
def _parsed(color: str) -> QColor:
    """Shared: copy it before changing it."""
    return QColor(color)


@dataclass(frozen=True)
class Theme:
    name: ThemeName = "dark"
    scale: float = 1.0  # of type and controls; it grows with the window, and again in presenter view
    presenting: bool = False

    def color(self, role: str, opacity: float = 1.0) -> QColor:
        """Roles: window, section, raised, edge, screen (a plot's ground), grid, text, dim, accent, good, warn, bad,
        on_light (text on a lit ground) and ch1 to ch4."""
        color = QColor(_parsed(_table(self.name)["colors"][role]))
        color.setAlphaF(opacity)
        return color

    def channel(self, index: int, opacity: float = 1.0) -> QColor:
        return self.color(f"ch{index % 4 + 1}", opacity)

    def digit(self, symbol: int) -> QColor:
        """The last colour serves all higher digits."""
        digits = _table(self.name)["digits"]
        return QColor(_parsed(digits[min(max(symbol, 0), len(digits) - 1)]))

    def faded(self, color: QColor, opacity: float) -> QColor:
        """As it would look on the screen's ground, but opaque: it paints faster, and no brighter where it overlaps."""
        ground = self.color("screen")
        parts = ((c.red(), c.green(), c.blue()) for c in (color, ground))
        return QColor(*(round(opacity * own + (1 - opacity) * under) for own, under in zip(*parts, strict=True)))

    def px(self, size: float) -> int:
        """A length that is `size` pixels in the smallest window."""
        return round(size * self.scale)

    def font(self, size: float = 1.0, *, bold: bool = False) -> QFont:
        """`size` is relative to ordinary type."""
        font = QFont()
        font.setPixelSize(self.px(_TYPE_PIXELS * size))
        font.setBold(bold)
        return font

    @property
    def trace_width(self) -> float:
        return (2.8 if self.presenting else 2.0) * self.scale

    def palette(self) -> QPalette:
        palette = QPalette(self.color("raised"), self.color("window"))
        for part, role in _PALETTE.items():
            palette.setColor(part, self.color(role))
        for part in (QPalette.ColorRole.WindowText, QPalette.ColorRole.Text, QPalette.ColorRole.ButtonText):
            palette.setColor(QPalette.ColorGroup.Disabled, part, self.color("dim", 0.6))
        return palette

    def style_sheet(self) -> str:
        sizes = {name: self.px(size) for name, size in _SIZES.items()}
        template = Template((FOLDER / "themes" / "panel.qss").read_text(encoding="utf-8"))
        return template.substitute(_table(self.name)["colors"] | sizes, arrow=(FOLDER / "arrow.svg").as_posix())
