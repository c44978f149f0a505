"""Finding how fast an unknown system moves, and a step that follows it, by running it at one step and at half."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Samples
from engine.equations.dynamics import Dynamics
from engine.equations.expression import ONE, Expr, Formulas, derivative, name, names_in, walk
from engine.equations.parser import TIME
from engine.equations.simulator import Simulator

# How far the runs at a step and at its half may part over a few cycles, as a share of a channel's swing.
FINE, TOO_COARSE = 1e-4, 1e-2
LONGEST_DELAY = 100_000  # steps
_FEWEST_STEPS, _MOST_STEPS = 256, 1 << 19  # of one run
_CYCLES, _MOST_CYCLES = 8, 150  # that a run should hold, and after which it no longer waits for the orbit to settle
# The two steps start each part of a run from one state, so that chaos is not taken for error.
_PARTS, _CYCLES_IN_PART = (4, 128), 3
_PER_CYCLE = 100, 4000  # samples, at least and at most
_STILL = 1e-4  # of its whole swing: a channel that ends by moving less has come to rest
_MOST_ROUNDS = 120


class Finding(NamedTuple):
    step: float
    span: float  # of the last run
    period: float  # roughly; with no cycles, a share of the time that it takes to come to rest or to escape
    sizes: tuple[float, ...]  # of each channel
    error: float  # infinite if only one of the two runs escapes, and 0 if both do

    @property
    def substeps(self) -> int:
        return 1 << max(math.ceil(math.log2(self.period / self.step / _PER_CYCLE[1])), 0)


def first_guess(dynamics: Dynamics) -> tuple[float, float]:
    """A step, as a power of ten near the quickest time scale at the start, and a span that reaches past any moment
    that the equations name, as step(t - 50) does. Halving alone could miss a fast wave, or a late stimulus.
    """
    equations = dynamics.equations.undelayed
    rates, start = equations.expanded, dict(zip(equations.variables, dynamics.start, strict=True))

    def at_start(expressions: Iterable[Expr]) -> Floats:
        found = np.array(Formulas(expressions)({**dynamics.constants, **start}), np.float64)
        return np.nan_to_num(found, posinf=0, neginf=0).clip(-1e100, 1e100)

    jacobian = at_start(equations.jacobian.expressions)
    parts, motion = walk(rates.values()), {name(x): rate for x, rate in rates.items()}
    waves = at_start(derivative(part.args[0], motion) for part in parts if part.op in ("sin", "cos", "tan"))
    quickest = float(np.abs([*np.linalg.eigvals(jacobian.reshape(len(rates), -1)), *waves]).max())
    sums = [part for part in parts if part.op in ("+", "-") and set(names_in([part])) & set(rates) == {TIME}]
    moments = at_start(-part / derivative(part, {name(TIME): ONE}) for part in sums)
    step = 10.0 ** math.ceil(math.log10(0.2 / quickest)) if 1e-12 < quickest < 1e15 else 1.0
    return step, min(3 * float(moments.max(initial=0)), step * _MOST_STEPS)


def least_step(dynamics: Dynamics) -> float:
    return max(dynamics.delays, default=0.0) / LONGEST_DELAY


def stepped(dynamics: Dynamics, step: float, substeps: int = 1) -> Dynamics:
    """It keeps twice the past that it needs, so that a delay's knob finds the true past."""
    kept = min(2 * max(dynamics.delays, default=0.0), LONGEST_DELAY * step)
    return replace(dynamics, interval=step * substeps, substeps=substeps, kept_past=kept)


def trial(
    origin: Simulator, dynamics: Dynamics, span: float = 0.0, period: float = 0.0, *, halving: bool = True
) -> Finding:
    """Run `dynamics` from the state of `origin`, which stays as it is: longer until it shows cycles or rest, and
    with `halving` at half the step until that changes nothing. The work of each run is limited.
    """
    step, span = dynamics.step, max(span, 20 * max(dynamics.delays, default=0.0))
    for _ in range(_MOST_ROUNDS):
        count = min(max(round(span / step), _FEWEST_STEPS), _MOST_STEPS)
        span, affordable = count * step, 2 * count <= _MOST_STEPS
        may_halve = halving and step / 2 >= least_step(dynamics)
        parts = int(np.clip(span / (_CYCLES_IN_PART * period or math.inf), *_PARTS))
        coarse, fine = _both_runs(origin, dynamics, step, parts, count // parts)
        lasted = _lasted(coarse)
        if lasted < coarse.shape[1]:
            # A step that is too coarse escapes too, but only a true blow-up outlasts all halving.
            span = min(span, 2 * (lasted + 1) * step)
            sizes = np.median(abs(coarse[:, : max(lasted, 1)]), axis=1)
            true = lasted > _FEWEST_STEPS and abs(_lasted(fine) - lasted) < 0.02 * lasted
            found = Finding(step, span, span / _CYCLES, _positive(sizes), 0.0 if true else math.inf)
            if not may_halve or 4 * lasted >= _MOST_STEPS:
                break
            step /= 2
            continue
        sizes = abs(coarse).max(axis=1)
        swings = np.maximum(np.ptp(coarse, axis=1), 0.02 * sizes + 1e-30)  # samples have seven digits
        error = float(np.nan_to_num(abs(coarse - fine).max(axis=1) / swings, nan=math.inf, posinf=math.inf).max())
        cycles, resting = _cycles(coarse)
        period = span / max(cycles, _CYCLES / 2 if cycles or not resting else _CYCLES)
        found = Finding(step, span, period, _positive(sizes), error)
        if error > FINE and parts < min(cycles / (2 * _CYCLES_IN_PART), _PARTS[1]):
            continue  # with shorter parts
        if may_halve and affordable and (error > FINE or period < _PER_CYCLE[0] * step):
            step /= 2
        elif may_halve and error > TOO_COARSE / 4:
            step, span = step / 2, span / 2
        elif affordable and not resting and (cycles < _CYCLES or (cycles < _MOST_CYCLES and not _steady(coarse))):
            span *= 2
        else:
            break
    return found


def _both_runs(origin: Simulator, dynamics: Dynamics, step: float, parts: int, count: int) -> tuple[Floats, Floats]:
    """The same moments at the step and at its half. What has escaped is NaN."""
    coarse, runs = origin.branch(stepped(dynamics, step)), []
    for _ in range(parts):
        fine = coarse.branch(stepped(dynamics, step / 2, 2))
        runs.append([_samples(coarse, count), _samples(fine, count)])
    first, second = np.concatenate(runs, axis=2, dtype=np.float64)
    return first, second


def _samples(simulator: Simulator, count: int) -> Samples:
    samples = simulator.advance(count)
    if simulator.escaped:  # it has clipped what is huge, and put zeros for what is no number
        sound = np.flatnonzero((abs(samples) < 1e29).all(axis=0) & samples.any(axis=0))
        samples[:, min(sound[-1] + 1, count - 1) if len(sound) else 0 :] = np.nan
    return samples


def _lasted(samples: Floats) -> int:
    lost = np.isnan(samples[0])
    return int(lost.argmax()) if lost.any() else len(lost)


def _positive(sizes: Floats) -> tuple[float, ...]:
    return tuple(size if size > 0 else 1.0 for size in sizes.tolist())


def _steady(samples: Floats) -> bool:
    """Every channel has the same range in the last two quarters."""
    third, fourth = np.array_split(samples, 4, axis=1)[2:]
    shift = abs(third.min(axis=1) - fourth.min(axis=1)) + abs(third.max(axis=1) - fourth.max(axis=1))
    return bool((shift <= 0.05 * np.ptp(fourth, axis=1) + _STILL * np.ptp(samples, axis=1)).all())


def _cycles(samples: Floats) -> tuple[int, bool]:
    """How many the run would hold at the pace of its later half, and whether all has come to rest."""
    late = samples[:, samples.shape[1] // 2 :]
    low, swings = late.min(axis=1), np.ptp(late, axis=1)
    moving = swings > _STILL * np.ptp(samples, axis=1)
    if not moving.any():
        return 0, True
    row = int(moving.argmax())
    height = (late[row] - low[row]) / swings[row]
    high = height[(height < 0.35) | (height > 0.6)] > 0.5
    return 2 * int(np.count_nonzero(high[1:] & ~high[:-1])), False
