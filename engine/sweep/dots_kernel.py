"""Half a million dots as an image, in a few milliseconds and without the GIL."""

import math

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.jit import kernel

_FAINTEST = 0.3  # the opacity of a lone dot: a rare visit must still show on a projector


@kernel
def paint_dots(
    columns: Floats,
    rows: NDArray[np.float32],
    inks: NDArray[np.uint8],
    palette: NDArray[np.uint8],
    wide: int,
    tall: int,
    weight: float,
    image: NDArray[np.uint8],
) -> None:
    """Point n has dots at (columns[n], rows[n, :]), in pixels, up to the first NaN. Each is `wide` by `tall`.

    A pixel takes its dots' mean colour, and is the more opaque the more of a point's dots fall on it. `weight` is
    below 1 where several points share a column.
    """
    height, width = image.shape[:2]
    sums = np.zeros((width, height, 4), np.float32)  # by column, as a point's dots all lie in one
    for n in range(len(columns)):
        count = 0
        while count < rows.shape[1] and not math.isnan(rows[n, count]):
            count += 1
        share = weight / max(count, 1)
        left = math.floor(columns[n] - (wide - 1) / 2)
        for k in range(count):
            if not -tall < rows[n, k] < height + tall:
                continue
            ink = min(inks[n, k], len(palette) - 1)
            bottom = math.floor(rows[n, k] - (tall - 1) / 2)
            for x in range(max(left, 0), min(left + wide, width)):
                for y in range(max(bottom, 0), min(bottom + tall, height)):
                    for colour in range(3):
                        sums[x, y, colour] += share * palette[ink, colour]
                    sums[x, y, 3] += share
    opaque_share = 8 * tall / height  # eight times what dots spread evenly over the height would give
    for x in range(width):
        for y in range(height):
            total = sums[x, y, 3]
            if total > 0:
                for colour in range(3):
                    image[y, x, colour] = min(sums[x, y, colour] / total, 255)
                image[y, x, 3] = 255 * (_FAINTEST + (1 - _FAINTEST) * min(math.sqrt(total / opaque_share), 1.0))
