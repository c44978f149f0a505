"""A circuit beside its simulated twin."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.analysis.levels import Trace, excursions
from engine.analysis.statistics import Statistics
from engine.analysis.symbols import Transitions, matched_transitions
from engine.arrays import Floats, Samples
from engine.stream import Block, Event

LEAD = 0.15  # the share of an overlay that lies before the master's peak
_PERIODS = 3.2
_MOST_PEAKS = 100
_COMPARED = 100  # points of a stretch
_MOST_POINTS = 1500


def overlay_span(statistics: Statistics) -> float:
    """A few of the master's periods; NaN if it has none."""
    return _PERIODS * statistics.trains[0].period if statistics.trains else math.nan


def aligned(
    items: Sequence[Block | Event], statistics: Statistics, span: float, like: tuple[Floats, Samples] | None = None
) -> tuple[Floats, Samples] | None:
    """Times from a master's peak, and the voltages then. None if the last unbroken stretch holds no such peak.

    It is the latest peak with room after it, and if possible one that the slave answered. Given another stretch to
    be `like`, it is the peak around which the voltages are nearest to those: in chaos, few stretches are alike.
    """
    blocks: list[Block] = []
    for block in (item for item in items if isinstance(item, Block)):
        joins = blocks and not block.follows_gap and block.interval == blocks[-1].interval
        blocks = [*blocks, block] if joins else [block]
    if not blocks or not statistics.trains:
        return None
    volts, interval = np.concatenate([block.samples[:2] for block in blocks], axis=1), blocks[0].interval
    peaks, *answers = (_peaks(row, train.threshold) for row, train in zip(volts, statistics.trains, strict=False))
    if not len(peaks):
        return None
    before, after = LEAD * span / interval, (1 - LEAD) * span / interval
    roomy = peaks[peaks + after <= volts.shape[1]]
    if like and len(roomy):
        times, wanted = (each[..., :: len(like[0]) // _COMPARED + 1] for each in like)
        numbers = np.rint(roomy[:, None] + times / interval).astype(int).clip(0, volts.shape[1] - 1)
        roomy = roomy[[np.square(volts[: len(wanted), numbers] - wanted[:, None]).sum(axis=(0, 2)).argmin()]]
    for slave in answers:
        answered = roomy[np.append(slave, math.inf)[np.searchsorted(slave, roomy)] - roomy < after / _PERIODS]
        roomy = answered if len(answered) else roomy
    peak = roomy[-1] if len(roomy) else peaks[0]
    first, last = max(math.floor(peak - before), 0), min(math.ceil(peak + after) + 1, volts.shape[1])
    numbers = np.arange(first, last, (last - first) // _MOST_POINTS + 1)
    return (numbers - peak) * interval, volts[:, numbers]


def _peaks(x: Trace, threshold: float) -> Floats:
    """The centres of the last spikes' tips, in samples. The analyser's own peak times may be of older spikes."""
    if not threshold < x.max():
        return np.empty(0)
    centres = []
    for rise, fall in np.transpose(excursions(x, threshold, threshold - 0.3 * (threshold - x.min())))[-_MOST_PEAKS:]:
        spike = x[rise:fall].astype(np.float64)
        tip = np.maximum(spike - (0.8 * spike.max() + 0.2 * threshold), 0) + 1e-30
        centres.append(np.average(np.arange(rise, fall), weights=tip))
    return np.array(centres)


@dataclass(frozen=True)
class Differences:
    """Twin less circuit. NaN is "not known"."""

    periods: tuple[float, float]  # the circuit's, then the twin's
    ratios: tuple[float, float]
    tables: tuple[Transitions, Transitions]
    probabilities: Floats
    errors: Floats

    @classmethod
    def of(cls, circuit: Statistics, twin: Statistics, most: int) -> Self:
        """The tables have at most `most` rows."""
        first, second = (found.trains[0].period if found.trains else math.nan for found in (circuit, twin))
        own, twins = tables = matched_transitions(circuit.pairs, twin.pairs, most)
        gaps, errors = twins.probabilities - own.probabilities, np.hypot(own.errors, twins.errors)
        return cls((first, second), (circuit.settled_ratio, twin.settled_ratio), tables, gaps, errors)

    @property
    def period(self) -> float:
        """As a share of the circuit's."""
        return self.periods[1] / self.periods[0] - 1

    @property
    def ratio(self) -> float:
        return self.ratios[1] - self.ratios[0]
