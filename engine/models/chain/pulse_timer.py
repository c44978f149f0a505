"""How long a pulse takes from cell to cell between the probes. A cell fires when its voltage rises through zero."""

import math

import numpy as np

from engine.arrays import Floats, Samples


class PulseTimer:
    """A pulse counts only if each cell from one probe to the other was fired by the one before, and by that alone."""

    def __init__(self, voltages: Floats, probes: tuple[int, int], timeout: float, ring: bool) -> None:
        """From these `voltages` on. No cell that is going to fire waits longer than `timeout` after its neighbour."""
        self._low, self._high = min(probes) - 1, max(probes) - 1
        self._timeout, self._ring = timeout, ring
        self._now, count = 0.0, len(voltages)
        self._before = voltages[:, None].astype(np.float32)
        self._fired = [-math.inf] * count
        self._departures = {way: [math.nan] * count for way in (1, -1)}  # from the probe, of each cell's last pulse
        self._arrived, self._time_per_cell = -math.inf, math.nan

    def feed(self, voltages: Samples, interval: float) -> None:
        """A row for each cell."""
        start = self._now - interval
        self._now += voltages.shape[1] * interval
        voltages = np.hstack([self._before, voltages])
        self._before = voltages[:, -1:]
        cells, steps = np.nonzero((voltages[:, :-1] < 0) & (voltages[:, 1:] >= 0))
        below, above = voltages[cells, steps], voltages[cells, steps + 1]
        times = start + interval * (steps + below / (below - above))
        for time, cell in sorted(zip(times.tolist(), cells.tolist(), strict=True)):
            self._fire(cell, time)

    def _fire(self, cell: int, time: float) -> None:
        fired = self._fired
        for way, first, last in ((1, self._low, self._high), (-1, self._high, self._low)):
            departure = time if cell == first else math.nan
            if cell != first and self._low <= cell <= self._high:
                behind, hop = fired[cell - way], time - fired[cell - way]
                ahead = fired[(cell + way) % len(fired)] if self._ring or 0 <= cell + way < len(fired) else -math.inf
                # A cell ahead that has only just fired is another pulse, met head on.
                if 0 < hop < self._timeout and fired[cell] < behind and ahead < behind - hop:
                    departure = self._departures[way][cell - way]
                if cell == last and not math.isnan(departure):
                    self._arrived, self._time_per_cell = time, (time - departure) / abs(last - first)
            self._departures[way][cell] = departure
        fired[cell] = time

    @property
    def quiet(self) -> bool:
        """No pulse is on its way."""
        return self._now - max(0.0, *self._fired) > self._timeout

    @property
    def ended_at(self) -> int | None:
        """The cell, counted from 1, at which the last pulse died or met another, once all is quiet."""
        cell = int(np.argmax(self._fired))
        inside = self._ring or 0 < cell < len(self._fired) - 1
        return cell + 1 if self.quiet and inside and math.isfinite(self._fired[cell]) else None

    @property
    def time_per_cell(self) -> float:
        """Of the latest pulse to pass both probes. NaN if there is none, or if it or a later one has come to grief."""
        latest = max(self._fired[self._low : self._high + 1])
        failed = self._arrived < latest < self._now - self._timeout
        return math.nan if failed or self.ended_at else self._time_per_cell
