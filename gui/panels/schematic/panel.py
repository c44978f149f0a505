"""The circuit's schematic, or a block diagram, with the equations and their present values."""

from collections.abc import Callable
from dataclasses import dataclass

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter, QPaintEvent

from engine.acquisition.snapshot import Snapshot
from engine.models.circuit.model_choice import is_built
from gui.panels.common.base import Panel
from gui.panels.schematic import built, drawings, equations
from gui.panels.schematic.equations import Line, Readings, Typeset
from gui.panels.schematic.pen import Pen, Point
from gui.state.desk import Desk
from gui.widgets.buttons import describe


@dataclass(frozen=True)
class _Sheet:
    size: Callable[[Readings], Point]
    draw: Callable[[Pen, Readings], None]
    equations: Callable[[Readings], Typeset]
    column: float  # room for a definition, so that the layout stands still while digits come and go
    crowded: bool = False  # in a small panel the drawing needs all the room
    as_built: "_Sheet | None" = None


_BUILT_PAIR = _Sheet(built.circuit_size, built.draw_circuit, built.equations, 280, crowded=True)
_BUILT_CELL = _Sheet(built.cell_size, built.draw_cell, built.equations, 280, crowded=True)
_SHEETS = {
    "circuit": _Sheet(
        drawings.circuit_size, drawings.draw_circuit, equations.circuit_equations, 280, as_built=_BUILT_PAIR
    ),
    "cell": _Sheet(drawings.cell_size, drawings.draw_cell, equations.cell_equations, 280, as_built=_BUILT_CELL),
    "delay": _Sheet(drawings.blocks_size, drawings.draw_delay, equations.delay_equations, 160),
    "maps": _Sheet(drawings.blocks_size, drawings.draw_maps, equations.maps_equations, 110),
}
_MOTION_TYPE, _MOTION_LINE = 18, 29
_DEFINITION_TYPE, _DEFINITION_LINE = 15, 21
_GAP = 16
_LEGIBLE = 0.8  # the least scale


def _width(lines: list[Line], size: int) -> float:
    return max(sum(Pen.width(term.text, size, bold=term.role.startswith("ch")) for term in line) for line in lines)


def _arrangements(drawing: Point, motion: Point, definitions: Point) -> list[tuple[Point, list[Point]]]:
    """Ways to set the three parts: each has its whole size, and every part's upper left corner."""
    found = []
    for text_beside in (True, False):
        if text_beside:
            text = motion[0] + _GAP + definitions[0], max(motion[1], definitions[1])
            within = [(0.0, (text[1] - motion[1]) / 2), (motion[0] + _GAP, (text[1] - definitions[1]) / 2)]
        else:
            text = max(motion[0], definitions[0]), motion[1] + _GAP / 2 + definitions[1]
            within = [(0.0, 0.0), (0.0, motion[1] + _GAP / 2)]
        width, height = max(drawing[0], text[0]), max(drawing[1], text[1])
        below = ((width - drawing[0]) / 2, 0.0), ((width - text[0]) / 2, drawing[1] + _GAP / 4)
        beside = (0.0, (height - drawing[1]) / 2), (drawing[0] + _GAP, (height - text[1]) / 2)
        for whole, (corner, (x, y)) in (
            ((width, drawing[1] + _GAP / 4 + text[1]), below),
            ((drawing[0] + _GAP + text[0], height), beside),
        ):
            found.append((whole, [corner, *((x + dx, y + dy) for dx, dy in within)]))
    return found


class SchematicPanel(Panel):
    title = "Schematic and equations"
    guide = (
        "The drawing shows how the parts are joined, with their present values, and the equations say the same in "
        "symbols. Point at a knob or turn it, and its part and its terms light up."
    )
    place = "large"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._sheet = _SHEETS[desk.system.drawing]
        self._readings = self._read()
        self._touched = ""
        self.setMinimumSize(200, 120)
        describe(self, self.title, "Touch a knob to light its component and its term.")
        desk.touched.connect(self._touch)

    def _read(self) -> Readings:
        system = self.desk.system
        return Readings(system, self.desk.values, self.desk.bench.control(system.knobs[0].name) != "absent")

    def refresh(self, snapshot: Snapshot) -> None:
        readings = self._read()
        if readings != self._readings and readings.system is self._readings.system:
            self._readings = readings
            self.update()

    def _touch(self, name: str) -> None:
        if name != self._touched:
            self._touched = name
            self.update()

    def _lit(self) -> frozenset[str]:
        system = self._readings.system
        return frozenset(system.components_of(self._touched) if self._touched in system.named else ())

    def paintEvent(self, event: QPaintEvent | None) -> None:
        sheet, readings = self._sheet, self._readings
        if sheet.as_built and is_built(readings.values):
            sheet = sheet.as_built
        text = sheet.equations(readings)
        motion = _width(text.motion, _MOTION_TYPE), _MOTION_LINE * len(text.motion)
        definitions = (
            max(_width(text.definitions, _DEFINITION_TYPE), sheet.column),
            _DEFINITION_LINE * len(text.definitions),
        )

        def scale_for(size: Point) -> float:
            return min(self.width() / (size[0] + _GAP), self.height() / (size[1] + _GAP), 1.7 * self.desk.theme.scale)

        whole, corners = max(_arrangements(sheet.size(readings), motion, definitions), key=lambda a: scale_for(a[0]))
        if sheet.crowded and scale_for(whole) < min(_LEGIBLE, 0.95 * scale_for(sheet.size(readings))):
            whole, corners, text = sheet.size(readings), [(0.0, 0.0)] * 3, Typeset([], [])
        with QPainter(self) as painter:
            painter.translate(self.width() / 2, self.height() / 2)
            painter.scale(scale_for(whole), scale_for(whole))
            painter.translate(-whole[0] / 2, -whole[1] / 2)
            pen = Pen(painter, self.desk.theme, self._lit())
            _write(pen, text.motion, corners[1], _MOTION_TYPE, _MOTION_LINE)
            _write(pen, text.definitions, corners[2], _DEFINITION_TYPE, _DEFINITION_LINE)
            painter.translate(*corners[0])
            sheet.draw(pen, readings)


def _write(pen: Pen, lines: list[Line], corner: Point, size: int, spacing: float) -> None:
    for index, line in enumerate(lines):
        x, y = corner[0], corner[1] + (index + 0.5) * spacing
        for term in line:
            width = pen.width(term.text, size, bold=term.role.startswith("ch"))
            if size == _MOTION_TYPE:
                pen.glow(QRectF(x - 3, y - 12, width + 6, 25), term.names)
            pen.text((x, y), term.text, term.role, term.names, size=size, align=0)
            x += width
