"""From a diagram, finished or not, to what a plot shows. Dense points become an image."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.models.declaration import MAP_THRESHOLD
from engine.models.sweeping import View
from engine.sweep.diagram import Diagram
from engine.sweep.dots_kernel import paint_dots
from engine.sweep.plan import SweepPlan

Pixels = NDArray[np.uint8]  # rows from the bottom up, columns, RGBA
Span = tuple[float, float]

_DIGITS_NAMED = 4
_HIGHEST_DIGIT = 24
_MOST_LABELS = 12
_LABEL_ROOM = 44, 20  # pixels across and up, at ordinary type
_SPARSE = 120  # a curve of no more points marks each


@dataclass(frozen=True, eq=False)
class Raster:
    width: int  # pixels
    height: int
    scale: float  # of dots and type
    inks: Pixels  # RGB rows: one for each digit, also used for curves and classes
    ramp: Pixels  # 256 RGB rows from low to high
    signed: Pixels  # 256 RGB rows from negative through zero to positive
    neutral: Pixels  # RGB
    span: Span | None = None  # of the vertical axis, or None to fit the data
    also: tuple[float, ...] = ()  # heights that a fitted axis must reach, for what is drawn over the picture


@dataclass(frozen=True, eq=False)
class DiagramCurve:
    x: Floats  # places along the axis
    y: Floats  # NaN breaks the line
    ink: int | None  # None is the neutral colour
    dashed: bool = False
    joined: bool = True
    marked: bool = False


@dataclass(frozen=True)
class KeyEntry:
    text: str
    ink: int | None
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class DiagramPicture:
    span: Span
    image: Pixels | None = None
    extent: tuple[Span, Span] = ((0, 1), (0, 1))  # of the image, across and up
    curves: list[DiagramCurve] = field(default_factory=list)
    labels: list[tuple[float, float, str]] = field(default_factory=list)
    key: list[KeyEntry] = field(default_factory=list)
    colour_bar: tuple[float, float, Pixels] | None = None  # its lowest and highest value, and its colours
    empty: bool = False  # points are done, and none has anything to show


def heights(view: View, dots: NDArray[np.floating]) -> NDArray[np.floating]:
    """Where the dots of the view's series stand."""
    return dots - np.floor(dots) if view.name == "phase" else np.floor(dots) if view.name == "z" else dots


def draw_line(diagram: Diagram, view: View, canvas: Raster) -> DiagramPicture:
    """A diagram of one knob."""
    done = diagram.done.copy()
    axis = diagram.plan.axes[0]
    places = np.linspace(*axis.ends, axis.count)
    if view.dots:
        return _dots(diagram, view, canvas, done, places)
    curves, key, both = [], [], len(done) == 2
    for branch, direction in enumerate(diagram.plan.branches):
        x = places[done[branch]]
        for number, (column, name) in enumerate(view.columns.items()):
            y = diagram.column(column)[branch, done[branch]]
            ink, second = (branch, number) if both else divmod(number, 1 + view.paired)
            dashed = second > 0
            curves.append(DiagramCurve(x, y, ink, dashed, marked=axis.count <= _SPARSE and not dashed))
            if text := ", ".join(filter(None, (name, direction))):
                key.append(KeyEntry(text, ink, dashed))
    found = np.concatenate([curve.y for curve in curves])
    picture = DiagramPicture(canvas.span or _fitted(found, canvas), curves=curves, key=key, empty=_nothing(found, done))
    return _staircase(diagram, canvas, picture, done) if view.name == "locking" else picture


def _nothing(found: NDArray[np.floating], done: NDArray[np.bool_]) -> bool:
    return bool(done.any() and not np.isfinite(found).any())


def _fitted(found: NDArray[np.floating], canvas: Raster) -> Span:
    found = np.append(found[np.isfinite(found)], canvas.also)
    if not len(found):
        return 0.0, 1.0
    low, high = float(found.min()), float(found.max())
    # A quantity that is constant but for rounding is drawn as the flat line that it is.
    margin = max(0.07 * (high - low), 0.005 * max(abs(low), abs(high))) or 0.5
    return low - margin, high + margin


def _staircase(diagram: Diagram, canvas: Raster, plain: DiagramPicture, done: NDArray[np.bool_]) -> DiagramPicture:
    """The ratio as a quiet line, with the locked points standing out and the widest steps named."""
    curves, steps = [replace(curve, ink=None, marked=False) for curve in plain.curves], []
    key = [KeyEntry("not locked", None)]
    for branch, (curve, direction) in enumerate(zip(plain.curves, diagram.plan.branches, strict=True)):
        p, q = (diagram.column(name)[branch, done[branch]] for name in ("locking_p", "locking_q"))
        locked = np.isfinite(p)
        curves.append(DiagramCurve(curve.x[locked], curve.y[locked], branch, joined=False, marked=True))
        key.append(KeyEntry(f"locked p:q {direction}".strip(), branch))
        steps += named_regions(p, q, curve.x, curve.y)
    extent = diagram.plan.axes[0].ends, plain.span
    return replace(plain, curves=curves, key=key, labels=spaced(steps, extent, canvas))


def named_regions(p: Floats, q: Floats, x: Floats, y: Floats) -> list[tuple[float, float, str]]:
    """For each locking, largest first, the point of it that is nearest to its middle."""
    codes = p * 1000 + q
    kinds, counts = np.unique(codes[np.isfinite(codes)], return_counts=True)
    labels = []
    for kind in np.argsort(-counts, kind="stable")[: 3 * _MOST_LABELS]:
        if counts[kind] > len(p) / 1000:
            xs, ys = x[codes == kinds[kind]], y[codes == kinds[kind]]
            away = sum(((along - np.median(along)) / (np.ptp(along) or 1)) ** 2 for along in (xs, ys))
            middle = np.argmin(away)
            labels.append((float(xs[middle]), float(ys[middle]), "{}:{}".format(*divmod(int(kinds[kind]), 1000))))
    return labels


def spaced(
    labels: list[tuple[float, float, str]], extent: tuple[Span, Span], canvas: Raster
) -> list[tuple[float, float, str]]:
    """Those that do not run into an earlier one."""
    (left, right), (bottom, top) = extent
    room_x = _LABEL_ROOM[0] * canvas.scale * (right - left) / canvas.width
    room_y = _LABEL_ROOM[1] * canvas.scale * (top - bottom) / canvas.height
    kept: list[tuple[float, float, str]] = []
    for x, y, text in labels:
        if all(abs(x - other[0]) > room_x or abs(y - other[1]) > room_y for other in kept):
            kept.append((min(max(x, left + 0.7 * room_x), right - 0.7 * room_x), y, text))
    return kept[:_MOST_LABELS]


def _dots(diagram: Diagram, view: View, canvas: Raster, done: NDArray[np.bool_], places: Floats) -> DiagramPicture:
    if view.dots not in diagram.series or not done.any():
        return DiagramPicture(canvas.span or (0.0, 1.0))
    branches, points = np.nonzero(done)
    dots = diagram.series[view.dots][branches, points]
    y = heights(view, dots)
    inks, key = _inks(view, dots, branches, diagram.plan)
    span = canvas.span or _fitted(y, canvas)
    if view.name == "z" and not canvas.span and np.isfinite(y).any():
        # The longest silences are few, and would squash the digits that matter.
        digits = y[np.isfinite(y)]
        highest = int(np.clip(digits.max(), 3, max(np.quantile(digits, 0.99), _HIGHEST_DIGIT)))
        span = -0.6, highest + 0.6
        key += [KeyEntry(f"a few above {highest} are off the top", None)] * bool((y > highest).any())

    axis = diagram.plan.axes[0]
    across = axis.ends[0] - axis.spacing / 2, axis.ends[1] + axis.spacing / 2
    columns = (places[points] - across[0]) * canvas.width / (across[1] - across[0])
    apart = canvas.width / (axis.count if diagram.plan.carry else len(points))  # pixels from point to point
    side = max(round(canvas.scale * (1 if apart < 1.5 else 2 if apart < 6 else 4)), 1)
    wide = min(max(side, math.ceil(apart)), round(5 * canvas.scale))
    per_unit = canvas.height / (span[1] - span[0])
    tall = min(max(round(0.5 * per_unit), 2), round(9 * canvas.scale)) if view.name == "z" else max(side, 2)
    image = np.zeros((canvas.height, canvas.width, 4), np.uint8)
    rows = ((y - span[0]) * per_unit).astype(np.float32)
    paint_dots(columns, rows, inks, canvas.inks, wide, tall, min(apart / wide, 1.0), image)
    return DiagramPicture(span, image, (across, span), key=key, empty=_nothing(y, done))


def _inks(view: View, dots: NDArray[np.float32], branches: Ints, plan: SweepPlan) -> tuple[Pixels, list[KeyEntry]]:
    if len(plan.branches) == 1 and view.dots == "phi":
        digits = np.fmin(dots, 255).astype(np.uint8)
        highest = int(np.max(digits, where=np.isfinite(dots), initial=0))
        key = [KeyEntry(f"z = {digit}", digit) for digit in range(min(highest + 1, _DIGITS_NAMED))]
        return digits, key if view.name == "phase" else []
    if len(plan.branches) == 1 and plan.system.discrete:
        return (dots > MAP_THRESHOLD).astype(np.uint8), [KeyEntry("cell 1 rests", 0), KeyEntry("cell 1 fires", 1)]
    inks = np.repeat(branches.astype(np.uint8)[:, None], dots.shape[1], axis=1)
    return inks, [KeyEntry(direction, branch) for branch, direction in enumerate(plan.branches) if direction]
