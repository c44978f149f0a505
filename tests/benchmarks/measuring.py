"""Rows of the table, and how times and periods are measured for them."""

import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.interpolate import BarycentricInterpolator
from scipy.optimize import brentq


class UnavailableError(Exception):
    """A peer or a display is missing. The message says how to get it."""


@dataclass(frozen=True)
class Row:
    work: str
    target: str
    result: str
    met: bool | None  # None where no verdict can be given
    why_not: str = "not run"

    def __post_init__(self):
        object.__setattr__(self, "met", None if self.met is None else bool(self.met))

    def __str__(self):
        verdict = {True: "met", False: "MISSED", None: self.why_not}[self.met]
        return f"| {self.work} | {self.target} | {self.result} | {verdict} |"


def fastest(work, repeats, clock=time.process_time):
    """The least time that `work` took, and its result. Other programs only ever add to a time."""
    times = []
    for _ in range(repeats):
        began = clock()
        result = work()
        times.append(clock() - began)
    return min(times), result


def command_seconds(words, folder, repeats, checkout=None):
    """The least wall time of a whole `mfhn-scope sweep`, from the start of Python to its file."""
    program = [sys.executable, (checkout or Path(__file__).parents[2]) / "main.py"]
    command = [*program, "sweep", *words.split(), "--force", "--out", folder / "sweep.csv"]
    return fastest(lambda: subprocess.run(command, check=True, capture_output=True), repeats, time.perf_counter)[0]


def rises(start, interval, signal):
    """When `signal` rises through zero, by a polynomial through six samples."""
    signal = np.asarray(signal, np.float64)
    found = np.flatnonzero((signal[2:-4] < 0) & (signal[3:-3] >= 0))
    places = [n + brentq(BarycentricInterpolator(np.arange(6), signal[n : n + 6]), 2, 3) for n in found]
    return start + interval * np.array(places)


def mean_period(times):
    return (times[-1] - times[0]) / (len(times) - 1)
