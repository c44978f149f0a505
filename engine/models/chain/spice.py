"""The chain as a SPICE netlist."""

from engine.equations.dynamics import Values
from engine.models.chain.dynamics import chain_dynamics, probed_cells, two_cells
from engine.models.circuit.spice import papers_netlist
from engine.units import plain_number


def netlist(values: Values, total: float) -> list[str]:
    """Nodes u1, u2… are the cells' voltages. All are saved, and the two probes are printed."""
    dynamics, count = chain_dynamics(values), int(values["cells"])
    cells, apart = range(1, count + 1), {**two_cells(values), "coupling": "open"}
    for cell, kick_time in zip(cells, dynamics.kick_times, strict=True):
        volts = dynamics.start[cell - 1] + (0 if kick_time is None else dynamics.kick)
        apart[f"V0_{cell}"] = volts / dynamics.scales[0]
        apart[f"W0_{cell}"] = dynamics.start[count + cell - 1] / dynamics.scales[count]
        apart[f"C_{cell}"], apart[f"E1_{cell}"] = values["C"], values["E1" if cell > 1 else "E1_1"]
    joined = cells if values["ends"] == "ring" else cells[:-1]
    return [
        *(line for line in papers_netlist(apart, total, tuple(cells)) if not line.startswith(".print")),
        f".param rc={plain_number(values['R_c'])}",
        *(f"Rc{cell} u{cell} u{cell % count + 1} {{rc}}" for cell in joined),
        ".print tran v(u{}) v(u{})".format(*probed_cells(values)),
    ]
