"""The running delay-coupled pair: its step, history, kicks and the two ways to start a cycle."""

import math
from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Samples
from engine.models.declaration import Simulator, Values
from engine.models.delay.kernel import Rates, advance_delay_pair
from engine.models.history import History
from engine.units import floor_125

KICK = 2.0  # the jump in x that fires a resting cell
DELAY_TRAVEL = 6.0  # so much past is always kept, so that a delay knob finds a true history
_RAIL = 3.0  # no kick leaves |x| or |y| beyond this


def rest_point(a: float) -> tuple[float, float]:
    """The (x, y) at which both cells can stay, whatever the coupling and the delays."""
    return -a, a**3 / 3 - a


def kick_times(values: Values) -> tuple[float | None, float | None]:
    """When each cell is kicked at the chosen start, or None if it is not.

    The short cycle's kicks are (τ₁ − τ₂)/2 apart, which puts its two pulses on opposite sides of the loop.
    """
    if values["start"] == "short":
        stagger = (values["tau_1"] - values["tau_2"]) / 2
        return max(-stagger, 0.0), max(stagger, 0.0)
    return (0.0 if values["start"] == "long" else None), None


def sampling(values: Values) -> tuple[float, int]:
    """The time between samples, and how many RK4 steps fill it."""
    eps = values["eps"]
    interval = floor_125(min(0.2 * eps, 0.02))
    # A delay within one step is read by extrapolation, which magnifies the coupling's own fast mode.
    extrapolated = any(0 < values[name] < interval for name in ("tau_1", "tau_2"))
    stiffest = (_RAIL**2 - 1 + (16 if extrapolated else 2) * values["C"]) / eps
    return interval, math.ceil(interval * stiffest / 2 - 1e-9)  # RK4 is stable up to 2.78


class DelaySimulator(Simulator):
    def __init__(self, values: Values, seed: int = 0) -> None:
        """The pair has no noise, so `seed` changes nothing."""
        self._take(values)
        self._begin(values["start"])

    def _take(self, values: Values) -> None:
        self._values = values
        self.interval, self._substeps = sampling(values)
        self._delays: tuple[float, float] = values["tau_1"], values["tau_2"]
        self._span = max(DELAY_TRAVEL, *self._delays)
        step = self.interval / self._substeps
        fast = step / values["eps"]
        self._drive = fast * values["C"]
        direct = (0.0 if self._delays[0] else self._drive, 0.0 if self._delays[1] else self._drive)
        self._rates = Rates(step, fast, fast - self._drive, step * values["a"], direct)

    def _aim_taps(self) -> None:
        self._taps = np.array([self._history.taps(delay) for delay in self._delays])
        for cell, delay in enumerate(self._delays):
            self._taps[cell, :, 1:] *= self._drive if delay else 0.0

    def _begin(self, start: str) -> None:
        """Both cells have always been at rest, and now get the kicks of `start`."""
        x, y = rest_point(self._values["a"])
        self._now = np.array([x, y, x, y], np.float64)
        self._history = History(self._rates.step, self._span, (x, x))
        self._aim_taps()
        self._waits = [0, 0]  # samples until each cell's kick; 0 if none is to come
        for cell, time in enumerate(kick_times({**self._values, "start": start})):
            if time is not None:
                self._waits[cell] = round(time / self.interval)
                if not self._waits[cell]:
                    self._kick(cell)

    def _kick(self, cell: int) -> None:
        self._now[2 * cell] += KICK
        self._now.clip(-_RAIL, _RAIL, out=self._now)

    def set_values(self, values: Values) -> None:
        start, interval = self._values["start"], self.interval
        self._take(values)
        if values["start"] != start:
            self._begin(values["start"])
            return
        self._waits = [math.ceil(wait * (interval / self.interval)) for wait in self._waits]
        self._history.fit(self._rates.step, self._span)
        self._aim_taps()

    def advance(self, count: int) -> Samples:
        out = np.empty((4, count), np.float32)
        past, done = self._history, 0
        while done < count:
            run = min([count - done, *filter(None, self._waits)])
            past.head = advance_delay_pair(
                self._rates, self._now, self._substeps, past.rows, past.head, self._taps, out, done, done + run
            )
            done += run
            for cell, wait in enumerate(self._waits):
                if wait == run:
                    self._kick(cell)
                self._waits[cell] = max(wait - run, 0)
        return out

    def act(self, name: str, arguments: Sequence[float] = ()) -> None:
        if name in ("kick_1", "kick_2"):
            self._kick(0 if name == "kick_1" else 1)
        else:
            self._begin(name)

    @property
    def state(self) -> Floats:
        """x₁, y₁, x₂, y₂, the time until each cell's pending kick, then the history that the delays reach."""
        past = self._history.latest(self._history.reach(max(self._delays)))
        return np.concatenate([self._now, np.multiply(self._waits, self.interval), past.ravel()])

    @state.setter
    def state(self, state: Floats) -> None:
        self._now = state[:4].copy()
        self._waits = [max(round(float(time) / self.interval), 0) for time in state[4:6]]
        self._history.replace_latest(state[6:].reshape(-1, 4))
