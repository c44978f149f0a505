"""Where each cell stands in the (I, ε) plane once the master's voltage is counted (Jacquir, eq. 4)."""

from dataclasses import dataclass

from engine.models.declaration import Values
from engine.theory.cell_kernel import Cell
from engine.theory.cells import cells_of, one_way_drive, papers_cells
from engine.theory.cycle import limit_cycle
from engine.theory.domains import Domain, domain_of
from engine.theory.fixed_points import fixed_points


@dataclass(frozen=True)
class OperatingPoint:
    cell: Cell
    shift: float  # of I: d·V₁ for a driven slave, and its mean while the master fires
    swing: tuple[float, float]  # the least and the greatest shift
    domain: Domain  # at I + shift

    @property
    def steady(self) -> bool:
        return self.swing[0] == self.swing[1]


def operating_points(pair: Values, master_silent: bool) -> tuple[OperatingPoint, OperatingPoint]:
    """`master_silent` decides only for a master that could either rest or fire."""
    master, slave = papers_cells(pair)
    drive, cycle = one_way_drive(pair), limit_cycle(master)
    rest = next((point for point in fixed_points(master) if point.stable), None)
    if cycle and not (rest and master_silent):
        shifts = drive * cycle.sampled()[:-1, 0]
        shift, swing = float(shifts.mean()), (float(shifts.min()), float(shifts.max()))
    else:
        shift = drive * (rest or fixed_points(master)[0]).v
        swing = shift, shift
    return (
        OperatingPoint(master, 0.0, (0.0, 0.0), domain_of(master)),
        OperatingPoint(slave, shift, swing, domain_of(slave._replace(bias=slave.bias + shift))),
    )


def capacitors_for(pair: Values, cell: int, eps: float) -> dict[str, float]:
    """The change that gives a cell this ε. Equal capacitors stay equal, as under the C knob."""
    farads = pair[f"C_{cell + 1}"] * (eps / cells_of(pair)[cell].eps)
    return {"C": farads} if pair["C_1"] == pair["C_2"] else {f"C_{cell + 1}": farads}
