"""A row or a ring of MFHN cells, joined by resistors."""

from dataclasses import replace

from engine.equations.lattice import MOST_CELLS
from engine.models import sweeping
from engine.models.chain.dynamics import chain_dynamics, two_cells
from engine.models.chain.simulator import ChainSimulator, time_one_pulse
from engine.models.chain.spice import netlist
from engine.models.circuit.cell import CELL
from engine.models.circuit.numbers import check_pair
from engine.models.circuit.pair import CIRCUIT, borrowed
from engine.models.declaration import Action, Channel, Choice, Knob, Parameter, System
from engine.models.sweeping import Recipe, Sweeps, View

_STARTS = {"first": "Start: first", "both": "Start: both ends", "one-way": "Start: one way", "rest": "Start: rest"}


def _probe(number: int, cell: float) -> Parameter:
    text = f"The cell that is on CH{number}, counted from 1. Beyond the end, it is the last"
    return Parameter(f"probe_{number}", f"Probe {number}", "", cell, 1, MOST_CELLS, text, whole=True)


_PARAMETERS: tuple[Parameter | Choice, ...] = (
    replace(
        CIRCUIT.parameter("R_c"),
        default=10e3,
        travel=(1e3, 100e3),
        help="Resistor between neighbours: more slows a pulse",
    ),
    Parameter("cells", "Cells", "", 24.0, 2, MOST_CELLS, "How many cells there are. New ones join at rest", whole=True),
    replace(CELL.parameter("E1"), help="Bias of every cell but the first: more lowers their threshold"),
    replace(
        CIRCUIT.parameter("E1_1"),
        label="E1 first",
        default=0.332,
        help="Bias of the first cell: more makes it a pacemaker",
    ),
    replace(CELL.parameter("C"), help="Every cell's membrane capacitor: more slows the spike against the recovery"),
    _probe(1, 9.0),
    _probe(2, 19.0),
    Choice(
        "ends", "Ends", "sealed", {"sealed": "Sealed ends", "ring": "Ring"}, "A ring joins the last cell to the first"
    ),
    Choice("start", "Start", "first", _STARTS, "Which cells Reload kicks. One way sends a single pulse round a ring"),
    *map(CIRCUIT.parameter, ("R0", "gamma", "R6", "L1", "L2", "kick")),
)

_PULSE = {parameter.name: parameter.default for parameter in _PARAMETERS}
_PACED = {**_PULSE, "R_c": 30e3, "E1_1": 0.55, "probe_1": 1, "probe_2": 3, "start": "rest"}
_ONE_PULSE = "Of one pulse from the first cell, between the probes. There is none where it dies"
_SWEEPS = Sweeps(
    (
        View("speed", "Pulse speed", "Cells per ms", _ONE_PULSE, {"speed": ""}, extra="trial"),
        View("time", "Time per cell", "Time per cell", _ONE_PULSE, {"time_per_cell": ""}, unit="s", extra="trial"),
        *(view for view in CIRCUIT.sweeps.views if view.name not in ("period", "swing")),
        replace(sweeping.PERIOD, columns={"period_2": "probe 2", "period_1": "probe 1"}),
        replace(sweeping.SWING, label="Swing at probe 2"),
    ),
    (
        Recipe("A pulse's speed against R_c", "speed", "R_c=2k:50k:241", _PULSE),
        Recipe("Where a pulse lives, in R_c and E1", "speed", "R_c=2k:80k:53 E1=0.2:0.34:36", _PULSE),
        Recipe("Conduction block against R_c", "locking", "R_c=10k:50k:161", _PACED, 80),
    ),
    periods=(30, 20),
    trial=time_one_pulse,
)

CHAIN = System(
    name="chain",
    title="Chain of cells",
    time_unit="s",
    parameters=_PARAMETERS,
    derived=borrowed(two_cells, {"I_2": "I", "E1_2": "E1", "C_1": "C", "C_2": "C"}, "alpha", "beta", "eps", "I_2", "d"),
    knobs=(
        Knob("R_c", "d"),
        Knob("E1_1"),
        Knob("E1", "I"),
        Knob("C", "eps"),
        *map(Knob, ("cells", "probe_1", "probe_2")),
    ),
    channels=(
        Channel("Ua", "probe 1", "V", 0.5),
        Channel("Ub", "probe 2", "V", 0.5, cell=1),
        Channel("Ja", "probe 1 recovery", "A", 5e-4, recovery=True),
        Channel("Jb", "probe 2 recovery", "A", 5e-4, cell=1, recovery=True),
    ),
    actions=(
        Action("kick_1", "Kick first", "Give the first cell's voltage a sudden jump"),
        Action("kick_2", "Kick last", "Give the last cell's voltage a sudden jump"),
        Action("reload", "Reload", "Put every cell at rest, and make the chosen start"),
        Action("kick_cell", "Kick a cell", "Kick the cell with this number, counted from 1", arguments=1),
    ),
    panels=("space-time", "digits", "return-map", "transitions", "route", "intervals", "memory", "sweep"),
    default_panels=("space-time",),
    default_preset="chain-pulse",
    speed=replace(CIRCUIT.speed, default=5e-5),
    time_per_div=20e-6,
    dynamics=chain_dynamics,
    simulator_class=ChainSimulator,
    sweeps=_SWEEPS,
    exponent_unit=CIRCUIT.exponent_unit,
    has_master=True,
    netlist=netlist,
    check=lambda values: check_pair(two_cells(values)),
)
