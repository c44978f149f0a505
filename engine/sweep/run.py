"""A sweep at work on a few threads, which the kernels let run side by side."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError

import numpy as np

from engine.priority import lower_thread_priority
from engine.sweep import lanes, stepwise
from engine.sweep.axis import coarse_to_fine
from engine.sweep.diagram import Diagram
from engine.sweep.plan import SweepPlan

_REPORT_SECONDS = 0.1


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class SweepRun:
    """Starts at once, and nothing but `wait` blocks. `spare` cores are left to others, who also go first.

    Given the `diagram` of a cancelled run, it does what is missing from that.
    """

    def __init__(self, plan: SweepPlan, spare: int = 0, diagram: Diagram | None = None) -> None:
        self.diagram = diagram or Diagram(plan)
        self.error: Exception | None = None
        self.cancelled = False
        self._polite = spare > 0
        self._measure = lanes.measure if lanes.suits(plan) else stepwise.measure
        self._tasks = _tasks(plan)
        self._lock = threading.Lock()
        # Daemons, so that closing the window never waits for the compiler.
        self._workers = [
            threading.Thread(target=self._work, name="sweep", daemon=True)
            for _ in range(max(usable_cores() - spare, 1))
        ]
        for worker in self._workers:
            worker.start()

    @property
    def busy(self) -> bool:
        return not self.cancelled and any(worker.is_alive() for worker in self._workers)

    def cancel(self) -> None:
        """What has been found stays. The workers end at their next check, as a rule within milliseconds."""
        self.cancelled = True

    def wait(self, progress: Callable[[int, int], None] | None = None) -> Diagram:
        """Until the workers have ended. `progress` gets the points done and the points in all."""
        try:
            for worker in self._workers:
                working = True
                while working:
                    worker.join(_REPORT_SECONDS)
                    working = worker.is_alive()  # read before the count, so that the last report is complete
                    if progress:
                        progress(self.diagram.count, self.diagram.plan.total)
        except BaseException:
            self.cancel()
            raise
        if self.error:
            raise self.error
        return self.diagram

    def _check(self) -> None:
        if self.cancelled:
            raise CancelledError

    def _next_task(self) -> tuple[int, Sequence[int]] | None:
        with self._lock:
            return next(self._tasks, None)

    def _work(self) -> None:
        if self._polite:
            lower_thread_priority()
        try:
            while task := self._next_task():
                branch, indices = task
                self._check()
                if self.diagram.done[branch, indices].all():
                    continue
                for index, point in zip(indices, self._measure(self.diagram.plan, indices, self._check), strict=True):
                    self._check()
                    self.diagram.put(branch, index, point)
        except CancelledError:
            pass
        except Exception as error:  # noqa: BLE001  (whoever waits or watches gets it)
            self.error = error
            self.cancel()


def _tasks(plan: SweepPlan) -> Iterator[tuple[int, Sequence[int]]]:
    """Each is a branch and points of it for one worker. A carried state goes along the first knob."""
    if plan.carry:
        grid = np.arange(plan.points).reshape(plan.shape[0], -1)
        for row in coarse_to_fine(grid.shape[1:]):
            for branch, direction in enumerate(plan.branches):
                yield branch, grid[:: 1 if direction == "up" else -1, row].tolist()
        return
    order = coarse_to_fine(plan.shape)
    if not lanes.suits(plan):
        yield from ((0, [point]) for point in order.tolist())
        return
    # A batch takes as long as its slowest lane, so each pass, twice as fine as the last, is sorted by that time.
    corners = np.reshape([each.rough_period / each.step for each in map(plan.system.dynamics, plan.corners())], (2, -1))
    leading = int(np.ptp(corners, axis=1).max() > np.ptp(corners, axis=0).max())
    start, size = 0, lanes.batch_size(plan)
    while len(points := order[start : max(2 * start, size)]):
        points = points[np.argsort(np.unravel_index(points, plan.shape)[leading], kind="stable")]
        yield from ((0, points[first : first + size].tolist()) for first in range(0, len(points), size))
        start += len(points)
