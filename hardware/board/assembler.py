"""From numbered runs of codes to volts on one time base, with the gaps marked."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from hardware.board.messages import INDICES, Info, Timing
from hardware.device import DeviceError

_STENCIL = np.arange(-2, 2)  # the samples around an instant that give a skewed input's value there
EDGE = len(_STENCIL) - 1  # samples that the stencil costs at each break


@dataclass(frozen=True)
class Run:
    """Samples with no break among them."""

    volts: Floats  # a row for each input
    missing: int  # samples lost just before these
    follows_pause: bool  # of unknown length, as between bursts
    clipped: tuple[int, ...]  # inputs, from 1


def _weights(lag: float) -> Floats:
    """Those of the cubic through four samples that were each taken `lag` intervals late."""
    return np.linalg.solve(np.vander(_STENCIL + lag, increasing=True).T, [1.0, 0.0, 0.0, 0.0]).astype(np.float64)


class Assembler:
    """A stream comes out as it arrives, and a burst once it is whole. How the frames are cut makes no difference."""

    def __init__(self, info: Info, timing: Timing) -> None:
        lags = [number * timing.skew_ns / max(timing.interval_ns, 1) for number in range(len(info.calibration))]
        if not timing.interval_ns or lags[-1] > 1:
            raise DeviceError(f"the board claims a skew of {timing.skew_ns} ns in {timing.interval_ns} ns intervals")
        self._info = info
        self._weights = [_weights(lag) for lag in lags]
        self._burst_length = timing.burst_length
        self._burst = -1  # the number of the burst being gathered
        self._expected = 0  # index of the next sample; unlike the board's, it does not wrap
        self._codes: list[Ints] = []
        self._missing = 0
        self._follows_pause = False
        self._runs: list[Run] = []

    def add(self, index: int, codes: Ints) -> None:
        lost = (index - self._expected) % INDICES
        if lost >= INDICES // 2:
            raise DeviceError("the board's sample count ran backwards")
        if lost:
            self._break_off()
            self._missing += lost + EDGE
        self._expected += lost
        if self._burst_length and self._expected // self._burst_length != self._burst:
            self._burst, self._follows_pause = self._expected // self._burst_length, True
        self._codes.append(codes)
        self._expected += codes.shape[1]
        if self._burst_length and self._expected % self._burst_length == 0:
            self._break_off()

    def take(self) -> list[Run]:
        if not self._burst_length:
            self._emit()
        runs, self._runs = self._runs, []
        return runs

    def _break_off(self) -> None:
        self._emit()
        stranded = sum(codes.shape[1] for codes in self._codes)
        self._missing -= EDGE - stranded if self._missing else 0  # a scrap too short to emit is lost, and no more
        self._codes = []

    def _emit(self) -> None:
        if sum(codes.shape[1] for codes in self._codes) <= EDGE:
            return
        codes = np.hstack(self._codes)
        rows = zip(self._info.volts(codes), self._weights, strict=True)
        volts = np.array([np.correlate(row, weights, "valid") for row, weights in rows])
        at_a_rail = (codes.min(axis=1) == 0) | (codes.max(axis=1) >= 2**self._info.bits - 1)
        clipped = tuple(int(row) + 1 for row in np.flatnonzero(at_a_rail))
        self._runs.append(Run(volts, self._missing, self._follows_pause, clipped))
        self._codes, self._missing, self._follows_pause = [codes[:, -EDGE:]], 0, False
