"""The papers' equations as a SPICE netlist."""

import math

from engine.models.circuit.dynamics import resting_voltage
from engine.models.circuit.numbers import PairNumbers, recovery_ohms
from engine.models.declaration import Values
from engine.units import plain_number

_LINE_OHMS = 50
_STEP_SHARE = 0.25  # of the bench's RK4 step, since the trapezoidal rule is only of second order

_SUBCIRCUIT = """\
* One MFHN cell. Its nonlinear resistor is a cubic, and its diode is ideal.
.subckt mfhn u params: cm=1n e1=0 u0=0 j0=0
Cm u 0 {cm} ic={u0}
Bcubic 0 u I=(v(u)-{gamma*gamma/3}*v(u)*v(u)*v(u))/{r0}
L1 u n1 {l1} ic={j0}
R6 n1 n2 {r6}
VE1 n2 0 {e1}
* The second branch sees only the positive part of u, and its current is drawn from u.
Bdiode n3 0 V=max(v(u),0)
L2 n3 n4 {l2} ic=0
R7 n4 n5 {r6*l2/l1}
Vsense n5 0 0
Fdiode u 0 Vsense 1
.ends mfhn"""


def papers_netlist(values: Values, total: float, cells: tuple[int, ...] = (1, 2)) -> list[str]:
    """Nodes u1 and u2 are the master's and the slave's voltages."""
    numbers, parts = PairNumbers.of(values), {**values, "R6": recovery_ohms(values)}
    gamma, r0 = values["gamma"], values["R0"]
    starts = {cell: (values[f"V0_{cell}"] / gamma, values[f"W0_{cell}"] / (gamma * r0)) for cell in cells}
    return [
        ".param " + " ".join(f"{key.lower()}={plain_number(parts[key])}" for key in ("R0", "gamma", "R6", "L1", "L2")),
        _SUBCIRCUIT,
        *(line for cell in cells for line in cell_lines(values, cell, *starts[cell], numbers.interval)),
        *_coupling(values, numbers),
        *analysis(numbers.interval, total, _STEP_SHARE * numbers.step, cells, "1e-6"),
    ]


def analysis(interval: float, total: float, step: float, cells: tuple[int, ...], tolerance: str) -> list[str]:
    return [
        f".options reltol={tolerance} interp nopage",
        f".tran {' '.join(map(plain_number, (interval, total, 0, step)))} uic",
        *(command + "".join(f" v(u{cell})" for cell in cells) for command in (".save", ".print tran")),
    ]


def cell_lines(values: Values, cell: int, volts: float, amps: float, interval: float) -> list[str]:
    """A cell that starts at these U and J, and its noise, which is drawn once an `interval`."""
    given = {"cm": values[f"C_{cell}"], "e1": values[f"E1_{cell}"], "u0": volts, "j0": amps}
    lines = [f"X{cell} u{cell} mfhn " + " ".join(f"{key}={plain_number(value)}" for key, value in given.items())]
    if noise := values["noise"] * math.sqrt(values[f"C_{cell}"] / (interval * values["R0"])):
        lines.append(f"Inoise{cell} 0 u{cell} DC 0 TRNOISE({plain_number(noise)} {plain_number(interval)} 0 0)")
    return lines


def _coupling(values: Values, numbers: PairNumbers) -> list[str]:
    mode = values["coupling"]
    if mode == "open":
        return []
    lines = [f"* Coupling: {mode}", f".param rc={plain_number(values['R_c'])}"]
    for sender, receiver in ((1, 2), (2, 1)) if mode == "mutual" else ((1, 2),):
        sent = f"u{sender}"
        if delay := values[f"tau_{sender}"]:
            sent = f"late{sender}"
            rest = resting_voltage(numbers.alpha, numbers.bias[sender - 1]) / values["gamma"]
            lines += delay_line(sender, delay, rest)
        # A transconductance, so that the sender is not loaded.
        across = {"excitatory": f"{sent} 0", "inhibitory": f"0 {sent}", "mutual": f"{sent} u{receiver}"}[mode]
        lines.append(f"G{receiver} 0 u{receiver} {across} {{1/rc}}")
    return lines


def delay_line(cell: int, delay: float, rest: float) -> list[str]:
    return [
        f"* A matched line delays u{cell}. It starts empty, so it carries the departure from rest.",
        f"Vrest{cell} rest{cell} 0 {plain_number(rest)}",
        f"Esend{cell} near{cell} 0 u{cell} rest{cell} 1",
        f"Tline{cell} near{cell} 0 far{cell} 0 Z0={_LINE_OHMS} TD={plain_number(delay)}",
        f"Rmatch{cell} far{cell} 0 {_LINE_OHMS}",
        f"Elate{cell} late{cell} rest{cell} far{cell} 0 1",
    ]
