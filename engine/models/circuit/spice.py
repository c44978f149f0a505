"""The present circuit as a SPICE netlist, which starts as the bench does and runs in ngspice as it is."""

import math

from engine.acquisition.settings import Setup
from engine.errors import InputError
from engine.export.model_run import number, sample_count
from engine.models.circuit.cell import as_pair
from engine.models.circuit.dynamics import resting_voltage
from engine.models.circuit.numbers import PairNumbers
from engine.models.declaration import Values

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


def netlist_text(setup: Setup) -> str:
    """Nodes u1 and u2 are the master's and the slave's voltages."""
    name = setup.system.name
    if name not in ("circuit", "cell"):
        raise InputError(f"{setup.system.title} is not a circuit, so it has no netlist: export it as .ode")
    values, cells = (setup.values, (1, 2)) if name == "circuit" else (as_pair(setup.values), (1,))
    numbers = PairNumbers.of(values)
    total = sample_count(setup, numbers.interval) * numbers.interval
    lines = [
        f"* {setup.system.title}, exported by MFHN Scope",
        "* Run it with: ngspice -b FILE",
        ".param " + " ".join(f"{key.lower()}={number(values[key])}" for key in ("R0", "gamma", "R6", "L1", "L2")),
        _SUBCIRCUIT,
        *(line for cell in cells for line in _cell(values, numbers, cell)),
        *_coupling(values, numbers),
        ".options reltol=1e-6 interp nopage",
        f".tran {number(numbers.interval)} {number(total)} 0 {number(_STEP_SHARE * numbers.step)} uic",
        *(command + "".join(f" v(u{cell})" for cell in cells) for command in (".save", ".print tran")),
        ".end",
    ]
    return "\n".join(lines) + "\n"


def _cell(values: Values, numbers: PairNumbers, cell: int) -> list[str]:
    farads, gamma = values[f"C_{cell}"], values["gamma"]
    given = {
        "cm": farads,
        "e1": values[f"E1_{cell}"],
        "u0": values[f"V0_{cell}"] / gamma,
        "j0": values[f"W0_{cell}"] / (gamma * values["R0"]),
    }
    lines = [f"X{cell} u{cell} mfhn " + " ".join(f"{key}={number(value)}" for key, value in given.items())]
    if values["noise"]:
        amps = values["noise"] * farads / math.sqrt(numbers.interval * numbers.clock[cell - 1])
        lines.append(f"Inoise{cell} 0 u{cell} DC 0 TRNOISE({number(amps)} {number(numbers.interval)} 0 0)")
    return lines


def _coupling(values: Values, numbers: PairNumbers) -> list[str]:
    mode = values["coupling"]
    if mode == "open":
        return []
    lines = [f"* Coupling: {mode}", f".param rc={number(values['R_c'])}"]
    for sender, receiver in ((1, 2), (2, 1)) if mode == "mutual" else ((1, 2),):
        heard = f"u{sender}"
        if delay := values[f"tau_{sender}"]:
            heard = f"late{sender}"
            rest = resting_voltage(numbers.alpha, numbers.bias[sender - 1]) / values["gamma"]
            lines += _delay_line(sender, delay, rest)
        # A transconductance, so that the sender is not loaded.
        across = {"excitatory": f"{heard} 0", "inhibitory": f"0 {heard}", "mutual": f"{heard} u{receiver}"}[mode]
        lines.append(f"G{receiver} 0 u{receiver} {across} {{1/rc}}")
    return lines


def _delay_line(cell: int, delay: float, rest: float) -> list[str]:
    return [
        f"* A matched line delays u{cell}. It starts empty, so it carries the departure from rest.",
        f"Vrest{cell} rest{cell} 0 {number(rest)}",
        f"Esend{cell} near{cell} 0 u{cell} rest{cell} 1",
        f"Tline{cell} near{cell} 0 far{cell} 0 Z0={_LINE_OHMS} TD={number(delay)}",
        f"Rmatch{cell} far{cell} 0 {_LINE_OHMS}",
        f"Eheard{cell} late{cell} rest{cell} far{cell} 0 1",
    ]
