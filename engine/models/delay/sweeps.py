"""The delay-coupled pair's diagrams, and what they read at each point."""

import math
from collections.abc import Sequence

import numpy as np

from engine.analysis.statistics import Train
from engine.arrays import Floats
from engine.models import sweeping
from engine.models.declaration import Values
from engine.models.delay.cycles import classify, settling_time
from engine.models.sweeping import Cycles, Recipe, Sweeps, View

_PULSES = {"long": 1, "short": 2}
_PANCHUK = {"a": 1.3, "eps": 0.01, "C": 0.5, "tau_1": 3, "tau_2": 1}
_CYCLES = View(
    "cycles",
    "Long and short cycle",
    "Period",
    "The period of each cycle, where its kicks leave it running",
    {"period_long": "long", "period_short": "short"},
    extra="cycles",
)


def _cycle_numbers(values: Values, spikes: Sequence[Sequence[Floats]]) -> dict[str, float]:
    """A cycle has numbers only where its kicks leave that very cycle running."""
    numbers = {"ratio": math.nan}
    for (start, pulses), cells in zip(_PULSES.items(), spikes, strict=True):
        cycle = classify(tuple(Train(len(times), times, np.diff(times)) for times in cells), values)
        period, lag = (cycle.period, cycle.lag) if cycle.pulses == pulses else (math.nan, math.nan)
        numbers |= {f"period_{start}": period, f"lag_{start}": lag}
        if start == values["start"] and cycle.pulses:
            numbers["ratio"] = 1.0  # a pulse that goes round the loop fires each cell once
    return numbers


DELAY_SWEEPS = Sweeps(
    (_CYCLES, sweeping.PERIOD, sweeping.INTERVALS, sweeping.RATIO, sweeping.SWING, sweeping.EXPONENT),
    (
        Recipe("Both periods against C", "cycles", "C=0.02:1:50", _PANCHUK),
        Recipe("Long period against C (Panchuk, Fig. 5b)", "period", "C=0.02:1:50", {**_PANCHUK, "start": "long"}),
        Recipe("Short period against C (Panchuk, Fig. 8b)", "period", "C=0.2:1:41", {**_PANCHUK, "start": "short"}),
        Recipe("Periods against τ₁ (Panchuk, Fig. 5a, 8a)", "cycles", "tau_1=0:4:41", _PANCHUK),
        Recipe("Where the cycles exist (Panchuk, Fig. 3, 6)", "cycles", "C=0:0.8:49 tau_1=0:4:33", _PANCHUK),
    ),
    periods=(100, 20),
    cycles=Cycles(tuple({"start": start} for start in _PULSES), settling_time, _cycle_numbers),
)
