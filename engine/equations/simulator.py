"""Any system, running: its state, delay history, noise and kicks."""

import copy
import math
from collections.abc import Callable, Sequence

import numpy as np

from engine.arrays import Floats, Samples
from engine.equations.dynamics import Dynamics, Values
from engine.equations.history import History, taps
from engine.equations.writer import STEP

_NO_NOISE = np.empty((0, 2))
_LARGEST = 1e30  # of a sample
_ESCAPED = "The solution has grown without bound. Turn the knobs back, and press Reload."


class Simulator:
    """The samples do not depend on how `advance` calls are cut. A system with actions of its own extends `act`."""

    too_coarse = False  # its step is known to be

    def __init__(self, dynamics_at: Callable[[Values], Dynamics], values: Values, seed: int = 0) -> None:
        self._dynamics_at, self._values, self._seed = dynamics_at, values, seed
        self._begin(dynamics_at(values))

    @property
    def interval(self) -> float:
        """Model time between samples; `set_values` may change it."""
        return self.dynamics.interval

    @property
    def notice(self) -> str:
        """Why the picture is not what one expects."""
        return _ESCAPED if self.escaped else ""

    def _begin(self, dynamics: Dynamics) -> None:
        self._now: Floats = np.array(dynamics.start, np.float64)
        self._random = np.random.default_rng(self._seed)
        self._history = History(dynamics.step)
        self._take(dynamics)
        self._waits = [0] * len(dynamics.equations.cells)  # samples until each cell's kick; 0 if none is to come
        for cell, time in enumerate(dynamics.kick_times):
            if time is not None:
                self._waits[cell] = round(time / dynamics.interval)
                if not self._waits[cell]:
                    self._kick(cell)

    def _take(self, dynamics: Dynamics) -> None:
        self.dynamics, self._delays = dynamics, dynamics.delays
        equations = dynamics.equations if any(self._delays) else dynamics.equations.undelayed
        self._kernel = dynamics.kernel(equations)
        self._constants = np.array(self._kernel.constants({**dynamics.constants, STEP: dynamics.step}), np.float64)
        past = {variable: dynamics.before_start(variable) for variable in equations.recorded}
        self._history.fit(dynamics.step, max([dynamics.kept_past, *self._delays]), past)
        self._taps = np.array([taps(delay / dynamics.step) for delay in self._delays]).reshape(-1, 2, 5)
        self._noise = np.array(dynamics.noise) * math.sqrt(dynamics.interval) if any(dynamics.noise) else None

    def set_values(self, values: Values) -> None:
        """Carry on from the present state with a full, checked set of values."""
        self._values = values
        self.carry_on(self._dynamics_at(values))

    def carry_on(self, dynamics: Dynamics) -> None:
        """Under other equations, too: variables that both have keep their state, and new ones take their start."""
        before, now = self.dynamics, self._now
        places = {variable: place for place, variable in enumerate(before.equations.variables)}
        self._now = np.array(dynamics.start, np.float64)
        for place, variable in enumerate(dynamics.equations.variables):
            if variable in places:
                growth = dynamics.scales[place] / before.scales[places[variable]]
                self._now[place] = now[places[variable]] * growth
                self._history.rescale(variable, growth)
        cells = len(dynamics.equations.cells)
        waits = [math.ceil(wait * (self.interval / dynamics.interval)) for wait in self._waits]
        self._waits = [*waits, *[0] * cells][:cells]
        self._take(dynamics)

    def branch(self, dynamics: Dynamics) -> "Simulator":
        """A plain simulator that goes on from the present state under `dynamics`, and leaves this one as it is."""
        branch = Simulator.__new__(Simulator)
        vars(branch).update(vars(self), _now=self._now.copy(), _waits=list(self._waits))
        branch._history = copy.copy(self._history)
        branch._history.rows = self._history.rows.copy()
        branch.carry_on(dynamics)
        return branch

    def advance(self, count: int) -> Samples:
        """The next `count` samples of every channel, all finite. The first is the present state."""
        return self._fill(np.empty((self.dynamics.equations.channels, count), np.float32))

    def _fill(self, out: Samples) -> Samples:
        count = out.shape[1]
        noise = (
            _NO_NOISE if self._noise is None else self._random.standard_normal((count, len(self._noise))) * self._noise
        )
        past, substeps, done = self._history, self.dynamics.substeps, 0
        while done < count:
            run = min([count - done, *filter(None, self._waits)])
            past.head = self._kernel.function(
                self._constants, self._now, substeps, past.rows, past.head, self._taps, noise, out, done, done + run
            )
            done += run
            for cell, wait in enumerate(self._waits):
                if wait == run:
                    self._kick(cell)
                self._waits[cell] = max(wait - run, 0)
        if self.escaped:
            np.nan_to_num(out.clip(-_LARGEST, _LARGEST, out=out), copy=False)
        return out

    def watch(self, span: float) -> None:
        """A system with more to show than its channels keeps so much of that from now on, for `scene`."""

    def scene(self) -> object:
        return None

    @property
    def escaped(self) -> bool:
        return not all(abs(value) < _LARGEST for value in self._now[: self.dynamics.equations.channels].tolist())

    def act(self, name: str, arguments: Sequence[float] = ()) -> None:
        """Do "reload", "kick" or "place", the last two for one cell if they end in its number, as in "kick_2"."""
        verb, _, number = name.partition("_")
        equations, rail = self.dynamics.equations, self.dynamics.rail
        if verb == "reload":
            self._begin(self.dynamics)
        elif verb == "kick":
            self._kick(int(number or 1) - 1)
        else:
            cells = [equations.cells[int(number) - 1]] if number else equations.cells
            placed = [
                equations.variables.index(each) for cell in cells for each in cell[: len(arguments) // len(cells)]
            ]
            self._now[placed] = np.clip(arguments, -rail, rail) * np.take(self.dynamics.scales, placed)

    def _kick(self, cell: int) -> None:
        place = self.dynamics.equations.voltages[cell]
        rail = self.dynamics.rail * self.dynamics.scales[place]
        self._now[place] = min(max(self._now[place] + self.dynamics.kick, -rail), rail)

    def renormalise(self, first: int) -> float:
        """Scale the variables from the `first` on, with their past, to length one. Return the length they had."""
        variables, scales = self.dynamics.equations.variables[first:], self.dynamics.scales[first:]
        size = math.hypot(*(self._now[first:] / scales).tolist())
        for variable, scale in zip(variables, scales, strict=True):
            size = math.hypot(size, self._history.largest(variable, self._reach) / scale)
        if 0 < size < math.inf:
            self._now[first:] /= size
            for variable in variables:
                self._history.rescale(variable, 1 / size, self._reach)
        return size

    @property
    def _reach(self) -> int:
        """How many past rows the delays read."""
        return math.ceil(max(self._delays) / self.dynamics.step) + 2 if any(self._delays) else 0

    @property
    def state(self) -> Floats:
        """A copy of all that decides the future: the variables in their scales, pending kicks, and the past."""
        waits = np.multiply(self._waits, self.interval)
        return np.concatenate([self._now / self.dynamics.scales, waits, self._history.latest(self._reach).ravel()])

    @state.setter
    def state(self, state: Floats) -> None:
        self._restore(state)

    def _restore(self, state: Floats) -> None:
        now, waits, past = np.split(state, np.cumsum([len(self._now), len(self._waits)]))
        self._now = now * self.dynamics.scales
        self._waits = [round(time / self.interval) for time in waits.tolist()]
        self._history.replace_latest(past.reshape(self._reach, self._history.rows.shape[1]))
