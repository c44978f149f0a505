"""Each slave spike with the master spikes that its φ and z are counted from, for drawing over the trace."""

import math
from typing import NamedTuple

import numpy as np

from engine.analysis.statistics import Statistics


class Answer(NamedTuple):
    time: float  # of the slave's peak
    reference: float  # the master's peak at which φ starts; −∞ if it is no longer kept
    digit: int
    phase: float
    unanswered: tuple[float, ...]  # the master's peaks that z counts
    chained: bool  # it directly follows the answer before it


def answers_between(statistics: Statistics, start: float, end: float) -> list[Answer]:
    """Those whose φ overlaps the span, so the last may lie beyond its end. Unanswered spikes are those within it."""
    if not len(statistics.phase) or not len(statistics.trains[0].times):
        return []
    master, times = statistics.trains[0], statistics.symbol_times
    first, stop = np.searchsorted(times, (start, end))
    chosen = slice(first, stop + 1)
    period = master.period if master.period > 0 else 0.0
    # Found through φ, not by order in time: where peaks coincide, the analysis has already settled which came first.
    answered = np.searchsorted(master.times, times[chosen] - (statistics.phase[chosen] % 1 + 0.5) * period)
    if not period:
        answered -= 1
    low, high = np.searchsorted(master.times, (start, end)).tolist()
    columns = times[chosen], answered, statistics.symbols[chosen], statistics.phase[chosen], statistics.chained[chosen]
    answers = []
    for time, index, digit, phase, chained in zip(*(column.tolist() for column in columns), strict=True):
        since = min(index, len(master.times) - 1) - digit
        reference = float(master.times[since]) if since >= 0 and time >= master.times[0] else -math.inf
        if min(reference, time) < end:
            unanswered = master.times[max(since, low) : max(min(index, high), 0)]
            answers.append(Answer(time, reference, digit, phase, tuple(unanswered.tolist()), chained))
    return answers
