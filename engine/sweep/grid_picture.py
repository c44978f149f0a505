"""A diagram over two knobs as an image with a pixel for each point."""

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.models.sweeping import View
from engine.sweep.diagram import Diagram
from engine.sweep.picture import DiagramPicture, KeyEntry, Pixels, Raster, draw_line, named_regions, spaced


def draw(diagram: Diagram, view: View, canvas: Raster) -> DiagramPicture:
    """Any diagram. This runs a kernel: not for the GUI thread."""
    return (_draw_grid if len(diagram.plan.axes) == 2 else draw_line)(diagram, view, canvas)


def _stand_ins(done: Bools) -> Ints:
    """For each point the flat index of itself if it is done, else of a done point of a coarser grid, else −1."""
    across, up = np.indices(done.shape)
    found = np.full(done.shape, -1)
    for level in range(max(done.shape).bit_length() + 1):
        coarse = across >> level << level, up >> level << level
        found = np.where((found < 0) & done[coarse], np.ravel_multi_index(coarse, done.shape), found)
    return found.ravel()


def _draw_grid(diagram: Diagram, view: View, canvas: Raster) -> DiagramPicture:
    axes, shape = diagram.plan.axes, diagram.plan.shape
    source = _stand_ins(diagram.done[0].reshape(shape).copy())

    def column(name: str) -> Floats:
        return np.where(source >= 0, diagram.column(name)[0, source], np.nan)

    across, up = ((axis.ends[0] - axis.spacing / 2, axis.ends[1] + axis.spacing / 2) for axis in axes)
    pixels = np.zeros((len(source), 4), np.uint8)
    labels, key, bar = [], [], None
    values = column(next(iter(view.columns)))
    if view.extra == "cycles":
        (_, first), (other, second) = view.columns.items()
        kinds = np.isfinite(values) + 2 * np.isfinite(column(other))
        _paint(pixels, kinds > 0, canvas.inks[kinds - 1])
        names = f"{first} only", f"{second} only", f"{first} and {second}"
        key = [KeyEntry(text, ink) for ink, text in enumerate(names) if (kinds == ink + 1).any()]
    elif view.name == "locking":
        p, q = column("locking_p"), column("locking_q")
        _paint(pixels, values > 0, np.tile(canvas.neutral, (len(values), 1)))
        bar = _shade(pixels, np.where(np.isfinite(p), values, np.nan), canvas)
        x, y = (grid.ravel() for grid in np.meshgrid(*(np.linspace(*a.ends, a.count) for a in axes), indexing="ij"))
        labels, key = spaced(named_regions(p, q, x, y), (across, up), canvas), [KeyEntry("not locked", None)]
    else:
        bar = _shade(pixels, values, canvas, signed=view.name == "lyapunov")
    image = np.ascontiguousarray(pixels.reshape(*shape, 4).transpose(1, 0, 2))
    empty = bool((source >= 0).any() and not pixels[:, 3].any())
    return DiagramPicture(up, image, (across, up), labels=labels, key=key, colour_bar=bar, empty=empty)


def _paint(pixels: Pixels, where: Bools, colours: Pixels) -> None:
    pixels[where, :3], pixels[where, 3] = colours[where], 255


def _shade(
    pixels: Pixels, values: Floats, canvas: Raster, *, signed: bool = False
) -> tuple[float, float, Pixels] | None:
    """Colour the known values, and return the colour bar. Each side of a signed scale reaches its full colour."""
    known = np.isfinite(values)
    if not known.any():
        return None
    low, high = float(values[known].min()), float(values[known].max())

    def colours(x: Floats) -> Pixels:
        if not signed:
            return np.take(canvas.ramp, np.interp(x, (low, high), (0, 255)).astype(np.int64), axis=0)
        # Zero to rounding is not chaos, so the positive side is never stretched far beyond the negative.
        share = np.interp(x, (min(low, -1e-3 * high, -1e-12), 0.0, max(high, -0.05 * low, 1e-12)), (-1, 0, 1))
        return np.take(canvas.signed, (127.5 + 127.5 * np.sign(share) * np.sqrt(abs(share))).astype(np.int64), axis=0)

    _paint(pixels, known, colours(np.where(known, values, low)))
    return low, high, colours(np.linspace(low, high, 256))
