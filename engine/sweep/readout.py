"""Single points of a diagram, in words and as marks."""

import math
from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.models.sweeping import View
from engine.sweep.axis import Axis, sweepable
from engine.sweep.bench_points import BenchPoint
from engine.sweep.diagram import Diagram
from engine.sweep.picture import heights
from engine.sweep.request import knob_title
from engine.sweep.views import unit_of
from engine.units import format_quantity

_MOST_MARKS = 2500
_ROWS_OF_MARKS = 30  # dots of one point that are closer than this share of their range are one mark


def digits_for(axis: Axis) -> int:
    """Significant figures that tell neighbouring points apart."""
    size = 0.43 if axis.log else max(abs(axis.low), abs(axis.high), 1e-300)
    return min(max(math.ceil(math.log10(size / axis.spacing)) + 1, 3), 15)


def describe_point(diagram: Diagram, view: View, indices: Sequence[int]) -> str:
    plan = diagram.plan
    where = ", ".join(
        f"{knob_title(plan.system, axis.name)} = "
        + format_quantity(axis.values[index], sweepable(plan.system, axis.name).unit, digits_for(axis), trim=axis.whole)
        for axis, index in zip(plan.axes, indices, strict=True)
    )
    point = int(np.ravel_multi_index(tuple(indices), plan.shape))
    found = [
        f"{direction} {_findings(diagram, view, branch, point)}".strip()
        for branch, direction in enumerate(plan.branches)
        if diagram.done[branch, point]
    ]
    return f"{where}:  {';  '.join(found) or 'not computed yet'}"


def _findings(diagram: Diagram, view: View, branch: int, point: int) -> str:
    numbers = {name: float(column[branch, point]) for name, column in list(diagram.numbers.items())}
    if numbers.get("escaped", 0) > 0:
        return "the orbit escapes"
    if numbers.get("too_coarse") == 1:
        return "the step is too coarse"
    if view.dots or "ratio" in view.columns:
        if math.isfinite(numbers.get("locking_p", math.nan)):
            return f"locked {numbers['locking_p']:.0f}:{numbers['locking_q']:.0f}"
        if numbers.get("spikes_1") == 0:
            return "the first cell is silent"
        if "locking_p" in numbers:
            return f"not locked, ratio {numbers['ratio']:.2f}" if numbers["ratio"] else "the second cell is silent"
    columns = view.columns or ({"lyapunov": "λ"} if "lyapunov" in numbers else {"period_1": "mean"})
    unit = unit_of(view, diagram.plan.system)
    return ", ".join(
        f"{name or view.label} {format_quantity(numbers[column], unit, 3 if unit == view.unit == '' else 5)}"
        for column, name in columns.items()
        if column in numbers
    )


def marks(points: Sequence[BenchPoint], axes: Sequence[Axis], view: View) -> Floats:
    """Rows of places across and up, then the value to be shown as a colour, for the points inside the diagram."""
    found = [np.empty((3, 0))]
    for entry in points:
        if not all(axis.low <= knob <= axis.high for axis, knob in zip(axes, entry.knobs, strict=True)):
            continue
        places = [axis.place(knob) for axis, knob in zip(axes, entry.knobs, strict=True)]
        values = np.array([entry.point.numbers.get(column, math.nan) for column in view.columns])
        if len(axes) == 2:
            locked = view.name != "locking" or math.isfinite(entry.point.numbers.get("locking_p", math.nan))
            found.append(np.array([[places[0]], [places[1]], [values[0] if locked else math.nan]]))
            continue
        if view.dots:
            values = heights(view, entry.point.series.get(view.dots, np.empty(0))).astype(np.float64)
        values = values[np.isfinite(values)][::-1]  # so that the newest stands for its row, and not a transient
        if len(values):
            values = values[
                np.unique(np.round(values * _ROWS_OF_MARKS / (abs(values).max() or 1)), return_index=True)[1]
            ]
            found.append(np.array([np.full(len(values), places[0]), values, values]))
    every = np.hstack(found)
    return every[:, :: math.ceil(every.shape[1] / _MOST_MARKS) or 1]
