"""The chain, running, with what can be seen of all its cells."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Samples
from engine.equations.dynamics import Dynamics, Values
from engine.equations.simulator import Simulator
from engine.errors import InputError
from engine.models.chain.dynamics import chain_dynamics, excitable, probed_cells, two_cells
from engine.models.chain.pulse_timer import PulseTimer
from engine.models.chain.space_time import SpaceTime
from engine.models.circuit.dynamics import pair_dynamics

_MOST_AT_ONCE = 4096  # samples of every cell


@dataclass(frozen=True, eq=False)
class ChainScene:
    rows: Samples  # as SpaceTime has them
    span: float
    profile: Samples  # each cell's voltage now
    probes: tuple[int, int]
    time_per_cell: float  # NaN unless a pulse has truly been timed
    why_not: str


class ChainSimulator(Simulator):
    """Until it is watched, it yields the probes alone."""

    _picture: SpaceTime | None = None
    _scene: ChainScene | None = None

    def _begin(self, dynamics: Dynamics) -> None:
        super()._begin(dynamics)
        self._time_afresh(np.array(dynamics.start))

    def _time_afresh(self, state: Floats) -> None:
        """From a state before any kick, so that a cell that a kick lifts through zero counts as fired."""
        values = self._values
        count, self._probes, self._excitable = int(values["cells"]), probed_cells(values), excitable(values)
        self.timeout = pair_dynamics(two_cells(values)).rough_period
        self.timer = PulseTimer(state[:count], self._probes, self.timeout, values["ends"] == "ring")
        self._scene = None

    @property
    def notice(self) -> str:
        count = int(self._values["cells"])
        beyond = " and ".join(f"CH{number}" for number in (1, 2) if self._values[f"probe_{number}"] > count)
        return super().notice or (f"There are only {count} cells, so the last is on {beyond}." if beyond else "")

    def set_values(self, values: Values) -> None:
        """Cells that are added are at rest, and a new start is made at once."""
        changed, self._values = {name for name in values if values[name] != self._values[name]}, values
        self.carry_on(self._dynamics_at({**values, "start": "rest"}))
        if "start" in changed:
            self.act("reload")
        elif changed - {"kick"}:
            self._time_afresh(self._now)

    def act(self, name: str, arguments: Sequence[float] = ()) -> None:
        count = int(self._values["cells"])
        cell = arguments[0] if arguments else count if name == "kick_2" else 1
        if cell not in range(1, count + 1):
            raise InputError(f"there is no cell {cell:g} to kick: the cells are 1 to {count}")
        if self._picture and (name == "reload" or self.timer.quiet):
            self._picture.clear()
        if name == "reload":
            self._begin(self._dynamics_at(self._values))
        else:
            self._time_afresh(self._now)
            self._kick(int(cell) - 1)

    def watch(self, span: float) -> None:
        self._picture = self._picture or SpaceTime(span)
        if span != self._picture.span:
            self._picture.set_span(span)
            self._scene = None

    def advance(self, count: int) -> Samples:
        if self._picture is None:
            return super().advance(count)
        channels, cells = self.dynamics.equations.channels, len(self.dynamics.equations.cells)
        probed = np.empty((channels, count), np.float32)
        for first in range(0, count, _MOST_AT_ONCE):
            out = self._fill(np.empty((channels + cells, min(count - first, _MOST_AT_ONCE)), np.float32))
            probed[:, first : first + _MOST_AT_ONCE] = out[:channels]
            was_quiet = self.timer.quiet
            self.timer.feed(out[channels:], self.interval)
            # A full picture of a chain that has fallen quiet stays, so that a single pulse can be talked about.
            if not (self._picture.full and was_quiet and self.timer.quiet):
                self._picture.feed(out[channels:], self.interval)
        self._scene = None
        return probed

    def scene(self) -> ChainScene | None:
        if self._scene is None and self._picture:
            time = self.timer.time_per_cell if self._excitable else math.nan
            profile = self._now[: len(self.dynamics.equations.cells)].astype(np.float32)
            rows, span = self._picture.rows, self._picture.span
            self._scene = ChainScene(rows, span, profile, self._probes, time, self._why_not() * math.isnan(time))
        return self._scene

    def _why_not(self) -> str:
        if not self._excitable:
            return "Not excitable: turn E1 down"
        if cell := self.timer.ended_at:
            return f"The last pulse ended at cell {cell}"
        if self._probes[0] == self._probes[1]:
            return "Both probes are on one cell"
        return "No pulse has passed both probes"


def time_one_pulse(values: Values, check: Callable[[], None]) -> dict[str, float]:
    """From rest, with a kick at the first cell and no pacemaker. `check` raises to cancel."""
    simulator = ChainSimulator(chain_dynamics, {**values, "E1_1": values["E1"], "start": "one-way"})
    simulator.watch(simulator.timeout * values["cells"])
    for _ in range(int(values["cells"]) + 1):
        check()
        simulator.advance(math.ceil(simulator.timeout / simulator.interval))
        if simulator.timer.quiet:
            break
    scene = simulator.scene()
    assert scene is not None
    return {"time_per_cell": scene.time_per_cell, "speed": 1e-3 / scene.time_per_cell}
