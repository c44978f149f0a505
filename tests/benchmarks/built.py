"""The built model, against ngspice on its own exported netlist."""

import os
import shutil
import subprocess
import time
from dataclasses import replace

import numpy as np

from engine.export.spice import netlist_text
from engine.sweep.axis import Axis
from engine.sweep.plan import SweepPlan
from engine.sweep.run import SweepRun, usable_cores
from presets.store import find_preset
from tests.benchmarks.measuring import Row, UnavailableError, fastest, mean_period, rises

_POINTS, _PERIODS = 400, 100


def _children_seconds():
    return os.times().children_user + os.times().children_system


def rows(options, folder):
    setup, repeats = find_preset("built").setup, 1 if options.quick else 3
    plan = SweepPlan.of(setup, [Axis("R_c", 22e3, 50e3, _POINTS)], _PERIODS)
    SweepRun(SweepPlan.of(setup, [Axis("R_c", 22e3, 50e3, 2)], 10)).wait()
    began = time.process_time()
    seconds, _ = fastest(lambda: SweepRun(plan).wait(), repeats, time.perf_counter)
    processor = (time.process_time() - began) / repeats
    work = f"Built model: {_POINTS} values of R_c × {_PERIODS} periods"
    yield Row(work, "under 3 s", f"{seconds:.2f} s on {usable_cores()} cores ({processor:.2f} s of CPU)", seconds < 3)

    if not shutil.which("ngspice"):
        raise UnavailableError("ngspice is not installed")
    if options.quick:
        setup = replace(setup, scope=replace(setup.scope, time_per_div=10e-6))
    (folder / "built.cir").write_text(netlist_text(setup), encoding="ascii")
    command = ["ngspice", "-b", "built.cir"]
    theirs, printed = fastest(
        lambda: subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout,
        repeats,
        _children_seconds,
    )
    table = np.array([line.split()[1:] for line in printed.splitlines() if line[:1].isdigit() and "\t" in line], float)
    simulator = setup.system.simulator(setup.values)
    master = simulator.advance(len(table))[0]
    ours, _ = fastest(lambda: simulator.advance(len(table)), 10 * repeats, time.perf_counter)
    own, peers = (mean_period(rises(0, simulator.interval, volts)[2:]) for volts in (master, table[:, 1]))
    result = (
        f"{theirs / ours:.0f} × ({1000 * ours:.1f} ms for {1000 * table[-1, 0]:.1f} ms of the circuit;"
        f" ngspice {theirs:.2f} s; periods {100 * abs(own / peers - 1):.2f} % apart)"
    )
    yield Row("Built model, live", "≥ 300 × ngspice", result, theirs >= 300 * ours and abs(own / peers - 1) < 0.005)
