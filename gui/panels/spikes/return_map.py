"""The spiking phase against the one before it."""

import numpy as np
from PyQt6.QtGui import QResizeEvent

from engine.acquisition.snapshot import Snapshot
from engine.analysis.series import Successive, phase_range, successive
from engine.analysis.statistics import Statistics
from gui.panels.common.counting import why_empty
from gui.panels.common.point_cloud import PointCloud
from gui.panels.common.theory_plot import TheoryPlot
from gui.panels.spikes.response_curve import ResponseCurveOverlay
from gui.state.desk import Desk
from gui.widgets.buttons import button
from gui.widgets.theme import Theme

_TIP = """Each slave spike's phase against the one before, in the colour of its z digit.
Once the slave is locked, the older half of the points is small and grey."""
_COBWEB_STEPS = 6
_DIGIT_COLORS = 8
_WIDE = 400  # pixels, in the smallest window


class ReturnMapPanel(TheoryPlot):
    title = "Return map"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "", "", _TIP)
        tip = "Show only the lag behind the last master spike, without the whole periods"
        self.wrap = button("mod 1", tip, checkable=True)
        self.wrap.setChecked(True)  # the whole periods scatter the curve into specks on a small panel
        self.wrap.toggled.connect(lambda: self.refresh(desk.snapshot))
        self.tools.append(self.wrap)
        self.diagonal = self.curve("dim", dashed=True, opacity=0.7)
        self.overlay = ResponseCurveOverlay(self)
        self.cobweb = self.curve("text", opacity=0.55)
        self.twin_points = self.styled(PointCloud(), _style_twin)
        self.transient = self.styled(PointCloud(), _style_transient)
        self.points = self.styled(PointCloud(), _style_points)
        self.latest = self.dots("text", 9)
        self.remark = self.text("dim", anchor=(1, 1), size=0.85)
        self._shown: object = None
        self._axes: tuple[bool, float, float] | None = None

    def restyle(self, theme: Theme) -> None:
        super().restyle(theme)
        self.plot.getAxis("left").setWidth(theme.px(42))
        self._shown = self._axes = None
        self._place_foot()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._place_foot()

    def _place_foot(self) -> None:
        """A wide panel is a low one, so there the caption stands beside the axis title and not under it."""
        px, height = self.desk.theme.px, self.overlay.switch.sizeHint().height() + 2
        if self.width() >= px(_WIDE):
            self.column.removeWidget(self.foot)
            self.foot.setGeometry(0, self.height() - height, self.width() // 2 - px(20), height)
        elif self.column.indexOf(self.foot) < 0:
            self.column.addWidget(self.foot)

    def refresh(self, snapshot: Snapshot) -> None:
        wrapped = self.wrap.isChecked()
        found, twin = snapshot.statistics, snapshot.twin.statistics if snapshot.twin else None
        key = wrapped, found.revision, twin and twin.revision
        if key != self._shown:
            self._shown = key
            self._draw(found, twin, wrapped)
        filled = bool(len(self.points.x_values) or len(self.twin_points.x_values))
        self.diagonal.setVisible(filled)
        self.show_note("" if filled else why_empty(snapshot))
        self.overlay.refresh(snapshot, wrapped)

    def _draw(self, found: Statistics, twin: Statistics | None, wrapped: bool) -> None:
        own, twins = _pairs(found, wrapped), _pairs(twin or Statistics(), wrapped)
        # A locked orbit is a few points, and the way there would hide how few. Beside a twin, grey is taken.
        settled = len(own.now) // 2 if found.locking and not twin else 0
        self.transient.set_points(own.now[:settled], own.following[:settled], own.digits[:settled])
        self.points.set_points(own.now[settled:], own.following[settled:], own.digits[settled:])
        self.twin_points.set_points(twins.now, twins.following, twins.digits)
        self.cobweb.setData(*own.cobweb(_COBWEB_STEPS))
        self.latest.setData(own.now[-1:], own.following[-1:])
        low, top = phase_range(np.concatenate([own.following, twins.following]), wrapped=wrapped)
        self._set_axes(wrapped, low, top)
        beyond = np.count_nonzero(own.following > top)
        self.remark.setText("   ".join(["grey: twin"] * bool(twin) + [f"{beyond} beyond"] * bool(beyond)))

    def _set_axes(self, wrapped: bool, low: float, top: float) -> None:
        if (wrapped, low, top) == self._axes:
            return
        self._axes = wrapped, low, top
        self.plot.setRange(xRange=(low, top), yRange=(low, top), padding=0.025)
        self.diagonal.setData([low, top], [low, top])
        self.remark.setPos(top, low)
        suffix = " mod 1" if wrapped else ""
        self.set_labels(f"φ<sub>n</sub>{suffix}", f"φ<sub>n+1</sub>{suffix}")
        tenths = [(n / 10, f"{n / 10:g}") for n in range(0, 11, 1 if top - low < 0.55 else 2)]
        for side in ("bottom", "left"):
            self.plot.getAxis(side).setTicks([whole_ticks(int(top)) if top > 1 else tenths])


def whole_ticks(top: int) -> list[tuple[float, str]]:
    """At most six or so round whole numbers from 0 to `top`."""
    decade = 10 ** max(len(str(top)) - 2, 0)
    step = next(decade * n for n in (1, 2, 5, 10, 20) if top <= 5 * decade * n)
    return [(at, str(at)) for at in range(0, top + 1, step)]


def _pairs(found: Statistics, wrapped: bool) -> Successive:
    return successive(found, found.phase % 1 if wrapped else found.phase)


def _style_points(cloud: PointCloud, theme: Theme) -> None:
    cloud.set_style([theme.digit(digit) for digit in range(_DIGIT_COLORS)], 2.3 * theme.scale)


def _style_transient(cloud: PointCloud, theme: Theme) -> None:
    cloud.set_style([theme.color("dim")], 1.2 * theme.scale)


def _style_twin(cloud: PointCloud, theme: Theme) -> None:
    """Wider, so that it still shows from under the circuit's points where the two agree."""
    cloud.set_style([theme.color("edge").lighter(145 if theme.name == "dark" else 110)], 3.7 * theme.scale)
