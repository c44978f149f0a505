"""`mfhn-scope sweep`: a sweep without a display."""

import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from engine.acquisition.settings import Setup
from engine.errors import InputError
from engine.models.sweeping import View
from engine.sweep.axis import parse_axis
from engine.sweep.diagram import Diagram
from engine.sweep.files import WRITERS
from engine.sweep.plan import SweepPlan
from engine.sweep.run import SweepRun
from engine.sweep.views import view_named

Draw = Callable[[Setup, Diagram, View, Path], None]


def sweep_to_file(
    setup: Setup,
    vary: Sequence[str],
    periods: int | None,
    out: Path,
    *,
    carry: str | None = None,
    show: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    draw: Draw | None = None,
) -> str:
    """Sweep the knobs of the `K=LO:HI:N` texts into `out`, and return a summary line. `draw` paints a .png."""
    suffix, suffixes = out.suffix.lower(), [*WRITERS, *[".png"] * bool(draw)]
    if suffix not in suffixes:
        raise InputError(f"cannot write {out}: a sweep goes to {', '.join(suffixes[:-1])} or {suffixes[-1]}")
    if out.is_dir() or not out.parent.is_dir() or not os.access(out.parent, os.W_OK):
        why = "it is a folder" if out.is_dir() else "its folder is missing or read-only"
        raise InputError(f"cannot write {out}: {why}")
    axes = [parse_axis(setup.system, text) for text in vary]
    view = view_named(setup.system, show, len(axes))
    plan = SweepPlan.of(setup, axes, periods, view.extra, carry)
    began = time.perf_counter()
    diagram = SweepRun(plan).wait(progress)
    if draw and suffix == ".png":
        draw(setup, diagram, view, out)
    else:
        WRITERS[suffix](diagram, out)
    knobs, unit = " and ".join(axis.name for axis in axes), "steps" if setup.system.discrete else "periods"
    points = f"{plan.total:,} simulated point{'s' * (plan.total != 1)}"
    return f"{out}: {points} over {knobs}, {plan.periods:,} {unit} each, in {time.perf_counter() - began:.1f} s"
