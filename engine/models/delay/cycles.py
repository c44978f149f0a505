"""Which cycle the delay-coupled pair is on, and how much coupling each cycle needs.

A pulse needs τ₁ + τ₂, and a little more for the two cells to answer, to go round the loop. The long cycle is one
pulse going round, and the short cycle is two, evenly spaced.
"""

import math
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from engine.analysis.statistics import Train
from engine.arrays import Floats
from engine.bisection import narrowed
from engine.models.declaration import Values
from engine.models.delay.dynamics import EQUATIONS, DelaySimulator, delay_dynamics, sampling

Kind = Literal["unknown", "rest", "long", "short", "pulses", "free", "unrelated"]

_EVEN = 0.02  # of the period: how far intervals may differ in an evenly spaced cycle
_EARLY = 0.01  # of τ₁ + τ₂: a peak moves on its spike while a cycle settles, so a trip can seem this much too short
_AVERAGED_TRIPS = 8
_SUSTAINED_TRIPS = 60
_COUPLINGS_TRIED = np.arange(31) * 0.05  # from none, which sustains nothing, to the end of the knob
_PRECISION = 0.002  # of the least C
_MOST_STEPS_PER_TRIP = 65_000  # beyond this a search for the least C takes many seconds


@dataclass(frozen=True)
class DelayCycle:
    """`kind` is "pulses" for any other train of pulses round the loop, and "free" where cells fire by themselves."""

    kind: Kind
    loop: float  # τ₁ + τ₂
    pulses: int = 0  # going round the loop; 0 if that is not what happens
    period: float = math.nan  # the mean interval of cell 1
    lag: float = math.nan  # from a spike of cell 1 to the next of cell 2, where the firing is regular

    @property
    def excess(self) -> float:
        """What the period has over its share of τ₁ + τ₂: the time that the cells take to answer."""
        return self.period - self.loop / self.pulses if self.pulses else math.nan


def classify(trains: tuple[Train, ...], values: Values) -> DelayCycle:
    """Read the cycle from the latest spikes of both cells."""
    loop = values["tau_1"] + values["tau_2"]
    if trains and all(train.silent for train in trains):
        return DelayCycle("rest", loop)
    if not trains or not len(trains[0].intervals):
        return DelayCycle("unknown", loop)
    newest_first = trains[0].intervals[::-1]
    if values["a"] < 1:
        return DelayCycle("free", loop, 0, *_timing(trains, newest_first[:_AVERAGED_TRIPS]))
    pulses = int(np.searchsorted(np.cumsum(newest_first), loop * (1 - _EARLY))) + 1
    if pulses > len(newest_first):
        return DelayCycle("unknown", loop)
    trip = newest_first[:pulses]
    period, lag = _timing(trains, _like_trips(newest_first, pulses))
    if trip.sum() - loop > period / 2:
        return DelayCycle("unrelated", loop, 0, period, lag)
    kind: Kind = "long" if pulses == 1 else "short" if pulses == 2 and np.ptp(trip) < _EVEN * period else "pulses"
    return DelayCycle(kind, loop, pulses, period, lag)


def _like_trips(newest_first: Floats, pulses: int) -> Floats:
    """The intervals of the latest trips that took as long as the last, so that an earlier cycle is not averaged in."""
    count = min(len(newest_first) // pulses, _AVERAGED_TRIPS)
    trips = newest_first[: count * pulses].reshape(count, pulses).sum(axis=1)
    alike = int(np.cumprod(abs(trips - trips[0]) < 1e-3 * trips[0]).sum())
    return newest_first[: alike * pulses]


def _timing(trains: tuple[Train, ...], intervals: Floats) -> tuple[float, float]:
    period = float(intervals.mean())
    if len(trains) < 2 or trains[1].silent or not len(trains[1].times) or np.ptp(intervals) > _EVEN * period:
        return period, math.nan
    margin = _EVEN * period  # cells that fire together read as 0, not as 0 and T by turns
    return period, float((trains[1].times[-1] - trains[0].times[-1] + margin) % period - margin)


def _longest_silence(values: Values) -> float:
    """Longer than any trip, or any free period."""
    return float(2 * (values["tau_1"] + values["tau_2"] + 0.1) + 5)


def settling_time(values: Values, trips: int) -> float:
    return float(max(trips * (values["tau_1"] + values["tau_2"] + 0.1), 3 * _longest_silence(values)))


def settled_cycle(values: Values, trips: int = 300) -> DelayCycle:
    """Where the chosen start leads. The period creeps for a long while: at C = 1 it is 2e-4 short after 40 trips."""
    simulator = DelaySimulator(delay_dynamics, values)
    count = math.ceil(_longest_silence(values) / simulator.interval)
    rises: tuple[list[float], list[float]] = [], []
    before, done, last_rise = simulator.advance(1)[:2], 0, 0.0
    while done * simulator.interval < settling_time(values, trips):
        x = np.hstack([before, simulator.advance(count)[:2]])
        for row, times in zip(x, rises, strict=True):
            below = row < 0
            for n in (below[:-1] > below[1:]).nonzero()[0].tolist():
                last_rise = done + n + float(row[n] / (row[n] - row[n + 1]))
                times.append(last_rise * simulator.interval)
        if last_rise < done:
            return classify((Train(silent=True),), values)
        before, done = x[:, -1:], done + count
    return classify(tuple(Train(len(times), np.array(times), np.diff(times)) for times in rises), values)


def least_coupling(
    values: Values, start: Literal["long", "short"], cancelled: Callable[[], bool] = lambda: False
) -> float:
    """The least C at which the kicks of `start` leave that cycle running.

    Infinite if no C up to 1.5 does; NaN if the cells need no kick, or the delays are too long to search.
    """
    if values["a"] < 1 or values["tau_1"] + values["tau_2"] > _MOST_STEPS_PER_TRIP * sampling(values)[0]:
        return math.nan

    def sustains(coupling: float) -> bool:
        if cancelled():
            raise CancelledError
        cycle = settled_cycle({**values, "C": coupling, "start": start}, _SUSTAINED_TRIPS)
        return cycle.pulses == (1 if start == "long" else 2)

    for low, high in pairwise(_COUPLINGS_TRIED.tolist()):
        if sustains(high):
            return narrowed(sustains, low, high, _PRECISION)[1]
    return math.inf


def nullcline(x: Floats) -> Floats:
    """The y at which x stands still in an uncoupled cell."""
    rates: list[Floats] = EQUATIONS.evaluate(
        dict.fromkeys((*EQUATIONS.variables, *EQUATIONS.parameters), 0) | {"x1": x, "eps": 1}
    )
    return rates[0]
