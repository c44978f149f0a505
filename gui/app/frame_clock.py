"""Frame rate and speed as `--stats` reports them, counted from real paints."""

import math
import time

import numpy as np

from gui.state.desk import Desk

_WARM_UP_SECONDS = 1.0  # after the first trace, while panels are still being filled
_KEPT_FRAMES = 200_000


class FrameClock:
    def __init__(self, desk: Desk, started: float) -> None:
        """`started` is the program's start on `time.perf_counter`."""
        self._desk, self._started = desk, started
        self.first_trace = math.nan
        self._paints = np.empty((_KEPT_FRAMES, 2))  # a ring of the wall clock, and the newest sample's time
        self._count = 0
        self._hurried_until = 0.0

    def note_paint(self) -> None:
        now, snapshot = time.perf_counter() - self._started, self._desk.snapshot
        if math.isnan(self.first_trace):
            self.first_trace = now
        if snapshot.hurrying:
            self._hurried_until = now
        self._paints[self._count % _KEPT_FRAMES] = now, snapshot.frame.record[1] if snapshot.frame else math.nan
        self._count += 1

    def summary(self) -> dict[str, float | None]:
        paints = np.roll(self._paints[: self._count], -self._count, axis=0)
        settled = paints[paints[:, 0] > self.first_trace + _WARM_UP_SECONDS]
        paints = settled if len(settled) > 2 else paints
        found = dict.fromkeys(("fps", "frame_p99_ms", "speed"), math.nan)
        if len(paints) > 1:
            gaps = np.diff(paints[:, 0])
            found.update(fps=1 / gaps.mean(), frame_p99_ms=1000 * np.percentile(gaps, 99))
        if len(paced := paints[paints[:, 0] > self._hurried_until]) > 1:
            seconds, advances = np.diff(paced, axis=0).T
            forward = advances >= 0  # time starts again when a preset loads or a replay loops
            found["speed"] = advances[forward].sum() / seconds[forward].sum() if forward.any() else math.nan
        found["first_trace_s"] = self.first_trace
        rounded = {name: float(f"{value:.4g}") if math.isfinite(value) else None for name, value in found.items()}
        return rounded | {"dropped_samples": self._desk.snapshot.status.dropped_samples}
