"""A result of the theory that keeps in step with the knobs."""

import time
from collections.abc import Callable
from typing import Generic, TypeVar

from PyQt6.QtCore import QObject

from engine.acquisition.snapshot import Snapshot
from engine.errors import InputError
from engine.models.declaration import Values
from gui.state.background import Background, Task

R = TypeVar("R")


def model_values(snapshot: Snapshot) -> Values:
    """Those that the theory is drawn for, as the circuit pair's: in compare mode, the simulated twin's."""
    setup = (snapshot.twin or snapshot).setup
    assert setup.system.as_pair, "only systems of MFHN cells list these panels"
    return setup.system.as_pair(setup.values)


class Following(Generic[R]):
    """`changed` is called whenever `result` or `problem` is new.

    An outdated result stays for `grace` seconds at most, so that a picture does not flicker under a turning knob.
    Costly work waits until the knobs have stood still for `settle` seconds.
    """

    def __init__(self, owner: QObject, changed: Callable[[], object], grace: float = 0.25, settle: float = 0.0) -> None:
        self.result: R | None = None
        self.problem = ""  # why there is no result for these values
        self._background = Background(owner)
        self._changed, self._grace, self._settle = changed, grace, settle
        self._key: object = None
        self._outdated_at: float | None = None

    def follow(self, key: object, work: Callable[[Task], R]) -> None:
        """Call this at every refresh. `work` runs off the GUI thread, and only when `key` has changed."""
        if key != self._key:
            self._key, self._outdated_at = key, self._outdated_at or time.monotonic()
            self._background.run(work, self._take, failed=self._refuse, settle=self._settle)
        showing = self.result is not None or self.problem
        if showing and self._outdated_at and time.monotonic() - self._outdated_at >= self._grace:
            self.result, self.problem = None, ""
            self._changed()

    def _take(self, result: R | None, problem: str = "") -> None:
        self.result, self.problem, self._outdated_at = result, problem, None
        self._changed()

    def _refuse(self, error: Exception) -> None:
        text = str(error) if isinstance(error, InputError) else "the computation failed"
        self._take(None, f"{text[0].upper() if text[0].isascii() else text[0]}{text[1:]}.")
