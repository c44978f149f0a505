"""A finished diagram as CSV or HDF5. docs/reference/sweeps.md describes both."""

import io
import json
import math
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from engine.errors import InputError
from engine.file_kinds import FileKind
from engine.files import check_output, replacing, write_file
from engine.sweep.bench_points import BenchPoint
from engine.sweep.diagram import Diagram
from engine.traces.csv_writer import as_text, csv_text

FORMAT = "mfhn-scope sweep"
VERSION = 1


def _cell(number: float) -> str:
    return "" if math.isnan(number) else repr(number).removesuffix(".0")


def _header(names: Sequence[str]) -> str:
    return csv_text([list(map(as_text, names))])


def write_csv(diagram: Diagram, path: Path) -> None:
    """One row a point, in the order of the sweep's passes. What is not known is left empty."""
    plan = diagram.plan
    names = [*(axis.name for axis in plan.axes), *diagram.numbers]
    with replacing(path, FileKind.SWEEP) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write(_header(names + ["direction"] * bool(plan.carry)))
        for branch, direction in enumerate(plan.branches):
            table = np.array([*plan.coordinates(), *(column[branch] for column in diagram.numbers.values())]).T
            for row in table[diagram.done[branch]][:: -1 if direction == "down" else 1]:
                file.write(",".join([*map(_cell, row.tolist()), *filter(None, [direction])]) + "\n")


def write_bench_csv(points: Sequence[BenchPoint], knobs: Sequence[str], origin: str, path: Path) -> None:
    """Points of a real circuit or a recording, each row saying where its data came from."""
    with replacing(path, FileKind.SWEEP) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write(_header([*knobs, *points[0].point.numbers, "origin"]))
        for entry in sorted(points, key=lambda entry: entry.knobs):
            numbers = (*entry.knobs, *entry.point.numbers.values())
            file.write(",".join([*(_cell(float(number)) for number in numbers), origin]) + "\n")


def write_hdf5(diagram: Diagram, path: Path) -> None:
    import h5py

    plan = diagram.plan
    image = io.BytesIO()  # HDF5 cannot recover from a failed write, so it never meets the disk
    with h5py.File(image, "w") as file:
        file.attrs.update(
            format=FORMAT,
            version=VERSION,
            origin="simulated",
            system=plan.system.name,
            time_unit=plan.system.time_unit,
            values=json.dumps(dict(plan.values)),
            knobs=[axis.name for axis in plan.axes],
            periods=plan.periods,
            settling=plan.settling,
            seed=str(plan.seed),
        )
        if plan.system.tables:
            file.attrs["declaration"] = json.dumps(plan.system.tables(plan.values))
        for axis in plan.axes:
            dataset = file.create_dataset(f"knobs/{axis.name}", data=axis.values)
            dataset.attrs["unit"] = getattr(plan.system.entry(axis.name), "unit", "")
        for branch, direction in enumerate(plan.branches):
            group = file.create_group(direction or "points")
            group["done"] = diagram.done[branch].reshape(plan.shape)
            for name, column in diagram.numbers.items():
                group[name] = column[branch].reshape(plan.shape)
            for name, series in diagram.series.items():
                group.create_dataset(name, data=series[branch], compression="gzip", compression_opts=1)
    write_file(path, image.getvalue(), FileKind.SWEEP)


WRITERS = {".csv": write_csv, ".h5": write_hdf5}


def writer_for(path: Path) -> Callable[[Diagram, Path], None] | None:
    """None for a picture, which the window's code paints. A path that cannot be written is refused."""
    if path.suffix.lower() not in (*WRITERS, ".png"):
        raise InputError(f"cannot write {path}: a sweep goes to .csv, .h5 or .png")
    check_output(path, FileKind.SWEEP if path.suffix.lower() in WRITERS else FileKind.PNG)
    return WRITERS.get(path.suffix.lower())
