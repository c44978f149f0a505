"""Spiking phases and z digits from the peak times of master and slave (Kazantsev, eq. 2 to 4).

φ is counted as whole master spikes plus the lag behind the last of them, in units of the recent period. For a
periodic master that is the paper's (t − t_ref)/T, and a wandering period does not add up over a long silence.
"""

import math

import numpy as np

from engine.analysis.latest import Latest
from engine.analysis.statistics import HIGHEST_COUNTED
from engine.arrays import Bools, Floats, Ints
from engine.jit import inlined, kernel

COINCIDENT = 0.03  # of a period: peaks this close are taken in the order that they had last time
_STEADY = 16  # spikes in a row in the other order by far more than their jitter, after which φ shows the true lag
_AVERAGED = 8  # master intervals in the period
_ALMOST_ONE = 1 - 1e-9
_MASTERS_KEPT = 2**18  # more than fit in the samples that a detector reads again
_LONGEST_WAIT = 2**16  # slave spikes that wait for a master

# The state: the number of the master spike that the last slave spike answered (NaN before the first), its lag, how
# many in a row were out of order, the period, and the last two digits (−1 where the chain is broken).
_ANSWERED, _LAG, _SWAPPED, _PERIOD, _LAST, _BEFORE_LAST = range(6)
_FRESH = (math.nan, math.nan, 0.0, math.nan, -1.0, -1.0)
_TIME, _PHASE, _STEP, _TRUE_LAG, _CHAINED = range(5)


@inlined
def _count(state: Floats, digit: int, pairs: Ints, triples: Ints) -> None:
    digit, last, before = min(digit, len(pairs) - 1), int(state[_LAST]), int(state[_BEFORE_LAST])
    if last >= 0:
        pairs[last, digit] += 1
        if before >= 0:
            triples[before, last, digit] += 1
    state[_BEFORE_LAST], state[_LAST] = last, digit


@inlined
def _answered(masters: Floats, m: int, time: float, period: float, state: Floats) -> tuple[int, float, bool]:
    """Which master spike a slave spike answers, its lag, and whether that is against their order in time."""
    lag = (time - masters[m]) / period if m >= 0 else math.nan
    fresh = math.isnan(state[_ANSWERED])
    if m + 1 < len(masters) and (fresh or abs(state[_LAG]) < COINCIDENT):
        lead = (masters[m + 1] - time) / period
        if lead < COINCIDENT:
            return m + 1, -lead, True
    if not fresh and lag < COINCIDENT and abs(state[_LAG] - 1) < COINCIDENT:
        return m - 1, lag + 1, True
    return m, lag, False


@kernel
def _read(
    masters: Floats, first: int, slaves: Floats, settled: float, state: Floats, pairs: Ints, triples: Ints, out: Floats
) -> tuple[int, int]:
    """Take slave spikes as far as the master is `settled`. Returns how many were taken, and the columns written."""
    written = 0
    m = np.searchsorted(masters, slaves[0], side="right") - 1
    for n in range(len(slaves)):
        time = slaves[n]
        while m + 1 < len(masters) and masters[m + 1] <= time:
            m += 1
        last = max(m, 1)
        if last < len(masters):
            span = min(last, _AVERAGED)
            state[_PERIOD] = (masters[last] - masters[last - span]) / span
        elif settled < math.inf:
            return n, written
        period = state[_PERIOD]
        if time + COINCIDENT * period > settled:
            return n, written
        answered, lag, swapped = _answered(masters, m, time, period, state)
        step = answered + first - state[_ANSWERED]
        firm = abs(lag - state[_LAG]) < abs(lag - (lag > 0.5)) / 4 or state[_SWAPPED] > _STEADY
        state[_SWAPPED] = state[_SWAPPED] + 1 if swapped and firm else 0
        state[_ANSWERED], state[_LAG] = answered + first, lag
        if math.isnan(step + lag) or (step < 1 and lag > 1.5):  # no master spike to refer to
            state[_LAST] = state[_BEFORE_LAST] = -1
            continue
        digit = max(int(step) - 1, 0)  # a second answer to one master spike leaves none unanswered
        shown = lag % 1 if state[_SWAPPED] > _STEADY else lag
        out[_TIME, written], out[_STEP, written], out[_TRUE_LAG, written] = time, step, lag
        out[_PHASE, written] = digit + min(max(shown, 0.0), _ALMOST_ONE - 1e-15 * digit)
        out[_CHAINED, written] = state[_LAST] >= 0
        _count(state, digit, pairs, triples)
        written += 1
    return len(slaves), written


def phases_of(masters: Floats, slaves: Floats) -> tuple[Floats, Ints, Floats, Bools]:
    """φ, steps, lags and chaining, as a PhaseReader gives them, for two whole trains of peak times."""
    out, written = np.empty((5, len(slaves))), 0
    if len(slaves):
        uncounted = np.zeros((1, 1), np.int64), np.zeros((1, 1, 1), np.int64)
        _, written = _read(masters, 0, slaves, math.inf, np.array(_FRESH), *uncounted, out)
    out = out[:, :written]
    return out[_PHASE], out[_STEP].astype(np.int64), out[_TRUE_LAG], out[_CHAINED] > 0


class PhaseReader:
    """Pairs each slave spike with the master's as soon as the master is known that far."""

    def __init__(self, keep: int | None) -> None:
        self.times = Latest(np.float64, keep)
        self.phase = Latest(np.float64, keep)
        self.digits = Latest(np.int64, keep)
        self.chained = Latest(np.bool_, keep)
        self.steps = Latest(np.int64, keep)  # master spikes since the slave's last: z + 1, or 0 for a second answer
        self.lags = Latest(np.float64, keep)  # φ mod 1, but running on smoothly where the peaks coincide
        self._pairs = np.zeros((HIGHEST_COUNTED + 1,) * 2, np.int64)
        self._triples = np.zeros((HIGHEST_COUNTED + 1,) * 3, np.int64)
        self._size = 0
        self._state = np.array(_FRESH)
        self._start_stretch()

    def _start_stretch(self) -> None:
        self._masters = Latest(np.float64, _MASTERS_KEPT)
        self._waiting: Floats = np.empty(0)
        period = self._state[_PERIOD]  # serves a capture that holds only one master spike
        self._state[:] = _FRESH
        self._state[_PERIOD] = period

    def add(self, masters: Floats, slaves: Floats, settled: float) -> bool:
        """Take new peak times; no master spike is still to come before `settled`. True if there are new digits."""
        if len(masters):
            self._masters.extend(masters)
        if len(slaves):
            self._waiting = np.concatenate([self._waiting[-_LONGEST_WAIT:], slaves])
        if not len(self._waiting):
            return False
        out = np.empty((5, len(self._waiting)))
        held, first = self._masters.held, self._masters.first
        taken, written = _read(held, first, self._waiting, settled, self._state, self._pairs, self._triples, out)
        self._waiting = self._waiting[taken:]
        if written:
            self._log(out[:, :written])
        return written > 0

    def end_stretch(self) -> None:
        self.add(np.empty(0), np.empty(0), math.inf)
        self._start_stretch()

    def _log(self, columns: Floats) -> None:
        digits = columns[_PHASE].astype(np.int64)
        self.times.extend(columns[_TIME])
        self.phase.extend(columns[_PHASE])
        self.digits.extend(digits)
        self.chained.extend(columns[_CHAINED] > 0)
        self.steps.extend(columns[_STEP].astype(np.int64))
        self.lags.extend(columns[_TRUE_LAG])
        self._size = max(self._size, min(int(digits.max()), HIGHEST_COUNTED) + 1)

    def counts(self) -> tuple[Ints, Ints]:
        """Pairs and triples, up to the highest digit seen."""
        n = self._size
        return self._pairs[:n, :n].copy(), self._triples[:n, :n, :n].copy()
