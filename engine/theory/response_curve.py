"""Kazantsev's phase response curve φₙ₊₁ = Π(φₙ), with its fixed points and their multipliers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats
from engine.models.circuit.model_choice import is_built
from engine.models.declaration import Values
from engine.theory.built_slave import BuiltSlave
from engine.theory.driven_slave import DrivenSlave

_FIRST_POINTS = 161
_ROUNDS = 7
_POINTS_PER_ROUND = 100
_SMOOTH = 0.015  # a rise in Π between neighbours above this gets another point
_JUMP = 0.06  # and one that stays above this is a discontinuity


@dataclass(frozen=True)
class PhaseFixedPoint:
    """A (z + 1):1 locking at φ = z + lag."""

    phase: float
    multiplier: float

    @property
    def stable(self) -> bool:
        return abs(self.multiplier) < 1


@dataclass(frozen=True)
class ResponseCurve:
    phase: Floats  # from 0 to 1: Π depends on φ mod 1 only
    response: Floats  # NaN where the slave does not answer
    fixed_points: tuple[PhaseFixedPoint, ...]  # the least steep first

    def line(self, *, wrapped: bool, digits: int = 1) -> tuple[Floats, Floats, Bools]:
        """φ, Π and whether each point joins the next. Unless wrapped, the curve repeats over `digits` whole phases."""
        joins = np.append(_joined(self.response), False)
        response = np.nan_to_num(self.response)
        if wrapped:
            return self.phase, response % 1, joins & np.append(np.diff(np.floor(response)) == 0, False)
        return np.add.outer(np.arange(digits), self.phase).ravel(), np.tile(response, digits), np.tile(joins, digits)


def _joined(response: Floats) -> Bools:
    return np.abs(np.diff(response)) < _JUMP


def response_curve(pair: Values, cancelled: Callable[[], bool] = lambda: False) -> ResponseCurve:
    """For the noise-free model. Raises InputError where there is no such curve. If cancelled, it is left coarse."""
    slave = BuiltSlave(pair) if is_built(pair) else DrivenSlave(pair)
    if not slave.answers:
        return ResponseCurve(np.array([0.0, 1.0]), np.full(2, np.nan), ())
    phase = np.linspace(0, 1 - 1e-9, _FIRST_POINTS)
    response = slave.response(phase)
    for _ in range(_ROUNDS):
        if cancelled():
            return ResponseCurve(phase, response, ())
        lower = np.fmin(response[:-1], response[1:])
        rough = np.flatnonzero(~(np.abs(np.diff(response)) <= _SMOOTH) & np.isfinite(lower))
        # Jumps pile up without end at high digits, so the low digits, which are visited most, come first.
        rough = np.sort(rough[np.argsort(lower[rough])[:_POINTS_PER_ROUND]])
        middles = (phase[rough] + phase[rough + 1]) / 2
        phase, response = np.insert(phase, rough + 1, middles), np.insert(response, rough + 1, slave.response(middles))
    return ResponseCurve(phase, response, _fixed_points(slave, phase, response))


def _fixed_points(slave: DrivenSlave | BuiltSlave, phase: Floats, response: Floats) -> tuple[PhaseFixedPoint, ...]:
    """Where Π(φ) − φ passes a whole number, which is then the digit."""
    whole = np.floor(response - phase)
    crossed = np.flatnonzero(_joined(response) & (whole[:-1] != whole[1:]))
    digit = np.maximum(whole[crossed], whole[crossed + 1])
    low, high, falling = phase[crossed], phase[crossed + 1], whole[crossed] == digit
    for _ in range(14):
        middle = (low + high) / 2
        before = (slave.response(middle) - middle >= digit) == falling
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    lag = (low + high) / 2
    above, below = slave.response(lag + slave.nudge), slave.response(lag - slave.nudge)
    true = np.abs(above - below) < _JUMP  # a jump too narrow for the grid is no crossing
    points = map(PhaseFixedPoint, (digit + lag)[true].tolist(), ((above - below) / (2 * slave.nudge))[true].tolist())
    return tuple(sorted(points, key=lambda point: abs(point.multiplier)))
