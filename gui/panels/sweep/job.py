"""The sweep behind a panel: it starts, stops and restarts the work, and has pictures drawn of it."""

import time
from collections.abc import Callable

from PyQt6.QtCore import QObject

from engine.models.sweeping import View
from engine.sweep.diagram import Diagram
from engine.sweep.grid_picture import draw
from engine.sweep.picture import DiagramPicture, Raster
from engine.sweep.plan import SweepPlan
from engine.sweep.run import SweepRun
from gui.state.background import Background

_QUIET_SECONDS = 0.2  # after a change: a knob that is being dragged starts no work
_OVERDUE_SECONDS = 2.0
_REDRAW_SECONDS = 0.25  # while points are coming


class Job:
    def __init__(self, owner: QObject, show: Callable[[DiagramPicture], None]) -> None:
        self.plan: SweepPlan | None = None
        self.run: SweepRun | None = None
        self.stopped = False  # by the user
        self._show = show
        self._painter = Background(owner)
        self._start_at = self._drawn_at = 0.0
        self._drawn: tuple[object, int] | None = None

    @property
    def diagram(self) -> Diagram | None:
        return self.run.diagram if self.run else None

    @property
    def working(self) -> bool:
        return self.plan is not None and not self.stopped and (self.run is None or self.run.busy)

    @property
    def overdue(self) -> bool:
        """A first picture would usually be there by now."""
        return time.monotonic() - self._start_at > _OVERDUE_SECONDS

    @property
    def settled(self) -> bool:
        """No point and no picture is still to come."""
        drawn = self.run is None or not self.run.diagram.count or (self._drawn or (0, 0))[1] == self.run.diagram.count
        return not self.working and drawn and not self._painter.busy

    def want(self, plan: SweepPlan | None, *, at_once: bool = False) -> bool:
        """Say whether the diagram so far had to be dropped."""
        if plan == self.plan or (plan and self.plan and self.plan.covers(plan)):
            return False
        self.stop()
        self.redraw()
        self.plan, self.run, self.stopped = plan, None, False
        self._start_at = time.monotonic() + (0 if at_once else _QUIET_SECONDS)
        return True

    def redraw(self) -> None:
        """No picture that is under way will be shown."""
        self._painter.cancel()
        self._drawn = None

    def stop(self) -> None:
        self.stopped = True
        if self.run:
            self.run.cancel()

    def resume(self) -> None:
        self.stopped = False
        if self.run and self.plan:
            self.run = SweepRun(self.plan, spare=1, diagram=self.run.diagram)

    def tick(self, view: View, canvas: Raster) -> None:
        now = time.monotonic()
        if self.run is None and self.plan and not self.stopped and now >= self._start_at:
            self.run = SweepRun(self.plan, spare=1)  # a core is left for the live trace
        if self.run is None or not self.run.diagram.count or self._painter.busy:
            return
        diagram = self.run.diagram
        look = view, canvas.width, canvas.height, canvas.span, canvas.also, canvas.scale
        too_soon = self.run.busy and now - self._drawn_at < _REDRAW_SECONDS
        if self._drawn and self._drawn[0] == look and (self._drawn[1] == diagram.count or too_soon):
            return
        self._drawn, self._drawn_at = (look, diagram.count), now
        self._painter.run(lambda _: draw(diagram, view, canvas), self._show)
