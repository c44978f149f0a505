"""What any oscilloscope reads off a signal: swing, period and spectrum. Nothing here knows of spikes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.stream import Block
from engine.units import floor_125

_REGULAR = 0.02  # the most that cycles may differ from their mean and still have "a period"
_ROUGH = 0.5  # noise moves about this share of its whole swing from one sample to the next, and more
_FLAT_TOP = (0.21557895, -0.41663158, 0.277263158, -0.083578947, 0.006947368)  # reads a line's height to 0.01 dB
_SPECTRUM_POINTS = 2048


@dataclass(frozen=True)
class Measurement:
    low: float
    high: float
    period: float = math.nan  # the mean, over whole cycles
    regular: bool = False
    cycles: int = 0

    @property
    def swing(self) -> float:
        return self.high - self.low


@dataclass(frozen=True)
class Spectrum:
    per_div: float  # frequency
    frequency: Floats
    decibels: Floats  # (channels, points): rms, relative to one unit


def measure(signal: NDArray[np.float32], interval: float) -> Measurement:
    """The period is read from rising crossings of the middle, with a quarter of the swing as hysteresis."""
    low, high = float(signal.min()), float(signal.max())
    swing, middle = high - low, (high + low) / 2
    if len(signal) < 4 or swing <= 1e-4 * max(abs(low), abs(high)):
        return Measurement(low, high)
    above = signal >= middle
    rises = np.flatnonzero(~above[:-1] & above[1:])
    if len(rises) < 2 or len(rises) > len(signal) * _ROUGH / 4:
        return Measurement(low, high)
    # A rise counts if the signal was low before it, and goes high before it is low again.
    was_low = np.minimum.reduceat(signal, np.r_[0, rises + 1])[:-1] < middle - swing / 4
    rises = rises[was_low]
    if len(rises):
        rises = rises[np.maximum.reduceat(signal, rises + 1) > middle + swing / 4]
    if len(rises) < 2:
        return Measurement(low, high)
    before, after = signal[rises].astype(np.float64), signal[rises + 1].astype(np.float64)
    cycles = np.diff(rises + (middle - before) / (after - before)) * interval
    period = float(cycles.mean())
    return Measurement(low, high, period, bool(np.abs(cycles - period).max() <= _REGULAR * period), len(cycles))


def spectrum_of(record: Block, about_per_div: float) -> Spectrum | None:
    """Ten divisions of frequency from zero, without the mean. Each point keeps the highest of its bins."""
    if record.count < 32:
        return None
    turns = 2 * np.pi * np.arange(record.count) / record.count
    window = np.sum([weight * np.cos(order * turns) for order, weight in enumerate(_FLAT_TOP)], axis=0)
    centred = record.samples - np.average(record.samples, axis=1, weights=window, keepdims=True)
    length = 1 << math.ceil(math.log2(2 * record.count))
    per_div = floor_125(min(about_per_div, 0.1 / record.interval))
    frequency = np.fft.rfftfreq(length, record.interval)
    count = int(np.searchsorted(frequency, 10 * per_div, side="right"))
    rms = np.abs(np.fft.rfft(centred * window, length)[:, :count]) * math.sqrt(2) / window.sum()
    size = math.ceil(count / _SPECTRUM_POINTS)
    starts = np.arange(0, count, size)
    decibels = 20 * np.log10(np.maximum(np.maximum.reduceat(rms, starts, axis=1), 1e-12))
    return Spectrum(per_div, frequency[starts] + (size - 1) / 2 * frequency[1], decibels)
