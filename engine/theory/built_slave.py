"""The built slave under a periodic master: what DrivenSlave is for the papers' equations, run in the simulator."""

import math
from dataclasses import replace

import numpy as np

from engine.analysis.spike_kernel import peak_place
from engine.arrays import Floats
from engine.equations.dynamics import Dynamics
from engine.equations.simulator import Simulator
from engine.errors import InputError
from engine.models.circuit.built import built_dynamics
from engine.models.declaration import Values
from engine.theory.built_cell import alone, built_cycle
from engine.theory.cells import one_way_drive

_FINER = 2
_MOST_PERIODS, _FEWEST_PERIODS = 40, 4  # that an answer is waited for
_MOST_STEPS = 25_000  # for one answer, which shortens the wait where the recovery is slow


def _every_step(values: Values) -> Dynamics:
    dynamics = built_dynamics(values, 2, _FINER)
    return replace(dynamics, interval=dynamics.step, substeps=1, kept_past=0.0)


class BuiltSlave:
    """A phase counts master periods from the master's peak. Making one runs kernels."""

    nudge = 2e-3  # of phase, over which a slope is taken: D7 switches between steps, which roughens anything finer

    def __init__(self, pair: Values) -> None:
        if not one_way_drive(pair):
            raise InputError("a spiking phase can be set only with one-way coupling")
        cycle = built_cycle(alone(pair), finer=_FINER)
        if cycle is None:
            raise InputError("a spiking phase needs a master that oscillates")
        self.period, (v, w) = cycle.period, cycle.rows[cycle.rows[:, 0].argmin()]
        self._delay: float = pair["tau_1"] / self.period  # which only shifts the slave in time
        values = {**pair, "tau_1": 0.0, "noise": 0.0, "V0_1": v, "W0_1": w}
        self._simulator = Simulator(_every_step, values)
        self._dynamics = dynamics = self._simulator.dynamics
        self._steps = self.period / dynamics.step
        if self._steps > _MOST_STEPS:
            raise InputError("the master is too slow against the spike to follow its phase with the built model")
        self._timeout = min(max(int(_MOST_STEPS / self._steps), _FEWEST_PERIODS), _MOST_PERIODS)
        self._place = {variable: place for place, variable in enumerate(dynamics.equations.variables)}
        self._simulator.advance(round(3 * self._steps))
        self._record_master()
        self._peak, self.answers = self._usual_peak()

    def _record_master(self) -> None:
        """Two periods of states, and the step at which the first peaks."""
        states = []
        for _ in range(2 * math.ceil(self._steps) + 8):
            states.append(self._simulator.state)
            self._simulator.advance(1)
        self._states = np.array(states)
        top = 2 + int(self._states[2 : 3 + int(self._steps), 0].argmax())
        self._top = peak_place(self._states[:, 0].astype(np.float32), top)

    def _usual_peak(self) -> tuple[Floats, bool]:
        """The state at the median peak of the slave's own answers, and whether it gave any."""
        guess = self._states[round(self._top)].copy()
        for letter in "UJKA":
            guess[self._place[f"{letter}2"]] = guess[self._place[f"{letter}1"]]
        peaks = []
        for phase in np.linspace(0, 1, 8, endpoint=False):
            state = self._starts(np.array([phase]), guess)[0]
            for _ in range(6):
                if math.isnan(steps := self._steps_to_spike(state)):
                    break
                self._simulator.state = state
                self._simulator.advance(round(steps))
                peaks.append(state := self._simulator.state)
        peaks.sort(key=lambda state: state[self._place["U2"]])
        return (peaks[len(peaks) // 2], True) if peaks else (guess, False)

    def _starts(self, phases: Floats, peak: Floats) -> Floats:
        """States with the master at these phases, and the slave as at `peak` but for the J that makes U' = 0."""
        dynamics, place = self._dynamics, self._place
        states: Floats = np.tile(peak, (len(phases), 1))
        steps = self._top + phases % 1 * self._steps
        for variable in dynamics.equations.upstream:
            states[:, place[variable]] = np.interp(steps, range(len(self._states)), self._states[:, place[variable]])
        states[:, place["S"]] = states[:, place["U1"]] * (
            1 if dynamics.constants["coupling"] == "excitatory" else -2 / 3
        )
        now = {variable: states[:, k] * dynamics.scales[k] for variable, k in place.items()}
        rise, with_more = (
            dynamics.equations.evaluate({**dynamics.constants, **now, "J2": amps})[place["U2"]]
            for amps in (now["J2"], now["J2"] + dynamics.scales[place["J2"]])
        )
        states[:, place["J2"]] += rise / (rise - with_more)
        return states

    def _steps_to_spike(self, state: Floats) -> float:
        """To the top of the slave's next whole excursion above zero. NaN if none comes."""
        self._simulator.state, volts = state, np.empty(0, np.float32)
        for _ in range(self._timeout // 2):
            volts = np.append(volts, self._simulator.advance(round(2 * self._steps))[1])
            crossings = np.flatnonzero(np.diff(volts > 0))[int(volts[0] > 0) :]
            if len(crossings) > 1 and crossings[1] + 3 < len(volts):
                return peak_place(volts, max(int(crossings[0] + volts[crossings[0] : crossings[1] + 1].argmax()), 2))
        return math.nan

    def response(self, phases: Floats) -> Floats:
        """Π(φ), or NaN where no answer comes. A second answer within one master period has z = 0."""
        steps = [self._steps_to_spike(state) for state in self._starts(phases - self._delay, self._peak)]
        reached: Floats = phases % 1 + np.array(steps) / self._steps
        return np.where(reached < 1, reached, reached - 1)
