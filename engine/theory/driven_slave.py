"""The slave under a periodic master, started on a spike's peak as in Kazantsev §III.B."""

import math

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.models.declaration import Values
from engine.theory.cell_kernel import next_spikes
from engine.theory.cells import one_way_drive, papers_cells
from engine.theory.cycle import limit_cycle
from engine.theory.fixed_points import v_nullcline

_FINER = 4  # master samples per integration step
_MOST_PERIODS, _FEWEST_PERIODS = 40.0, 4.0  # that an answer is waited for
_MOST_STEPS = 60_000  # for one answer, which shortens the wait where ε is small


class DrivenSlave:
    """A phase counts master periods from the master's peak. Making one runs kernels."""

    nudge = 1e-5  # of phase, over which a slope is taken

    def __init__(self, pair: Values) -> None:
        master, self._cell = papers_cells(pair)
        self._drive = one_way_drive(pair)
        if not self._drive:
            raise InputError("a spiking phase can be set only with one-way coupling")
        cycle = limit_cycle(master)
        if cycle is None:
            raise InputError("a spiking phase needs a master that oscillates")
        self.period: float = cycle.period * pair["R0"] * pair["C_1"]  # s
        self._master = cycle.sampled(_FINER)
        self._wave = self._drive * np.pad(self._master[:-1, 0], (1, 2), "wrap")
        self._delay: float = pair["tau_1"] / self.period
        slave_per_master: float = pair["C_1"] / pair["C_2"]  # the cells' clocks differ if their capacitors do
        self._own_period = cycle.period * slave_per_master
        self._step = min(self._cell.step, master.step * slave_per_master)
        if self._own_period / self._step > 20 * _MOST_STEPS:
            raise InputError("the master is too slow against the slave to follow its phase: match the capacitors")
        self._timeout = min(max(_MOST_STEPS * self._step / self._own_period, _FEWEST_PERIODS), _MOST_PERIODS)
        self.height, self.answers = self._usual_height(cycle.peak[0])

    def _usual_height(self, guess: float) -> tuple[float, bool]:
        """The paper's point K_s: the median peak of the slave's own answers, and whether it gave any."""
        rows, heights = self._peaks(np.linspace(0, 1, 12, endpoint=False), guess), np.array([guess])
        for turn in range(12):
            rows = self._next(rows)
            rows = rows[np.isfinite(rows[:, 0])]
            if not len(rows):
                return float(np.median(heights)), turn > 0
            heights = rows[:, 1]
        return float(np.median(heights)), True

    def _master_at(self, phases: Floats, column: int) -> Floats:
        return np.interp(phases % 1, np.linspace(0, 1, len(self._master)), self._master[:, column])

    def _peaks(self, phases: Floats, height: float) -> Floats:
        """Rows (phase, V, W) at which V' = 0 under the drive of that moment."""
        v = np.full(len(phases), height)
        return np.column_stack([phases, v, v_nullcline(v) + self._drive * self._master_at(phases - self._delay, 0)])

    def _next(self, rows: Floats) -> Floats:
        shift: Floats = np.array([self._delay, 0, 0])
        rows = rows - shift
        next_spikes(self._cell, self._wave, self._own_period, self._step, self._timeout, rows)
        return rows + shift

    def response(self, phases: Floats) -> Floats:
        """Π(φ), or NaN where no answer comes. A second answer within one master period has z = 0."""
        reached = self._next(self._peaks(phases % 1, self.height))[:, 0]
        return np.where(reached < 1, reached, reached - 1)

    def start(self, phase: float) -> tuple[float, float, float, float]:
        """V₁, W₁, V₂, W₂ with the slave on a peak, `phase` after the master's."""
        if not math.isfinite(phase):
            raise InputError(f"a phase must be a finite number, not {phase}")
        at = np.array([phase % 1])
        _, v, w = self._peaks(at, self.height)[0].tolist()
        return float(self._master_at(at, 0)[0]), float(self._master_at(at, 1)[0]), v, w
