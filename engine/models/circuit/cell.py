"""One MFHN circuit on its own: the pair's master, with the coupling open."""

from dataclasses import replace

from engine.models.circuit.model_choice import MODEL, check_circuit, circuit_dynamics, netlist
from engine.models.circuit.pair import BUILT_PARTS, CIRCUIT, borrowed
from engine.models.circuit.sweeps import CELL_SWEEPS
from engine.models.declaration import Action, Channel, Knob, Parameter, System, Values

_IN_PAIR = {"E1": "E1_1", "C": "C_1", "V0": "V0_1", "W0": "W0_1"}


def as_pair(values: Values) -> Values:
    """The values of a pair whose master is this cell."""
    renamed = {_IN_PAIR.get(name, name): value for name, value in values.items()}
    return {**CIRCUIT.defaults, **renamed, "coupling": "open", "E1_2": values["E1"], "C_2": values["C"]}


def _parameter(name: str) -> Parameter:
    return replace(CIRCUIT.parameter(_IN_PAIR.get(name, name)), name=name)


CELL = System(
    name="cell",
    title="One cell",
    time_unit="s",
    parameters=(
        replace(
            _parameter("E1"), label="E1", default=0.332, help="Bias: more lowers the threshold, then makes it fire"
        ),
        replace(_parameter("C"), label="C", help="Membrane capacitor: more slows the spike against the recovery"),
        MODEL,
        *map(_parameter, ("R0", "gamma", "R6", "L1", "L2", "R_L1")),
        *BUILT_PARTS,
        _parameter("noise"),
        replace(_parameter("kick"), default=0.3, travel=(0, 1), help="The jump that a kick gives the voltage"),
        replace(_parameter("V0"), label="V"),
        replace(_parameter("W0"), label="W"),
    ),
    derived=borrowed(as_pair, {"I_1": "I", "E1_1": "E1", "C_1": "C", "C_2": "C"}, "alpha", "beta", "eps", "I_1"),
    knobs=(Knob("E1", "I"), Knob("C", "eps"), Knob("kick")),
    channels=(Channel("U", "voltage", "V", 0.5), Channel("J", "recovery", "A", 5e-4, recovery=True)),
    actions=(
        Action("kick", "Kick", "Give the voltage a sudden jump: past the threshold, the cell fires"),
        CIRCUIT.action("reload"),
        Action("place", "Place", "Put the cell at (V, W)", arguments=2),
    ),
    panels=("phase-plane", "domains", "poincare", "iv-curve", "intervals", "sweep", "schematic"),
    default_panels=("phase-plane", "domains", "poincare"),
    default_preset="cell-excitable",
    speed=replace(CIRCUIT.speed, default=5e-5),
    time_per_div=20e-6,
    dynamics=lambda values: circuit_dynamics(as_pair(values), cells=1),
    sweeps=CELL_SWEEPS,
    exponent_unit=CIRCUIT.exponent_unit,
    note=CIRCUIT.note,
    drawing="cell",
    as_pair=as_pair,
    netlist=lambda values, duration: netlist(as_pair(values), duration, cells=(1,)),
    check=lambda values: check_circuit(as_pair(values)),
)
