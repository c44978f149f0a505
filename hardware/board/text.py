"""The host's side of a board that only prints numbers. Nothing is ever sent to it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from engine.units import format_quantity
from hardware import clock
from hardware.board.assembler import Run
from hardware.board.framed import SILENCE
from hardware.board.ports import Port
from hardware.board.text_clock import IntervalEstimator, PauseFinder
from hardware.board.text_lines import LineSplitter, Row, RowGatherer
from hardware.device import DeviceError

_STAMP_STEP = 1e-3  # s: millis() is this coarse
_TOP_CODES = (1023, 4095, 65535)
_RATE_TOLERANCE = 0.05
_PAUSE_SHOWN = 5.0  # s
_MOST_HELD = 200_000  # rows; more than any serial port carries while a rate is estimated


class TextBoard:
    def __init__(self, port: Port, splitter: LineSplitter, gatherer: RowGatherer, rate: float | None) -> None:
        self._port, self._splitter, self._gatherer = port, splitter, gatherer
        self._given = None if rate is None else 1 / rate
        self._estimator = IntervalEstimator()
        self._count = 0
        self._stamp: float | None = None
        self._held: list[Row] = []  # until there is an interval to give them
        self._pauses = PauseFinder(clock.elapsed())
        self._pause, self._paused_at = 0.0, -math.inf  # the latest
        self._lowest = np.full(len(gatherer.names), np.inf)
        self._highest = -self._lowest
        self._whole_numbers = np.ones(len(gatherer.names), bool)

    @property
    def interval(self) -> float:
        """0 while it is still being estimated."""
        return self._given or self._estimator.interval or 0.0

    @property
    def warning(self) -> str:
        if not self.interval and sum(row.follows_pause for row in self._held) > 1:
            return "The readings pause too often to be timed: give the sample rate"
        recent = clock.elapsed() - self._paused_at < _PAUSE_SHOWN
        pause = f"A pause of {self._pause:.1f} s was left as a gap" if recent else ""
        return " · ".join(filter(None, (pause, self._rate_warning())))

    def _rate_warning(self) -> str:
        estimate = self._estimator.interval
        if estimate is None:
            return "" if self._given else "Estimating the sample rate"
        rate = format_quantity(1 / estimate, "S/s")
        if self._given is None:
            basis = "arrival times" if self._stamp is None else "the board's time stamps"
            return f"Sample rate estimated from {basis}: {rate}"
        if abs(estimate / self._given - 1) > _RATE_TOLERANCE:
            return f"Samples arrive at {rate}, not the {format_quantity(1 / self._given, 'S/s')} given: check the rate"
        return ""

    def read(self) -> list[Run]:
        data = self._port.read()
        now = clock.elapsed()
        rows = [row for text in self._splitter.feed(data) for row in self._gatherer.feed(text)]
        if self._pauses.in_backlog(now):
            return []
        if rows:
            if pause := self._pauses.pause_before_rows(now):
                rows[0] = self._after_pause(rows[0], pause, now)
            rows = [self._counted(row) for row in rows]
            if self._stamp is None:
                self._estimator.mark(self._count, now)
        elif self._pauses.silence(now) > SILENCE:
            raise DeviceError(f"the board has sent no readings for {SILENCE:g} s")
        self._held += rows
        if not self.interval:
            if len(self._held) > _MOST_HELD:
                raise DeviceError("the readings cannot be timed: give the sample rate")
            return []
        rows, self._held = self._held, []
        return list(self._runs(rows))

    def _after_pause(self, row: Row, pause: float, now: float) -> Row:
        if row.stamp is not None and self._estimator.interval:
            return row  # its stamp tells whether any row is missing
        self._estimator.restart()
        self._pause, self._paused_at = pause, now
        return replace(row, follows_pause=True)

    def _counted(self, row: Row) -> Row:
        """Time stamps also show the rows that never came."""
        if row.stamp is not None and self._stamp is not None:
            step = row.stamp - self._stamp
            if step < 0:
                raise DeviceError("the board's clock ran backwards, as after a restart")
            if (usual := self._estimator.interval) and step > 1.5 * usual + _STAMP_STEP:
                row = replace(row, missing=round(step / usual) - 1)
        self._count += 1 + row.missing
        if row.stamp is not None:
            self._stamp = row.stamp
            self._estimator.mark(self._count, row.stamp)
        return row

    def _runs(self, rows: Sequence[Row]) -> Iterator[Run]:
        starts = [place for place, row in enumerate(rows) if row.missing or row.follows_pause or not place]
        for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
            values = np.array([row.values for row in rows[start:end]]).T
            # Text states no range. Raw codes are known by being whole numbers that stop at 0 or a converter's top.
            low, high = values.min(axis=1), values.max(axis=1)
            self._lowest, self._highest = np.minimum(self._lowest, low), np.maximum(self._highest, high)
            self._whole_numbers &= (values == np.rint(values)).all(axis=1)
            at_a_rail = ((low == 0) & (self._lowest == 0)) | (np.isin(high, _TOP_CODES) & (high == self._highest))
            clipped = tuple(int(row) + 1 for row in np.flatnonzero(at_a_rail & self._whole_numbers))
            yield Run(values, rows[start].missing, rows[start].follows_pause, clipped)
