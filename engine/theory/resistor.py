"""The nonlinear resistor's current against its voltage: from its parts, and as the papers' cubic."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.models.circuit.built import steady_currents
from engine.models.circuit.model_choice import is_built
from engine.models.declaration import Values

FITTED_VOLTS = 1.5  # to either side, about as far as a spike goes
_VOLTS = np.linspace(-3, 3, 601)


@dataclass(frozen=True)
class ResistorCurves:
    """Rows (U, current into the resistor), in volts and amperes."""

    parts: Floats
    cubic: Floats
    used: Floats  # by the chosen model
    nearest: tuple[float, float] | None  # R0 and γ of the least-squares cubic through the parts' curve, if it is one


def resistor_curves(pair: Values) -> ResistorCurves:
    parts = steady_currents(pair, 1, _VOLTS)[0]
    cubic = (pair["gamma"] ** 2 * _VOLTS**3 / 3 - _VOLTS) / pair["R0"]
    near = abs(_VOLTS) <= FITTED_VOLTS + 1e-9
    slope, bend = np.linalg.lstsq(np.column_stack([-_VOLTS, _VOLTS**3 / 3])[near], parts[near])[0].tolist()
    nearest = (1 / slope, math.sqrt(bend / slope)) if slope > 0 and bend > 0 else None
    real, papers = np.column_stack([_VOLTS, parts]), np.column_stack([_VOLTS, cubic])
    return ResistorCurves(real, papers, real if is_built(pair) else papers, nearest)
