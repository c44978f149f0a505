"""Opening a long CSV."""

import time

import numpy as np

from engine.traces.opening import open_trace
from presets.store import find_preset
from tests.benchmarks.measuring import Row, fastest

_PIECE = 100_000  # rows
_ABOUT_TEN = 13


def _write(path, rows):
    """Ten million rows in seconds: one piece of the circuit's trace again and again, with time running on."""
    setup = find_preset("circuit").setup
    volts = setup.system.simulator(setup.values, 0).advance(_PIECE)[:2].T
    text = "".join(f"0.0000000,{first:+.6f},{second:+.6f}\n" for first, second in volts)
    lines = np.frombuffer(text.encode(), np.uint8).reshape(_PIECE, -1).copy()
    with path.open("wb") as file:
        file.write(b"Time (s),CH1 (V),CH2 (V)\n")
        for first in range(0, rows, _PIECE):
            ticks = 2 * np.arange(first, first + _PIECE)  # of 100 ns
            for power, column in enumerate((8, 7, 6, 5, 4, 3, 2, 0)):
                lines[:, column] = ord("0") + ticks // 10**power % 10
            file.write(lines.tobytes())


def _seconds(path, rows, repeats):
    _write(path, rows)

    def count():
        with open_trace([path]) as trace:
            return trace.count

    seconds, found = fastest(count, repeats, time.perf_counter)
    assert found == rows
    return seconds


def rows(options, folder):
    path, few = folder / "trace.csv", 10**5 if options.quick else 10**6
    _seconds(path, _PIECE, 1)
    times = {rows: _seconds(path, rows, 2) for rows in (few, 10 * few)}
    yield Row("Opening a CSV of a million rows", "under 2 s", f"{times[10**6]:.2f} s", times[10**6] < 2)
    growth = times[10 * few] / times[few]
    result = f"{growth:.1f} × ({times[10 * few]:.2f} s for {10 * few:,} rows)"
    yield Row("Ten times the rows", f"about ten times as long (≤ {_ABOUT_TEN} ×)", result, growth <= _ABOUT_TEN)
