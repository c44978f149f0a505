"""A system's simulator as a Source."""

import time
from collections.abc import Sequence

from engine.acquisition.settings import ScopeSettings, Setup
from engine.acquisition.source import Control, Source, SourceInfo, Status
from engine.equations.simulator import Simulator
from engine.models.declaration import System, Values
from engine.stream import Block

_READ_SECONDS = 0.006  # of work in one read, so that a knob is never kept waiting
_FEWEST, _MOST = 256, 1 << 17  # samples in one read


class SimulatedSource(Source):
    paced = True
    simulator: Simulator

    def __init__(self, system: System) -> None:
        self.info = SourceInfo("sim", "simulated", system.title, system.channels)
        self._most = 4096
        self._epoch = 0.0  # when the interval last changed; times count samples from here, so cuts leave no rounding
        self._taken = 0

    def open(self, setup: Setup) -> None:
        self.simulator = setup.system.simulator(setup.values, setup.seed)
        self.set_scope(setup.scope)
        self._interval = self.simulator.interval

    def read(self, span: float) -> list[Block]:
        if self.simulator.interval != self._interval:
            self._epoch, self._taken = self._epoch + self._taken * self._interval, 0
            self._interval = self.simulator.interval
        count = max(1, round(min(span / self._interval, self._most)))
        began = time.perf_counter()
        block = Block(self._epoch + self._taken * self._interval, self._interval, self.simulator.advance(count))
        if count >= _FEWEST:
            affordable = count * _READ_SECONDS / max(time.perf_counter() - began, 1e-6)
            self._most = int(min(max(affordable, _FEWEST), _MOST))
        self._taken += count
        if self.simulator.notice != self.status.message:
            self.status = Status(message=self.simulator.notice)
        return [block]

    def scene(self) -> object:
        return self.simulator.scene()

    def set_scope(self, scope: ScopeSettings) -> None:
        self.simulator.watch(scope.window)

    def control(self, name: str) -> Control:
        return "driven"

    def set_values(self, values: Values, changed: frozenset[str]) -> None:
        self.simulator.set_values(values)

    def act(self, name: str, arguments: Sequence[float] = ()) -> None:
        self.simulator.act(name, arguments)
