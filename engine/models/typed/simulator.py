"""A simulator that watches its own step, and says in words when it cannot be trusted."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from engine.arrays import Floats, Samples
from engine.equations.dynamics import Dynamics, Values
from engine.equations.simulator import Simulator
from engine.models.typed.trial import LONGEST_DELAY, TOO_COARSE, Finding, least_step, stepped, trial

_ESCAPED = "The orbit has blown up: a variable is infinite or undefined. Turn the knobs back, and press Reload."
_NEWS_PERIODS = 2


class TypedSimulator(Simulator):
    """The step is tried again after a knob has moved, but only once samples are wanted, as many moves may queue."""

    def __init__(
        self,
        dynamics_at: Callable[[Values], Dynamics],
        values: Values,
        seed: int,
        *,
        finding_at: Callable[[Values], Finding],
        given_step: bool,
    ) -> None:
        self._finding_at, self._given_step, self._moved = finding_at, given_step, False
        super().__init__(dynamics_at, values, seed)
        self._judge(finding_at(values))

    def _judge(self, finding: Finding) -> None:
        self._finding, self.too_coarse, self._warning = finding, finding.error > TOO_COARSE, ""
        self._news_left = math.inf  # how much longer the warning stands
        if not self.too_coarse:
            return
        change = f"by {100 * finding.error:.0f} % of its swing" if finding.error < 1 else "altogether"
        if self._given_step:
            advice = "Give a smaller step under [run], or none."
        elif finding.step / 2 < least_step(self.dynamics):
            advice = f"A delay can span only {LONGEST_DELAY:,} steps."
        else:
            advice = "The equations are too stiff or too abrupt here."
        self._warning = f"The step {finding.step:.3g} is too coarse: halving it changes the orbit {change}. {advice}"

    def set_values(self, values: Values) -> None:
        self._moved |= values != self._values
        self._values = values

    def _follow_knobs(self) -> None:
        if not self._moved:
            return
        self._moved, before = False, self.dynamics
        dynamics = replace(before, constants={name: self._values[name] for name in before.constants})
        dynamics = stepped(dynamics, max(before.step, least_step(dynamics)), before.substeps)
        if self.escaped:
            return
        # From the step that the run began with, so that a step is not kept finer than it need be.
        start = stepped(dynamics, max(self._first_step, dynamics.step))
        finding = trial(self, start, self._finding.span / 2, self._finding.period, halving=not self._given_step)
        dynamics = stepped(dynamics, finding.step, 1 if self._given_step else finding.substeps)
        self.carry_on(replace(dynamics, rough_period=finding.period))
        self._judge(finding)
        if finding.step < min(before.step, self._first_step / 2) and not self._warning:  # one halving is no news
            self._warning = f"The step had become too coarse for these values, so it is now {finding.step:.3g}."
            self._news_left = _NEWS_PERIODS * finding.period

    def _begin(self, dynamics: Dynamics) -> None:
        self._first_step = dynamics.step
        super()._begin(dynamics)

    @property
    def interval(self) -> float:
        self._follow_knobs()
        return self.dynamics.interval

    def advance(self, count: int) -> Samples:
        self._follow_knobs()
        if self._news_left < 0:
            self._judge(self._finding)
        self._news_left -= count * self.dynamics.interval
        return super().advance(count)

    @property
    def notice(self) -> str:
        if self.escaped:
            return f"The orbit has blown up. {self._warning}" if self.too_coarse else _ESCAPED
        return self._warning

    @property
    def escaped(self) -> bool:
        return super().escaped or not math.isfinite(self._now.sum())

    def act(self, name: str, arguments: Sequence[float] = ()) -> None:
        if name == "reload":
            self._moved = False
            self._begin(self._dynamics_at(self._values))
            self._judge(self._finding_at(self._values))
        else:
            if self.escaped:
                self.act("reload")
            self._now[: len(arguments)] = arguments
            self._moved = True  # another part of the plane may need another step

    @property
    def state(self) -> Floats:
        """It begins with the step and the scales, since the past and the variables are held in those."""
        self._follow_knobs()
        return np.concatenate([[self.dynamics.step, self.dynamics.substeps], self.dynamics.scales, super().state])

    @state.setter
    def state(self, state: Floats) -> None:
        (step, substeps), scales, rest = np.split(state, [2, 2 + len(self._now)])
        if (step, tuple(scales)) != (self.dynamics.step, self.dynamics.scales):
            self.carry_on(replace(stepped(self.dynamics, float(step), int(substeps)), scales=tuple(scales.tolist())))
        self._restore(rest)
