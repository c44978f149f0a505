"""From a column of times to runs of evenly spaced samples, with gaps where time is missing."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from engine.arrays import Bools, Floats, Ints, Samples
from engine.errors import InputError
from engine.traces.importing.listing import MOST_ROWS, SampleRateNeededError, Table, counted
from engine.traces.trace import Runs
from engine.units import format_quantity

_JITTER = 0.1  # of a step: no sample is moved further than this, beyond the rounding of its printed time
_SHORTEST_RUN = 8  # steps; fewer equal ones are chance rather than a new interval
_LATEST = 1e20  # beyond nanoseconds since 1970
_MOST_RESTARTS = 10_000
_PIECE = 1 << 18  # rows checked at once
_FITTED_ROWS = 20_011  # a prime, so that the rows picked do not keep step with the rounding


@dataclass
class _Part:
    """Runs over their own samples. The first run's `follows_gap` is for the caller to decide."""

    runs: Runs
    samples: Samples
    resampled: bool = False


def find_runs(name: str, table: Table, time_unit: str) -> tuple[Runs, Samples]:
    """The samples are still NaN where a cell is blank. What was assumed is added to the table's notes."""
    if len(table.times) < 2:
        raise InputError(f"{name} holds fewer than two samples")
    if not -_LATEST < table.times.min() <= table.times.max() < _LATEST:
        raise InputError(f"{name} holds times that no instrument could give")
    table = _one_row_each(_rising(name, table))
    times, notes = table.times, table.notes
    restarts = np.flatnonzero(times[1:] < times[:-1]) + 1
    if len(restarts) > min(max(len(times) // _SHORTEST_RUN, 1), _MOST_RESTARTS):
        raise InputError(f"{name}: time keeps running backwards, first at sample {restarts[0] + 1}")
    edges = [0, *restarts.tolist(), len(times)]
    parts = [_part(name, table, slice(*edge)) for edge in pairwise(edges) if edge[1] - edge[0] > 1]
    if not parts:
        raise InputError(f"{name}: time runs backwards")
    if len(restarts):
        notes.append(f"time starts again {counted(len(restarts), 'time')}; the parts follow one another, with gaps")
    if steps := [part.runs.interval[0] for part in parts if part.resampled]:
        step = format_quantity(min(steps), time_unit, trim=True)
        notes.append(f"the time steps are uneven; the samples were interpolated linearly to steps of {step}")
    if jumps := sum(int(part.runs.follows_gap[1:].sum()) for part in parts):
        notes.append(f"the time column jumps {counted(jumps, 'time')}; nothing is counted across a gap")
    samples = parts[0].samples if len(parts) == 1 else np.concatenate([part.samples for part in parts], axis=1)
    return _chained(parts), samples


def _rising(name: str, table: Table) -> Table:
    """Falling times may be of a log with the newest row on top, or of a scope that counts down, as Owon's do."""
    times = table.times
    if times[-1] >= times[0] or (times[1:] > times[:-1]).any():
        return table
    if table.numbering > 0:
        table.notes.append("the time column falls, but the rows are numbered upward and were taken in that order")
        return replace(table, times=times[0] + times[-1] - times)
    if table.numbering < 0:
        table.notes.append("the newest row comes first, so the rows were read from the last")
        return replace(table, times=times[::-1], samples=table.samples[:, ::-1])
    raise InputError(
        f"{name}: time keeps running backwards, and nothing tells which end was recorded first; "
        "add a column headed # that numbers the rows in the order of recording"
    )


def _one_row_each(table: Table) -> Table:
    """Rows share a time if they are copies, or a minimum and a maximum. Otherwise the times are only rounded."""
    times, samples = table.times, table.samples
    again = np.flatnonzero(times[1:] == times[:-1]) + 1
    blank = np.isnan(samples[:, again - 1]).all(axis=0) != np.isnan(samples[:, again]).all(axis=0)
    again = again[~blank]  # a blank row marks a gap, and is no copy of its neighbour
    if not 0 < len(again) < len(times) - 1:
        return table
    before, after = samples[:, again - 1], samples[:, again]
    rises, falls = (after > before).any(axis=1), (after < before).any(axis=1)
    paired = len(again) >= (len(times) - 2) / 2 and (np.diff(again) == 2).all()
    if not (rises | falls).any():
        table.notes.append(f"left out {counted(len(again), 'repeated row')}")
    elif paired and not (rises & falls).any():
        table.notes.append("each time has a minimum and a maximum, and their mean was taken")
        samples = samples.copy()
        samples[:, again - 1] = before / 2 + after / 2
    else:
        return table
    return replace(table, times=np.delete(times, again), samples=np.delete(samples, again, axis=1))


def _chained(parts: list[_Part]) -> Runs:
    firsts, starts, gaps = [], [], []
    position, end = 0, -np.inf
    for part in parts:
        runs, count = part.runs, part.samples.shape[1]
        firsts.append(runs.first + position)
        starts.append(runs.start + max(end - runs.start[0], 0.0))
        gaps.append(np.concatenate([[position > 0], runs.follows_gap[1:]]))
        position, end = position + count, starts[-1][-1] + (count - runs.first[-1]) * runs.interval[-1]
    intervals = np.concatenate([part.runs.interval for part in parts])
    return Runs(np.concatenate(firsts), np.concatenate(starts), intervals, np.concatenate(gaps))


def _part(name: str, table: Table, rows: slice) -> _Part:
    """Rows in which time never runs backwards."""
    times, samples = table.times[rows], table.samples[:, rows]
    if times[-1] == times[0]:
        raise SampleRateNeededError(name, "its time column stands still")
    step = (times[-1] - times[0]) / (len(times) - 1)
    round_step = float(f"{step:.3g}")  # what a scope meant, where its times have passed through single precision
    meant = round_step if abs(round_step / step - 1) < 2**-22 else None
    stated, mean = table.stated_interval, float(f"{step:.13g}")
    for interval, jitter in ((stated, 0.01), (meant, 0.01), (mean, 0.01), (stated, _JITTER), (mean, _JITTER)):
        if interval and _fits(times, times[0], interval, jitter):
            return _Part(Runs.single(times[0], interval), samples)
    steps = np.diff(times)
    if not table.simulated:
        if runs := _behind_rounding(times, steps, table.stated_interval):
            table.notes.append("the printed times are rounded; the samples were taken as evenly spaced")
            return _Part(runs, samples)
        if runs := _even_stretches(times, steps, np.asarray(np.isnan(samples).all(axis=0))):
            return _Part(runs, samples)
        copies = (steps == 0) & (samples[:, 1:] == samples[:, :-1]).all(axis=0)
        if np.count_nonzero((steps == 0) & ~copies) > len(steps) / 20:
            raise SampleRateNeededError(name, "its times repeat and fit no even spacing")
    return _resampled(name, times, steps, samples, table.simulated)


def _fits(times: Floats, start: float, interval: float, jitter: float, rounding: "_Rounding | None" = None) -> bool:
    for first in range(0, len(times), _PIECE):
        piece = times[first : first + _PIECE]
        miss = np.abs(piece - (start + np.arange(first, first + len(piece)) * interval))
        if (miss > jitter * interval + (0.75 * rounding.at(piece) if rounding else 0)).any():
            return False
    return True


class _Rounding:
    """How coarsely times are printed: to so many figures, to so many decimals, or from single precision."""

    def __init__(self, times: Floats) -> None:
        sizes = np.abs(times[times != 0])
        leading = 10.0 ** np.floor(np.log10(sizes))
        self._relative = next((10.0**-n for n in range(9) if _whole(sizes / leading * 10.0**n)), 0.0)
        grains = leading.max() * 10.0 ** -np.arange(14)
        self._grain = float(next((grain for grain in grains if _whole(sizes / grain)), 0.0))
        self._span = float(times[-1] - times[0])

    def at(self, times: Floats) -> Floats:
        sizes = np.maximum(np.abs(times), 1e-200)
        figures = 10.0 ** np.floor(np.log10(sizes) + 1e-12) * self._relative
        coarsest: Floats = np.maximum(figures, self._grain) + 2.0**-22 * np.minimum(sizes, self._span)
        return coarsest


def _whole(values: Floats) -> bool:
    return bool((np.abs(values - np.rint(values)) < 1e-6 + 1e-15 * values).all())


def _behind_rounding(times: Floats, steps: Floats, stated: float | None) -> Runs | None:
    """The even spacing that would print as these times, if there is one."""
    typical = float(np.median(steps[:: len(steps) // _FITTED_ROWS + 1]))
    if typical and np.count_nonzero(np.abs(steps - typical) > 0.01 * typical) < 4:
        return None  # a few rows are missing, which rounding would hide
    rows = np.unique(np.linspace(0, len(times) - 1, _FITTED_ROWS).astype(np.int64))
    rounding = _Rounding(times[rows])
    mean_step = (times[-1] - times[0]) / len(steps)
    weights = 1 / (rounding.at(times[rows]) + _JITTER * mean_step)
    offsets = times[rows] - times[0]
    for interval in (stated, float(np.polyfit(rows, offsets, 1, w=weights)[0])):
        if interval and interval > 0:
            start = times[0] + float(np.average(offsets - rows * interval, weights=weights**2))
            if _fits(times, start, interval, _JITTER, rounding):
                return Runs.single(start, interval)
    return None


def _even_stretches(times: Floats, steps: Floats, blank: Bools) -> Runs | None:
    """Even runs with jumps or changes of interval between them, if the times are nothing but that."""
    changes = np.flatnonzero(np.abs(np.diff(steps)) > _JITTER * np.minimum(steps[1:], steps[:-1])) + 1
    lengths = np.diff(changes, prepend=0, append=len(steps))
    steady = np.repeat(lengths >= _SHORTEST_RUN, lengths)
    if not steady.any():
        steady = np.abs(steps - np.median(steps)) <= _JITTER * np.median(steps)
    marked = blank[:-1] | blank[1:]  # a blank row is a gap anyway, wherever its time puts it
    if not steady.any() or np.count_nonzero(steady | marked) < len(steps) / 2:
        return None
    # Judge every other step by the steady one before it, or at the very start by the first.
    usual = steps[np.maximum.accumulate(np.where(steady, np.arange(len(steps)), np.argmax(steady)))]
    jump = (steps > 1.5 * usual) | marked
    if not (usual > 0).all() or (~jump & (np.abs(steps - usual) > _JITTER * usual)).any():
        return None
    turn = np.abs(np.diff(usual, prepend=usual[0])) > _JITTER * usual
    first = np.unique(np.concatenate([[0], np.flatnonzero(jump) + 1, np.flatnonzero(turn & ~jump)]))
    counts = np.diff(first, append=len(times))
    spans = times[first + counts - 1] - times[first]
    interval = np.where(counts > 1, spans / np.maximum(counts - 1, 1), usual[np.minimum(first, len(usual) - 1)])
    own = np.repeat(interval, counts)
    expected = np.repeat(times[first], counts) + (np.arange(len(times)) - np.repeat(first, counts)) * own
    if (np.abs(times - expected) > _JITTER * own).any():
        return None
    return Runs(first, times[first], _tidied(interval), (jump & ~marked)[first - 1])


def _tidied(intervals: Floats) -> Floats:
    """Without the last digits, which differ from run to run by rounding alone."""
    scale = 10.0 ** (12 - np.floor(np.log10(intervals)))
    tidy: Floats = np.rint(intervals * scale) / scale
    return tidy


def _resampled(name: str, times: Floats, steps: Floats, samples: Samples, simulated: bool) -> _Part:
    low, middle = np.quantile(steps[steps > 0], [0.25, 0.5])
    if np.count_nonzero(np.abs(steps - middle) < 1e-3 * middle) > len(steps) / 2:
        low = middle / np.ceil(middle / low - 1e-3)  # so that the regular rows fall on the new steps
    # A simulator's steps grow little by little; a logger's dropout is one long step among ordinary ones.
    beside = np.maximum(np.append(steps[1:], 0), np.insert(steps[:-1], 0, 0))
    jumps = np.flatnonzero((steps > 4 * np.maximum(beside, middle)) & (not simulated)) + 1
    rows: Ints = np.concatenate([[0], jumps])
    spans = times[np.append(jumps, len(times)) - 1] - times[rows]
    # Steps are shortest where the signal moves fastest, and that is the detail to keep.
    finest = spans.sum() / min(max(20 * len(times), 2_000_000), MOST_ROWS)
    interval = float(f"{max(middle if low > 0.75 * middle else low, finest):.3g}")
    if not interval > 0:
        raise SampleRateNeededError(name, "its time column gives no step")
    counts = (spans / interval + 1e-6).astype(np.int64) + 1
    first = np.cumsum(counts) - counts
    grid = np.repeat(times[rows] - first * interval, counts) + np.arange(counts.sum()) * interval
    even = np.array([np.interp(grid, times, channel) for channel in samples], np.float32)
    return _Part(Runs(first, times[rows], np.full(len(rows), interval), np.ones(len(rows), np.bool_)), even, True)
