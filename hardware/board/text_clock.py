"""The sample interval of a stream that does not state one."""

from collections import deque

import numpy as np

LEAST_SPAN = 2.0  # s of stream behind an estimate, and between one estimate and the next
_MEMORY = 30.0  # s
_MARK_SPACING = 0.01  # s
_LEAST_MARKS = 6
_WORTH_CHANGING = 0.003  # each change of interval is a break in the stream, so smaller ones are let be


class IntervalEstimator:
    """Samples arrive late by varying amounts but never early, so the line is drawn through the most punctual ones."""

    def __init__(self) -> None:
        self.interval: float | None = None
        self._marks: deque[tuple[int, float]] = deque()
        self._estimated_at: float | None = None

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
