"""One cell held in step with its measured voltage by an extended Kalman filter.

Each sample is predicted from those before it, and the state is then corrected toward it. A chaotic trajectory can so
be followed for any length of time, and what the model gets wrong shows in the innovations.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.equations.driven_cell import driven_cell
from engine.equations.dynamics import Dynamics, Values
from engine.equations.writer import STEP
from engine.jit import inlined, kernel

_HIDDEN = 1e3  # the variance of an unmeasured variable at the start of a stretch, over the noise's
_LARGEST = 1e12  # variance, likewise


class CellFilter:
    """For samples `interval` apart, with `substeps` steps from each to the next."""

    def __init__(self, dynamics: Dynamics, cell: int, interval: float, substeps: int) -> None:
        made, step = driven_cell(dynamics.equations, cell), interval / substeps
        self._made, self._cell, self._substeps, self.size = made, cell, substeps, len(made.places)
        self._held = {**dynamics.constants, STEP: step}
        self._sources = np.array(made.sources, np.int64)
        self.delays = np.array(made.delays(dynamics.constants), np.float64) / interval
        self._start, scales = (np.take(each, made.places).astype(float) for each in (dynamics.start, dynamics.scales))
        self._rails = (dynamics.rail + 1) * scales  # a wild trial of the optimiser must stay finite
        self._variances = (scales / scales[0]) ** 2
        self._drift = self._variances * interval / dynamics.rough_period
        self._drift[0] = interval / dynamics.clock

    def constants(self, changes: Values) -> tuple[float, ...]:
        """With some parameters changed. All that the system derives from them, such as its step, stays as it was."""
        return tuple(self._made.constants({**self._held, **changes}))

    def follow(
        self, constants: Sequence[float], volts: Floats, fresh: Bools, gains: Floats, process_noise: float = 0.0
    ) -> Floats:
        """The variables as predicted for each sample of both cells' `volts`. `fresh` marks where a stretch begins.

        With `process_noise`, the model's error variance per clock over the noise's, `gains` is filled: for each sample
        the Kalman gains, then the innovation's variance over the noise's. Otherwise the gains are used as they are.
        """
        count, states = self.size, np.empty((len(fresh), self.size))
        memory = np.concatenate([[process_noise], np.zeros(count * (count + 1) + 3 * len(self.delays)), constants])
        cell = self._start, self._rails, self._variances, process_noise * self._drift
        step, inputs, work = self._made.step(), (volts, self._sources, self.delays), np.zeros((3, count, count))
        _follow(step, memory, cell, inputs, self._substeps, volts[self._cell], fresh, gains, states, work)
        return states.T

    def run_free(self, changes: Values, volts: Floats, fresh: Bools) -> Floats:
        """The cell's voltage if it is never corrected."""
        voltage: Floats = self.follow(self.constants(changes), volts, fresh, np.zeros((len(fresh), self.size + 1)))[0]
        return voltage


@inlined
def _interpolated(volts: Floats, row: int, position: float) -> float:
    """Catmull-Rom, and level beyond the ends."""
    position = min(max(position, 1.0), volts.shape[1] - 2.000001)
    i = int(position)
    u, a, b, c, d = position - i, volts[row, i - 1], volts[row, i], volts[row, i + 1], volts[row, i + 2]
    value: float = b + u / 2 * (c - a + u * (2 * a - 5 * b + 4 * c - d + u * (3 * (b - c) + d - a)))
    return value


@inlined
def _propagate(memory: Floats, first: int, work: Floats) -> None:
    """P ← Φ·P·Φᵀ for the covariance work[0], where Φ = 1 + A + A²/2 and the step's Jacobian A begins at `first`."""
    count = work.shape[1]
    for i in range(count):
        for j in range(count):
            total = memory[first + i * count + j] + (i == j)
            for k in range(count):
                total += memory[first + i * count + k] * memory[first + k * count + j] / 2
            work[1, i, j] = total
    for source in (0, 2):  # each pass multiplies and transposes
        for i in range(count):
            for j in range(count):
                total = 0.0
                for k in range(count):
                    total += work[1, i, k] * work[source, k, j]
                work[2 - source, j, i] = total


@inlined
def _renew(work: Floats, drift: Floats, gains: Floats, n: int) -> None:
    """The gains for sample n, and the covariance after it with the process noise until the next."""
    count = len(drift)
    gains[n, count] = work[0, 0, 0] + 1
    for i in range(count):
        gains[n, i] = work[0, i, 0] / gains[n, count]
    for i in range(count):
        for j in range(count):
            work[0, i, j] += (i == j) * drift[i] - gains[n, i] * gains[n, j] * gains[n, count]


@kernel
def _follow(
    step: Callable[[Any], None],
    memory: Floats,
    cell: tuple[Floats, Floats, Floats, Floats],
    inputs: tuple[Floats, Ints, Floats],
    substeps: int,
    measured: Floats,
    fresh: Bools,
    gains: Floats,
    states: Floats,
    work: Floats,
) -> None:
    (start, rails, variances, drift), (volts, sources, delays) = cell, inputs
    count, renewing = len(start), memory[0] > 0
    for n in range(len(measured)):
        if fresh[n] or (renewing and not 0 <= work[0, 0, 0] < _LARGEST):
            for i in range(count):
                memory[1 + i] = start[i] if i else measured[n]
                for j in range(count):
                    work[0, i, j] = (i == j) * (_HIDDEN * variances[i] if i else 1.0)
        if renewing:
            _renew(work, drift, gains, n)
        innovation = measured[n] - memory[1]
        for i in range(count):
            states[n, i] = memory[1 + i]
            memory[1 + i] += gains[n, i] * innovation
        for substep in range(substeps):
            for k in range(3 * len(sources)):  # each input at the step's start, middle and end
                position = n + (substep + k % 3 / 2) / substeps - delays[k // 3]
                memory[1 + count + k] = _interpolated(volts, sources[k // 3], position)
            step(memory.ctypes)
            for i in range(count):
                if not abs(memory[1 + i]) <= rails[i]:
                    memory[1 + i] = math.copysign(rails[i], memory[1 + i])
            if renewing:
                _propagate(memory, 1 + count + 3 * len(sources), work)
