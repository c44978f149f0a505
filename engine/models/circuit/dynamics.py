"""The MFHN cell's equations in the papers' form, alone and as a coupled pair. All is in SI units.

U is the capacitor's voltage, and J the current in both inductors. The papers' V is γU, and their W is γR0·J.
"""

import functools
import math

import numpy as np

from engine.equations.dynamics import Dynamics, SpikeShape, Values
from engine.equations.equations import Equations
from engine.models.circuit.numbers import PairNumbers, longest_delay, recovery_ohms

RAIL = 3.0  # of |V| and |W|
DELAY_TRAVEL = 100e-6  # s
_SPIKE = 0.0, -0.5, 1.4  # in V: about where the streaming analysis puts its own levels for a full spike

# The current into each cell that receives one.
COUPLING_CURRENTS = {
    "excitatory": {"2": "U1(t - tau_1)/R_c"},
    "inhibitory": {"2": "-U1(t - tau_1)/R_c"},
    "mutual": {"1": "(U2(t - tau_2) - U1)/R_c", "2": "(U1(t - tau_1) - U2)/R_c"},
    "open": {},
}


def cell_rates(cell: str, current: str = "") -> dict[str, str]:
    """Of the cell with this number, into which `current` flows. L2's diode is ideal."""
    u, j = f"U{cell}", f"J{cell}"
    return {
        u: f"(({u} - gamma^2*{u}^3/3)/R0 - {j}{f' + {current}' if current else ''})/C_{cell}",
        j: f"({u} - E1_{cell} - R6*{j})/L1 + max({u}, 0)/L2",
    }


@functools.cache
def _equations(coupling: str | None) -> Equations:
    if not coupling:
        return Equations.parse(cell_rates("1"), 2, (("U1", "J1"),))
    currents = COUPLING_CURRENTS[coupling]
    rates = cell_rates("1", currents.get("1", "")) | cell_rates("2", currents.get("2", ""))
    ordered = {variable: rates[variable] for variable in ("U1", "U2", "J1", "J2")}
    return Equations.parse(ordered, 4, (("U1", "J1"), ("U2", "J2")), remembered=("U1", "U2"))


@functools.lru_cache(256)
def resting_voltage(alpha: float, bias: float) -> float:
    """V at the leftmost crossing of the cubic with the nullcline's left branch."""
    roots = np.roots([1 / 3, 0, alpha - 1, -bias])
    return float(roots.real[abs(roots.imag) < 1e-6].min())


def pair_dynamics(values: Values, cells: int = 2) -> Dynamics:
    """With one cell, the master alone. As after the V_syn switch, each cell has so far received only rest."""
    n, volts, numbers = PairNumbers.of(values), 1 / values["gamma"], range(1, cells + 1)
    amps, mutual = volts / values["R0"], values["coupling"] == "mutual"
    driven = not mutual and n.drive[1] != 0
    loop = values["tau_1"] + values["tau_2"] if mutual else 0
    return Dynamics(
        _equations(values["coupling"] if cells == 2 else None),
        {**values, "R6": recovery_ohms(values)},
        n.interval,
        n.substeps,
        start=(*(values[f"V0_{k}"] * volts for k in numbers), *(values[f"W0_{k}"] * amps for k in numbers)),
        scales=(volts,) * cells + (amps,) * cells,
        rough_period=15 * max(n.clock) + 2.5 * values["L1"] / recovery_ohms(values) + loop,
        clock=n.clock[driven],
        past={f"U{k}": resting_voltage(n.alpha, n.bias[k - 1]) * volts for k in numbers},
        kept_past=min(DELAY_TRAVEL, longest_delay(n.step)),
        noise=tuple(values["noise"] / math.sqrt(clock) for clock in n.clock[:cells]),
        kick=values["kick"],
        rail=RAIL,
        driven=driven,
        spike=SpikeShape(_SPIKE[0] * volts, _SPIKE[1] * volts, _SPIKE[2] * volts, steps=4),
    )
