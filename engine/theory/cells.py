"""From a system's component values to its cells in the papers' numbers."""

from engine.errors import InputError
from engine.models.circuit.model_choice import is_built
from engine.models.circuit.numbers import PairNumbers
from engine.models.circuit.pair import CIRCUIT
from engine.models.declaration import Values
from engine.theory.cell_kernel import Cell


def cells_of(pair: Values) -> tuple[Cell, Cell]:
    """Master and slave, each as it would be on its own."""
    n = PairNumbers.of(pair)
    return Cell(n.alpha, n.beta, n.eps[0], n.bias[0]), Cell(n.alpha, n.beta, n.eps[1], n.bias[1])


def papers_cells(pair: Values) -> tuple[Cell, Cell]:
    """For theory that would be untrue of the built model."""
    if is_built(pair):
        raise InputError("this holds only for the papers' equations: set Model to Papers")
    return cells_of(pair)


def one_way_drive(pair: Values) -> float:
    """The factor on V₁ in the slave's equation: ±d, or 0 where the slave is not merely driven."""
    return 0.0 if pair["coupling"] == "mutual" else PairNumbers.of(pair).drive[1]


def equations_of(pair: Values) -> Values:
    """The values that decide the motion: all but the initial conditions and the kick."""
    return {
        name: value for name, value in pair.items() if getattr(CIRCUIT.entry(name), "role", "component") == "component"
    }
