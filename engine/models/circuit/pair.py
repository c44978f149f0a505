"""The pair of MFHN circuits, declared in component values."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Literal

from engine.models.circuit.dynamics import DELAY_TRAVEL, RAIL
from engine.models.circuit.model_choice import MODEL, check_circuit, circuit_dynamics, netlist
from engine.models.circuit.numbers import PairNumbers, recovery_ohms
from engine.models.circuit.sweeps import PAIR_SWEEPS
from engine.models.declaration import Action, Channel, Choice, Derived, Knob, Parameter, System, Values

_E1 = Parameter("E1_1", "E1 master", "V", 0.3876, -5, 5, "Bias of the master: more makes it fire", travel=(0, 0.6))
_C = Parameter("C_1", "C master", "F", 1e-9, 1e-12, 1e-3, "Membrane capacitor of the master", "log", (1e-11, 1e-8))
_DELAY = Parameter(
    "tau_1", "τ₁", "s", 0, 0, 10, "Time that the master's voltage takes to reach the slave", travel=(0, DELAY_TRAVEL)
)
_COUPLINGS = {"excitatory": "One-way +", "inhibitory": "One-way −", "mutual": "Mutual", "open": "Open"}


def _initial(name: str, label: str, default: float) -> Parameter:
    return Parameter(name, label, "", default, -RAIL, RAIL, "Dimensionless value that Reload sets", role="initial")


def _part(name: str, unit: str, default: float, low: float, high: float, purpose: str) -> Parameter:
    scale: Literal["linear", "log"] = "log" if low > 0 else "linear"
    return Parameter(
        name, name, unit, default, low, high, f"{purpose} (built model only)", scale, group="Built model only"
    )


BUILT_PARTS = (
    _part("R1", "Ω", 500, 50, 1e6, "Resistor behind two diodes: the second knee"),
    _part("R2", "Ω", 2e3, 100, 1e6, "Negative resistor, from the op-amp's output to U"),
    _part("R3", "Ω", 8e3, 100, 1e7, "Negative resistor, from the op-amp's output to its − input"),
    _part("R4", "Ω", 4e3, 100, 1e7, "Negative resistor, from the op-amp's − input to ground"),
    _part("R5", "Ω", 1.2e3, 50, 1e6, "Resistor behind one diode: the first knee"),
    _part("R7", "Ω", 690, 10, 1e6, "Resistor in series with L2"),
    _part("R_L2", "Ω", 0, 0, 1e5, "Resistance of L2's winding"),
    _part("E2", "V", -0.6, -5, 5, "Source that offsets the drop of L2's diode"),
    _part("Is", "A", 2.52e-9, 1e-15, 1e-7, "Saturation current of every diode"),
    _part("n", "", 1.752, 1, 3, "Emission coefficient of every diode"),
    _part("GBW", "Hz", 3e6, 1e5, 1e10, "Gain-bandwidth product of every op-amp"),
)
_PARAMETERS = (
    Parameter("R_c", "R_c", "Ω", 47e3, 100, 1e9, "Coupling resistor: more means a weaker drive", "log", (2e3, 500e3)),
    _E1,
    replace(_E1, name="E1_2", label="E1 slave", default=0.332, help="Bias of the slave: more lowers its threshold"),
    _C,
    replace(_C, name="C_2", label="C slave", help="Membrane capacitor of the slave"),
    _DELAY,
    replace(_DELAY, name="tau_2", label="τ₂", help="Time from slave to master; it acts with mutual coupling only"),
    Choice("coupling", "Coupling", "excitatory", _COUPLINGS, "Which way the current through R_c flows"),
    MODEL,
    Parameter("R0", "R0", "Ω", 1010, 100, 1e5, "Slope of the nonlinear resistor at zero volts", "log"),
    Parameter("gamma", "γ", "/V", 1.138, 0.1, 10, "Curvature of the nonlinear resistor", "log"),
    Parameter("R6", "R6", "Ω", 2021, 100, 1e6, "Resistor in series with L1", "log"),
    Parameter("L1", "L1", "H", 10.2e-3, 1e-5, 1e4, "Inductor that always conducts", "log"),
    Parameter("L2", "L2", "H", 3.5e-3, 1e-6, 1e4, "Inductor that conducts while U is positive", "log"),
    Parameter("R_L1", "R_L1", "Ω", 0, 0, 1e5, "Resistance of L1's winding, which adds to R6"),
    *BUILT_PARTS,
    Parameter("noise", "Noise", "V", 0, 0, 0.2, "Random drift of each voltage over one R0·C, rms"),
    Parameter("kick", "Kick", "V", 1.0, -2, 2, "The jump that a kick gives a cell's voltage", role="stimulus"),
    _initial("V0_1", "V master", 2.0),
    _initial("W0_1", "W master", 0.0),
    _initial("V0_2", "V slave", -0.9),
    _initial("W0_2", "W slave", -0.66),
)


def _both_capacitors(farads: float) -> Values:
    return {"C_1": farads, "C_2": farads}


def _bias(cell: int) -> Derived:
    return Derived(
        f"I_{cell + 1}",
        "I",
        "",
        "Dimensionless bias, γ·R0·E1/R6",
        lambda v: PairNumbers.of(v).bias[cell],
        lambda v, bias: {f"E1_{cell + 1}": bias * recovery_ohms(v) / (v["gamma"] * v["R0"])},
    )


_DERIVED = (
    Derived(
        "alpha",
        "α",
        "",
        "Slope of g(V) below zero, R0/R6; it moves R6",
        lambda v: PairNumbers.of(v).alpha,
        lambda v, alpha: {"R6": v["R0"] / alpha - v["R_L1"]},
    ),
    Derived(
        "beta",
        "β",
        "",
        "Slope of g(V) above zero, α·(L1 + L2)/L2; it moves L2",
        lambda v: PairNumbers.of(v).beta,
        lambda v, beta: {"L2": v["L1"] / (beta * recovery_ohms(v) / v["R0"] - 1)},
    ),
    Derived(
        "C",
        "C",
        "F",
        "Both membrane capacitors: more slows the spike against the recovery",
        lambda v: float(v["C_1"]),
        lambda _, farads: _both_capacitors(farads),
    ),
    Derived(
        "eps",
        "ε",
        "",
        "Speed of recovery against the spike, R0·R6·C/L1",
        lambda v: PairNumbers.of(v).eps[0],
        lambda v, eps: _both_capacitors(eps * v["L1"] / (v["R0"] * recovery_ohms(v))),
    ),
    _bias(0),
    _bias(1),
    Derived(
        "d", "d", "", "Coupling strength, R0/R_c", lambda v: PairNumbers.of(v).d, lambda v, d: {"R_c": v["R0"] / d}
    ),
)

CIRCUIT = System(
    name="circuit",
    title="Master and slave",
    time_unit="s",
    parameters=_PARAMETERS,
    derived=_DERIVED,
    knobs=(
        Knob("R_c", "d"),
        Knob("E1_1", "I_1"),
        Knob("E1_2", "I_2"),
        Knob("C", "eps", like="C_1"),
        Knob("tau_1"),
        Knob("tau_2"),
    ),
    channels=(
        Channel("U1", "master", "V", 0.5),
        Channel("U2", "slave", "V", 0.5, cell=1),
        Channel("J1", "master recovery", "A", 5e-4, recovery=True),
        Channel("J2", "slave recovery", "A", 5e-4, cell=1, recovery=True),
    ),
    actions=(
        Action("kick_1", "Kick 1", "Give the master's voltage a sudden jump"),
        Action("kick_2", "Kick 2", "Give the slave's voltage a sudden jump"),
        Action("reload", "Reload", "Load the initial conditions, as the circuit's V_syn switch does"),
        Action("place_1", "Place master", "Put the master at (V, W)", arguments=2),
        Action("place_2", "Place slave", "Put the slave at (V, W)", arguments=2),
        Action("place", "Place both", "Put the cells at (V₁, W₁, V₂, W₂)", arguments=4),
    ),
    panels=(
        "digits",
        "return-map",
        "transitions",
        "phase-plane",
        "route",
        "intervals",
        "memory",
        "domains",
        "iv-curve",
        "reset-phase",
        "sweep",
        "schematic",
        "compare",
    ),
    default_panels=("digits", "return-map", "transitions", "phase-plane"),
    default_preset="circuit",
    speed=Parameter("speed", "Speed", "", 5e-4, 1e-6, 1, "Circuit time per second: 1 is real time", "log"),
    time_per_div=50e-6,
    dynamics=circuit_dynamics,
    sweeps=PAIR_SWEEPS,
    exponent_unit="per R0·C",
    note="The papers' model ignores the built model's parts: it takes R7 = R6·L2/L1, and an E2 that cancels the "
    "diode's drop. In the built model, R0 and gamma only set the scale of the derived numbers. Multiplying L1, L2 and "
    "both capacitors by k slows the papers' circuit k times.",
    drawing="circuit",
    has_master=True,
    # A built circuit has no delay line or noise source.
    on_the_bench=frozenset(
        {p.name for p in _PARAMETERS if getattr(p, "role", "component") == "component"} - {"tau_1", "tau_2", "noise"}
    ),
    as_pair=dict,
    netlist=netlist,
    check=check_circuit,
)


def borrowed(as_pair: Callable[[Values], Values], own_names: Mapping[str, str], *names: str) -> tuple[Derived, ...]:
    """These derived numbers of the pair, for a system of like cells. `own_names` are its words for the pair's."""

    def own(derived: Derived) -> Derived:
        def write(values: Values, wanted: float) -> Values:
            return {own_names.get(name, name): x for name, x in derived.write(as_pair(values), wanted).items()}

        name = own_names.get(derived.name, derived.name)
        return replace(derived, name=name, read=lambda values: derived.read(as_pair(values)), write=write)

    return tuple(own(derived) for derived in _DERIVED if derived.name in names)
