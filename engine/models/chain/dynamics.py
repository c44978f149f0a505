"""The chain's equations, its step, and the ways to start it."""

import functools
import math
from dataclasses import replace

from engine.equations.dynamics import Dynamics, Values
from engine.equations.equations import Equations
from engine.equations.lattice import CELLS, PROBES, RING, Lattice, Site, lattice_kernel
from engine.models.circuit.dynamics import cell_rates, pair_dynamics, resting_voltage
from engine.models.circuit.numbers import PairNumbers
from engine.models.circuit.pair import CIRCUIT

_CELL = Equations.parse(cell_rates("", "(U_left - 2*U + U_right)/R_c"), 2, [("U", "J")], {"C_": "C", "E1_": "E1"})
SITE = Site(_CELL.expanded, first={"E1": "E1_1"})
_lattice = functools.lru_cache(8)(Lattice.of)
_SPENT = -1.8, 0.3  # (V, W) of a cell that has just fired


def two_cells(values: Values) -> Values:
    """The pair of circuits that has the first cell and any other. The chain's step and limits are that pair's."""
    own = {"E1_2": values["E1"], "C_1": values["C"], "C_2": values["C"], "coupling": "mutual"}
    return {**CIRCUIT.defaults, **values, **own}


def probed_cells(values: Values) -> tuple[int, int]:
    """Counted from 1. A probe beyond the end reads the last cell."""
    return int(min(values["probe_1"], values["cells"])), int(min(values["probe_2"], values["cells"]))


def excitable(values: Values) -> bool:
    """Whether the cells after the first have a stable rest below their threshold."""
    numbers = PairNumbers.of(two_cells(values))
    rest = resting_voltage(numbers.alpha, numbers.bias[1])
    return rest < 0 and rest**2 > 1 - numbers.eps[1]


def chain_dynamics(values: Values) -> Dynamics:
    """Every cell starts at the rest that E1 gives. A one-way start has spent cells behind the kicked ones."""
    count, ring, start = int(values["cells"]), values["ends"] == "ring", values["start"]
    pair, numbers = pair_dynamics(two_cells(values)), PairNumbers.of(two_cells(values))
    volts, amps = pair.scales[0], pair.scales[-1]
    rest = resting_voltage(numbers.alpha, numbers.bias[1])
    states = [(rest, rest - rest**3 / 3)] * count
    kicked = {"rest": [], "both": [0, count - 1]}.get(start, [0])
    if start == "one-way" and ring:
        width = max(min(math.ceil(4 * math.sqrt(numbers.d)), count // 4), 1)  # of a front, in cells
        states[-width:], kicked = [_SPENT] * width, list(range(width))
    weakness = min(1 / numbers.d, 50)
    transit = count * pair.clock * (math.sqrt(weakness) + 0.08 * weakness)  # roughly, of a pulse
    return replace(
        pair,
        equations=_lattice(SITE, count, ring),
        constants={**values, CELLS: count, RING: ring, **dict(zip(PROBES, probed_cells(values), strict=True))},
        start=(*(v * volts for v, _ in states), *(w * amps for _, w in states)),
        scales=(volts,) * count + (amps,) * count,
        rough_period=max(pair.rough_period, transit / 2),
        past={},
        kept_past=0.0,
        noise=(),
        kick_times=tuple(0.0 if cell in kicked else None for cell in range(count)),
        spike=None,
        kernel=lambda lattice: lattice_kernel(lattice.rates.site),
    )
