"""`python -m presets.precompile`: compile what the built-in presets and lessons need, so that no class waits.

The window starts this with `--aside`, which lowers its priority and ends it as soon as its standard input closes.
The install uses `--first`, for the first window alone.
"""

import itertools
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numba
import numpy as np

from engine import jit
from engine.acquisition.bench import Bench
from engine.acquisition.settings import Setup
from engine.analysis.deferred import compile_analysis
from engine.errors import InputError
from engine.models.declaration import Choice
from engine.priority import lower_thread_priority
from presets.lesson_file import builtin_lessons, load_lesson
from presets.store import builtin_names, find_preset

_ROOT = Path(__file__).parents[1]


def _stamp() -> tuple[Path | None, str]:
    """A file among the cached kernels, and what it says once they are all there for this code on this processor."""
    from llvmlite.binding import get_host_cpu_name

    folder, newest = jit.cache_folder(_stamp), max(path.stat().st_mtime_ns for path in _ROOT.glob("engine/**/*.py"))
    return folder and folder / "precompiled", f"{sys.version} {numba.__version__} {get_host_cpu_name()} {newest}"


def needed() -> bool:
    """False too where nothing can be cached."""
    path, wanted = _stamp()
    return path is not None and not (path.is_file() and path.read_bytes() == wanted.encode())


def _run(setup: Setup) -> None:
    with Bench(setup) as bench:
        bench.run(setup.scope.window)


def _tangent(setup: Setup) -> None:
    from engine.theory.lyapunov import largest_exponent

    largest_exponent(setup.system, setup.values, cancelled=lambda: True)  # which it asks after its first stretch


def _theory(setup: Setup) -> None:
    from engine.theory.cells import papers_cells
    from engine.theory.operating_points import portrait_in_pair
    from engine.theory.poincare import poincare_map
    from engine.theory.response_curve import response_curve

    if setup.system.as_pair:
        pair = setup.system.as_pair(setup.values)
        portrait_in_pair(pair, 1)
        response_curve(pair)
        poincare_map(papers_cells(pair)[1])


def _sweeps(setup: Setup, figures: bool) -> None:
    from engine.sweep.figures import figures_of, first_request
    from engine.sweep.grid_picture import draw
    from engine.sweep.picture import Raster
    from engine.sweep.run import SweepRun
    from engine.sweep.views import view_named

    asked = [(figure.request, figure.knobs) for figure in figures_of(setup.system)] if figures else []
    colours = np.zeros((256, 3), np.uint8)
    for request, knobs in asked or [(first_request(setup), {})]:
        small = replace(request, axes=tuple(replace(axis, count=3) for axis in request.axes), periods=4)
        diagram = SweepRun(small.plan(replace(setup, values=setup.system.apply(setup.values, knobs)))).wait()
        view = view_named(setup.system, small.view, len(small.axes))
        draw(diagram, view, Raster(8, 8, 1.0, colours, colours, colours, colours[0]))


def _files_and_fit(setup: Setup) -> None:
    from engine.fit.from_trace import fit_trace
    from engine.traces.opening import open_trace
    from engine.traces.simulate import simulate_to_file

    with tempfile.TemporaryDirectory() as folder:
        simulate_to_file(setup, "", "300us", 0, path := Path(folder, "run.csv"), overwrite=False)
        with open_trace([path]) as trace:
            fit_trace(trace, None, {}, ())


def _variants(setup: Setup) -> Iterator[Setup]:
    """Every position of the system's switches, with and without its delays."""
    system = setup.system
    switches = {entry.name: list(entry.options) for entry in system.parameters if isinstance(entry, Choice)}
    for position in itertools.product(*switches.values()):
        values = {**setup.values, **dict(zip(switches, position, strict=True))}
        dynamics = system.outline(values)
        for delay in (0, 20 * dynamics.interval):
            delays = {name: delay for name in dynamics.equations.delays.names if name in values}
            yield replace(setup, values=values | delays)


def _jobs(*, everything: bool) -> Iterator[Callable[[], None]]:
    """What is likely to be wanted first comes first."""
    presets = [find_preset(name).setup for name in builtin_names()]
    halves = (half for path in builtin_lessons() for step in load_lesson(path).steps for half in step.halves)
    setups = [*presets, *(half.preset.setup for half in halves)]
    yield from (partial(_run, setups[0]), compile_analysis, partial(_theory, setups[0]), partial(_tangent, setups[0]))
    if not everything:
        return
    by_equations = {setup.system.outline(setup.values).equations: setup for setup in setups[::-1]}
    defaults = list({setup.system: setup for setup in presets[::-1]}.values())[::-1]
    yield from (partial(_run, setup) for setup in setups)
    yield from (partial(_sweeps, setup, False) for setup in presets)
    yield from (partial(_tangent, setup) for setup in setups)
    yield from (partial(_theory, setup) for setup in by_equations.values())
    yield from (partial(_sweeps, setup, True) for setup in defaults)
    yield partial(_files_and_fit, setups[0])
    yield from (partial(job, each) for job in (_run, _tangent) for setup in defaults for each in _variants(setup))


def precompile(*, everything: bool = True) -> None:
    """Without `everything`, only what the first window shows."""
    path, wanted = _stamp()
    for job in _jobs(everything=everything):
        with suppress(InputError):  # that part of the theory does not apply there, so it has no kernel to compile
            job()
    if everything and path:
        path.write_bytes(wanted.encode())


def _end_with_parent() -> None:
    sys.stdin.buffer.read()
    os._exit(0)


if __name__ == "__main__":
    if "--aside" in sys.argv:
        threading.Thread(target=_end_with_parent, daemon=True).start()
        lower_thread_priority()
    precompile(everything="--first" not in sys.argv)
    sys.stderr.flush()
    os._exit(0)  # Python's own shutdown would wait on standard input
