"""One model fitted from one start, with the uncertainties of what it finds. docs/reference/twin.md gives the method."""

import math
from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.fit.data import steady_period
from engine.fit.problem import REACH, Problem, minimise
from engine.fit.result import Estimate, FitResult
from engine.models.declaration import Parameter

USUAL = ("E1_1", "E1_2", "C_1", "C_2", "R_c")  # the unknowns of every fit

# The process noise and tolerance of each round. First the model is tied tightly to the data, which leaves one broad
# minimum; then as loosely as the data allow.
_ROUNDS = ((30.0, 1e-3), (1.0, 1e-3), (None, 1e-4), (None, 1e-6))
_PERIOD_TOLERANCE = 0.002
_WORST_SHARE = 0.1  # a value is not determined if it is less certain than this, a voltage than 20 mV, or R_c than 30 %
_CONFOUNDED = 0.95  # the correlation at which two unknowns are hard to tell apart
# Of the swing: a model of real parts differs from ngspice's by about this much rms, too little to show through noise.
_KNOWN_ERRORS = {"built": 3e-4}
_BINS = 12  # along each axis of the phase plane
_PROBE_LABELS = {
    "gain_1": ("Gain CH1", ""),
    "gain_2": ("Gain CH2", ""),
    "offset_1": ("Offset CH1", "V"),
    "offset_2": ("Offset CH2", "V"),
}


class Solution:
    """`hidden` stand for the values that were asked for, but that these equations do not hold."""

    def __init__(self, problem: Problem, hidden: Sequence[Estimate]) -> None:
        if problem.used.sum(axis=1).min() < 50:
            raise InputError("the trace is too short for a fit: its stretches must be longer than the delays")
        self._problem, self._hidden, data = problem, hidden, problem.data
        self._x = np.zeros(len(problem.unknowns))
        for process_noise, tolerance in _ROUNDS:
            problem.tune(self._x, process_noise)
            self._x, self._slopes = minimise(problem.residuals, self._x, tolerance)
        self._swing = float(np.ptp(data.volts, axis=1).max())
        self._known_error = _KNOWN_ERRORS.get(problem.start["model"], 0.0) * self._swing
        self._period = steady_period(data.volts[0], data.fresh) if problem.start["coupling"] != "mutual" else math.nan
        self._errors = self._find_errors()
        self.result = self._result(self._x)

    def nearest_twin(self) -> FitResult:
        """A model that does not fit is bent to the measured period, and then to the ratio. A true one needs neither."""
        found, period = self.result, self._period
        if found.fits or not period > 0 or abs(found.twin_period / found.period - 1) < _PERIOD_TOLERANCE:
            return found
        if (matched := _match_period(self._problem, self._x, period)) is None:
            return found
        answering = _match_ratio(self._problem, matched)
        return self._result(matched if answering is None else answering, True, answering is not None)

    def _result(self, x: Floats, period_imposed: bool = False, ratio_imposed: bool = False) -> FitResult:
        problem, data, period = self._problem, self._problem.data, self._period
        innovations, states = zip(*(problem.predict(x, cell) for cell in range(2)), strict=True)
        residual = [math.sqrt(np.mean(each**2)) for each in innovations]
        return FitResult(
            model=problem.start["model"],
            estimates=tuple(sorted([*self._estimates(x), *self._hidden], key=lambda e: e.name != "R_c")),
            residual=tuple(residual),
            systematic=tuple(
                math.sqrt(_recurring(*pair)[0] / len(pair[0])) for pair in zip(innovations, states, strict=True)
            ),
            noise=tuple(map(min, data.noise, residual)),  # coarse samples pass some of the signal off as noise
            known_error=self._known_error,
            swing=self._swing,
            period=period * data.interval,
            twin_period=problem.free_period(x, period) * data.interval if period > 0 else math.nan,
            period_imposed=period_imposed,
            ratio_imposed=ratio_imposed,
            samples=len(data.fresh),
            interval=data.interval,
        )

    def _find_errors(self) -> tuple[Floats, Floats, Floats]:
        """The covariance of x, its standard errors from the noise, and those from the model's own error."""
        problem, x, slopes, residuals = self._problem, self._x, self._slopes, self._problem.residuals(self._x)
        covariance = np.linalg.pinv(slopes.T @ slopes, rcond=1e-15, hermitian=True).astype(np.float64)
        # The larger of the textbook's errors, and those from how much twenty parts of the data disagree.
        scores = np.array([part.sum(axis=0) for part in np.array_split(slopes * residuals[:, None], 20)])
        of_noise = np.maximum(np.diag(covariance), np.square(scores @ covariance).sum(axis=0))
        # What the unknowns have absorbed of a model's error cannot be seen. It is taken to be as large as what is left.
        of_model, count = np.zeros(len(x)), len(problem.data.fresh)
        for cell, used in enumerate(problem.used):
            rows = cell * count + np.flatnonzero(used)
            excess, chance = _recurring(residuals[rows], problem.predict(x, cell)[1])
            known = np.square(self._known_error * problem.weights[cell]).sum()
            of_model += max(excess * (excess > 3 * chance), known) * np.square(slopes[rows] @ covariance).sum(axis=0)
        return covariance, np.sqrt(of_noise), np.sqrt(of_model)

    def _estimates(self, x: Floats) -> list[Estimate]:
        unknowns, named, estimates = self._problem.unknowns, self._problem.system.named, []
        names = [{"G_c": "R_c"}.get(unknown.name, unknown.name) for unknown in unknowns]
        wording = [_PROBE_LABELS.get(name) or (named[name].label, getattr(named[name], "unit", "")) for name in names]
        covariance, of_noise, of_model = self._errors
        spreads = np.sqrt(np.diag(covariance))
        correlations = abs(covariance / np.outer(spreads, spreads)) - np.eye(len(x))
        for k, (unknown, name) in enumerate(zip(unknowns, names, strict=True)):
            value, error, bias = unknown.value(x[k]), unknown.error(x[k], of_noise[k]), unknown.error(x[k], of_model[k])
            size = 3 * abs(value) if name == "R_c" else value if unknown.span is None else 0.4 * unknown.span
            rivals = " and ".join(wording[other][0] for other in np.flatnonzero(correlations[k] > _CONFOUNDED))
            reason = ""
            if not (error < _WORST_SHARE * size and abs(x[k]) < 0.99 * REACH):
                reason = f"it cannot be told from {rivals}" if rivals else "the data do not determine it"
            if name == "R_c":
                if value < 3 * error:
                    reason = "no coupling shows" if value > -5 * error else "the coupling seems to have the other sign"
                value, error, bias = (1 / value, error / value**2, bias / value**2) if value > 0 else (math.inf,) * 3
            entry = named.get(name)
            if isinstance(entry, Parameter) and not entry.low <= value <= entry.high:
                reason = reason or "it comes out beyond the knob's range"
            rivals = "" if name in USUAL else rivals
            estimates.append(Estimate(name, *wording[k], reason, float(value), float(error), float(bias), rivals))
        return estimates


def _recurring(innovations: Floats, states: Floats) -> tuple[float, float]:
    """The sum of squares that recurs at the same place in the phase plane, and what noise alone would give."""
    v, w = (np.minimum(_BINS * (row - row.min()) / (np.ptp(row) or 1), _BINS - 1).astype(int) for row in states[:2])
    counts, sums, squares = (np.bincount(_BINS * v + w, innovations**power) for power in range(3))
    many = counts > 1
    # Products of different samples only: squares would count the noise too.
    recurring = float(((sums**2 - squares)[many] / (counts[many] - 1)).sum())
    return max(recurring, 0), math.sqrt(2 * many.sum()) * float(np.mean(innovations**2))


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
    found, _ = minimise(residuals, np.clip(nearest, -REACH, REACH), 1e-5)
    return found if abs(mismatch(found)) < _PERIOD_TOLERANCE else None


def _match_ratio(problem: Problem, x: Floats) -> Floats | None:
    """The least change of the slave's E1 that makes it fire about as often as measured; None if none is needed."""
    for shift in sorted(np.arange(-200, 201) / 500, key=abs):
        trial = x + shift * (np.arange(len(x)) == 1)
        measured, free = problem.slave_spikes(trial)
        if abs(free - measured) <= 1 + (0.03 * measured if shift else 2 * math.sqrt(measured)):
            return trial if shift else None
    return None
