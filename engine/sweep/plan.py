"""A whole, checked description of a sweep. Equal plans give equal diagrams."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from engine.acquisition.settings import Setup, Thresholds
from engine.arrays import Floats
from engine.errors import InputError, unknown_name
from engine.models.declaration import Parameter, System, Values
from engine.models.sweeping import Extra
from engine.sweep.axis import MOST_POINTS, Axis, suited

CARRIES = {"up": ("up",), "down": ("down",), "both": ("up", "down")}
_FEWEST_PERIODS = 4
_MOST_PERIODS = 20_000
_MOST_STEPS = 100_000_000  # of a map
_MOST_SAMPLES_IN_ALL = 2e11  # from half an hour of one core in lanes, to some hours outside them


@dataclass(frozen=True)
class SweepPlan:
    system: System
    values: Values  # at the first point, so that moving a swept knob leaves the plan as it is
    axes: tuple[Axis, ...]
    periods: int  # spikes of the first cell that each point is measured over; steps for a map
    extra: Extra = ""
    carry: str | None = None  # a key of CARRIES; None starts every point from the initial conditions
    seed: int = 0
    thresholds: Thresholds = (None, None)

    @classmethod
    def of(
        cls, setup: Setup, axes: Sequence[Axis], periods: int | None = None, extra: Extra = "", carry: str | None = None
    ) -> Self:
        system = setup.system
        if not 1 <= len(axes) <= 2:
            raise InputError(f"a sweep varies one knob or two, not {len(axes)}")
        if carry is not None and carry not in CARRIES:
            raise unknown_name("direction", carry, CARRIES)
        if carry == "both" and len(axes) == 2:
            raise InputError("a diagram over two knobs is carried up or down, not both")
        axes = [suited(system, axis) for axis in axes]
        first = system.apply(setup.values, {axis.name: axis.low for axis in axes})
        periods = usual_periods(system, axes) if periods is None else periods
        plan = cls(system, first, tuple(axes), periods, extra, carry, setup.seed, setup.thresholds)
        plan._check_size()
        if len(axes) == 2 and set(system.components_of(axes[0].name)) & set(system.components_of(axes[1].name)):
            raise InputError(f"{axes[0].name} and {axes[1].name} move the same component")
        return plan

    def _check_size(self) -> None:
        discrete = self.system.discrete
        word, most = ("steps", _MOST_STEPS) if discrete else ("periods", _MOST_PERIODS)
        if not _FEWEST_PERIODS <= self.periods <= most:
            raise InputError(f"a point takes from {_FEWEST_PERIODS} to {most:,} {word}, not {self.periods:,}")
        if self.points > MOST_POINTS:
            raise InputError(f"{self.points:,} points are too many: the most is {MOST_POINTS:,}")
        samples = max(each.rough_period / each.interval for each in map(self.system.outline, self.corners()))
        if self.total * (self.settling + self.periods) * samples > _MOST_SAMPLES_IN_ALL:
            raise InputError(f"{self.total:,} points of {self.periods:,} {word} would take hours: ask for fewer")

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.count for axis in self.axes)

    @property
    def points(self) -> int:
        return math.prod(self.shape)

    @property
    def branches(self) -> tuple[str, ...]:
        """The passes over the points: "up" and "down", or one without a name."""
        return CARRIES[self.carry] if self.carry else ("",)

    @property
    def total(self) -> int:
        return self.points * len(self.branches)

    @property
    def settling(self) -> int:
        """Periods that run, unmeasured, before those that are measured."""
        return 2000 if self.system.discrete else min(max(self.periods // 6, 20), 200)

    @property
    def kicked(self) -> bool:
        """A kick's strength is swept, so every point gets a kick once it has settled."""
        entries = (self.system.entry(axis.name) for axis in self.axes)
        return any(isinstance(entry, Parameter) and entry.role == "stimulus" for entry in entries)

    @cached_property
    def delayed(self) -> bool:
        return any(any(self.system.outline(values).delays) for values in self.corners())

    @property
    def summary(self) -> str:
        knobs, unit = " and ".join(axis.name for axis in self.axes), "steps" if self.system.discrete else "periods"
        return f"{self.total:,} simulated point{'s' * (self.total != 1)} over {knobs}, {self.periods:,} {unit} each"

    def covers(self, other: "SweepPlan") -> bool:
        """This plan's diagram holds all that the other's would."""
        spare = other.extra == "" and self.extra not in ("cycles", "trial")
        return (replace(other, extra=self.extra) if spare else other) == self

    def values_at(self, point: int) -> Values:
        """`point` counts along the last axis first."""
        indices = divmod(point, self.axes[1].count) if len(self.axes) == 2 else (point,)
        changes = {axis.name: float(axis.values[index]) for axis, index in zip(self.axes, indices, strict=True)}
        return self.system.apply(self.values, changes)

    def corners(self) -> list[Values]:
        ends = itertools.product(*([(axis.name, axis.low), (axis.name, axis.high)] for axis in self.axes))
        return [self.system.apply(self.values, dict(corner)) for corner in ends]

    def coordinates(self) -> list[Floats]:
        """For each axis, its value at every point."""
        return [grid.ravel() for grid in np.meshgrid(*(axis.values for axis in self.axes), indexing="ij")]


def usual_periods(system: System, axes: Sequence[Axis]) -> int:
    if system.discrete:
        return min(max(10**8 // axes[0].count, 5000), 10**6) if len(axes) == 1 else 5000
    return system.sweeps.periods[len(axes) - 1]
