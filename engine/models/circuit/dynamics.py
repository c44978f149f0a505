"""The running MFHN pair: its state, delay history, noise and actions."""

import math
from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Samples
from engine.models.circuit.kernel import Coefficients, advance_pair
from engine.models.circuit.numbers import PairNumbers
from engine.models.declaration import Simulator, Values
from engine.models.history import History

RAIL = 3.0  # no kick or placing takes |V| or |W| further, so the step stays stable
DELAY_TRAVEL = 100e-6  # s of past always kept, so that a delay knob finds a true history
_NO_NOISE = np.empty((0, 2))


def resting_voltage(alpha: float, bias: float) -> float:
    """V at the leftmost crossing of the cubic with the nullcline's left branch."""
    roots = np.roots([1 / 3, 0, alpha - 1, -bias])
    return float(roots.real[abs(roots.imag) < 1e-6].min())


class CircuitSimulator(Simulator):
    def __init__(self, values: Values, seed: int = 0) -> None:
        self._seed = seed
        self._take(values)
        self._reload()

    def _take(self, values: Values) -> None:
        self._values = values
        self._numbers = n = PairNumbers.of(values)
        self.interval = n.interval
        self._delays: tuple[float, float] = values["tau_1"], values["tau_2"]
        self._span = max(min(DELAY_TRAVEL, n.longest_delay), *self._delays)
        self._coefficients = Coefficients(
            n.step / n.clock[0],
            n.step / n.clock[1],
            n.step * values["R6"] / values["L1"],
            n.alpha,
            n.beta,
            *n.bias,
            *n.drive,
            1 - n.load,
            1 / values["gamma"],
            1 / (values["gamma"] * values["R0"]),
        )
        self._noise_per_sample = values["noise"] * values["gamma"] * np.sqrt(n.interval / np.array(n.clock))

    def _reload(self) -> None:
        """As the V_syn switch: the cells take their initial values, and have heard only rest so far."""
        n = self._numbers
        self._now = np.array([self._values[name] for name in ("V0_1", "W0_1", "V0_2", "W0_2")])
        self._random = np.random.default_rng(self._seed)
        past = resting_voltage(n.alpha, n.bias[0]), resting_voltage(n.alpha, n.bias[1])
        self._history = History(n.step, self._span, past)
        self._aim_taps()

    def _aim_taps(self) -> None:
        self._taps = np.array([self._history.taps(delay) for delay in self._delays])

    def set_values(self, values: Values) -> None:
        self._take(values)
        self._history.fit(self._numbers.step, self._span)
        self._aim_taps()

    def advance(self, count: int) -> Samples:
        out = np.empty((4, count), np.float32)
        noisy = self._values["noise"] > 0
        noise = self._random.standard_normal((count, 2)) * self._noise_per_sample if noisy else _NO_NOISE
        past = self._history
        delayed = self._delays[0] > 0, self._delays[1] > 0
        past.head = advance_pair(
            self._coefficients, self._now, self._numbers.substeps, past.rows, past.head, self._taps, delayed, noise, out
        )
        return out

    def act(self, name: str, arguments: Sequence[float] = ()) -> None:
        if name == "reload":
            self._reload()
        elif name in ("kick_1", "kick_2"):
            voltage = 0 if name == "kick_1" else 2
            kicked = self._now[voltage] + self._values["kick"] * self._values["gamma"]
            self._now[voltage] = math.copysign(min(abs(kicked), RAIL), kicked)
        else:
            cells = {"place_1": slice(0, 2), "place_2": slice(2, 4), "place": slice(0, 4)}[name]
            self._now[cells] = np.clip(arguments, -RAIL, RAIL)

    @property
    def state(self) -> Floats:
        """V₁, W₁, V₂, W₂, then the history that the delays reach."""
        return np.concatenate([self._now, self._history.latest(self._history.reach(max(self._delays))).ravel()])

    @state.setter
    def state(self, state: Floats) -> None:
        self._now = state[:4].copy()
        self._history.replace_latest(state[4:].reshape(-1, 4))
