"""The coupled maps' diagrams, and what one setting gives: exponent, dimensions and transition probabilities."""

import math
from dataclasses import replace

import numpy as np

from engine.arrays import Floats, Ints, Samples
from engine.models.declaration import Values
from engine.models.maps.areas import conditional, word_areas
from engine.models.maps.numbers import ESCAPED, MapNumbers
from engine.models.maps.orbit import box_dimension, exponents, lyapunov_dimension, orbit
from engine.models.sweeping import EXPONENT, Extra, Recipe, Sweeps, View

_UNKNOWN = np.zeros((3, 3, 3))
_PAPER = {"alpha": 0.2, "b": 4.95, "d": 0.74}
_VIEWS = (
    View("orbit", "Orbit", "x₁", "The values that cell 1 visits, coloured by symbol", dots="x1"),
    View(
        "dimension",
        "Dimension",
        "Dimension",
        "The attractor's fractal dimension",
        {"lyapunov_dimension": "Lyapunov", "box_dimension": "box counting"},
        extra="boxes",
    ),
    View(
        "transitions",
        "Transitions",
        "Probability",
        "From a spike to a spike of the other cell (1→2), and from rest to a spike (0→1)",
        {
            "orbit_12": "1→2 on the orbit",
            "area_12": "1→2 by area",
            "orbit_01": "0→1 on the orbit",
            "area_01": "0→1 by area",
        },
        extra="areas",
        paired=True,
    ),
    View(
        "memory",
        "Memory",
        "Probability",
        "Without memory, 1→2 would not depend on what came before the 1",
        {
            "orbit_12": "1→2 on the orbit",
            "area_12": "1→2 by area",
            "orbit_212": "2 after (2, 1) on the orbit",
            "area_212": "2 after (2, 1) by area",
        },
        extra="areas",
        paired=True,
    ),
    replace(EXPONENT, label="λ per step", extra=""),
)


def _read_orbit(
    values: Values, extra: Extra, triples: Ints, last: Samples
) -> tuple[dict[str, float], dict[str, Floats]]:
    """An orbit that has escaped has no attractor, and so none of its numbers."""
    n = MapNumbers.of(values)
    escaped = bool(abs(last[:, -1]).max() >= ESCAPED)
    numbers = {
        "escaped": float(escaped),
        "lyapunov": math.nan if escaped else exponents(n)[0],
        "lyapunov_dimension": math.nan if escaped else lyapunov_dimension(n),
        **_probabilities("orbit", triples.astype(np.float64)),
    }
    if extra == "areas":
        numbers |= _probabilities("area", word_areas(n, 3) if n.invariant else _UNKNOWN)
    if extra == "boxes":
        plane = None if escaped else orbit(n)
        numbers["box_dimension"] = math.nan if plane is None else box_dimension(plane)
    return numbers, {"x1": np.empty(0) if escaped else last[0].astype(np.float64)}


def _probabilities(way: str, triples: Floats) -> dict[str, float]:
    first, second = conditional(triples.sum(axis=2)), conditional(triples)
    return {f"{way}_01": first[0, 1], f"{way}_12": first[1, 2], f"{way}_212": second[2, 1, 2]}


MAPS_SWEEPS = Sweeps(
    _VIEWS,
    (
        Recipe("Dimension against d (Fig. 6)", "dimension", "d=0.601:0.751:31", _PAPER),
        Recipe("Transition probabilities against d (Fig. 11)", "transitions", "d=0.601:0.751:101", _PAPER),
        Recipe("Memory against d (Fig. 13)", "memory", "d=0.601:0.751:101", _PAPER),
        Recipe("The orbit against d", "orbit", "d=0.58:0.76:1000", _PAPER, 2000),
        Recipe("Chaos in α and d (Fig. 4)", "lyapunov", "alpha=0.01:0.3:65 d=0.45:0.8:65", _PAPER),
    ),
    read_orbit=_read_orbit,
)
