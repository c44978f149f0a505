"""Work off the GUI thread, where the newest request wins."""

import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from dataclasses import dataclass, field
from typing import Any, TypeVar

from PyQt6 import sip
from PyQt6.QtCore import QObject, Qt, pyqtSignal, pyqtSlot

from engine.errors import InputError

T = TypeVar("T")


class _Relay(QObject):
    """Carries calls to the GUI thread. It outlives every owner, so a worker never emits on a deleted object."""

    called = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.called.connect(self._call, Qt.ConnectionType.QueuedConnection)  # type: ignore[call-arg]

    @pyqtSlot(object)
    def _call(self, function: Callable[[], None]) -> None:
        function()


_relay: _Relay | None = None
_workers: dict[threading.Thread, "Background"] = {}


@dataclass
class Task:
    """What a job is handed."""

    _owner: QObject
    _work: Callable[["Task"], Any]
    _done: Callable[[Any], object]
    _progress: Callable[[Any], object] | None
    _refused: Callable[[str], object] | None
    _failed: Callable[[Exception], object] | None
    _settle: float
    _cancelled: threading.Event = field(default_factory=threading.Event)
    finished: bool = False

    def cancelled(self) -> bool:
        """True once the result is no longer wanted. A long job asks often, and may then return or raise anything."""
        return self._cancelled.is_set() or sip.isdeleted(self._owner)

    def wait_for(self, answer: Future[T]) -> T:
        """The result of one of the Bench's futures, unless the task is cancelled first."""
        while not wait([answer], timeout=0.05).done:
            if self.cancelled():
                raise CancelledError
        return answer.result()

    def report(self, progress: object) -> None:
        """Hand something to `progress` on the GUI thread."""
        if self._progress:
            self._deliver(self._progress, progress, last=False)

    def _deliver(self, receiver: Callable[[Any], object], value: object, *, last: bool) -> None:
        def call() -> None:
            if not self.cancelled():
                self.finished = last
                receiver(value)

        if _relay is not None and not sip.isdeleted(_relay):
            _relay.called.emit(call)

    def _run(self) -> None:
        try:
            result = self._work(self)
        except Exception as error:  # noqa: BLE001  (passed on to the GUI thread)
            self._deliver(self._fail, error, last=True)
        else:
            self._deliver(self._done, result, last=True)

    def _fail(self, error: Exception) -> None:
        if self._failed:
            self._failed(error)
        if self._refused and isinstance(error, InputError):
            self._refused(str(error))
        elif not (self._failed and isinstance(error, InputError)):
            sys.excepthook(type(error), error, error.__traceback__)


class Background:
    """One job at a time for `owner`. Nothing is delivered after a newer `run`, a `cancel`, or the owner's deletion."""

    def __init__(self, owner: QObject) -> None:
        global _relay
        if _relay is None or sip.isdeleted(_relay):
            _relay = _Relay()
        self._owner = owner
        self._lock = threading.Lock()
        self._newest: Task | None = None
        self._waiting: Task | None = None
        self._working = False

    @property
    def busy(self) -> bool:
        """A result is still to be delivered."""
        return self._newest is not None and not self._newest.finished and not self._newest.cancelled()

    def run(
        self,
        work: Callable[[Task], T],
        done: Callable[[T], object],
        *,
        progress: Callable[[Any], object] | None = None,
        refused: Callable[[str], object] | None = None,
        failed: Callable[[Exception], object] | None = None,
        settle: float = 0.0,
    ) -> None:
        """Call `work` on a thread, then `done` on the GUI thread.

        `refused` gets the message of an InputError, and `failed` any error. An InputError that neither is there to
        take goes to the status line, as does every other error.
        Costly work first waits `settle` seconds, so that a knob that is still turning starts none.
        """
        self.cancel()
        with self._lock:
            self._newest = self._waiting = Task(self._owner, work, done, progress, refused, failed, settle)
            if not self._working:
                self._working = True
                thread = threading.Thread(target=self._work, name="background", daemon=True)
                _workers[thread] = self
                thread.start()

    def cancel(self) -> None:
        if self._newest:
            self._newest._cancelled.set()

    def _work(self) -> None:
        while True:
            with self._lock:
                task, self._waiting = self._waiting, None
                if task is None:
                    self._working = False
                    del _workers[threading.current_thread()]
                    return
            if not task._cancelled.wait(task._settle) and not task.cancelled():
                task._run()


def finish_all(seconds: float) -> bool:
    """Cancel every job, wait at most `seconds`, and say whether all have ended."""
    deadline = time.monotonic() + seconds
    workers = dict(_workers)
    for background in workers.values():
        background.cancel()
    for thread in workers:
        thread.join(max(deadline - time.monotonic(), 0))
    return not any(thread.is_alive() for thread in workers)
