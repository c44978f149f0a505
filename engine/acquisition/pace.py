"""Model time against the wall clock."""

import math
from collections import deque

_FORGIVEN_SECONDS = 0.25  # a source that falls further behind runs slower instead of racing to catch up
_AVERAGED_SECONDS = 2.0
_LONGEST_HURRY_SECONDS = 6.0


class Pace:
    def __init__(self) -> None:
        self._debt = 0.0
        self._hurry = 0.0
        self._hurried_seconds = 0.0
        self._due = 0.0  # all the time that the wall clock has asked for
        self._forgiven = 0.0
        self._marks: deque[tuple[float, float, float]] = deque()  # wall clock, due, forgiven

    @property
    def owed(self) -> float:
        return self._hurry if self.hurrying else self._debt

    @property
    def hurrying(self) -> bool:
        return self._hurry > 0

    @property
    def reached(self) -> float:
        """The speed over the last seconds, or NaN."""
        if not self._marks or self._marks[-1][0] - self._marks[0][0] < _FORGIVEN_SECONDS * 2:
            return math.nan
        seconds, due, forgiven = (new - old for new, old in zip(self._marks[-1], self._marks[0], strict=True))
        return (due - forgiven) / seconds

    def hurry(self, span: float) -> None:
        """Ask for `span` as fast as it can be had, for a few seconds at most."""
        self._hurry, self._hurried_seconds = span, 0.0

    def rest(self) -> None:
        """The source is not running, or its speed has changed: nothing is owed."""
        self._debt = min(self._debt, 0.0)
        self._marks.clear()

    def tick(self, now: float, speed: float) -> None:
        seconds = now - self._marks[-1][0] if self._marks else 0.0
        if self.hurrying:
            self._hurried_seconds += min(seconds, _FORGIVEN_SECONDS)  # compiling is not running
            if self._hurried_seconds > _LONGEST_HURRY_SECONDS:
                self._hurry = 0.0
            self.rest()
        else:
            self._due += seconds * speed
            self._debt += seconds * speed
            excess = max(self._debt - _FORGIVEN_SECONDS * speed, 0.0)
            self._debt -= excess
            self._forgiven += excess
        self._marks.append((now, self._due, self._forgiven))
        while now - self._marks[0][0] > _AVERAGED_SECONDS and len(self._marks) > 2:
            self._marks.popleft()

    def paid(self, span: float) -> None:
        if self.hurrying:
            self._hurry = max(self._hurry - span, 0.0)
        else:
            self._debt -= span
