"""One source with its own scope, analysis and sinks. All but `wanted` belongs to the acquisition thread."""

import itertools
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from engine import jit
from engine.acquisition.autoset import autoset
from engine.acquisition.framing import framed
from engine.acquisition.pace import Pace
from engine.acquisition.scope import Scope
from engine.acquisition.settings import Setup
from engine.acquisition.snapshot import Snapshot
from engine.acquisition.source import Sink, Source
from engine.analysis.analysers import analyser_for
from engine.analysis.deferred import when_ready
from engine.analysis.statistics import Statistics
from engine.models.declaration import Values
from engine.stream import Block, Event

_FAST_FORWARD_SPIKES = 4000
_FAST_FORWARD_STEPS = 200_000
_STATISTICS_SECONDS = 0.03
_AUTOSET_SAMPLES = 1 << 20
_FIRST_LOOK = 400  # samples of a real source, after which a hopeless time base is put right, once
_FEWEST_ON_SCREEN = 50
_runs = itertools.count(1)


class Pipeline:
    def __init__(self, source: Source, setup: Setup) -> None:
        self.source = source
        self.setup = setup  # in force
        self.wanted = setup  # with the changes that are still on their way; any thread may read it
        self.sinks: list[Sink] = []
        self.scope = Scope(len(source.info.channels), setup.scope)
        self.pace = Pace()
        self.snapshot = Snapshot(setup, source.info, next(_runs))
        self._wanted_lock = threading.Lock()
        self._now = 0.0
        self._skipped = False  # blocks went by unanalysed
        self._unseen = _FIRST_LOOK if source.info.kind == "real" else 0
        self._finished = False
        self._restarts = 0
        self._events: deque[tuple[Event, Values]] = deque(maxlen=100_000)  # each with the values before it
        self._statistics: Statistics | None = None
        self._statistics_at = 0.0
        self._new_analyser()

    def _new_analyser(self) -> None:
        self._channels = self.source.info.channels
        self._analyser = when_ready(analyser_for(self._channels, discrete=self.setup.system.discrete))
        self._analyser.set_thresholds(self.setup.thresholds)

    def start_afresh(self) -> None:
        """Forget the signal's levels too, so that the same samples from here on give the same digits."""
        self._new_analyser()
        self._restarts += 1
        self._statistics = None

    def add_sink(self, sink: Sink) -> None:
        self.sinks.append(sink)
        self.start_afresh()

    def jump(self, move: Callable[[], float]) -> None:
        """Let `move` reposition a paced source, then show the span that it returns, even while stopped."""
        span, running = move(), self.scope.running
        self.scope.clear()
        self.start_afresh()
        self.scope.set_running(True)
        while span > 0 and (covered := self.read(span)):
            span -= covered
        self.scope.frame(self.speed)
        self.scope.set_running(running)
        self.pace = Pace()

    def want(self, **changes: Any) -> None:
        with self._wanted_lock:
            self.wanted = replace(self.wanted, **changes)

    @property
    def speed(self) -> float:
        return self.setup.speed if self.source.paced else 1.0

    def open(self) -> None:
        jit.go_first()
        self.source.open(self.setup)
        if self.source.info.kind == "sim":
            self._frame()
            self.pace.hurry(self.setup.head_start)

    def _frame(self) -> None:
        """Choose what the preset leaves open, unless the user has been quicker."""
        given, chosen = self.setup, framed(self.setup)
        if chosen is not given:
            wanted = self.wanted
            speed = chosen.speed if wanted.speed == given.speed else wanted.speed
            scope = chosen.scope if wanted.scope == given.scope else wanted.scope
            self.want(scope=scope, speed=speed, unchosen=chosen.unchosen)
            self.setup = replace(chosen, speed=speed)
            self.follow_scope()

    def close(self) -> None:
        try:
            while self.sinks:
                self.sinks.pop().close()
        finally:
            self.source.close()

    def read(self, span: float) -> float:
        """Take what the source has, and return how much time its samples cover."""
        covered = 0.0
        for item in self.source.read(span):
            if isinstance(item, Event):
                self.note(item)
                if item.kind in ("set", "thresholds"):
                    self.want(values=self.setup.values, thresholds=self.setup.thresholds)
            elif item.count:
                self._take(item)
                covered += item.count * item.interval
                self._finished = False
        if self.source.status.state == "ended" and not self._finished:
            self._analyser.finish()
            self._finished = True
        return covered

    def catch_up(self, now: float, deadline: float) -> bool:
        """Read up to the wall clock's `now`, and say whether the deadline came first."""
        if not self.source.paced:
            self.read(math.inf)
            return False
        if not self.scope.running:
            self.pace.hurry(0.0)
            self.pace.rest()
            return False
        self.pace.tick(now, self.setup.speed)
        while self.pace.owed > 0 and self.scope.running:
            # A single shot must not run far past its acquisition, even in a hurry.
            single = self.setup.scope.trigger.mode == "single"
            covered = self.read(min(self.pace.owed, 1000 * self.setup.scope.window) if single else self.pace.owed)
            if not covered:
                self.pace.hurry(0.0)
                self.pace.rest()
                self.pace.tick(now, self.setup.speed)
                break
            self.pace.paid(covered)
            if time.perf_counter() > deadline:
                return self.pace.owed > 0
        return False

    def _take(self, block: Block) -> None:
        for sink in self.sinks:
            sink.write(block)
        if block.start < self._now - block.interval:
            self._events.clear()
            self.start_afresh()
        self._now = block.end
        if not self.scope.running and not self.source.paced:
            self._skipped = True
            return
        if self._skipped:
            block, self._skipped = replace(block, follows_gap=True), False
        if self.source.info.channels != self._channels:
            self._new_analyser()
        self._analyser.feed(block)
        if self.source.info.bursts:  # nothing more will come of this capture, so nothing need be held back
            self._analyser.finish()
        self.scope.feed(block, self.speed, whole_capture=self.source.info.bursts)
        ring = self.scope.ring
        if self._unseen and ring and ring.end - ring.start >= self._unseen * block.interval:
            self._unseen = 0
            if self.setup.scope.window < _FEWEST_ON_SCREEN * block.interval:  # a slowed build, or a slow board
                self.autoset()

    def note(self, event: Event) -> None:
        """Follow an event, whether it is happening now or was recorded."""
        self._events.append((event, self.setup.values))
        for sink in self.sinks:
            sink.write(event)
        if event.kind == "set":
            self.setup = replace(self.setup, values={**self.setup.values, **event.details})
        elif event.kind == "thresholds":
            master, slave = event.details["levels"]
            self.setup = replace(self.setup, thresholds=(master, slave))
            self._analyser.set_thresholds(self.setup.thresholds)
        if self.setup.system.restarts_statistics(event):
            self._analyser.restart()
            self._restarts += 1
            self._statistics = None
            self.scope.note_change(self._now)

    def happen(self, kind: Any, **details: Any) -> None:
        self.note(Event(self._now, kind, details))

    def set_values(self, changes: Values) -> None:
        self.source.set_values({**self.setup.values, **changes}, frozenset(changes))
        self.note(Event(self._now, "set", dict(changes)))

    def act(self, name: str, arguments: Sequence[float]) -> None:
        self.source.act(name, arguments)
        self.happen("action", name=name, arguments=list(arguments))

    def set_running(self, running: bool) -> None:
        self.scope.frame(self.speed)  # so that Stop holds a picture made with the latest settings
        self.scope.set_running(running)

    def follow_scope(self, about: float | None = None) -> None:
        """Put the wanted scope settings in force."""
        settings = self.wanted.scope
        self.setup = replace(self.setup, scope=settings)
        self.scope.set(settings, about)
        self.source.set_scope(settings)

    def set_speed(self, speed: float) -> None:
        self.setup = replace(self.setup, speed=speed)
        self.pace = Pace()

    def autoset(self) -> None:
        ring = self.scope.ring
        if not ring:
            return
        since = min(self.scope.changed_at, ring.end - 4 * self.setup.scope.window)
        record = ring.latest_unbroken(since, ring.end, _AUTOSET_SAMPLES)
        if record is not None:
            self.want(scope=autoset(record, self.wanted.scope))
            self.follow_scope()
            self.scope.set_running(True)

    def clear(self) -> None:
        self.scope.clear()
        self.happen("restart")

    def fast_forward(self) -> None:
        trains = self._analyser.statistics().trains
        period = trains[0].period if trains else math.nan
        if self.setup.system.discrete:
            self.pace.hurry(_FAST_FORWARD_STEPS)
        else:
            self.pace.hurry(_FAST_FORWARD_SPIKES * (period if period > 0 else self.setup.scope.time_per_div))
        self.scope.set_running(True)

    def buffered(self, span: float) -> list[Block | Event]:
        """A copy of the memory's last `span`. If knobs moved in it, an event first sets them as they were."""
        ring = self.scope.ring
        if not ring:
            return []
        since = max(ring.start, ring.end - span)
        events = [(event, before) for event, before in self._events if since < event.time]
        items: list[Block | Event] = []
        if events and (earlier := {k: v for k, v in events[0][1].items() if v != self.setup.values[k]}):
            items.append(Event(since, "set", earlier))
        pending = deque(event for event, _ in events)
        for _, piece in ring.views(since, ring.end):
            done = 0
            while done < piece.count:
                start = piece.start + done * piece.interval
                while pending and pending[0].time < start + piece.interval / 2:
                    items.append(pending.popleft())
                stop = piece.count
                if pending:
                    stop = max(round((min(pending[0].time, piece.end) - piece.start) / piece.interval), done + 1)
                samples = piece.samples[:, done:stop].copy()
                items.append(Block(start, piece.interval, samples, piece.follows_gap and not done))
                done = stop
        return [*items, *pending]

    def publish(self, *, at_once: bool = False) -> Snapshot:
        now, last = time.monotonic(), self.snapshot
        settled = at_once or not self.scope.running
        self.scope.glide(max(-self.pace.owed, 0.0))
        frame = self.scope.frame(self.speed)
        # An acquisition that comes whole must come with its digits.
        whole = frame is not last.frame and frame is not None and frame.head is None and frame.lamp != "Roll"
        if self._statistics is None or settled or whole or now - self._statistics_at > _STATISTICS_SECONDS:
            self._statistics, self._statistics_at = self._analyser.statistics(), now
        self.scope.update_readouts()
        self.snapshot = Snapshot(
            self.setup,
            self.source.info,
            last.run,
            self.source.status,
            self.scope.running,
            frame,
            last.tail if frame is last.frame else self.scope.tail(),
            self._statistics,
            self._restarts,
            self.scope.clears,
            self.scope.measurements,
            self.scope.spectrum,
            self.pace.reached,
            self.pace.hurrying,
            self.scope.ring.interval if self.scope.ring else last.interval,
            self.source.scene(),
        )
        return self.snapshot
