"""Finds lost samples by the clock, since a sound server drops them without a word."""

import math

from engine.arrays import Samples

_JITTER = 0.015  # s; a shorter loss cannot be told from an ordinary delay
_CATCH_UP = 0.5  # s that a late stream is given to become punctual again
_DRIFT = 1e-3  # the most by which the card's clock and the computer's differ


class OverrunFinder:
    """Samples that were only delayed catch up with the clock. After a loss, all later ones stay late."""

    def __init__(self, interval: float) -> None:
        self._interval = interval
        self._count = 0
        self._punctual = math.inf  # the lateness of samples that were not delayed
        self._held: list[Samples] = []
        self._late_since = self._least_late = math.inf
        self.missing = 0  # written off since the last samples that were passed on

    def feed(self, arrival: float, samples: Samples) -> tuple[int, list[Samples]]:
        """The samples now known to be unbroken, and how many are missing before them."""
        duration = samples.shape[1] * self._interval
        self._count += samples.shape[1]
        self._held.append(samples)
        lateness = arrival - self._count * self._interval
        if lateness < self._punctual + _JITTER:
            self._punctual = min(lateness, self._punctual + _DRIFT * duration)
            found, self.missing = (self.missing, self._held), 0
            self._let_go()
            return found
        if lateness > self._least_late + _CATCH_UP:  # another stall: the wait begins again
            self._late_since = self._least_late = math.inf
        self._late_since, self._least_late = min(self._late_since, arrival), min(self._least_late, lateness)
        if arrival - self._late_since > _CATCH_UP:
            # The hole is somewhere among the held samples, so they go too.
            lost = round((self._least_late - self._punctual) / self._interval)
            self.missing += lost + sum(held.shape[1] for held in self._held)
            self._punctual = self._least_late
            self._let_go()
        return 0, []

    def _let_go(self) -> None:
        self._held, self._late_since, self._least_late = [], math.inf, math.inf
