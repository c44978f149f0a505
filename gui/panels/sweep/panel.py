"""Bifurcation diagrams that follow the knobs, and steer them."""

import functools
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QHideEvent
from PyQt6.QtWidgets import QProgressBar, QSizePolicy

from engine.acquisition.settings import Setup
from engine.acquisition.snapshot import Snapshot
from engine.errors import InputError
from engine.models.sweeping import View
from engine.sweep.bench_points import BenchPoints
from engine.sweep.figures import Figure, figures_of, first_request
from engine.sweep.files import write_bench_csv, write_csv, write_hdf5
from engine.sweep.grid_picture import draw
from engine.sweep.picture import DiagramPicture, Span
from engine.sweep.readout import describe_point, digits_for
from engine.sweep.request import Request
from engine.sweep.views import view_named
from engine.units import ceil_125
from gui.panels.sweep.choices import Choices
from gui.panels.sweep.job import Job
from gui.panels.sweep.overlay import Overlay
from gui.panels.sweep.plot import NOTHING_TO_DRAW, DiagramPlot
from gui.panels.sweep.pointer import Pointer
from gui.state.desk import Desk
from gui.state.file_dialogs import ask_to_save
from gui.widgets.buttons import button, describe, holder, row
from gui.widgets.lettering import Prose
from gui.widgets.menu_button import menu_button
from gui.widgets.theme import Theme

Place = tuple[float, float]
_HINT = (
    "Click to move the knob there. Drag a box or turn the wheel to zoom, and double-click for the whole."
    " Keys: arrows, + and −, Home"
)
_PRINT_FINENESS = 3  # of a figure's raster, against the screen's
_SLOW_START = "\nThe first sweep after installing takes some seconds to compile."


@dataclass
class _Kept:
    """What outlives the panel, which is built anew for every preset and source."""

    requests: dict[object, tuple[object, Request, Request]] = field(default_factory=dict)  # preset, whole, zoomed
    points: BenchPoints = field(default_factory=BenchPoints)


_kept: weakref.WeakKeyDictionary[Desk, _Kept] = weakref.WeakKeyDictionary()


class SweepPanel(DiagramPlot):
    guide = (
        "The model is run at each value of the knob across, and what it settles to is drawn up. A few sharp lines are "
        "a periodic state, a cloud is chaos, and the upright line is where the knob stands. Click to move the knob "
        "there, drag a box to zoom, and double-click for the whole."
    )
    place = "large"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._kept = _kept.setdefault(desk, _Kept())
        self._whole, self.request = self._remembered()
        self._span: Span | None = None  # up, where the user has zoomed in on one knob's diagram
        self._hover: Place | None = None
        self._problem = ""
        self.job = Job(self, self._show)
        self.markers = [self.styled(pg.InfiniteLine(angle=angle), _style_marker) for angle in (90, 0)]
        self._knob_name = self.legend.add("", self.markers[0])
        self.choices = Choices(desk, self.request)
        self.choices.chosen.connect(self.choose)
        self.overlay = Overlay(self, self._kept.points, self.request)
        self._build_bars()
        self.view.setAccessibleDescription(_HINT)
        pointer = Pointer(self.view)
        pointer.clicked.connect(self._move_knobs)
        pointer.hovered.connect(self._hover_at)
        pointer.boxed.connect(self._zoom_to)
        pointer.zoomed.connect(self._zoom_by)
        pointer.stepped.connect(self._step_knobs)
        pointer.homed.connect(self.show_whole)
        desk.setup_changed.connect(self._follow_knobs)
        self._take(self.request)

    def _build_bars(self) -> None:
        figures, self.figures = menu_button("Figures", "The papers' diagrams. Each sets the knobs to its values")
        saves, self.saves = menu_button("Save", "Save the diagram's numbers")
        self.tools += [figures, saves]
        for figure in figures_of(self.desk.system):
            self.figures.addAction(figure.title, functools.partial(self.show_figure, figure))
        self.saves.aboutToShow.connect(self._list_saves)
        self.progress = QProgressBar()
        self.progress.setTextVisible(False)
        self.progress.setAccessibleName("Progress of the sweep")
        self.status = describe(Prose("", "dim", wrap=False), "The point under the mouse, or at the knobs", _HINT)
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.halt = button("Stop", "Stop computing and keep what is there, or carry on", self._stop_or_resume)
        self.whole = button("Whole", "Zoom out to the whole diagram", self.show_whole)
        self.range = button(
            "Range", "Type the range, the points and the time spent on each, or sweep up and down", checkable=True
        )
        self.range.toggled.connect(self.choices.ranges.setVisible)
        self._foot = holder(
            row((self.status, 1), self.halt, self.whole, self.overlay, self.range, margins=(6, 2, 4, 2))
        )
        self.column.insertWidget(0, self.choices)
        self.column.addWidget(self.progress)
        self.column.addWidget(self._foot)

    # What is swept

    @property
    def _setup(self) -> Setup:
        """Whose values the knobs show. A real circuit's thresholds are in its probes' volts, and mean nothing here."""
        bench = self.desk.bench
        setup = bench.setup_of(bench.steered)
        return setup if bench.steered == "sim" else replace(setup, thresholds=(None, None))

    @property
    def _view(self) -> View:
        return view_named(self.system, self.request.view, len(self.request.axes))

    def _remembered(self) -> tuple[Request, Request]:
        setup = self._setup
        if setup.system in self._kept.requests:
            preset, whole, zoomed = self._kept.requests[setup.system]
            if preset is self.desk.loaded:
                return whole, zoomed
            in_a_figure = any(figure.suits(setup) for figure in figures_of(setup.system))
            if whole.holds(setup.system, setup.values) and not in_a_figure:
                return whole, zoomed if zoomed.holds(setup.system, setup.values) else whole
        first = first_request(setup)
        return first, first

    def choose(self, request: Request) -> None:
        """A new diagram. Another quantity over the same knobs keeps what Whole returns to."""
        same_ranges = [(a.name, a.ends) for a in request.axes] == [(a.name, a.ends) for a in self.request.axes]
        self._whole = request.over(self._whole.axes) if same_ranges else request
        self._span = None
        self.show_picture(None)
        self._take(request)

    def show_figure(self, figure: Figure) -> None:
        """The knobs of a real circuit or a recording are left alone."""
        if self.desk.bench.kind != "sim":
            self.desk.say("The diagram is for the present components: only the simulator is set to the paper's.")
        elif not figure.suits(self._setup) and self.desk.set(figure.knobs):
            actions = [action.name for action in self.system.actions]
            self.desk.act("reload" if "reload" in actions else self.desk.values["start"])
            if self.system.time_unit == "s":
                self.desk.set_scope(time_per_div=ceil_125(self.system.dynamics(self.desk.values).rough_period))
        self._whole = self.request = figure.request
        self.choose(figure.request)

    def show_whole(self) -> None:
        self._span = None
        self._take(self._whole)

    def _take(self, request: Request, *, at_once: bool = True) -> None:
        if request.names[0] != self.choices.request.names[0]:
            self.overlay.stop()
        self.request = request
        self._kept.requests[self.system] = self.desk.loaded, self._whole, request
        self.choices.show_request(request)
        self._knob_name.name = "the knob" if len(request.axes) == 1 else "the knobs"
        self.frame(request.axes, self._view)
        self.job.redraw()
        self._want(at_once=at_once)
        self.refresh(self.desk.snapshot)

    def _want(self, *, at_once: bool) -> bool:
        setup, plan, self._problem = self._setup, None, ""
        try:
            plan = self.request.plan(setup)
        except InputError as error:
            self._problem = f"This sweep does not suit the present knobs: {error}"
        for marker, place in zip(self.markers, self._knob_places(), strict=False):
            marker.setPos(place)
        self.markers[1].setVisible(len(self.request.axes) == 2)
        return self.job.want(plan, at_once=at_once)

    def _follow_knobs(self) -> None:
        if self.desk.system is self.system and self._want(at_once=False):
            self.show_picture(None)

    def _knob_places(self) -> list[float]:
        return [axis.place(self.system.read(self.desk.values, axis.name)) for axis in self.request.axes]

    # Steering

    def _move_knobs(self, place: Place) -> None:
        self._set_knobs([axis.index_at(along) for axis, along in zip(self.request.axes, place, strict=False)])

    def _step_knobs(self, *steps: int) -> None:
        moves = zip(self.request.axes, self._knob_places(), steps, strict=False)
        self._set_knobs([axis.index_at(place + step * axis.spacing) for axis, place, step in moves])

    def _set_knobs(self, indices: list[int]) -> None:
        """To a computed point, in as few digits as tell it from the next."""
        points = zip(self.request.axes, indices, strict=True)
        self.desk.set({a.name: float(f"{a.values[index]:.{digits_for(a) + 1}g}") for a, index in points}, gesture=True)
        self.desk.sync()

    def _hover_at(self, place: Place | None) -> None:
        self._hover = place
        self._show_status()

    def _zoom_to(self, across: Span | None, up: Span | None) -> None:
        axes = self.request.axes
        with self.desk.telling_errors():
            spans = [span or axis.ends for axis, span in zip(axes, (across, up), strict=False)]
            zoomed = self.request.zoomed(self._setup, spans)
            self._span = (up or self._span) if len(axes) == 1 else None
            self._take(zoomed, at_once=False)

    def _zoom_by(self, factor: float, about: Place | None) -> None:
        spans: list[Span | None] = [None, None]
        for index, (axis, centre) in enumerate(zip(self.request.axes, about or self._knob_places(), strict=False)):
            low, high = axis.ends
            centre = min(max(centre, low), high)
            spans[index] = centre + factor * (low - centre), centre + factor * (high - centre)
        self._span = self._span if factor < 1 else None
        self._zoom_to(*spans)

    def _stop_or_resume(self) -> None:
        (self.job.resume if self.job.stopped else self.job.stop)()
        self._show_status()

    def _list_saves(self) -> None:
        self.saves.clear()
        diagram, points = self.job.diagram, self.overlay.shown
        origin = self.desk.snapshot.info.origin
        simulated = (diagram,) if diagram and diagram.count else ()
        circuits = points and (points, self.request.names, origin)
        for text, kind, suffix, write, data in (
            ("Simulated points as CSV…", "CSV", ".csv", write_csv, simulated),
            ("Simulated points as HDF5…", "HDF5", ".h5", write_hdf5, simulated),
            ("The circuit's points as CSV…", "CSV", ".csv", write_bench_csv, circuits),
        ):
            save = functools.partial(self._ask_to_save, {suffix: kind}, functools.partial(write, *data))
            if action := self.saves.addAction(text, save):
                action.setEnabled(bool(data))

    def _ask_to_save(self, formats: dict[str, str], write: Callable[[Path], None]) -> None:
        desk = self.desk
        ask_to_save(desk, "Save the sweep", "sweep", formats, lambda to: desk.write(lambda: write(to), f"Saved {to}"))

    # Showing
    def refresh(self, snapshot: Snapshot) -> None:
        if self.isVisible():
            self.job.tick(self._view, self.canvas(self._span, self.overlay.reach))
        self.overlay.refresh(snapshot, self.request, self._view)
        self._show_status()

    def _show(self, picture: DiagramPicture) -> None:
        self.show_picture(picture)
        self._show_status()

    def _show_status(self) -> None:
        job, diagram = self.job, self.job.diagram
        done, total = diagram.count if diagram else 0, job.plan.total if job.plan else 1
        self.progress.setMaximum(total)
        self.progress.setValue(done if done < total else 0)
        self.halt.setText("Resume" if job.stopped else "Stop")
        self.halt.setVisible(done < total and (job.working or job.stopped))
        self.whole.setVisible(self.request != self._whole or self._span is not None)
        if diagram and done and (self._hover or done == total):
            places = self._hover or self._knob_places()
            indices = [axis.index_at(place) for axis, place in zip(self.request.axes, places, strict=False)]
            inside = self._hover or self.request.holds(self.system, self.desk.values)
            text = describe_point(diagram, self._view, indices) if inside else "The knob is outside the diagram"
        else:
            text = f"{done:,} of {total:,} points" if job.plan else ""
        fitting = self.status.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, self.status.width())
        self.status.setText(fitting)
        self.show_note(self._note())

    def _note(self) -> str:
        if self.job.run and self.job.run.error:
            return f"The sweep failed: {self.job.run.error}"
        if self._problem:
            return self._problem
        if self.picture is None:
            return "Stopped" if self.job.stopped else "Computing…" + _SLOW_START * self.job.overdue
        return NOTHING_TO_DRAW if self.picture.empty and not self.job.working else ""

    def restyle(self, theme: Theme) -> None:
        super().restyle(theme)
        self.job.redraw()
        self.progress.setFixedHeight(theme.px(3))
        self.progress.setStyleSheet(
            f"QProgressBar {{ border: none; background: {theme.color('screen').name()}; }}"
            f"QProgressBar::chunk {{ background: {theme.color('accent').name()}; }}"
        )

    @contextmanager
    def posed(self) -> Iterator[None]:
        """For a figure, whose axes say what the lists and the status do. Enter it before the panel is resized."""
        for part in (self.choices, self._foot):
            part.hide()
        caveat, diagram = self.legend.add(""), self.job.diagram
        if diagram and 0 < diagram.count < diagram.plan.total:
            caveat.name = f"{diagram.count:,} of {diagram.plan.total:,} points"
        try:
            yield
        finally:
            self.legend.entries.remove(caveat)
            self.job.redraw()
            for part in (self.choices, self._foot):
                part.show()

    def sharpen(self) -> None:
        """Draw now, for a figure, what is otherwise drawn in the background."""
        if (diagram := self.job.diagram) and diagram.count:
            self.show_picture(draw(diagram, self._view, self.canvas(self._span, self.overlay.reach, _PRINT_FINENESS)))

    def hideEvent(self, event: QHideEvent | None) -> None:
        super().hideEvent(event)
        self.overlay.stop()  # a circuit is never left in mid-sweep with nobody watching

    def shutdown(self) -> None:
        self.desk.setup_changed.disconnect(self._follow_knobs)
        self.overlay.stop()
        self.job.want(None)


def _style_marker(line: pg.InfiniteLine, theme: Theme) -> None:
    line.setPen(pg.mkPen(theme.color("text"), width=theme.px(1.4)))
    line.setZValue(1)  # over the picture, and under its labels
