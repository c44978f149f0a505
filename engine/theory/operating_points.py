"""Where each cell stands in the (I, ε) plane once the master's voltage is counted (Jacquir, eq. 4)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.models.circuit.model_choice import is_built
from engine.models.declaration import Values
from engine.theory.built_portrait import built_portrait
from engine.theory.cell_kernel import Cell
from engine.theory.cells import cells_of, one_way_drive, papers_cells
from engine.theory.cycle import limit_cycle
from engine.theory.domains import Domain, domain_of
from engine.theory.fixed_points import fixed_points
from engine.theory.portrait import Portrait, portrait


@dataclass(frozen=True)
class OperatingPoint:
    cell: Cell
    shift: float  # of I: d·V₁ for a driven slave, and its mean while the master fires
    swing: tuple[float, float]  # the least and the greatest shift
    domain: Domain  # at I + shift

    @property
    def steady(self) -> bool:
        return self.swing[0] == self.swing[1]


@lru_cache(maxsize=8)  # most knobs leave the master as it is
def voltage_range(cell: Cell, *, silent: bool) -> tuple[float, float, float]:
    """The least, mean and greatest V of a cell alone. `silent` decides only if it could either rest or fire."""
    cycle, points = limit_cycle(cell), fixed_points(cell)
    rest = next((point for point in points if point.stable), None)
    v = cycle.sampled()[:-1, 0] if cycle and not (rest and silent) else np.array([(rest or points[0]).v])
    return float(v.min()), float(v.mean()), float(v.max())


def operating_points(pair: Values, master_silent: bool) -> tuple[OperatingPoint, OperatingPoint]:
    master, slave = papers_cells(pair)
    least, shift, most = sorted(one_way_drive(pair) * v for v in voltage_range(master, silent=master_silent))
    return (
        OperatingPoint(master, 0.0, (0.0, 0.0), domain_of(master)),
        OperatingPoint(slave, shift, (least, most), domain_of(slave._replace(bias=slave.bias + shift))),
    )


def capacitors_for(pair: Values, cell: int, eps: float) -> dict[str, float]:
    """The change that gives a cell this ε. Equal capacitors stay equal, as under the C knob."""
    farads = pair[f"C_{cell + 1}"] * (eps / cells_of(pair)[cell].eps)
    return {"C": farads} if pair["C_1"] == pair["C_2"] else {f"C_{cell + 1}": farads}


def portrait_in_pair(pair: Values, cell: int) -> Portrait:
    """A slave whose master can only rest is drawn with that master's steady drive; any other cell as if alone."""
    push = 0.0
    if cell and one_way_drive(pair) and not np.isfinite((master := portrait_in_pair(pair, 0)).cycle).any():
        push = one_way_drive(pair) * next((point for point in master.points if point.stable), master.points[0]).v
    return built_portrait(pair, cell, push) if is_built(pair) else portrait(cells_of(pair)[cell], push)
