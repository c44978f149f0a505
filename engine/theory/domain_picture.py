"""The (I, ε) plane as something to draw: a frame that holds the cells, an image, its edges and places for names."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.theory.domains import Domain, domain_grid
from engine.theory.fixed_points import resting_range
from engine.theory.operating_points import OperatingPoint

Frame = tuple[float, float, float]  # I from and to, and the top ε; the bottom is 0

_COLUMNS, _ROWS = 480, 240


@dataclass(frozen=True)
class DomainPicture:
    frame: Frame
    domains: Ints  # ε up the rows, I along the columns
    edges: Floats  # rows (I, ε), with NaN rows between curves
    places: dict[Domain, tuple[float, float, float]]  # I and ε for a name, and the domain's width in I there


def frame_for(points: Sequence[OperatingPoint]) -> Frame:
    """Round the onset of oscillation and every cell, in steps coarse enough to stand still while a knob turns."""
    cell = points[0].cell
    biases = [resting_range(cell._replace(eps=eps))[0] for eps in (1e-9, 0.6)]
    biases += [point.cell.bias + shift for point in points for shift in (0, point.shift)]
    top = max(0.6, math.ceil(5.5 * max(point.cell.eps for point in points)) / 5)
    return math.floor(20 * min(biases) - 0.5) / 20, math.ceil(20 * max(biases) + 0.5) / 20, top


def domain_picture(alpha: float, beta: float, frame: Frame) -> DomainPicture:
    bias = frame[0] + (np.arange(_COLUMNS) + 0.5) * (frame[1] - frame[0]) / _COLUMNS
    eps = (np.arange(_ROWS) + 0.5) * frame[2] / _ROWS
    domains, edges = domain_grid(alpha, beta, bias, eps, *frame[1:])
    curves = [np.column_stack([np.append(edge, math.nan), np.append(eps, math.nan)]) for edge in edges]
    return DomainPicture(frame, domains, np.vstack(curves), _places(domains, bias, eps))


def _places(domains: Ints, bias: Floats, eps: Floats) -> dict[Domain, tuple[float, float, float]]:
    """Each name goes where its domain is wide, by preference high up, where cells seldom stand."""
    places = {}
    for domain in Domain:
        inside = domains == domain
        rows = np.flatnonzero(inside.sum(axis=1) > _COLUMNS / 60)
        if len(rows):
            lift = 5 if domain <= Domain.OSCILLATING_ONE_POINT else 1  # the others are bands along the top
            preference = np.sin(np.linspace(0, 1, len(rows)) ** lift * math.pi) ** 2
            row = rows[np.argmax(inside[rows].sum(axis=1) * preference)]
            across = bias[inside[row]]
            places[domain] = float(np.median(across)), float(eps[row]), float(len(across) * (bias[1] - bias[0]))
    return places
