"""Recording while a window is open: the disk is met only on a thread of its own."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from engine.acquisition.settings import Setup
from engine.acquisition.source import SourceInfo
from engine.errors import InputError
from engine.stream import Block, Event
from engine.traces.writers import Writer, open_writer, replacing_trace

_log = logging.getLogger(__name__)
_BACKLOG_BYTES = 64 << 20  # about a second of the simulator in real time
_ITEM_BYTES = 400  # what a waiting block costs beside its samples
_FLUSH_SECONDS = 0.25


@dataclass(frozen=True)
class Progress:
    size: int = 0  # bytes on the disk
    duration: float = 0.0  # of the signal written, in the system's time
    dropped_samples: int = 0  # that the disk was too slow for; the file has a gap there
    problem: str = ""  # why the recording stopped
    finished: bool = False  # the file is closed


class Recorder:
    """A Sink that never waits. `progress` is for any thread.

    Its own thread calls `make_writer` once samples have come, so that no file is made or replaced for nothing.
    """

    def __init__(self, make_writer: Callable[[], Writer], backlog_bytes: int = _BACKLOG_BYTES) -> None:
        self._make_writer = make_writer
        self._backlog_bytes = backlog_bytes
        self._waiting: deque[Block | Event] = deque()
        self._accepted = self._taken = 0  # bytes; each is counted by one thread only
        self._dropped = 0
        self._after_drop = False
        self._progress = Progress()
        self._closed = self._has_samples = False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder")  # no daemon: leaving must not cut it short
        self._thread.start()

    @property
    def progress(self) -> Progress:
        return replace(self._progress, dropped_samples=self._dropped)

    def write(self, item: Block | Event) -> None:
        if self._progress.finished:
            return
        backlog = self._accepted - self._taken
        if isinstance(item, Block):
            if backlog > self._backlog_bytes:
                self._dropped += item.count
                self._after_drop = True
                return
            if self._after_drop:
                item, self._after_drop = replace(item, follows_gap=True), False
        self._accepted += _weight(item)
        self._waiting.append(item)
        first = not self._has_samples and _duration(item) > 0
        self._has_samples |= first
        if first or backlog > self._backlog_bytes // 16:
            self._wake.set()

    def close(self) -> None:
        self._closed = True
        self._wake.set()

    def wait(self, timeout: float | None = None) -> Progress:
        """After `close`: until the file is whole."""
        self._thread.join(timeout)
        return self.progress

    @property
    def _ending(self) -> bool:
        return self._closed or not threading.main_thread().is_alive()

    def _run(self) -> None:
        problem = ""
        try:
            while not (self._has_samples or self._ending):
                self._wake.wait(_FLUSH_SECONDS)
            if self._has_samples:
                with closing(self._make_writer()) as writer:
                    self._feed(writer)
        except InputError as error:
            problem = str(error)
        except Exception as error:  # noqa: BLE001  (the window tells the user)
            _log.exception("the recorder failed")
            problem = f"{type(error).__name__}: {error}"
        self._progress = replace(self._progress, problem=problem, finished=True)
        self._waiting.clear()

    def _feed(self, writer: Writer) -> None:
        duration, last_round = 0.0, False
        while not last_round:
            self._wake.wait(_FLUSH_SECONDS)
            self._wake.clear()
            last_round = self._ending
            for _ in range(len(self._waiting)):
                item = self._waiting.popleft()
                writer.write(item)
                self._taken += _weight(item)
                duration += _duration(item)
            writer.flush()
            self._progress = Progress(writer.size, duration)


def _duration(item: Block | Event) -> float:
    return item.count * item.interval if isinstance(item, Block) else 0.0


def _weight(item: Block | Event) -> int:
    return _ITEM_BYTES + (item.samples.nbytes if isinstance(item, Block) else 0)


def setup_before(items: Sequence[Block | Event], now: Setup) -> Setup:
    """The state at the start of what `Bench.buffered` returned, whose first event turns the knobs back."""
    if items and isinstance(items[0], Event) and items[0].kind == "set":
        return replace(now, values={**now.values, **items[0].details})
    return now


def save(path: Path, info: SourceInfo, setup: Setup, preset_text: str, items: Iterable[Block | Event]) -> float:
    """Write a whole stream in the caller's thread, and return the duration of its samples.

    Whatever was at `path` stays unless all of the new file could be written.
    """
    duration = 0.0
    with replacing_trace(path) as scratch:
        with closing(open_writer(scratch, info, setup, preset_text)) as writer:
            for item in items:
                writer.write(item)
                duration += _duration(item)
        if not duration:
            raise InputError("there are no samples to save yet")
    return duration
