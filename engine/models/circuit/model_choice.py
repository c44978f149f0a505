"""The circuit has two models behind the same knobs: the papers' equations, and its parts as they are built."""

from engine.equations.dynamics import Dynamics
from engine.models.circuit.built import built_dynamics, check_built
from engine.models.circuit.built_spice import built_netlist
from engine.models.circuit.dynamics import pair_dynamics
from engine.models.circuit.numbers import check_pair
from engine.models.circuit.spice import papers_netlist
from engine.models.declaration import Choice, Values

MODEL = Choice(
    "model",
    "Model",
    "papers",
    {"papers": "Papers", "built": "As built"},
    "The papers' equations with their cubic, or the circuit's real diodes and op-amps",
)


def is_built(values: Values) -> bool:
    return bool(values["model"] == "built")


def circuit_dynamics(values: Values, cells: int = 2) -> Dynamics:
    return (built_dynamics if is_built(values) else pair_dynamics)(values, cells)


def netlist(values: Values, total: float, cells: tuple[int, ...] = (1, 2)) -> list[str]:
    return (built_netlist if is_built(values) else papers_netlist)(values, total, cells)


def check_circuit(values: Values) -> None:
    check_pair(values)
    if is_built(values):
        check_built(values)
