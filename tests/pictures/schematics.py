"""Draws the building guide's pictures with the schematic panel's own code."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import QBuffer, QRectF, QSize
from PyQt6.QtGui import QFont, QFontInfo, QPainter
from PyQt6.QtSvg import QSvgGenerator

from gui.features.export.portable_svg import portable
from gui.panels.schematic import built
from gui.panels.schematic.equations import Readings
from gui.panels.schematic.pen import Pen
from gui.widgets.theme import Theme
from presets.store import find_preset

DOCS = Path(__file__).parents[2] / "docs" / "pictures"


def svg(size, draw, title):
    buffer, generator, theme = QBuffer(), QSvgGenerator(), Theme("light")
    generator.setOutputDevice(buffer)
    generator.setResolution(96)
    generator.setSize(QSize(*map(round, size)))
    generator.setViewBox(QRectF(0, 0, *size))
    generator.setTitle(title)
    generator.setDescription("Drawn by tests/pictures/schematics.py")
    with QPainter(generator) as painter:
        painter.fillRect(QRectF(0, 0, *size), theme.color("screen"))
        draw(Pen(painter, theme, frozenset()))
    return portable(bytes(buffer.data()), QFontInfo(QFont()).family())


def guide_pictures():
    found = {"sound-card.svg": svg(built.SOUND_CARD_SIZE, built.draw_sound_card, "From a cell to a sound card")}
    for name in ("built", "built-slow"):
        preset = find_preset(name)
        readings = Readings(preset.setup.system, preset.setup.values)
        found[f"{name}.svg"] = svg(built.circuit_size(readings), partial(built.draw_circuit, readings=readings), name)
    return found
