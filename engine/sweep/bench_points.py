"""Points from a real circuit or a recording: one for each setting of the knobs that is held for a while."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.acquisition.bench import Bench
from engine.acquisition.snapshot import Snapshot
from engine.errors import InputError
from engine.models.declaration import Values
from engine.sweep.diagram import Point, analysed_point

_FEWEST_SPIKES = 12
# A point then stays as it is, so that turning a knob by hand towards the next value cannot spoil it.
_ENOUGH_SPIKES = 100
_MOST_KEPT = 2000
_SETTLE_SECONDS = 0.3
_FRESH_RECORDS = 3  # after a step: the first ones may have been captured before it
_TIMEOUT_SECONDS = 10.0


@dataclass(frozen=True)
class BenchPoint:
    knobs: tuple[float, ...]  # the values of the swept knobs
    point: Point


def _spikes(snapshot: Snapshot) -> int:
    """Of the master, or as good as enough once it is plainly silent."""
    trains = snapshot.statistics.trains
    return 0 if not trains else _ENOUGH_SPIKES if trains[0].silent else trains[0].count


class BenchPoints:
    """Keeps the points of every setting, so that those of other knob values come back when the knobs do."""

    def __init__(self) -> None:
        self.revision = 0
        self._points: dict[tuple[object, ...], tuple[Values, Point]] = {}
        self._finished: object = None
        self._seen: object = None

    def clear(self) -> None:
        self._points.clear()
        self.revision += 1

    def watch(self, snapshot: Snapshot) -> None:
        stretch, spikes = (snapshot.run, snapshot.restarts), _spikes(snapshot)
        seen = stretch, snapshot.statistics.revision
        if snapshot.info.kind == "sim" or spikes < _FEWEST_SPIKES or stretch == self._finished or seen == self._seen:
            return
        self._seen = seen
        if snapshot.statistics.trains[0].count >= _ENOUGH_SPIKES:
            self._finished = stretch
        values = snapshot.setup.values
        point = analysed_point(snapshot.statistics)
        series = {name: dots[-_ENOUGH_SPIKES:].copy() for name, dots in point.series.items()}
        self._points[(_source_of(snapshot), *values.values())] = values, Point(point.numbers, series)
        if len(self._points) > _MOST_KEPT:
            del self._points[next(iter(self._points))]
        self.revision += 1

    def along(self, snapshot: Snapshot, names: Sequence[str]) -> list[BenchPoint]:
        """This source's points that differ from its present setting in the knobs `names` alone."""
        system, now, source = snapshot.setup.system, snapshot.setup.values, _source_of(snapshot)
        swept = {component for name in names for component in system.components_of(name)}
        return [
            BenchPoint(tuple(system.read(values, name) for name in names), point)
            for key, (values, point) in list(self._points.items())
            if key[0] == source and all(value == now[name] or name in swept for name, value in values.items())
        ]


def _source_of(snapshot: Snapshot) -> tuple[object, str, str]:
    return snapshot.setup.system, snapshot.info.origin, snapshot.info.identity


def knows(bench: Bench, names: Sequence[str]) -> bool:
    """The source on screen has these knobs. A foreign file, say, does not tell at which values it was made."""
    source, system = bench.source(), bench.setup.system
    return source is not None and all(source.control(system.component_of(name)) != "absent" for name in names)


def can_step(bench: Bench, name: str) -> bool:
    source = bench.source("real") if bench.kind == "real" else None
    return source is not None and source.control(bench.setup.system.component_of(name)) == "driven"


class Stepper:
    """Takes a driven knob through `values`, measuring at each. `tick` never waits, so the window can call it."""

    def __init__(self, bench: Bench, name: str, values: Sequence[float], now: float) -> None:
        self._bench, self._name, self.values = bench, name, values
        system, before = bench.setup.system, bench.setup.values
        self._before = {component: before[component] for component in system.components_of(name)}
        self._run = bench.snapshot.run
        self._since, self._records = now, 0
        self._tail: object = None
        self._restarts: int | None = None  # the statistics' count when they were cleared for this step
        self.done = 0
        self.active = True
        self._require_drive()
        self._move(now)

    def settling(self, snapshot: Snapshot) -> bool:
        """What the snapshot's statistics hold may be from before the step."""
        return self.active and (self._restarts is None or snapshot.restarts <= self._restarts)

    def tick(self, snapshot: Snapshot, now: float) -> None:
        """Raises InputError, and is over, if the knob has stopped being driven or was moved by someone else."""
        self._require_drive()
        if self._bench.setup.values != self._wanted:
            self.active = False
            raise InputError("Stepping stopped, because a knob was moved")
        if self._restarts is None:
            if snapshot.setup.values == self._wanted and snapshot.tail is not self._tail:
                self._tail, self._records = snapshot.tail, self._records + 1
            if self._records >= _FRESH_RECORDS and now - self._since >= _SETTLE_SECONDS:
                self._restarts, self._since = snapshot.restarts, now
                self._bench.clear()
        elif snapshot.restarts > self._restarts and (
            _spikes(snapshot) >= _ENOUGH_SPIKES or now - self._since > _TIMEOUT_SECONDS
        ):
            self.done += 1
            if self.done < len(self.values):
                self._move(now)
            else:
                self.stop()

    def stop(self) -> None:
        """Put the knob back where it was, if it is still ours to move."""
        if self.active and can_step(self._bench, self._name):
            self._bench.set(self._before, "real")
        self.active = False

    def _require_drive(self) -> None:
        if not can_step(self._bench, self._name) or self._bench.snapshot.run != self._run:
            self.active = False
            raise InputError(f"{self._name} is not driven, so it cannot be stepped")

    def _move(self, now: float) -> None:
        self.active = False  # until the step is accepted
        self._bench.set({self._name: self.values[self.done]}, "real")
        self.active = True
        self._wanted = self._bench.setup.values
        self._since, self._records = now, 0
        self._tail = self._restarts = None
