"""Notices samples that cannot be trusted: a clipped input, spikes too narrow for the sample rate, a wrong scale."""

import math
from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Samples

_LEAST_SWING = 0.8  # V; anything smaller is noise or a subthreshold hump
_LEAST_SPIKES = 3
_WINDOW = 500  # a stream's samples are judged in runs of at least this many


def samples_per_spike(volts: Samples) -> float | None:
    """Mean number of samples that one channel's spikes spend above half height; None without spikes."""
    low, high = float(volts.min()), float(volts.max())
    if high - low < _LEAST_SWING:
        return None
    above = volts > (low + high) / 2
    # Noise chatters at a single level, so a spike counts only when it comes from the lower part of the swing.
    decided = above[above | (volts < low + 0.35 * (high - low))]
    spikes = np.count_nonzero(decided[1:] & ~decided[:-1])
    return float(np.count_nonzero(above) / spikes) if spikes >= _LEAST_SPIKES else None


def scale_warning(volts: Floats) -> str:
    """For a wrong probe ratio. A spike swings by 3 V, and a cell that swings by less does so near −1 V."""
    swing, reach = float(np.ptp(volts)), float(np.abs(volts).max())
    if swing > 15:
        return f"swings {swing:.0f} V, ten times what a cell does"
    if swing > 0.2 and reach < 0.3:
        return f"swings {swing:.1f} V, a tenth of what a cell does"
    return ""


class SignalQuality:
    """`warning` describes the latest window of samples, and is empty while all is well."""

    def __init__(self, clipping_remedy: str, sampling_remedy: str, least_samples: float) -> None:
        self._least_samples = least_samples
        self._clipping_remedy, self._sampling_remedy = clipping_remedy, sampling_remedy
        self._pending: list[Samples] = []
        self._count = 0
        self._clipped: set[str] = set()
        self.warning = ""

    def take(self, samples: Samples, clipped: Sequence[str], *, whole: bool) -> None:
        """`clipped` names the channels that touched a rail; a `whole` capture is judged at once."""
        self._pending.append(samples)
        self._count += samples.shape[1]
        self._clipped.update(clipped)
        if self._clipped:
            self.warning = f"Clipping on {' and '.join(sorted(self._clipped))}: {self._clipping_remedy}"
        if whole or self._count >= _WINDOW:
            if not self._clipped:
                self.warning = self._sampling_warning(np.hstack(self._pending))
            self.forget()

    def forget(self) -> None:
        self._pending, self._count, self._clipped = [], 0, set()

    def _sampling_warning(self, samples: Samples) -> str:
        widths = [width for row in samples if (width := samples_per_spike(row)) is not None]
        if widths and min(widths) < self._least_samples:
            return f"Only {math.floor(10 * min(widths)) / 10} samples per spike: {self._sampling_remedy}"
        return ""
