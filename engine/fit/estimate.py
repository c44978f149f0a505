"""Estimates a built pair's components from its two voltages. docs/twin.md gives the method and its limits."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from engine.analysis.levels import find_levels
from engine.arrays import Floats
from engine.errors import InputError, unknown_name
from engine.fit.data import FitData, steady_period
from engine.fit.problem import Problem, Unknown
from engine.fit.result import Estimate, FitResult
from engine.models.circuit.pair import CIRCUIT
from engine.models.declaration import Parameter, Values
from engine.stream import Block

EXTRAS = ("R0", "gamma", "gain", "offset")

# First the model is tied tightly to the data, which leaves one broad minimum; then as loosely as the data allow.
_ROUNDS = (30.0, 1.0, None, None)
_REACH = 4.0  # of each unknown's x
_PERIOD_TOLERANCE = 0.002
_WORST_SHARE = 0.1  # a value is not determined if it is less certain than this, a voltage than 20 mV, or R_c than 30 %
_SPIKE_TOP, _SPIKE_SWING = 1.55, 3.44  # of V, about, for a first guess at a probe


def fit_pair(
    blocks: Sequence[Block], start: Values, also: Sequence[str] = (), cancelled: Callable[[], bool] = lambda: False
) -> FitResult:
    """Fit E1 and C of both cells, R_c, and any of EXTRAS; the other values of `start` are taken as true.

    Raises CancelledError once `cancelled` says so.
    """
    for name in also:
        if name not in EXTRAS:
            raise unknown_name("extra unknown", name, EXTRAS)
    if not CIRCUIT.defaults.keys() <= start.keys():
        raise InputError("only the master and slave circuit can be fitted")
    data = FitData.of(blocks, start["R0"] * min(start["C_1"], start["C_2"]))
    problem = Problem(data, start, _unknowns(data, start, also), cancelled)
    if problem.used.sum(axis=1).min() < 50:
        raise InputError("the trace is too short for a fit: its stretches must be longer than the delays")
    x = np.zeros(len(problem.unknowns))
    for doubt in _ROUNDS:
        problem.tune(x, doubt)
        x, jacobian = _minimise(problem.residuals, x)
    errors = _errors(jacobian, problem.residuals(x))
    period = steady_period(data.volts[0], data.fresh) if start["coupling"] != "mutual" else math.nan
    matched = None
    if period > 0 and not abs(problem.free_period(x, period) / period - 1) < _PERIOD_TOLERANCE:
        matched = _match_period(problem, x, period)
        x = x if matched is None else matched
    # Only a model that had to be bent to the period is bent to the ratio too; a true one needs neither.
    answering = None if matched is None else _match_ratio(problem, x)
    x = x if answering is None else answering
    residual, systematic = zip(*(_misfit(problem, x, cell) for cell in range(2)), strict=True)
    return FitResult(
        estimates=_estimates(problem, x, errors, start),
        residual=residual,
        systematic=systematic,
        noise=data.noise,
        swing=float(np.ptp(data.volts, axis=1).max()),
        period=period * data.interval,
        twin_period=problem.free_period(x, period) * data.interval if period > 0 else math.nan,
        period_imposed=matched is not None,
        ratio_imposed=answering is not None,
        samples=len(data.fresh),
    )


def _unknowns(data: FitData, start: Values, also: Sequence[str]) -> list[Unknown]:
    unknowns = [Unknown(name, start[name], 0.5) for name in ("E1_1", "E1_2")]
    unknowns += [Unknown(name, start[name]) for name in ("C_1", "C_2", "R0", "gamma") if name in ("C_1", "C_2", *also)]
    if start["coupling"] != "open":
        unknowns.append(Unknown("G_c", 1 / start["R_c"], max(1 / start["R_c"], 0.1 / start["R0"])))
    rows = data.volts.astype(np.float32)
    for cell in range(2):
        # A channel without spikes shows little of its probe, which is then guessed to be like the other's.
        row = rows[cell] if find_levels(rows[cell], rows[1 - cell], None) else rows[np.ptp(rows, axis=1).argmax()]
        gain = float(np.ptp(row)) * start["gamma"] / _SPIKE_SWING if "gain" in also else 1.0
        if "gain" in also:
            unknowns.append(Unknown(f"gain_{cell + 1}", gain))
        if "offset" in also:
            unknowns.append(Unknown(f"offset_{cell + 1}", float(row.max()) - gain * _SPIKE_TOP / start["gamma"], gain))
    return unknowns


def _minimise(residuals: Callable[[Floats], Floats], x: Floats) -> tuple[Floats, Floats]:
    """The best x, and the Jacobian there."""
    from scipy.optimize import least_squares

    # The trust region starts as large as x is, so x is measured from one unit away.
    found = least_squares(lambda y: residuals(y - 1), x + 1, bounds=(1 - _REACH, 1 + _REACH), ftol=1e-6, max_nfev=25)
    return found.x - 1, found.jac


def _errors(jacobian: Floats, residuals: Floats) -> Floats:
    """Standard errors of x: the larger of the textbook's, and one from how much twenty parts of the data disagree."""
    covariance = np.linalg.pinv(jacobian.T @ jacobian, rcond=1e-15, hermitian=True)
    scores = np.array([part.sum(axis=0) for part in np.array_split(jacobian * residuals[:, None], 20)])
    errors: Floats = np.sqrt(np.maximum(np.diag(covariance), np.square(scores @ covariance).sum(axis=0)))
    return errors


def _match_period(problem: Problem, x: Floats, period: float) -> Floats | None:
    """The best fit among those whose master has the measured period, if there is one.

    The period hangs on the slow creep past the saddle, so a small fault of the model can put it far out.
    """

    def mismatch(x: Floats) -> float:
        return float(np.nan_to_num(period / problem.free_period(x, period))) - 1

    def residuals(x: Floats) -> Floats:
        return np.append(problem.residuals(x), 1e4 * mismatch(x))

    # A silent master gives the optimiser no slope, so E1 is first scanned for a start that fires.
    trials = [x + shift * (np.arange(len(x)) == 0) for shift in np.linspace(-0.3, 0.3, 41)]
    nearest = min(trials, key=lambda trial: abs(mismatch(trial)))
    found, _ = _minimise(residuals, np.clip(nearest, -_REACH, _REACH))
    return found if abs(mismatch(found)) < _PERIOD_TOLERANCE else None


def _match_ratio(problem: Problem, x: Floats) -> Floats | None:
    """The least change of the slave's E1 that makes it fire about as often as measured; None if none is needed."""
    for shift in sorted(np.arange(-200, 201) / 500, key=abs):
        trial = x + shift * (np.arange(len(x)) == 1)
        measured, free = problem.slave_spikes(trial)
        if abs(free - measured) <= 1 + (0.03 * measured if shift else 2 * math.sqrt(measured)):
            return trial if shift else None
    return None


def _misfit(problem: Problem, x: Floats, cell: int) -> tuple[float, float]:
    """The rms prediction error, and the part of it that recurs at the same place in the phase plane, unlike noise."""
    errors, states = problem.predict(x, cell)
    errors, states = errors[problem.used[cell]], states[:, problem.used[cell]]
    v, w = (np.minimum(12 * (row - row.min()) / (np.ptp(row) or 1), 11).astype(np.int64) for row in states)
    counts, sums, squares = (np.bincount(12 * v + w, errors**power) for power in range(3))
    many = counts > 1
    # Products of different samples only: squares would count the noise too.
    recurring = float(((sums**2 - squares)[many] / (counts[many] - 1)).sum()) / len(errors)
    return math.sqrt(np.mean(errors**2)), math.sqrt(max(recurring, 0))


def _estimates(problem: Problem, x: Floats, errors: Floats, start: Values) -> tuple[Estimate, ...]:
    estimates = []
    for unknown, at, spread in zip(problem.unknowns, x, errors, strict=True):
        name, value, error = unknown.name, unknown.value(at), unknown.error(at, spread)
        size = {"G_c": 3 * abs(value)}.get(name, value if unknown.span is None else 0.4 * unknown.span)
        doubt = "" if error < _WORST_SHARE * size and abs(at) < 0.99 * _REACH else "the data do not determine it"
        if name == "G_c":
            if value < 3 * error:
                doubt = "no coupling shows" if value > -5 * error else "the coupling seems to have the other sign"
            name, value, error = ("R_c", 1 / value, error / value**2) if value > 0 else ("R_c", math.inf, math.inf)
        entry = CIRCUIT.named.get(name)
        if isinstance(entry, Parameter) and not entry.low <= value <= entry.high:
            doubt = doubt or "it comes out beyond the knob's range"
        estimates.append(Estimate(name, float(value), float(error), start.get(name, math.nan), doubt))
    if start["coupling"] == "open":
        estimates.append(Estimate("R_c", math.nan, math.nan, start["R_c"], "the coupling is set to open"))
    return tuple(sorted(estimates, key=lambda estimate: estimate.name != "R_c"))
