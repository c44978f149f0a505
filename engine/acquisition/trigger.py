"""The edge trigger: which moments of the stream the screen is aligned on."""

import math
from dataclasses import dataclass

import numpy as np

from engine.acquisition.settings import DIVISIONS_ACROSS, ScopeSettings
from engine.arrays import Floats, Samples
from engine.jit import kernel
from engine.stream import Block

_AUTO_SECONDS = 0.1  # on the wall clock: the least that Auto waits for an edge
_ARMED, _LAST_VALUE, _LAST_EDGE, _EDGES = range(4)


@kernel
def _scan(
    samples: Samples,
    row: int,
    start: float,
    interval: float,
    sign: float,
    level: float,
    rearm: float,
    earliest: float,
    dead: float,
    state: Floats,
) -> tuple[float, float]:
    """The last two triggers in the block, or NaN. Edges rise in `sign`·samples; each trigger hides `dead` time."""
    armed, last = state[_ARMED] > 0, state[_LAST_VALUE]
    before = latest = math.nan
    edges = 0
    for n in range(samples.shape[1]):
        value = sign * samples[row, n]
        if value < rearm:
            armed = True
        elif armed and value >= level:
            armed = False
            if last < level:  # not so when the level has just been dragged across the signal
                edge = start + (n - (value - level) / (value - last)) * interval
                state[_LAST_EDGE] = edge
                edges += 1
                if edge >= earliest:
                    before, latest, earliest = latest, edge, edge + dead
        last = value
    state[_ARMED], state[_LAST_VALUE], state[_EDGES] = armed, last, edges
    return before, latest


@dataclass(frozen=True)
class Acquisition:
    time: float  # at the trigger point
    forced: bool = False

    def left(self, scope: ScopeSettings) -> float:
        return self.time - scope.position * scope.time_per_div

    def right(self, scope: ScopeSettings) -> float:
        return self.left(scope) + scope.window


class Trigger:
    """Keeps the latest acquisition, which may still be filling, and the one before it."""

    def __init__(self) -> None:
        self.latest: Acquisition | None = None
        self.before: Acquisition | None = None
        self._state = np.array([0.0, 0.0, math.nan, 0.0])
        self._spacing = math.inf  # the usual time between edges
        self._waiting_since = math.nan
        self._caught = False  # a trigger has come since `arm`

    def arm(self) -> None:
        """Wait for a new edge, whatever the last acquisition was doing."""
        self._caught = False
        self._waiting_since = math.nan
        self._state[_ARMED] = 0

    def single_is_done(self, scope: ScopeSettings, now: float) -> bool:
        return self._caught and self.latest is not None and now >= self.latest.right(scope)

    def is_waiting(self, scope: ScopeSettings, now: float, speed: float) -> bool:
        """Whether the acquisition on screen is an old one."""
        if self.latest is None or not self._caught:
            return True
        return now - self.latest.right(scope) > scope.trigger.holdoff + self._auto_timeout(scope, speed)

    def feed(self, block: Block, scope: ScopeSettings, speed: float, *, whole_capture: bool = False) -> None:
        settings = scope.trigger
        if block.follows_gap:
            self._state[_ARMED] = 0
        if math.isnan(self._waiting_since):
            self._waiting_since = block.start
        row = min(settings.source, len(block.samples) - 1)
        sign = 1.0 if settings.slope == "rising" else -1.0
        level = sign * settings.level
        rearm = level - settings.hysteresis * scope.channels[row].per_div
        after_trigger = (DIVISIONS_ACROSS - scope.position) * scope.time_per_div
        dead = math.inf if settings.mode == "single" else float(max(after_trigger, settings.holdoff))
        earliest = self.latest.time + dead if self.latest and self._caught else -math.inf
        if whole_capture:
            earliest = block.start + scope.position * scope.time_per_div
            if settings.mode == "single" and self._caught:
                return
        last_edge = self._state[_LAST_EDGE]
        samples, start, interval = np.ascontiguousarray(block.samples), float(block.start), float(block.interval)
        for time in _scan(samples, row, start, interval, sign, level, rearm, earliest, dead, self._state):
            if not math.isnan(time):
                self._begin(Acquisition(time))
        if self._state[_EDGES] and not math.isnan(last_edge):  # one long silence only doubles the estimate
            self._spacing = min((self._state[_LAST_EDGE] - last_edge) / self._state[_EDGES], 2 * self._spacing)
        if whole_capture:
            self._settle_capture(block, scope)
        elif settings.mode == "auto":
            self._free_run(block, scope, speed)

    def _begin(self, acquisition: Acquisition) -> None:
        self.before, self.latest, self._caught = self.latest, acquisition, True

    def _auto_timeout(self, scope: ScopeSettings, speed: float) -> float:
        return max(_AUTO_SECONDS * speed, 3 * self._spacing if math.isfinite(self._spacing) else scope.window)

    def _settle_capture(self, block: Block, scope: ScopeSettings) -> None:
        """No more samples will come for an acquisition that runs off the capture's end."""
        if self.latest and self.latest.right(scope) > block.end and self.before and self.before.time >= block.start:
            self.latest, self.before = self.before, None
        if scope.trigger.mode == "auto" and (self.latest is None or self.latest.time < block.start):
            self._begin(Acquisition(block.start + scope.position * scope.time_per_div, forced=True))

    def _free_run(self, block: Block, scope: ScopeSettings, speed: float) -> None:
        """In Auto, acquire without an edge: at once if the last forced screen had none, else after a wait."""
        since = self._waiting_since
        if self.latest and self._caught:
            since = self.latest.right(scope)
            if not self.latest.forced or self._state[_LAST_EDGE] >= self.latest.left(scope):
                since += scope.trigger.holdoff + self._auto_timeout(scope, speed)
        if block.end > since:
            passed = math.floor((block.end - since) / scope.window)
            for screens in range(max(passed - 1, 0), passed + 1):
                self._begin(
                    Acquisition(since + screens * scope.window + scope.position * scope.time_per_div, forced=True)
                )
