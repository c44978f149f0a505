"""The fit as a least-squares problem: its unknowns, and the innovations that they lead to."""

import functools
import math
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass

import numpy as np

from engine.analysis.levels import excursions
from engine.arrays import Floats
from engine.fit.data import FitData, steady_period
from engine.fit.kalman import CellFilter
from engine.models.declaration import System, Values

PROBES = {"gain_1": 1.0, "gain_2": 1.0, "offset_1": 0.0, "offset_2": 0.0}  # measured = gain·U + offset
REACH = 4.0  # of each unknown's x
_PROCESS_NOISES = [10 ** (half / 2) for half in range(-9, 6)]
_SETTLING = 8  # R0·C at the start of a stretch, while the filter finds the variables that are not measured
_FREE_CYCLES = 14
_NUDGE = 1e-6  # of x, for a derivative


@dataclass(frozen=True)
class Unknown:
    """The optimiser sees x of order one: the value is start·eˣ, or start + span·x where there is a `span`."""

    name: str
    start: float
    span: float | None = None

    def value(self, x: float) -> float:
        return self.start * math.exp(x) if self.span is None else self.start + self.span * x

    def error(self, x: float, error: float) -> float:
        return error * (self.value(x) if self.span is None else self.span)


class Problem:
    """Each cell's coupling input is the other's measured voltage, so the two are followed apart.

    The coupling is unknown as the conductance "G_c", which unlike R_c may come out as zero.
    """

    def __init__(
        self, data: FitData, system: System, start: Values, unknowns: Sequence[Unknown], cancelled: Callable[[], bool]
    ) -> None:
        self.data, self.system, self.start, self.unknowns, self._cancelled = data, system, start, unknowns, cancelled
        self._dynamics = system.dynamics(start)
        self._most_substeps = 4 * math.ceil(data.interval / self._dynamics.step)
        self._renew_filters(np.zeros(len(unknowns)))
        settling = min(_SETTLING * self._dynamics.clock / data.interval + 3, data.age.max() / 4)
        self.used = np.array([data.age > settling + each.delays.max(initial=0) for each in self._filters])
        self._gains = [np.zeros((len(data.fresh), each.size + 1)) for each in self._filters]
        self.weights = np.zeros_like(data.volts)
        # Most unknowns concern one cell, and the other is then not followed again.
        self._innovations = functools.lru_cache(2 * len(unknowns) + 4)(lambda *key: self._follow(*key)[0])

    def changes(self, x: Floats) -> dict[str, float]:
        values = {**PROBES, **{u.name: u.value(float(at)) for u, at in zip(self.unknowns, x, strict=True)}}
        return {**values, "R_c": 1 / (values["G_c"] or 1e-30)} if "G_c" in values else values

    def _renew_filters(self, x: Floats) -> None:
        values = {**self.start, **self.changes(x)}
        dynamics, interval = self.system.dynamics({**values, "R_c": abs(values["R_c"])}), self.data.interval
        substeps = min(math.ceil(interval / dynamics.step - 1e-6), self._most_substeps)
        self._filters = [CellFilter(dynamics, cell, interval, substeps) for cell in range(2)]

    def _setting(self, x: Floats, cell: int) -> tuple[int, tuple[float, ...], tuple[float, ...]]:
        changes = self.changes(x)
        return cell, self._filters[cell].constants(changes), tuple(changes[name] for name in PROBES)

    def _calibrated(self, probes: Sequence[float]) -> Floats:
        """Both voltages at the cells. Every run of the model begins here, so this is where a fit is cancelled."""
        if self._cancelled():
            raise CancelledError
        gains, offsets = np.reshape(probes, (2, 2, 1))
        volts: Floats = (self.data.volts - offsets) / gains
        return volts

    def _follow(
        self, cell: int, constants: Sequence[float], probes: Sequence[float], process_noise: float = 0.0
    ) -> tuple[Floats, Floats]:
        volts = self._calibrated(probes)
        states = self._filters[cell].follow(constants, volts, self.data.fresh, self._gains[cell], process_noise)
        return (volts[cell] - states[0]) * probes[cell], states

    def predict(self, x: Floats, cell: int) -> tuple[Floats, Floats]:
        """A cell's innovations in measured volts, and its predicted variables, at the samples that are used."""
        innovations, states = self._follow(*self._setting(x, cell))
        return innovations[self.used[cell]], states[:, self.used[cell]]

    def tune(self, x: Floats, process_noise: float | None) -> None:
        """Fix the filters for the next round: at `process_noise`, or else where the data are likeliest."""
        self._renew_filters(x)
        self._innovations.cache_clear()
        for cell in range(2):
            deviance = functools.cache(lambda k, cell=cell: self._renew_gains(x, cell, _PROCESS_NOISES[k]))
            best = len(_PROCESS_NOISES) // 2
            for stride in () if process_noise else (4, 2, 1):
                best = min((best, best - stride, best + stride), key=deviance)
            self._renew_gains(x, cell, process_noise or _PROCESS_NOISES[best])

    def _renew_gains(self, x: Floats, cell: int, process_noise: float) -> float:
        """Returns the deviance: minus twice the log-likelihood, per sample."""
        used = self.used[cell]
        innovations = self._follow(*self._setting(x, cell), process_noise)[0][used]
        spread = np.maximum(self._gains[cell][used, -1], 1)
        variance = max(float(np.mean(innovations**2 / spread)), self.data.least_noise**2)
        self.weights[cell, used] = 1 / np.sqrt(variance * spread)
        deviance = math.log(variance) + float(np.log(spread).mean())
        return deviance if math.isfinite(deviance) else math.inf

    def residuals(self, x: Floats) -> Floats:
        """In units of their expected size. The last are a weak pull to the start, for what the data leave open."""
        weighted = [self._innovations(*self._setting(x, cell)) * self.weights[cell] for cell in range(2)]
        finite: Floats = np.nan_to_num(np.concatenate([*weighted, x]))
        return finite

    def slave_spikes(self, x: Floats) -> tuple[int, int]:
        """How many there are in the data, and how many the model's slave gives when driven by the model's master."""
        volts, changes, fresh = self._calibrated(self._setting(x, 1)[2]), self.changes(x), self.data.fresh
        driven = np.array([self._filters[0].run_free(changes, volts, fresh), volts[1]])
        rows = np.array([volts[1], self._filters[1].run_free(changes, driven, fresh)], np.float32)
        measured, free = (len(excursions(row / self._dynamics.scales[0], 0.3, -0.5)[0]) for row in rows)
        return measured, free

    def free_period(self, x: Floats, about: float) -> float:
        """The period in samples of the master running by itself from a spike; NaN if it comes to rest."""
        count, unit = round(_FREE_CYCLES * about), self._dynamics.scales[0]
        fresh = np.arange(count) == 0
        later = self._filters[0].run_free(self.changes(x), np.full((2, count), 2 * unit), fresh)[count // 4 :]
        return steady_period(later, fresh[count // 4 :]) if np.ptp(later[-count // 4 :]) > unit / 2 else math.nan


def minimise(residuals: Callable[[Floats], Floats], x: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """The best x, and the residuals' derivatives there."""
    from scipy.optimize import least_squares

    # The trust region starts as large as x is, so x is measured from one unit away.
    def shifted(y: Floats) -> Floats:
        return residuals(y - 1)

    def slopes(y: Floats) -> Floats:
        here = shifted(y)
        return np.transpose([(shifted(y + nudge) - here) / _NUDGE for nudge in _NUDGE * np.eye(len(y))])

    found = least_squares(shifted, x + 1, slopes, (1 - REACH, 1 + REACH), ftol=tolerance, max_nfev=25)
    return found.x - 1, found.jac
