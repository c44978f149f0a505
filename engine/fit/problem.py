"""The fit as a least-squares problem: its unknowns, and the prediction errors that they lead to."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass

import numpy as np

from engine.analysis.levels import excursions
from engine.arrays import Floats
from engine.fit.data import FitData, steady_period
from engine.fit.kernel import Cell, follow
from engine.models.circuit.numbers import PairNumbers
from engine.models.declaration import Values

PROBES = {"gain_1": 1.0, "gain_2": 1.0, "offset_1": 0.0, "offset_2": 0.0}  # measured = gain·U + offset
_STEP = 0.17  # of the fastest time constant
_DOUBTS = 10.0 ** np.arange(-5, 3.1, 0.5)
_SETTLING = 8  # R0·C at the start of a stretch, while the filter finds W
_FREE_CYCLES = 14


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
    """Each cell hears the other's measured voltage, so the two are followed apart, whatever the coupling and delays.

    The coupling is unknown as the conductance "G_c", which unlike R_c may come out as zero.
    """

    def __init__(
        self, data: FitData, start: Values, unknowns: Sequence[Unknown], cancelled: Callable[[], bool]
    ) -> None:
        self.data, self.unknowns, self._cancelled = data, unknowns, cancelled
        self._start = {**start, **PROBES, "G_c": 1 / start["R_c"]}
        self._gains = np.zeros((2, 3, len(data.fresh)))
        self._weights = np.zeros_like(data.volts)
        self._substeps = 1
        clock = start["R0"] * max(start["C_1"], start["C_2"])
        settling = min(_SETTLING * clock / data.interval + 3, data.age.max() / 4)
        self.used = np.array([data.age > settling + self._delay(cell) for cell in range(2)])

    def values(self, x: Floats) -> dict[str, float]:
        return {**self._start, **{u.name: u.value(float(at)) for u, at in zip(self.unknowns, x, strict=True)}}

    def _delay(self, cell: int) -> float:
        heard = self._start["coupling"] == "mutual" or (cell == 1 and self._start["coupling"] != "open")
        return float(self._start[f"tau_{2 - cell}"]) / self.data.interval if heard else 0.0

    def _cell(self, values: Mapping[str, float], cell: int) -> Cell:
        numbers = PairNumbers.of({**values, "R_c": values["R0"]})  # with d = 1, drive and load are signs
        d, interval = values["R0"] * values["G_c"], self.data.interval
        return Cell(
            interval / numbers.clock[cell],
            interval * values["R6"] / values["L1"],
            numbers.alpha,
            numbers.beta,
            numbers.bias[cell],
            d * numbers.drive[cell],
            1 - d * numbers.load,
            self._delay(cell),
            self._substeps,
        )

    def _seen(self, values: Mapping[str, float]) -> list[Floats]:
        """Each cell's V as measured. Every run of the model begins here, so this is where a fit is cancelled."""
        if self._cancelled():
            raise CancelledError
        probes = ((values[f"offset_{n}"], values["gamma"] / values[f"gain_{n}"]) for n in (1, 2))
        return [(volts - offset) * scale for volts, (offset, scale) in zip(self.data.volts, probes, strict=True)]

    def predict(self, x: Floats, cell: int, doubt: float = 0.0) -> tuple[Floats, Floats]:
        """A cell's prediction errors in measured volts, and its predicted V and W. A `doubt` renews the gains."""
        values = self.values(x)
        seen = self._seen(values)
        states = np.empty_like(self.data.volts)
        follow(self._cell(values, cell), seen[cell], seen[1 - cell], self.data.fresh, doubt, self._gains[cell], states)
        return (seen[cell] - states[0]) * values[f"gain_{cell + 1}"] / values["gamma"], states

    def tune(self, x: Floats, doubt: float | None) -> None:
        """Fix the filter for the next round: at `doubt`, or else at the one under which the data are likeliest."""
        cells = [self._cell(self.values(x), cell) for cell in range(2)]
        rate = max(max(c.fast * (1 + abs(c.drive)), c.slow, math.sqrt(c.fast * c.slow * c.beta)) for c in cells)
        self._substeps = min(math.ceil(rate / _STEP), 64)
        for cell in range(2):
            _, best = min((self._surprise(x, cell, trial)[0], trial) for trial in ([doubt] if doubt else _DOUBTS))
            _, variance = self._surprise(x, cell, best)
            self._weights[cell] = self.used[cell] / np.sqrt(variance * self._gains[cell, 2])

    def _surprise(self, x: Floats, cell: int, doubt: float) -> tuple[float, float]:
        """Minus twice the log-likelihood per sample, and the noise variance that goes with it."""
        used = self.used[cell]
        errors, spread = self.predict(x, cell, float(doubt))[0][used], np.maximum(self._gains[cell, 2, used], 1)
        variance = max(float(np.mean(errors**2 / spread)), (self.data.noise[cell] / 3) ** 2)
        surprise = math.log(variance) + float(np.log(spread).mean())
        return surprise if math.isfinite(surprise) else math.inf, variance

    def residuals(self, x: Floats) -> Floats:
        """In units of their expected size. The last are a weak pull to the start, for what the data leave open."""
        errors = [self.predict(x, cell)[0] * self._weights[cell] for cell in range(2)]
        finite: Floats = np.nan_to_num(np.concatenate([*errors, x]))
        return finite

    def slave_spikes(self, x: Floats) -> tuple[int, int]:
        """How many there are in the data, and how many the model's slave gives when it hears only the master."""
        values = self.values(x)
        master, slave = self._seen(values)
        states = np.empty_like(self.data.volts)
        follow(self._cell(values, 1), slave, master, self.data.fresh, 0.0, np.zeros((3, len(slave))), states)
        measured, free = (len(excursions(v.astype(np.float32), 0.3, -0.5)[0]) for v in (slave, states[0]))
        return measured, free

    def free_period(self, x: Floats, about: float) -> float:
        """The period in samples of the master running by itself from a spike; NaN if it comes to rest."""
        count = round(_FREE_CYCLES * about)
        seen, fresh, states = np.full(count, 2.0), np.arange(count) == 0, np.empty((2, count))
        follow(self._cell(self.values(x), 0), seen, seen, fresh, 0.0, np.zeros((3, count)), states)
        later = states[0, count // 4 :]
        return steady_period(later, fresh[count // 4 :]) if np.ptp(later[-count // 4 :]) > 0.5 else math.nan
