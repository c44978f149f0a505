"""Kazantsev's bifurcation diagram, against XPPAUT."""

import time

import numpy as np

from engine.sweep.axis import Axis
from engine.sweep.plan import SweepPlan
from engine.sweep.run import SweepRun, usable_cores
from presets.store import find_preset
from tests.benchmarks.live import compared, xppaut_period
from tests.benchmarks.measuring import Row, command_seconds, fastest
from tests.benchmarks.peers import Pair

_POINTS, _PERIODS = 2000, 300
_ABOUT_A_SECOND = 1.2
_COMMAND = "lock-1-1 --vary d=0.064:0.072:8001 --periods 600"


def rows(options, folder):
    setup = find_preset("lock-1-1").setup
    plan = SweepPlan.of(setup, [Axis("d", 0.064, 0.072, _POINTS)], _PERIODS)
    SweepRun(SweepPlan.of(setup, [Axis("d", 0.064, 0.072, 2)], 10)).wait()
    repeats, began = 1 if options.quick else 5, time.process_time()
    seconds, diagram = fastest(lambda: SweepRun(plan).wait(), repeats, time.perf_counter)
    processor = (time.process_time() - began) / repeats
    peaks = int(diagram.numbers["spikes_1"].sum() + diagram.numbers["spikes_2"].sum())
    work = f"{_POINTS:,} values of d × {_PERIODS} master periods, with peak times"
    result = f"{seconds:.2f} s on {usable_cores()} cores ({processor:.2f} s of CPU; {peaks:,} peaks, φ and locking)"
    yield Row(work, f"about a second or less (≤ {_ABOUT_A_SECOND} s)", result, seconds <= _ABOUT_A_SECOND)

    # XPPAUT's fixed step costs the same at every d, so a few values stand for all. It settles as long as we do.
    pairs = [Pair.of(plan.values_at(point)) for point in range(0, _POINTS, _POINTS // (2 if options.quick else 8))]
    truth = pairs[0].true_period()
    peer = _POINTS * np.mean(
        [pair.xppaut_seconds(folder, round((plan.settling + _PERIODS) * truth), 3) for pair in pairs]
    )
    ours = diagram.numbers["period_1"][0, 0] / pairs[0].clock
    errors = abs(ours / truth - 1), abs(xppaut_period(pairs[0], folder) / truth - 1)
    detail = (
        f"XPPAUT {peer:.0f} s on one core, from {len(pairs)} of the values; core for core {peer / processor:,.0f} ×"
    )
    yield compared(work, "≥ 500 × XPPAUT", peer / seconds, 500, errors, detail)

    whole = SweepPlan.of(setup, [Axis("d", 0.064, 0.072, 8001)], 600)
    peer *= whole.total * (whole.settling + whole.periods) / (_POINTS * (plan.settling + _PERIODS))
    seconds = command_seconds(_COMMAND, folder, 1 if options.quick else 3)
    work, detail = (
        "The whole `sweep` command, 8,001 values of d × 600 periods",
        f"{seconds:.2f} s; XPPAUT {peer:,.0f} s",
    )
    yield compared(work, "≥ 500 × XPPAUT", peer / seconds, 500, errors, detail)
