"""The rows that need the real window, which window_script.py runs in a process of its own."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

from tests.benchmarks.measuring import Row, UnavailableError

SOAK_MINUTES = 30
_FLAT_MB = 10  # from the second quarter of a soak to the last


def play(script, seconds, folder, **variables):
    """What the script found, together with what `--stats` prints."""
    command = [sys.executable, "-m", "tests.benchmarks.window_script", script, str(seconds)]
    environment = {name: value for name, value in os.environ.items() if name != "QT_QPA_PLATFORM"}
    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & environment.keys():
        if not shutil.which("xvfb-run"):
            raise UnavailableError("there is no display (Debian: apt-get install xvfb)")
        command = ["xvfb-run", "-a", "-s", "-screen 0 1920x1080x24", *command]
    environment |= {"MFHN_SCOPE_HOME": str(folder), **variables}
    root = Path(__file__).parents[2]
    done = subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True, timeout=seconds + 300)
    if done.returncode:
        log = folder / "mfhn-scope.log"
        raise RuntimeError(f"the window failed:\n{done.stdout}{done.stderr}{log.read_text() if log.exists() else ''}")
    found, stats = (json.loads(line) for line in done.stdout.splitlines()[-2:])
    return stats | found


def real_time_rows(options, folder):
    found = play("real_time", 4 if options.quick else 15, folder)
    result = (
        f"speed {found['speed']:.3f}, {found['fps']:.1f} fps, {found['dropped_samples']} samples dropped,"
        f" {found['spikes']:,} spikes analysed in {found['periods']:,.0f} periods"
    )
    every_spike = abs(found["spikes"] - found["periods"]) < 0.5
    met = found["speed"] >= 0.99 and found["fps"] >= 58 and not found["dropped_samples"] and every_spike
    yield Row("`circuit` at `--speed 1`, window open", "real time, every spike, ≥ 58 fps, none dropped", result, met)


def drag_rows(options, folder):
    found = play("drag", 4 if options.quick else 15, folder)
    work, moves = "Dragging R_c, default panels, 1920 × 1080", len(found["latencies"])
    result = f"{found['frame_p99_ms']:.1f} ms ({found['fps']:.1f} fps)"
    yield Row(work, "frame time, 99th percentile ≤ 20 ms", result, found["frame_p99_ms"] <= 20)
    median, worst = 1000 * np.percentile(found["latencies"], (50, 99))
    yield Row(
        work,
        "knob to trace ≤ 50 ms",
        f"{worst:.0f} ms at the 99th percentile of {moves} moves, median {median:.0f} ms",
        worst <= 50,
    )

    found = play("sweeping", 4 if options.quick else 10, folder)
    result = (
        f"{found['fps']:.1f} fps, 99th percentile {found['frame_p99_ms']:.1f} ms; a diagram every {found['each']:.1f} s"
    )
    met = found["fps"] >= 58 and found["frame_p99_ms"] <= 25
    yield Row("The live trace while sweeps are computed", "≥ 58 fps, 99th percentile ≤ 25 ms", result, met)


def start_rows(options, folder):
    runs = range(1 if options.quick else 3)
    warm = min(play("start", 0, folder)["first_trace_s"] for _ in runs)
    cold = min(play("start", 0, folder, NUMBA_CACHE_DIR=str(folder / f"empty{n}"))["first_trace_s"] for n in runs)
    yield Row("First trace, kernels cached", "within 2.5 s", f"{warm:.2f} s", warm <= 2.5)
    result = f"{cold / warm:.2f} × ({cold:.2f} s)"
    yield Row("First trace with no cached kernels", "at most twice the warm start", result, cold <= 2 * warm)


def idle_rows(options, folder):
    share = 100 * play("idle", 3 if options.quick else 15, folder)["share"]
    yield Row("Stopped and idle", "under 2 % of a core", f"{share:.2f} %", share < 2)


def soak_rows(options, folder):
    found = play("soak", 60 * options.minutes, folder)
    sizes = np.array(found["megabytes"])
    _, second, _, last = (np.median(quarter) for quarter in np.array_split(sizes, 4))
    result = f"at most {found['peak']:.0f} MB; {second:.0f} MB in the second quarter, {last:.0f} MB in the last"
    work = f"Memory over {options.minutes:g} min, {len(sizes)} changes of preset"
    small, flat = found["peak"] < 500, last - second <= _FLAT_MB
    met = small and (flat if options.minutes >= SOAK_MINUTES else None)
    yield Row(
        work, f"under 500 MB, flat (≤ {_FLAT_MB} MB) over 30 min", result, met, "too short to call flat: run `soak`"
    )
