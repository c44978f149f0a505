"""The spiking phase against the one before it."""

from functools import partial

import numpy as np

from engine.acquisition.snapshot import Snapshot
from engine.analysis.series import Successive, phase_range, successive
from engine.analysis.statistics import Statistics
from engine.analysis.steady import transient_length
from gui.panels.common.base import PlotPanel
from gui.panels.common.counting import why_empty, why_past
from gui.panels.common.point_cloud import PointCloud
from gui.panels.common.ticks import ticks
from gui.panels.common.zooming import ZOOM_TIP
from gui.panels.spikes.response_curve import ResponseCurveOverlay
from gui.state.desk import Desk
from gui.widgets.buttons import button, describe
from gui.widgets.theme import Theme

_COBWEB_STEPS = 6
_DIGIT_COLORS = 8
_LARGE = 280  # pixels across the area, in the smallest window, from which the dots are larger


class ReturnMapPanel(PlotPanel):
    title = "Return map"
    guide = (
        "Each dot is one slave spike: its phase φ_{n+1} against the phase φ_n of the spike before, in the colour of "
        "its digit z. A few dots mean locking, and dots spread along curves mean chaos. Where the model's curve Π "
        "crosses the diagonal the phase repeats, and that is stable if the slope μ is between −1 and 1."
    )
    place = "chief"
    square = True

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        describe(self.view, self.title, ZOOM_TIP)
        tip = "Show only the lag behind the last master spike, without the whole periods"
        self.wrap = button("mod 1", tip, checkable=True)
        self.wrap.setObjectName("mod-1")
        self.wrap.setChecked(True)  # the whole periods scatter the curve into specks on a small panel
        self.wrap.toggled.connect(self._rewrap)
        self._few = False  # the slave is locked, so the dots can be large
        self.cobweb = self.curve("text", opacity=0.55)
        self.twin_points = self.styled(PointCloud(), _style_twin)
        self.transient = self.styled(PointCloud(), _style_transient)
        self.points = self.styled(PointCloud(), self._style_points)
        self.diagonal = self.curve("dim", dashed=True)
        self.latest = self.mark("live", name="")
        self._digit_names = [
            self.legend.add("", color=partial(Theme.digit, symbol=digit)) for digit in range(_DIGIT_COLORS)
        ]
        self._grey_name = self.legend.add("", color=lambda theme: theme.color("dim"))
        self.legend.add("latest spike", self.latest, brief="")
        self.legend.add("path of the last few", self.cobweb, brief="")
        self.legend.add("diagonal: φ repeats", self.diagonal, brief="diagonal")
        self.overlay = ResponseCurveOverlay(self)
        self._beyond = self.legend.add("")
        self.tools += [self.overlay.switch, self.wrap]
        self._range = 0.0, 1.0
        self.box.zoom_changed.connect(self._set_ticks)
        self.box.sigResized.connect(lambda: self._style_points(self.points, desk.theme))

    def _style_points(self, cloud: PointCloud, theme: Theme) -> None:
        radius = (3.0 if self.box.width() >= theme.px(_LARGE) else 2.3) * (1.8 if self._few else 1)
        cloud.set_style([theme.digit(digit) for digit in range(_DIGIT_COLORS)], radius * theme.scale)

    def _rewrap(self) -> None:
        self.box.reset()
        self.refresh(self.desk.snapshot)

    def refresh(self, snapshot: Snapshot) -> None:
        wrapped = self.wrap.isChecked()
        found, twin = snapshot.statistics, snapshot.twin.statistics if snapshot.twin else None
        past = why_past(snapshot)
        if self.is_new("points", wrapped, found.revision, past, twin and twin.revision):
            self._draw(found, twin, wrapped, past)
        filled = bool(len(self.points.x_values) or len(self.twin_points.x_values))
        self.diagonal.setVisible(filled)
        self.show_note("" if filled else why_empty(snapshot))
        self.overlay.refresh(snapshot, wrapped)

    def _draw(self, found: Statistics, twin: Statistics | None, wrapped: bool, past: str) -> None:
        own, twins = _pairs(found, wrapped), _pairs(twin or Statistics(), wrapped)
        # A locked orbit is a few points, and the way there would hide how few. Beside a twin, grey is taken.
        settled = max(len(own.now) // 2, transient_length(found)) if found.locking and not twin else 0
        settled = len(own.now) if past else settled
        if self._few != (found.locking is not None):
            self._few = not self._few
            self._style_points(self.points, self.desk.theme)
        self.transient.set_points(own.now[:settled], own.following[:settled], own.digits[:settled])
        self.points.set_points(own.now[settled:], own.following[settled:], own.digits[settled:])
        self.twin_points.set_points(twins.now, twins.following, twins.digits)
        self.cobweb.setData(*own.cobweb(_COBWEB_STEPS))
        self.latest.setData(own.now[-1:], own.following[-1:])
        low, top = phase_range(np.concatenate([own.following, twins.following]), wrapped=wrapped)
        self._set_axes(wrapped, low, top)
        counts = np.bincount(own.digits[settled:].clip(0, _DIGIT_COLORS - 1), minlength=_DIGIT_COLORS)
        for digit, entry in enumerate(self._digit_names):
            last = digit == _DIGIT_COLORS - 1
            entry.name = f"z {'≥' if last else '='} {digit}" if counts[digit] else ""
            entry.brief = entry.name if digit == counts.astype(bool).argmax() else f"{digit}{'+' * last}"
        self._grey_name.name = past or ("the twin" if twin else "on the way there" if settled else "")
        self._grey_name.brief = "transient" if past else "twin" if twin else "earlier"
        beyond = np.count_nonzero(own.following > top)
        self._beyond.name = f"{beyond} beyond the top" if beyond else ""

    def _set_axes(self, wrapped: bool, low: float, top: float) -> None:
        if not self.is_new("axes", wrapped, low, top):
            return
        self._range = low, top
        self.plot.setRange(xRange=(low, top), yRange=(low, top), padding=0.025)
        self.diagonal.setData([0, max(top, 1)], [0, max(top, 1)])
        suffix = " mod 1" if wrapped else ""
        self.set_labels(f"phase φ<sub>n</sub>{suffix}", f"next φ<sub>n+1</sub>{suffix}")
        self._set_ticks()

    def _set_ticks(self) -> None:
        low, top = self._range
        marks = ticks(self._range, "", 5, least=1 if top > 1 else 0.1 if top - low < 0.55 else 0.2)
        for side in ("bottom", "left"):
            self.plot.getAxis(side).setTicks(None if self.box.zoomed else [marks])
        self.plot.getAxis("left").setWidth(self.desk.theme.px(62 if self.box.zoomed else 42))


def _pairs(found: Statistics, wrapped: bool) -> Successive:
    return successive(found, found.phase % 1 if wrapped else found.phase)


def _style_transient(cloud: PointCloud, theme: Theme) -> None:
    cloud.set_style([theme.color("dim")], 1.2 * theme.scale)


def _style_twin(cloud: PointCloud, theme: Theme) -> None:
    """Wider, so that it still shows from under the circuit's points where the two agree."""
    cloud.set_style([theme.color("edge").lighter(145 if theme.name == "dark" else 110)], 3.7 * theme.scale)
