"""The coupled maps' transition probabilities by exact area: the share of Π that spells each word of symbols.

The map is affine on each symbol's region, with one Jacobian for all. So a word's points form a convex polygon, and
areas of words of one length can be compared after mapping them forward.
"""

import itertools

import numpy as np

from engine.arrays import Floats
from engine.models.maps.numbers import THRESHOLD, MapNumbers

# x₁ and x₂ as linear forms of (y₁, y₂).
_CELLS = np.array([[-0.5, 0.5], [0.5, 0.5]])


def rectangle(numbers: MapNumbers) -> Floats:
    """Π's corners as rows (y₁, y₂)."""
    width, height = numbers.corner
    return np.array([(-width, 0), (width, 0), (width, height), (-width, height)])


def word_areas(numbers: MapNumbers, length: int) -> Floats:
    """[a, b, …] is the share of Π whose orbit begins with the symbols a, b, …. Π must be invariant."""
    if not numbers.invariant:
        raise ValueError("areas are defined only where Π is invariant")
    areas = np.zeros((3,) * length)
    for word in itertools.product(range(3), repeat=length):
        polygon = rectangle(numbers)
        for symbol in word:
            shift = numbers.jump * np.array([(0, 0), (-1, 1), (1, 1)][symbol])
            polygon = _within(polygon, symbol) * (numbers.stretch, numbers.alpha) + shift
        areas[word] = _area(polygon)
    return areas / float(areas.sum())


def conditional(weights: Floats) -> Floats:
    """From areas or counts of words to the probability of the last symbol, given the rest. NaN if that never occurs."""
    totals = weights.sum(axis=-1, keepdims=True)
    return weights / np.where(totals > 0, totals, np.nan)


def _within(polygon: Floats, symbol: int) -> Floats:
    for cell, form in enumerate(_CELLS):
        excess = polygon @ form - THRESHOLD
        polygon = _clipped(polygon, excess if symbol == cell + 1 else -excess)
    return polygon


def _clipped(polygon: Floats, depth: Floats) -> Floats:
    """The part of a convex polygon where an affine function, which is `depth` at the corners, is positive."""
    corners = []
    for here in range(len(polygon)):
        before = here - 1
        if (depth[before] > 0) != (depth[here] > 0):
            share = depth[before] / (depth[before] - depth[here])
            corners.append(polygon[before] + share * (polygon[here] - polygon[before]))
        if depth[here] > 0:
            corners.append(polygon[here])
    return np.array(corners).reshape(-1, 2)


def _area(polygon: Floats) -> float:
    across, up = (polygon - polygon[:1]).T
    return abs(float(across @ np.roll(up, 1) - up @ np.roll(across, 1))) / 2
