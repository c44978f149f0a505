"""The (I, ε) plane with its domains, and a marker for each cell that can be dragged."""

from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QFontMetrics

from engine.acquisition.snapshot import Snapshot
from engine.models.declaration import Values
from engine.theory.cells import cells_of, equations_of
from engine.theory.domain_picture import DomainPicture, Frame, domain_picture, frame_for
from engine.theory.domains import Domain
from engine.theory.operating_points import OperatingPoint, capacitors_for, operating_points
from gui.panels.common.symbols import SYMBOLS
from gui.panels.common.theory_plot import TheoryPlot, add_marker, draw
from gui.state.desk import Desk
from gui.state.following import Following, model_values
from gui.widgets.theme import Theme

_TIP = """Drag a marker to set that cell's E1 and C. Arrow keys move the master, and with Shift the slave."""
_LOOKS = {  # role and opacity of the ground
    Domain.EXCITABLE: ("dim", 0.08),
    Domain.BISTABLE: ("warn", 0.40),
    Domain.OSCILLATING_THREE_POINTS: ("good", 0.36),
    Domain.OSCILLATING_ONE_POINT: ("good", 0.15),
    Domain.HELD_HIGH: ("bad", 0.15),
    Domain.TWO_RESTS: ("bad", 0.32),
}
_KEY_STEP = (0.001, 0.005)  # of I and of ε
_LEAST_EPS = 0.002  # the bottom of the C knob's travel


def _short_name(domain: Domain) -> str:
    """The paper's number, if it has one."""
    return str(domain.value) if domain <= Domain.OSCILLATING_ONE_POINT else ""


def _ground(domain: Domain, theme: Theme) -> QColor:
    return theme.color(*_LOOKS[domain])


class DomainsPanel(TheoryPlot):
    title = "Domains"
    guide = (
        "What one cell does for each bias I and each ε: 1 it rests until kicked, 2 it can either rest or fire, 3 and 4 "
        "it fires by itself. A square is a cell's present setting, and dragging it sets the cell's E1 and C. The "
        "master's drive shifts the slave's square by d·V₁, back and forth along the bar."
    )

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "bias I", "ε", _TIP)
        self.on_keys(self._nudge)
        self._alone = desk.system.cells == 1
        self.picture: Following[DomainPicture] = Following(self, self._draw_picture)
        self.points: Following[tuple[OperatingPoint, OperatingPoint]] = Following(self, self._draw_points)
        self._frame: Frame | None = None
        self._ground = self.styled(pg.ImageItem(axisOrder="row-major"), self._style_ground)
        self._edges = self.curve("dim")
        self._names = {domain: self.text("text") for domain in Domain}
        self._swing = self.curve("ch2", 2)
        self._own = self.dots("ch2", 8, symbol=SYMBOLS["setting"].shape, hollow=True)
        self.markers = [self._marker(cell) for cell in range(1 if self._alone else 2)]
        for cell, marker in enumerate(self.markers):
            name = "this cell" if self._alone else ("master", "slave")[cell]
            self.legend.add(name, marker, partial(Theme.channel, index=cell))
        self.legend.add("slave undriven", self._own, brief="undriven")
        self.legend.add("slave's swing", self._swing, brief="swing")
        self._keyed = {domain: self.legend.add("", color=partial(_ground, domain)) for domain in Domain}

    def _style_ground(self, item: Any, theme: Theme) -> None:
        colors = [(0, 0, 0, 0), *(_ground(domain, theme).getRgb() for domain in _LOOKS)]
        item.setLookupTable(np.array(colors + [(0, 0, 0, 0)] * (256 - len(colors)), np.uint8))

    def _marker(self, cell: int) -> Any:
        marker = add_marker(self, f"ch{cell + 1}")
        marker.hide()
        marker.sigPositionChanged.connect(partial(self._dragged, cell))
        return marker

    def refresh(self, snapshot: Snapshot) -> None:
        pair = model_values(snapshot)
        trains = (snapshot.twin or snapshot).statistics.trains
        silent = bool(trains and trains[0].silent)
        self.points.follow((equations_of(pair), silent), lambda _: operating_points(pair, silent))
        self._follow_points()

    def _follow_points(self) -> None:
        if self.points.result is None:
            return
        points = self.points.result[: len(self.markers)]
        frame, held = frame_for(points), any(marker.moving for marker in self.markers)
        if self._frame is None or (frame != self._frame and not held):  # no frame moves under a hand
            self._frame = frame
            self.plot.setRange(xRange=frame[:2], yRange=(-frame[2] / 25, frame[2]), padding=0)
        wanted = points[0].cell.alpha, points[0].cell.beta, self._frame
        self.picture.follow(wanted, lambda _: domain_picture(*wanted))
        for marker, point in zip(self.markers, points, strict=True):
            if not marker.moving:
                marker.setPos(point.cell.bias + point.shift, point.cell.eps)
        self._fit_names()

    def _draw_picture(self) -> None:
        picture = self.picture.result
        self._ground.setVisible(picture is not None)
        draw(self._edges, picture.edges if picture else None)
        if picture:
            low, high, top = picture.frame
            self._ground.setImage(picture.domains.astype(np.uint8), levels=None, autoLevels=False)
            self._ground.setRect(QRectF(low, 0, high - low, top))
        self.show_note(self.points.problem or ("" if picture else "Computing…"))
        self._fit_names()

    def _fit_names(self) -> None:
        picture, metrics = self.picture.result, QFontMetrics(self.desk.theme.font(0.9))
        for domain, item in self._names.items():
            text = name = ""
            if picture and domain in picture.places:
                bias, eps, width = picture.places[domain]
                pixels, name = width / self.box.viewPixelSize()[0], domain.brief
                text = name if metrics.horizontalAdvance(name) < pixels else _short_name(domain)
                item.setPos(bias, eps)
            item.setText(text)
            self._keyed[domain].name = "" if text == name else name

    def _draw_points(self) -> None:
        points = self.points.result
        for marker in self.markers:
            marker.setVisible(points is not None or marker.moving)
        slave = points[1] if points and not self._alone and points[1].swing != (0, 0) else None
        reach = (0, slave.shift) if slave and slave.steady else slave.swing if slave else ()
        draw(self._swing, np.array([(slave.cell.bias + shift, slave.cell.eps) for shift in reach]) if slave else None)
        draw(self._own, np.array([(slave.cell.bias, slave.cell.eps)]) if slave else None)
        self.caption.setText(self._caption(points) if points else "")
        self.show_note(self.points.problem or ("" if self.picture.result else "Computing…"))
        self._follow_points()

    def _caption(self, points: tuple[OperatingPoint, OperatingPoint]) -> str:
        master, slave = points
        if self._alone:
            return f"{'Domain' if _short_name(master.domain) else 'Outside the four domains:'} {master.domain.label}"
        master_in, slave_in = (_short_name(point.domain) or point.domain.brief for point in points)
        if slave.swing == (0, 0):
            return f"Alone: master in {master_in}, slave in {slave_in}"
        shift = f"{slave.shift:+.3f}".replace("-", "−")
        if slave.steady:
            return f"Master in {master_in}, slave in {slave_in}, d·V₁ {shift}"
        return f"Master in {master_in}, mean d·V₁ {shift}"

    def _dragged(self, cell: int, marker: Any) -> None:
        if marker.moving and self.points.result and self._frame:
            low, high, top = self._frame
            bias = min(max(marker.pos().x(), low), high) - self.points.result[cell].shift
            self._move(cell, bias, min(marker.pos().y(), top))

    def _nudge(self, across: int, up: int, shifted: bool) -> None:
        cell = int(shifted and not self._alone)
        _, _, eps, bias = cells_of(self._pair())[cell]
        self._move(cell, bias + across * _KEY_STEP[0], eps + up * _KEY_STEP[1])

    def _pair(self) -> Values:
        """With every change made so far, which a snapshot may not have yet."""
        return (self.desk.system.as_pair or dict)(self.desk.values)

    def _move(self, cell: int, bias: float, eps: float) -> None:
        capacitors = capacitors_for(self._pair(), cell, max(eps, _LEAST_EPS))
        self.desk.set({"I" if self._alone else f"I_{cell + 1}": bias, **capacitors}, gesture=True)
