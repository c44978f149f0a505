"""A long orbit of the coupled maps in the plane (y₁, y₂), and the attractor's exponents and dimensions."""

import math

import numpy as np

from engine.arrays import Floats, Ints, Samples
from engine.models.maps.dynamics import START, MapsSimulator, maps_dynamics
from engine.models.maps.numbers import ESCAPED, MapNumbers

BOX_LEVELS = range(4, 11)  # boxes have sides of 2⁻⁴ to 2⁻¹⁰
_TRANSIENT = 2000  # steps


def to_plane(x: Samples) -> Floats:
    """Rows x₁, x₂ to rows y₁ = x₂ − x₁, y₂ = x₂ + x₁."""
    return np.array([x[1] - x[0], x[1] + x[0]], np.float64)


def from_plane(y_1: float, y_2: float) -> tuple[float, float]:
    return (y_2 - y_1) / 2, (y_2 + y_1) / 2


def orbit(numbers: MapNumbers, steps: int = 1_000_000) -> Floats | None:
    """Rows y₁, y₂ from the default start, once the transient is over. None if the orbit escapes."""
    simulator = MapsSimulator(maps_dynamics, {**START, "alpha": numbers.alpha, "d": numbers.d, "b": numbers.b})
    simulator.advance(_TRANSIENT)
    x = simulator.advance(steps)
    return None if abs(x[:, -1]).max() >= ESCAPED else to_plane(x)


def exponents(numbers: MapNumbers) -> tuple[float, float]:
    """Per step, the larger first. They are exact, since the Jacobian is the same everywhere."""
    across = math.log(abs(numbers.stretch)) if numbers.stretch else -math.inf
    along = math.log(numbers.alpha)
    return max(across, along), min(across, along)


def lyapunov_dimension(numbers: MapNumbers) -> float:
    """Kaplan and Yorke's estimate, which means something only while orbits stay bounded."""
    larger, smaller = exponents(numbers)
    return min(1 - larger / smaller, 2.0) if numbers.unstable else 0.0


def box_dimension(y: Floats) -> float:
    """The slope of log(boxes visited) against log(1/side)."""
    boxes = np.floor((y - y.min(axis=1, keepdims=True)) * 2.0 ** BOX_LEVELS[-1]).astype(np.int64)
    counts = []
    for _ in BOX_LEVELS:
        boxes = _distinct(boxes)
        counts.append(boxes.shape[1])
        boxes >>= 1
    return abs(float(np.polyfit(BOX_LEVELS, np.log2(counts[::-1]), 1)[0]))


def _distinct(boxes: Ints) -> Ints:
    keys = np.sort(boxes[0] << 32 | boxes[1])
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return np.array([keys >> 32, keys & 0xFFFFFFFF])


def dimension_curves(alpha: float, b: float, points: int = 8) -> Floats:
    """Rows d, Lyapunov dimension and box dimension across the invariant region; no columns if there is none."""
    edges = MapNumbers(alpha, 0.0, b)
    columns = []
    for d in np.linspace(edges.d_onset, edges.d_h, 2 * points + 1)[1::2]:
        numbers = MapNumbers(alpha, float(d), b)
        if numbers.invariant and (y := orbit(numbers)) is not None:
            columns.append((d, lyapunov_dimension(numbers), box_dimension(y)))
    return np.array(columns).reshape(-1, 3).T


def invariant_region(b: float, most_alpha: float, points: int = 80) -> Floats:
    """Rows α, (1 + α)/2 and d_h along the region D_inv, which ends at α = a/b."""
    edges = [MapNumbers(float(alpha), 0.0, b) for alpha in np.linspace(0, min(1 / b, most_alpha), points)]
    return np.array([(edge.alpha, edge.d_onset, edge.d_h) for edge in edges]).T
