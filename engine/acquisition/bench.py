"""The Bench: the one object that the window and the commands drive."""

import logging
import math
import queue
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import Self, TypeVar

from engine.acquisition.pipeline import Pipeline
from engine.acquisition.settings import ChannelSettings, ScopeSettings, Setup, Thresholds
from engine.acquisition.simulated import SimulatedSource
from engine.acquisition.snapshot import Snapshot
from engine.acquisition.source import Control, Kind, Sink, Source
from engine.arrays import Floats
from engine.errors import InputError
from engine.models.declaration import Values
from engine.models.systems import DEFAULT_SYSTEM
from engine.stream import Block, Event

T = TypeVar("T")

_log = logging.getLogger(__name__)
_TICK_SECONDS = 0.025  # the longest sleep; a window wakes the thread sooner, once for each frame
_WORK_SECONDS = 0.006  # of reading between two snapshots, so that every frame finds a new one
_CLOSE_SECONDS = 2.0
_REFUSALS: dict[Control, str] = {"recorded": "is fixed by the recording", "absent": "does not exist on this source"}


class Bench:
    """Methods check their input at once, in the caller's thread, and queue the work for the acquisition thread.

    That thread runs from `start` to `close`. Without it, `run` does the queued work and advances the source.
    The simulator, a real circuit and a file each have a pipeline with its own settings and statistics.
    """

    def __init__(self, setup: Setup) -> None:
        self.kind: Kind = "sim"  # the pipeline on screen
        self.comparing = False
        self.problems: queue.SimpleQueue[str] = queue.SimpleQueue()  # failures on the acquisition thread
        self._pipelines: dict[Kind, Pipeline] = {}
        self._open: list[Pipeline] = []  # as the acquisition thread knows them
        self._jobs: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self._wake = threading.Event()
        self._closing = False
        self._thread: threading.Thread | None = None
        self.load(setup)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    # What there is

    @property
    def snapshot(self) -> Snapshot:
        """The newest of the pipeline on screen; never one of an earlier preset or source."""
        snapshot = self._pipelines[self.kind].snapshot
        return replace(snapshot, twin=self._pipelines["sim"].snapshot) if self.steered != self.kind else snapshot

    @property
    def setup(self) -> Setup:
        """Of the pipeline on screen, with every change asked for so far."""
        return self.setup_of(self.kind)

    @property
    def steered(self) -> Kind:
        """The pipeline whose values the knobs show: in compare mode, the simulated twin."""
        return "sim" if self.comparing else self.kind

    def setup_of(self, kind: Kind) -> Setup:
        return self._pipelines[kind].wanted

    def source(self, kind: Kind | None = None) -> Source | None:
        pipeline = self._pipelines.get(kind or self.kind)
        return pipeline.source if pipeline else None

    def control(self, name: str) -> Control:
        """What the knob or button `name` does now. A derived number does what its components do."""
        pipeline = self._pipelines[self.steered]
        return pipeline.source.control(pipeline.wanted.system.component_of(name))

    # Sources

    def load(self, setup: Setup) -> None:
        """Start the simulator afresh and show it. A real circuit is never touched."""
        kind = self.kind if self.comparing and setup.system is self.setup.system else "sim"
        self._replace("sim", Pipeline(SimulatedSource(setup.system), setup))
        self.select(kind)

    def attach(self, source: Source, setup: Setup | None = None) -> None:
        """Show a real or file source, in place of any other of its kind. It starts with the simulator's settings."""
        if setup is None:
            setup = self.setup_of("real" if source.info.kind == "real" and "real" in self._pipelines else "sim")
            setup = setup if setup.system.time_unit == "s" else Setup.default(DEFAULT_SYSTEM)
        more = map(ChannelSettings.for_channel, source.info.channels[len(setup.scope.channels) :])
        setup = replace(setup, scope=replace(setup.scope, channels=(*setup.scope.channels, *more)))
        self._replace(source.info.kind, Pipeline(source, setup))
        self.select(source.info.kind)

    def detach(self, kind: Kind) -> None:
        if kind != "sim" and kind in self._pipelines:
            if self.kind == kind:
                self.select("sim")
            old = self._pipelines.pop(kind)
            self._post(lambda: self._close_pipeline(old))

    def _replace(self, kind: Kind, pipeline: Pipeline) -> None:
        old, self._pipelines[kind] = self._pipelines.get(kind), pipeline
        if old:
            self._post(lambda: self._close_pipeline(old))
        self._post(lambda: self._open_pipeline(pipeline))

    def select(self, kind: Kind) -> None:
        if kind not in self._pipelines:
            raise InputError("no circuit is connected" if kind == "real" else "no file is open")
        self.comparing &= self._pipelines[kind].wanted.system is self.setup_of("sim").system and kind != "sim"
        self.kind = kind
        self._wake.set()

    def compare(self, on: bool) -> None:
        """Run the simulator beside the real or file source on screen."""
        self.comparing = on and self.kind != "sim"
        if self.comparing and self.setup_of("sim").system is not self.setup.system:
            self.load(replace(Setup.default(self.setup.system), values=self.setup.values))
        self._wake.set()

    # The circuit's knobs and buttons

    def set(self, changes: Mapping[str, object], kind: Kind | None = None) -> Values:
        """Move parameters or derived numbers, and return the parameters that moved. All or nothing.

        In compare mode they are the twin's, and the circuit beside it is told nothing.
        """
        pipeline = self._pipelines[kind or self.steered]
        values = pipeline.wanted.system.apply(pipeline.wanted.values, changes)
        moved = {name: value for name, value in values.items() if value != pipeline.wanted.values[name]}
        for name in moved:
            if refusal := _REFUSALS.get(pipeline.source.control(name)):
                raise InputError(f"{name} {refusal}")
        if moved:
            pipeline.want(values=values)
            self._post(lambda: pipeline.set_values(moved))
        return moved

    def act(self, name: str, arguments: Sequence[float] = (), kind: Kind | None = None) -> None:
        pipeline = self._pipelines[kind or self.steered]
        action = pipeline.wanted.system.action(name)
        numbers = [float(argument) for argument in arguments]
        if len(numbers) != action.arguments or not all(map(math.isfinite, numbers)):
            raise InputError(f"{name} takes {action.arguments} finite numbers")
        if pipeline.source.control(name) != "driven":
            raise InputError(f"{action.label} cannot be done from here on this source")
        self._post(lambda: pipeline.act(name, numbers))

    # The scope's controls

    def set_scope(self, scope: ScopeSettings, about: float | None = None) -> None:
        """`about` is the division that stays put when a stopped record is zoomed."""
        pipeline = self._pipelines[self.kind]
        pipeline.want(scope=scope)
        self._post(lambda: pipeline.follow_scope(about))

    def set_speed(self, speed: object, kind: Kind | None = None) -> None:
        pipeline = self._pipelines[kind or self.kind]
        checked = pipeline.wanted.system.speed.parse(speed)
        pipeline.want(speed=checked)
        self._post(lambda: pipeline.set_speed(checked))

    def set_thresholds(self, levels: Thresholds) -> None:
        pipeline = self._pipelines[self.kind]
        pipeline.want(thresholds=levels)
        self._post(lambda: pipeline.happen("thresholds", levels=list(levels)))

    def set_running(self, running: bool) -> None:
        """Stop holds the screen and the statistics, and pauses a simulator or a file. In Single, Run arms anew."""
        self._on_screen(lambda pipeline: pipeline.set_running(running))

    def pan(self, divisions: float) -> None:
        self._on_screen(lambda pipeline: pipeline.scope.pan(divisions))

    def autoset(self) -> None:
        self._on_screen(Pipeline.autoset)

    def clear(self) -> None:
        """Wipe the screen, its memory and the statistics."""
        self._on_screen(Pipeline.clear)

    def fast_forward(self, kind: Kind | None = None) -> None:
        """Run some thousands of spikes as fast as possible."""
        self._post(self._pipelines[kind or self.kind].fast_forward)

    def jump(self, move: Callable[[], float]) -> None:
        """Go elsewhere in the file: `move` repositions its source, and returns how much to show from there."""
        pipeline = self._pipelines["file"]
        self._post(lambda: pipeline.jump(move))

    def _on_screen(self, job: Callable[[Pipeline], object]) -> None:
        pipeline = self._pipelines[self.kind]
        self._post(lambda: job(pipeline))

    # Taking data out

    def add_sink(self, sink: Sink) -> None:
        """Give `sink` the stream of the source on screen. It is closed when removed, or when that source goes.

        The analysis starts afresh, so that a replay of what the sink took finds the digits that were seen live.
        """
        self._on_screen(lambda pipeline: pipeline.add_sink(sink))

    def remove_sink(self, sink: Sink) -> None:
        def remove() -> None:
            for pipeline in self._open:
                if sink in pipeline.sinks:
                    pipeline.sinks.remove(sink)
                    sink.close()

        self._post(remove)

    def buffered(self, kind: Kind | None = None, span: float = math.inf) -> Future[list[Block | Event]]:
        """A copy of the last `span` of a pipeline's memory, with the events in it."""
        pipeline = self._pipelines[kind or self.kind]
        return self._ask(lambda: pipeline.buffered(span))

    def fork(self) -> Future[tuple[Values, Floats]]:
        """The live simulator's values and state, from which another can carry on."""
        pipeline = self._pipelines["sim"]
        source = pipeline.source
        assert isinstance(source, SimulatedSource)
        return self._ask(lambda: (pipeline.setup.values, source.simulator.state))

    def _ask(self, question: Callable[[], T]) -> Future[T]:
        answer: Future[T] = Future()

        def job() -> None:
            try:
                answer.set_result(question())
            except Exception as error:  # noqa: BLE001  (the one who asked gets it)
                answer.set_exception(error)

        self._post(job)
        if self._closing and not answer.done():
            answer.cancel()
        return answer

    # Running

    def run(self, duration: float) -> Snapshot:
        """Without the thread: do the queued work, then take `duration` of a paced source, or all that has arrived."""
        self._do_jobs(lambda job: job())
        pipeline = self._pipelines[self.kind]
        while (
            duration > 0
            and (pipeline.scope.running or not pipeline.source.paced)
            and (covered := pipeline.read(duration))
        ):
            duration -= covered
            if pipeline.scope.ring and duration < pipeline.scope.ring.interval / 2:
                break
        pipeline.publish(at_once=True)
        return self.snapshot

    def start(self) -> None:
        # A daemon, so that closing the window never waits for the compiler.
        self._thread = threading.Thread(target=self._loop, name="acquisition", daemon=True)
        self._thread.start()

    def wake(self) -> None:
        """Ask for a new snapshot now, so that snapshots keep step with the window's frames."""
        self._wake.set()

    def close(self) -> None:
        """Close every sink and source."""
        self._closing = True
        self._wake.set()
        if self._thread:
            self._thread.join(_CLOSE_SECONDS)
        else:
            self._do_jobs(lambda job: job())
        for pipeline in list(self._open):  # still there only if the thread never ran, or is stuck in the compiler
            self._close_pipeline(pipeline)

    def _post(self, job: Callable[[], object]) -> None:
        self._jobs.put(job)
        self._wake.set()

    def _do_jobs(self, do: Callable[[Callable[[], object]], object]) -> None:
        while not self._jobs.empty():
            do(self._jobs.get())

    def _open_pipeline(self, pipeline: Pipeline) -> None:
        pipeline.open()
        self._open.append(pipeline)

    def _close_pipeline(self, pipeline: Pipeline) -> None:
        if pipeline in self._open:
            self._open.remove(pipeline)
            pipeline.close()

    def _guarded(self, job: Callable[[], T]) -> T | None:
        """What `job` returns, or None once its failure has been told."""
        try:
            return job()
        except InputError as error:
            self.problems.put(str(error))
        except Exception as error:  # noqa: BLE001  (logged and told)
            _log.exception("the acquisition thread failed")
            self.problems.put(f"Acquisition failed: {type(error).__name__}: {error}")
        return None

    def _loop(self) -> None:
        while not self._closing:
            self._wake.clear()
            self._do_jobs(self._guarded)
            behind = [self._serve(pipeline) for pipeline in list(self._open)]
            if not any(behind):
                resting = all(pipeline.source.paced and not pipeline.scope.running for pipeline in self._open)
                self._wake.wait(10 * _TICK_SECONDS if resting else _TICK_SECONDS)
        self._do_jobs(self._guarded)
        while self._open:
            self._guarded(lambda: self._close_pipeline(self._open[-1]))

    def _serve(self, pipeline: Pipeline) -> bool:
        """Bring a pipeline up to now, and say whether it is still behind. Off screen, only an instrument runs on."""
        shown = pipeline.source.info.kind in (self.kind, self.steered)
        if pipeline.source.paced and not shown:
            pipeline.pace.rest()
            return False

        def serve() -> bool:
            now = time.perf_counter()
            behind = pipeline.catch_up(now, now + _WORK_SECONDS)
            if shown:
                pipeline.publish()
            return behind

        if (behind := self._guarded(serve)) is None:
            pipeline.scope.set_running(False)
            pipeline.snapshot = replace(pipeline.snapshot, running=False)
        return bool(behind)
