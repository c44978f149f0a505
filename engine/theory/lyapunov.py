"""The largest Lyapunov exponent of any system, from two copies of its simulator that are kept close together."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.models.declaration import System, Values
from engine.theory.cells import one_way_drive, pair_values

_APART = 1e-8
_MOST_GROWTH = 7.0  # e-folds in one leg: beyond, the gap is no longer small, or is lost in rounding
_SAMPLES = 1_600_000
_LEGS = 2000
_COPIED = 2e7  # numbers of state in all, which limits the legs where a long delay makes the state large
_ESCAPED = 100.0  # a state is of order one
_BATCHES = 12
_SETTLING = 3  # batches that are dropped while the orbit finds its attractor and the gap its direction
# Along a limit cycle the gap swells and shrinks with the speed. This many e-folds prove nothing.
_BOUNDED_SWING = 8.0


@dataclass(frozen=True)
class Exponent:
    """`value` is NaN if the work was cancelled or there is no attractor."""

    value: float
    error: float  # about 95 % confidence
    unit: str
    conditional: bool = False  # of the slave alone, given the master's signal

    @property
    def chaotic(self) -> bool:
        return self.value > self.error


class _Twins:
    def __init__(self, system: System, values: Values, state: Floats | None, slave_only: bool) -> None:
        self.lead, self._shadow = system.simulator(values, 0), system.simulator(values, 0)
        self.state = self.lead.state if state is None else state
        self._direction = np.random.default_rng(0).standard_normal(len(self.state))
        if slave_only:  # the masters then stay identical, so their neutral direction never enters
            self._direction[:2] = 0
        self._direction /= np.linalg.norm(self._direction)

    def leg(self, count: int) -> float | None:
        """E-folds of the gap over `count` samples. None, with nothing moved, if that leg is too long to trust."""
        self.lead.state, self._shadow.state = self.state, self.state + _APART * self._direction
        self.lead.advance(count)
        self._shadow.advance(count)
        state = self.lead.state
        gap = self._shadow.state - state
        size = math.sqrt(np.square(gap).sum())
        growth = math.log(size / _APART) if size else -math.inf
        if abs(growth) > _MOST_GROWTH and count > 1:
            return None
        self.state = state
        if growth > _MOST_GROWTH:  # the copies fell on either side of a map's jump, which is no stretching
            return 0.0
        if size:
            self._direction = gap / size
        return growth


def _without_delay(system: System, values: Values, state: Floats | None) -> tuple[Values, Floats]:
    """A one-way delay only shifts the slave in time: the master of now drives the slave of τ₁ later.

    Left in, the slave's own past would outweigh its present in the gap, though it acts on nothing.
    """
    simulator = system.simulator(values, 0)
    if state is not None:
        simulator.state = state
    master = simulator.state[:2]
    simulator.advance(round(values["tau_1"] / simulator.interval))
    return {**values, "tau_1": 0.0, "tau_2": 0.0}, np.concatenate([master, simulator.state[2:4]])


def largest_exponent(
    system: System, values: Values, state: Floats | None = None, cancelled: Callable[[], bool] = lambda: False
) -> Exponent:
    """Of the attractor that `state` leads to, or else the initial conditions. Both copies hear the same noise.

    With one-way coupling it is the slave's conditional exponent. This runs kernels: not for the GUI thread.
    """
    pair = pair_values(system, values)
    conditional = pair is not None and one_way_drive(pair) != 0
    clock = pair["R0"] * pair["C_2" if conditional else "C_1"] if pair else 1.0
    unit = "per R0·C" if pair else "per step" if system.discrete else "per unit time"
    if pair and pair["coupling"] != "mutual" and (pair["tau_1"] or pair["tau_2"]):
        values, state = _without_delay(system, values, state)
    twins = _Twins(system, values, state, conditional)
    legs_per_batch = max(int(min(_LEGS, _COPIED / len(twins.state))) // _BATCHES, 4)
    samples_per_batch = _SAMPLES // _BATCHES

    longest_leg = samples_per_batch // 8
    count = min(max(len(twins.state) // 4, 4), longest_leg)
    growths, lengths = np.zeros(_BATCHES), np.zeros(_BATCHES)
    for batch in range(_BATCHES):
        legs = 0
        while legs < legs_per_batch and lengths[batch] < samples_per_batch:
            growth = twins.leg(count)
            if cancelled() or np.abs(twins.state).max() > _ESCAPED:
                return Exponent(math.nan, math.nan, unit, conditional)
            if growth is None:
                count = max(count // 2, 1)
                continue
            growths[batch] += growth
            lengths[batch] += count
            legs += 1
            if abs(growth) < _MOST_GROWTH / 3:
                count = min(count + count // 4 + 1, longest_leg)

    growths, times = growths[_SETTLING:], lengths[_SETTLING:] * twins.lead.interval / clock
    value = float(growths.sum() / times.sum())
    if not math.isfinite(value):  # the gap closed exactly, as it does where a map is flat
        return Exponent(value, 0.0, unit, conditional)
    scatter = float(np.std(growths - value * times, ddof=1)) * math.sqrt(len(times))
    return Exponent(value, (2.3 * scatter + _BOUNDED_SWING) / float(times.sum()), unit, conditional)
