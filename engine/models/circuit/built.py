"""The circuit as it is built, with real diodes and op-amps, in SI units. docs/reference/models.md derives it.

Beside U and J, a cell has K, the part of J that flows through D7 and L2, and A, by which the voltage that its op-amp
follows trails U. A driven slave has S, the voltage across R_c. With the lags held as differences, a kick or a change
of model leaves the op-amps settled.
"""

import functools
import math
from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.equations.dynamics import Dynamics, Values
from engine.equations.equations import Equations
from engine.equations.expression import Formulas
from engine.equations.parser import parse
from engine.errors import InputError
from engine.models.circuit.dynamics import COUPLING_CURRENTS, DELAY_TRAVEL, pair_dynamics
from engine.models.circuit.numbers import check_delays, longest_delay, recovery_ohms
from engine.units import floor_125, format_quantity

THERMAL_VOLTS = 0.025865  # at 27 °C, as in SPICE
DIODE_OHMS = 0.568  # a 1N4148's bulk resistance
STRAY_FARADS = 12e-12  # stands for the capacitance of a cell's diodes
ADDER_OHMS, INVERTER_OHMS = 100e3, 10e3  # in the coupling
_SAMPLE, _STEP = 1.0, 0.4  # of the time constant of C with every diode conducting

# T_min is the shortest lag that the step resolves. A shorter one is stretched to it, and its share is cut to match.
_SHARED = {
    "nVt": f"n*{THERMAL_VOLTS}",
    "Ra": f"R5 + {DIODE_OHMS}",
    "Rb": f"R1 + 2*{DIODE_OHMS}",
    "Rk": f"R7 + R_L2 + {DIODE_OHMS}",
    "gain": "1 + R3/R4",
    "lag": "gain/(2*pi*GBW)",
    "Ta": "max(lag, T_min)",
    "Cx": f"{STRAY_FARADS} + gain*lag*(1 - lag/Ta)/R2",
    "K_min": "nVt*T_min/L2",  # below this current, D7 would be stiffer than the step can follow
}
# Follower, adder and inverter lag by 1, 3 and 2 times 1/(2π·GBW).
_COUPLER = {"lag_c": "6/(2*pi*GBW)", "Ts": "max(lag_c, T_min)"}
# The master's sign, and how much of that lag it meets: when inhibitory it joins at the last op-amp.
_ONE_WAY = {"excitatory": ("", "1"), "inhibitory": ("-", "2/3")}


def _resistor(cell: str) -> dict[str, str]:
    """N is the nonlinear resistor's steady current: the negative resistor, and two knees of diodes."""
    u = f"U{cell}"
    return {
        f"xa{cell}": f"abs({u})/nVt + log(Is*Ra/nVt)",
        f"xb{cell}": f"abs({u})/(2*nVt) + log(Is*Rb/(2*nVt))",
        f"Da{cell}": f"nVt/Ra*wright(xa{cell})",
        f"Db{cell}": f"2*nVt/Rb*wright(xb{cell})",
        f"D{cell}": f"Da{cell} + Db{cell} - 2*Is",
        f"N{cell}": f"where({u}, D{cell}, -D{cell}) - {u}*R3/(R2*R4)",
    }


def _cell(cell: str, current: str) -> tuple[dict[str, str], dict[str, str]]:
    """Rates and definitions of the cell with this number, into which `current` flows."""
    u, j, k, a = (f"{letter}{cell}" for letter in "UJKA")
    definitions = _resistor(cell) | {
        f"dU{cell}": f"(gain*(lag/Ta)^2*{a}/R2 - N{cell} - {j}{f' + {current}' if current else ''})/(C_{cell} + Cx)",
        f"VD{cell}": f"nVt*(quicklog(max({k}, K_min) + Is) - log(Is))",
        f"dK{cell}": f"max(({u} - E2 - Rk*{k} - VD{cell})/L2, -{k}/T_min)",
    }
    rates = {
        u: f"dU{cell}",
        j: f"({u} - E1_{cell} - (R6 + R_L1)*({j} - {k}))/L1 + dK{cell}",
        k: f"dK{cell}",
        a: f"-{a}/Ta - dU{cell}",
    }
    return rates, definitions


@functools.cache
def built_equations(coupling: str | None) -> Equations:
    """With no coupling at all, the master alone."""
    rates: dict[str, str] = {}
    definitions, currents = dict(_SHARED), COUPLING_CURRENTS[coupling or "open"]
    if coupling in _ONE_WAY:
        sign, share = _ONE_WAY[coupling]
        definitions |= {**_COUPLER, "sent": f"{sign}U1(t - tau_1)"}
        currents = {"2": f"(sent + lag_c/Ts*(S - {share}*sent))/R_c"}
    cells = {cell: [f"{letter}{cell}" for letter in "UJKA"] for cell in ("12" if coupling else "1")}
    for cell in cells:
        own_rates, own_definitions = _cell(cell, currents.get(cell, ""))
        rates, definitions = rates | own_rates, definitions | own_definitions
    rates = {f"{letter}{cell}": rates[f"{letter}{cell}"] for letter in "UJKA" for cell in cells}
    if coupling in _ONE_WAY:
        rates["S"] = f"({share}*sent - S)/Ts - dU2"
        cells["2"].append("S")
    remembered = ("U1", "U2") if coupling else ()
    return Equations.parse(rates, 2 * len(cells), list(cells.values()), definitions, remembered=remembered)


_STEADY = Formulas(
    built_equations(None).expand(parse(text))
    for text in ("N1", "(U1 - E1_1)/(R6 + R_L1)", "nVt/Rk*wright((U1 - E2)/nVt + log(Is*Rk/nVt))")
)
_STEADY_PARTS = tuple(name for name in _STEADY.names if name != "U1")


def steady_currents(values: Values, cell: int, volts: Floats) -> tuple[Floats, Floats, Floats]:
    """What the nonlinear resistor, L1 and L2 draw from a cell (1 or 2) that is held at these voltages."""
    resistor, first, second = _STEADY({**values, "U1": volts, "E1_1": values[f"E1_{cell}"]})
    return resistor, first, second


def slow_farads(values: Values) -> float:
    """The master's capacitance as slow signals meet it, to which the op-amp's lag looks like more."""
    gain = 1 + values["R3"] / values["R4"]
    return float(values["C_1"] + STRAY_FARADS + gain**2 / (2 * math.pi * values["GBW"] * values["R2"]))


def _resting_volts(values: Values, cell: int) -> float:
    """The lowest voltage at which a cell on its own draws no current."""
    return _lowest_balance(tuple(values[{"E1_1": f"E1_{cell}"}.get(name, name)] for name in _STEADY_PARTS))


@functools.lru_cache(256)
def _lowest_balance(parts: tuple[float, ...]) -> float:
    values, low, high = dict(zip(_STEADY_PARTS, parts, strict=True)), -15.0, 15.0
    for points in (601, 33):
        volts = np.linspace(low, high, points)
        drawn = np.sum(_STEADY({**values, "U1": volts}), axis=0)
        above = max(int(np.argmax(np.append(drawn[:-1] > 0, True))), 1)
        low, high = volts[above - 1], volts[above]
    return float(np.interp(0, drawn[above - 1 : above + 1], (low, high)))


def _timing(values: Values) -> tuple[float, int]:
    """The interval between samples, and the steps in it."""
    farads = min(values["C_1"], values["C_2"]) + STRAY_FARADS
    siemens = 1 / values["R1"] + 1 / values["R2"] + 1 / values["R5"]
    recovery = max(recovery_ohms(values) / values["L1"], (values["R7"] + values["R_L2"]) / values["L2"])
    ringing = math.sqrt((1 / values["L1"] + 1 / values["L2"]) / farads)
    rate = max(siemens / farads, 4 * recovery, 4 * ringing)
    interval = floor_125(_SAMPLE / rate)
    coupler = 0 if values["coupling"] == "open" else 2 / (values["R_c"] * farads)
    return interval, math.ceil(interval * (rate + coupler) / _STEP)


def built_dynamics(values: Values, cells: int = 2, finer: int = 1) -> Dynamics:
    """With one cell, the master alone. `finer` divides the step, and with it all that is smoothed for its sake."""
    papers, (interval, substeps) = pair_dynamics(values, cells), _timing(values)
    equations, step = built_equations(values["coupling"] if cells == 2 else None), interval / (substeps * finer)
    past = {f"U{cell}": _resting_volts(values, cell) for cell in range(1, cells + 1)}
    volts, amps = papers.scales[0], papers.scales[-1]
    start, scales = (*papers.start, *[0.0] * 2 * cells), (*papers.scales, *[amps] * cells, *[volts] * cells)
    if "S" in equations.rates:
        sent = past["U1"] if values["tau_1"] else start[0]
        start, scales = (*start, sent if values["coupling"] == "excitatory" else -2 / 3 * sent), (*scales, volts)
    assert papers.spike is not None
    return replace(
        papers,
        equations=equations,
        constants={**values, "T_min": step},
        interval=interval,
        substeps=substeps * finer,
        start=start,
        scales=scales,
        past=past,
        kept_past=min(DELAY_TRAVEL, longest_delay(step)),
        spike=papers.spike._replace(steps=2 * finer),
    )


def check_built(values: Values) -> None:
    negative, knees = values["R2"] * values["R4"] / values["R3"], 1 / (1 / values["R1"] + 1 / values["R5"])
    if negative < 1.2 * knees:
        raise InputError(
            f"R2·R4/R3 = {format_quantity(negative, 'Ω', 3)} must be at least 1.2 times R1 and R5 in parallel, "
            f"{format_quantity(knees, 'Ω', 3)}: otherwise the op-amp drives the cell to its supply rail"
        )
    interval, substeps = _timing(values)
    check_delays(values, interval / substeps)
