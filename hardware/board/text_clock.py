"""The sample interval and the pauses of a stream that does not state them."""

from collections import deque
from statistics import median

import numpy as np

LEAST_SPAN = 2.0  # s of stream behind an estimate, and between one estimate and the next
_MEMORY = 30.0  # s
_MARK_SPACING = 0.01  # s
_LEAST_MARKS = 6
_WORTH_CHANGING = 0.003  # each change of interval is a break in the stream, so smaller ones are let be
_PAUSE = 0.5  # s: no USB adapter holds text back as long, and a port's buffer may not hold more
_USUAL_WAITS = 4  # a slow stream has paused only after this many of its usual waits
_BACKLOG_SECONDS = 0.2  # that a port's full buffer is given to empty


class PauseFinder:
    """Tells from the times of the reads when the readings stopped coming, or the computer stopped taking them."""

    def __init__(self, now: float) -> None:
        self._read_at = self._back_at = now
        self._rows_at: float | None = None
        self._waits: deque[float] = deque(maxlen=15)
        self._was_away = False

    def silence(self, now: float) -> float:
        """For how long the computer has listened in vain."""
        return now - max(self._back_at, self._rows_at or 0.0)

    def in_backlog(self, now: float) -> bool:
        """Call after every read. What piled up during a sleep or a stall has a hole at an unknown place."""
        if now - self._read_at > _PAUSE:
            self._back_at, self._was_away = now, True
        self._read_at = now
        return self._was_away and now - self._back_at < _BACKLOG_SECONDS

    def pause_before_rows(self, now: float) -> float:
        """Its length, or 0 if these rows continue the last."""
        last, was_away, self._rows_at, self._was_away = self._rows_at, self._was_away, now, False
        if last is None:
            return 0.0
        wait = now - last
        paused = was_away or (bool(self._waits) and wait > max(_PAUSE, _USUAL_WAITS * median(self._waits)))
        self._waits.append(wait)
        return wait if paused else 0.0


class IntervalEstimator:
    """Samples arrive late by varying amounts but never early, so the line is drawn through the most punctual ones."""

    def __init__(self) -> None:
        self.interval: float | None = None
        self._marks: deque[tuple[int, float]] = deque()
        self._estimated_at: float | None = None

    def restart(self) -> None:
        """After a pause, which must not be spread over the samples. The estimate so far stands."""
        self._marks.clear()
        self._estimated_at = None

    def mark(self, count: int, time: float) -> None:
        """Sample number `count` was there by `time`."""
        if self._marks and time - self._marks[-1][1] < _MARK_SPACING:
            return
        self._marks.append((count, time))
        while len(self._marks) > _LEAST_MARKS and time - self._marks[0][1] > _MEMORY:
            self._marks.popleft()
        if self._estimated_at is None:
            self._estimated_at = time
        if time - self._estimated_at >= LEAST_SPAN and len(self._marks) >= _LEAST_MARKS:
            self._estimated_at = time
            estimate = self._estimate()
            if self.interval is None or abs(estimate / self.interval - 1) > _WORTH_CHANGING:
                self.interval = estimate

    def _estimate(self) -> float:
        counts, times = np.array(self._marks).T
        third = len(counts) // 3
        early, late = 0, len(counts) - 1
        for _ in range(4):
            slope = (times[late] - times[early]) / (counts[late] - counts[early])
            lateness = times - slope * counts
            early, late = int(lateness[:third].argmin()), len(counts) - third + int(lateness[-third:].argmin())
        return float(slope)
