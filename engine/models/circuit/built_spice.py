"""The built circuit as a SPICE netlist, part by part, with the names that the schematic gives them."""

from engine.models.circuit.built import ADDER_OHMS, DIODE_OHMS, INVERTER_OHMS, built_dynamics
from engine.models.circuit.spice import analysis, cell_lines, delay_line
from engine.models.declaration import Values
from engine.units import plain_number

_STEP_SHARE = 0.2  # of the bench's RK4 step, since the trapezoidal rule is only of second order
_PARTS = ("R1", "R2", "R3", "R4", "R5", "R6", "R7", "L1", "L2", "R_L1", "R_L2", "E2", "GBW")

_SUBCIRCUITS = """\
* An op-amp with one pole and a gain of 200,000. It has no rails, offset or slew limit. Its output starts at o0.
.subckt opamp plus minus out params: o0=0
Gin 0 pole plus minus 1m
Rpole pole 0 200Meg
Cpole pole 0 {1m/(6.283185307*gbw)} ic={o0}
Eout out 0 pole 0 1
.ends opamp
* The nonlinear resistor: a negative resistor, and two knees of diodes.
.subckt nonlinear u out params: u0=0
Xamp u minus out opamp o0={u0*(1+r3/r4)}
R2 out u {r2}
R3 out minus {r3}
R4 minus 0 {r4}
R5 u first {r5}
D1 first 0 diode
D2 0 first diode
R1 u second {r1}
D3 second down diode
D4 down 0 diode
D5 0 up diode
D6 up second diode
.ends nonlinear
* One cell. E1 and E2 stand for the trimmers' followers. Rloss damps L2 while D7 is off, as a real core does.
.subckt mfhn u params: cm=1n e1=0 u0=0 j0=0
Xnonlinear u out nonlinear u0={u0}
Cm u 0 {cm} ic={u0}
L1 u a1 {l1} ic={j0}
RL1 a1 a2 {max(r_l1,1m)}
R6 a2 a3 {r6}
VE1 a3 0 {e1}
D7 u b1 diode
L2 b1 b2 {l2} ic=0
Rloss b1 b2 1Meg
RL2 b2 b3 {max(r_l2,1m)}
R7 b3 b4 {r7}
VE2 b4 0 {e2}
.ends mfhn"""


def built_netlist(values: Values, total: float, cells: tuple[int, ...] = (1, 2)) -> list[str]:
    """Nodes u1 and u2 are the master's and the slave's voltages."""
    dynamics = built_dynamics(values)
    volts, amps = dynamics.start[:2], dynamics.start[2:4]
    lines = [
        "* The wiring is inferred from the papers' text, and the diodes and op-amps are our choice.",
        ".param " + " ".join(f"{name.lower()}={plain_number(values[name])}" for name in _PARTS),
        f".model diode D(is={plain_number(values['Is'])} n={plain_number(values['n'])} rs={DIODE_OHMS}"
        " cjo=4p m=0.4 tt=6n)",
        _SUBCIRCUITS,
    ]
    for cell in cells:
        lines += cell_lines(values, cell, volts[cell - 1], amps[cell - 1], dynamics.interval)
    if values["coupling"] != "open":
        lines += [f"* Coupling: {values['coupling']}", f".param rc={plain_number(values['R_c'])}"]
        rests = dynamics.past["U1"], dynamics.past["U2"]
        lines += _mutual(values, rests) if values["coupling"] == "mutual" else _one_way(values, volts, rests[0])
    return [*lines, *analysis(dynamics.interval, total, _STEP_SHARE * dynamics.step, cells, "1e-5")]


def _mutual(values: Values, rests: tuple[float, float]) -> list[str]:
    if not values["tau_1"] and not values["tau_2"]:
        return ["Rc u1 u2 {rc}"]
    lines = []
    for sender, receiver in ((1, 2), (2, 1)):
        delay = values[f"tau_{sender}"]
        lines += delay_line(sender, delay, rests[sender - 1]) if delay else [f"E{sender} late{sender} 0 u{sender} 0 1"]
        lines.append(f"Rc{receiver} late{sender} u{receiver} {{rc}}")
    return lines


def _one_way(values: Values, volts: tuple[float, ...], rest: float) -> list[str]:
    """Two followers, an adder and an inverter put U2 ± U1 on the far end of R_c."""
    delay, adds = values["tau_1"], values["coupling"] == "excitatory"
    master, slave = rest if delay else volts[0], volts[1]
    return [
        *(delay_line(1, delay, rest) if delay else []),
        f"Xfollow1 {'late1' if delay else 'u1'} copy1 copy1 opamp o0={plain_number(master)}",
        f"Xfollow2 u2 copy2 copy2 opamp o0={plain_number(slave)}",
        f"R8 copy1 sum {ADDER_OHMS:g}" if adds else f"R8 copy1 invert {INVERTER_OHMS:g}",
        f"R9 copy2 sum {ADDER_OHMS:g}",
        f"R10 sum added {ADDER_OHMS:g}",
        f"Xadder 0 sum added opamp o0={plain_number(-slave - master * adds)}",
        f"R11 added invert {INVERTER_OHMS:g}",
        f"R12 invert far {INVERTER_OHMS:g}",
        f"Xinverter 0 invert far opamp o0={plain_number(slave + (master if adds else -master))}",
        "Rc far u2 {rc}",
    ]
