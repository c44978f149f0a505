"""`python -m tests.benchmarks [NAME …]`: the speed table. docs/development/performance.md gives the methods."""

import argparse
import os
import platform
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from engine.sweep.run import usable_cores
from presets import precompile
from tests.benchmarks import built, chain, delay, importing, live, sweep, window
from tests.benchmarks.measuring import Row, UnavailableError

BENCHMARKS = {
    "live": live.rows,
    "start": window.start_rows,
    "realtime": window.real_time_rows,
    "sweep": sweep.rows,
    "delay": delay.rows,
    "delay-sweeps": delay.sweep_rows,
    "chain": chain.rows,
    "built": built.rows,
    "drag": window.drag_rows,
    "idle": window.idle_rows,
    "soak": window.soak_rows,
    "import": importing.rows,
}


def machine():
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    name = next(
        (line.partition(":")[2].strip() for line in lines if line.startswith("model name")), platform.processor()
    )
    load = f", load {os.getloadavg()[0]:.1f} at the start" if hasattr(os, "getloadavg") else ""
    packages = ", ".join(f"{package} {version(package)}" for package in ("numba", "numpy", "scipy", "PyQt6"))
    return f"{name}, {usable_cores()} cores{load}; {platform.system()}, Python {platform.python_version()}, {packages}"


def main():
    parser = argparse.ArgumentParser(prog="bench", description="Print the speed table. Run it on a quiet machine.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"some of {', '.join(BENCHMARKS)}; all by default")
    parser.add_argument("--minutes", type=float, help="of the soak: 30 if it is named, else 1")
    parser.add_argument("--quick", action="store_true", help="short runs, to check that the benchmarks work")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="also time the delay sweeps of this version")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in BENCHMARKS]:
        parser.error(f"unknown benchmark {unknown[0]!r}: choose from {', '.join(BENCHMARKS)}")
    if options.minutes is None:
        options.minutes = 0.5 if options.quick else window.SOAK_MINUTES if "soak" in options.names else 1
    if not 0.25 <= options.minutes <= 10_000:
        parser.error("--minutes must be from 0.25 to 10000")

    print(f"{machine()}\n\n| Work | Target | Result | Verdict |\n|---|---|---|---|", flush=True)
    if precompile.needed():  # or the window would do it beside what is being timed
        precompile.precompile()
    missed = False
    for name in options.names or BENCHMARKS:
        with tempfile.TemporaryDirectory(prefix="mfhn-bench-") as folder:
            try:
                for row in BENCHMARKS[name](options, Path(folder)):
                    print(row, flush=True)
                    missed |= row.met is False
            except UnavailableError as error:
                print(Row(name, "", str(error), None), flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
