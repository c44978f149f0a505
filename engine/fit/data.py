"""The samples that a fit uses: the latest unbroken stretches, at no finer a step than the model needs."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from engine.analysis.levels import excursions, noise_of
from engine.arrays import Bools, Floats
from engine.errors import InputError
from engine.stream import Block, Event
from engine.units import format_quantity

_MOST = 16_000  # samples: more adds time, and nothing that the model's own faults do not swamp
_FEWEST = 100
_SHORTEST_STRETCH = 30
_FINEST = 0.25  # of R0·C: samples closer than this are averaged
_COARSEST = 8.0
_RISE = 1.7  # R0·C, about, that a spike takes from 50 % to 75 % of its swing
_LOOKED_AT = 1 << 21  # samples, for the time scale


@dataclass(frozen=True)
class FitData:
    volts: Floats  # master and slave, the stretches end to end
    fresh: Bools  # where a stretch begins
    interval: float
    noise: tuple[float, float]  # rms, V
    least_noise: float  # simulated data have none, but the integration is not exact either

    @classmethod
    def of(cls, blocks: Sequence[Block], clock: float) -> Self:
        """Of blocks that are `usable`. `clock` is about R0·C, in seconds."""
        interval = blocks[-1].interval
        if interval > _COARSEST * clock:
            apart, fast = format_quantity(interval, "s", 3), format_quantity(clock, "s", 3)
            raise InputError(f"samples {apart} apart cannot follow R0·C = {fast}: set C, L1 and L2 as they are built")
        stride = max(int(_FINEST * clock / interval), 1)
        stretches = [_averaged(stretch, stride) for stretch in _latest_stretches(blocks, _MOST * stride)]
        stretches = [stretch for stretch in stretches if stretch.shape[1] >= _SHORTEST_STRETCH]
        if sum(stretch.shape[1] for stretch in stretches) < _FEWEST:
            least = format_quantity(_FEWEST * stride * interval, "s", 3)
            raise InputError(f"the trace is too short for a fit, which needs at least {least} with these components")
        volts = np.concatenate(stretches, axis=1)
        fresh = np.concatenate([np.arange(stretch.shape[1]) == 0 for stretch in stretches])
        if not np.ptp(volts, axis=1).any():
            raise InputError("both voltages are constant: there is nothing to fit")
        floor = 3e-4 * float(np.ptp(volts, axis=1).max())
        master, slave = (max(noise_of(row.astype(np.float32)), floor) for row in volts)
        return cls(volts, fresh, interval * stride, (master, slave), floor)

    @property
    def age(self) -> Floats:
        """Samples since each one's stretch began."""
        numbers = np.arange(len(self.fresh), dtype=np.float64)
        return numbers - np.maximum.accumulate(np.where(self.fresh, numbers, 0))


def usable(blocks: Sequence[Block]) -> list[Block]:
    blocks = [block for block in blocks if block.count]
    if not blocks:
        raise InputError("the trace holds no samples")
    if any(len(block.samples) < 2 for block in blocks):
        raise InputError("a fit needs two voltages, the master's and the slave's")
    return blocks


def measured_clock(blocks: Sequence[Block]) -> float:
    """R0·C within a factor of two, from how fast the spikes rise; NaN if there are none."""
    volts = np.concatenate(_latest_stretches(blocks, _LOOKED_AT), axis=1)
    row = volts[np.ptp(volts, axis=1).argmax()]
    low, high = row.min() + np.array([0.5, 0.75]) * np.ptp(row)
    rises, _ = excursions(row.astype(np.float32), high, low)
    if not len(rises) or np.ptp(row) < 12 * noise_of(row.astype(np.float32)):
        return math.nan
    lows = np.flatnonzero(row < low)
    feet = lows[np.searchsorted(lows, rises) - 1]
    return float(np.median((rises - feet) * (high - low) / (row[rises] - row[feet]))) * blocks[-1].interval / _RISE


def since_last_change(items: Iterable[Block | Event]) -> list[Block]:
    """The last blocks with no knob moved between them. A kick or a reload counts as a gap."""
    blocks: list[Block] = []
    moved = jolted = False
    for item in items:
        if isinstance(item, Event):
            moved |= item.kind == "set"
            jolted |= item.kind == "action"
        else:
            blocks = [] if moved else blocks
            blocks.append(replace(item, follows_gap=True) if jolted else item)
            moved = jolted = False
    return blocks


def _latest_stretches(blocks: Sequence[Block], most: int) -> list[Floats]:
    groups: list[list[Floats]] = [[]]
    for block in reversed(blocks):
        if most <= 0 or not math.isclose(block.interval, blocks[-1].interval, rel_tol=1e-6):
            break
        groups[-1].append(block.samples[:2, -most:].astype(np.float64))
        most -= block.count
        if block.follows_gap:
            groups.append([])
    return [np.concatenate(group[::-1], axis=1) for group in reversed(groups) if group]


def _averaged(stretch: Floats, stride: int) -> Floats:
    whole = stretch.shape[1] // stride
    averaged: Floats = stretch[:, : whole * stride].reshape(2, whole, stride).mean(axis=2)
    return averaged


def steady_period(volts: Floats, fresh: Bools) -> float:
    """In samples, from the falling edges; NaN unless there are a few cycles and they are alike."""
    low, swing = float(volts.min()), float(np.ptp(volts))
    level = low + 0.35 * swing
    _, falls = excursions(volts.astype(np.float32), low + 0.6 * swing, level)
    drop = np.maximum(volts[falls - 1] - volts[falls], 1e-12)
    stretch = np.cumsum(fresh)
    same = stretch[falls[1:]] == stretch[falls[:-1] - 1]
    periods = np.diff(falls - (level - volts[falls]) / drop)[same]
    return float(periods.mean()) if len(periods) >= 3 and periods.std() < 0.05 * periods.mean() else math.nan
