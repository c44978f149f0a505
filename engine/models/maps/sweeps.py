"""What one setting of the coupled maps gives: exponent, dimensions and transition probabilities."""

import math

import numpy as np

from engine.analysis.statistics import Statistics
from engine.arrays import Floats, Samples
from engine.models.declaration import Values
from engine.models.maps.areas import conditional, word_areas
from engine.models.maps.numbers import ESCAPED, MapNumbers
from engine.models.maps.orbit import box_dimension, exponents, lyapunov_dimension, orbit
from engine.sweep.diagram import Point
from engine.sweep.plan import SweepPlan

_UNKNOWN = np.zeros((3, 3, 3))


def map_point(plan: SweepPlan, values: Values, statistics: Statistics, last: Samples) -> Point:
    """`last` is the end of the orbit. One that has escaped has no attractor, and so none of its numbers."""
    n = MapNumbers.of(values)
    escaped = bool(abs(last[:, -1]).max() >= ESCAPED)
    numbers = {
        "ratio": statistics.ratio,
        "escaped": float(escaped),
        "lyapunov": math.nan if escaped else exponents(n)[0],
        "lyapunov_dimension": math.nan if escaped else lyapunov_dimension(n),
        **_probabilities("orbit", statistics.triples.astype(np.float64)),
    }
    if plan.extra == "areas" and len(plan.axes) == 1:
        numbers |= _probabilities("area", word_areas(n, 3) if n.invariant else _UNKNOWN)
    if plan.extra == "boxes" and len(plan.axes) == 1:
        plane = None if escaped else orbit(n)
        numbers["box_dimension"] = math.nan if plane is None else box_dimension(plane)
    return Point(numbers, {"x1": np.empty(0) if escaped else last[0].astype(np.float64)})


def _probabilities(way: str, triples: Floats) -> dict[str, float]:
    first, second = conditional(triples.sum(axis=2)), conditional(triples)
    return {f"{way}_01": first[0, 1], f"{way}_12": first[1, 2], f"{way}_212": second[2, 1, 2]}
