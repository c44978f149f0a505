"""A swept knob: its range, its values, and the order that fills a diagram from coarse to fine."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError, blaming
from engine.models.declaration import Choice, Derived, Parameter, System, Values
from engine.units import parse_quantity

MOST_POINTS = 1_000_000


@dataclass(frozen=True)
class Axis:
    name: str
    low: float
    high: float
    count: int
    log: bool = False
    whole: bool = False  # its values are rounded to whole numbers, so it has no more than lie in its range

    def __post_init__(self) -> None:
        if not 1 <= self.count <= MOST_POINTS:
            raise InputError(f"{self.name} must take from 1 to {MOST_POINTS:,} values, not {self.count:,}")
        if self.low > self.high:
            raise InputError(f"the range of {self.name} runs backwards: give the lower value first")
        if (self.low == self.high) != (self.count == 1):
            raise InputError(f"the range of {self.name} needs two different ends and at least 2 values")
        if self.log and self.low <= 0:
            raise InputError(f"a logarithmic range of {self.name} must lie above zero")
        if self.whole:
            object.__setattr__(self, "count", min(self.count, round(self.high - self.low) + 1))

    @cached_property
    def values(self) -> Floats:
        """Rounded to 15 digits, so that 0.064 + 3·0.001 is written as 0.067."""
        exact = (np.geomspace if self.log else np.linspace)(self.low, self.high, self.count)
        exact = exact.round() if self.whole else exact
        return np.array([self.low, *(float(f"{value:.15g}") for value in exact[1:-1]), self.high][: self.count])

    def place(self, value: float) -> float:
        """Where `value` lies along a plot's axis."""
        return math.log10(max(value, 1e-300)) if self.log else value

    def value_at(self, place: float) -> float:
        return float(10 ** min(place, 300)) if self.log else place

    @property
    def ends(self) -> tuple[float, float]:
        return self.place(self.low), self.place(self.high)

    @property
    def spacing(self) -> float:
        """From one value's place to the next."""
        low, high = self.ends
        return (high - low) / (self.count - 1) if self.count > 1 else 0.1 * abs(low) or 1.0

    def index_at(self, place: float) -> int:
        return min(max(round((place - self.ends[0]) / self.spacing), 0), self.count - 1)


def sweepable(system: System, name: str) -> Parameter | Derived:
    entry = system.entry(name)
    if isinstance(entry, Choice):
        raise InputError(f"{name} is a switch and has no range to sweep")
    return entry


def suited(system: System, axis: Axis) -> Axis:
    """In whole numbers, if its knob counts something."""
    entry = sweepable(system, axis.name)
    if isinstance(entry, Parameter) and entry.whole:
        return replace(axis, low=entry.parse(axis.low), high=entry.parse(axis.high), whole=True)
    return axis


def parse_axis(system: System, text: str) -> Axis:
    """Read `K=LO:HI:N`, or `K=LO:HI:N:log`."""
    name, _, extent = (part.strip() for part in text.partition("="))
    parts = [part.strip() for part in extent.split(":")]
    log = parts[3:] == ["log"]
    if len(parts) != 3 + log:
        raise InputError(f"{text!r} is not a range: write K=LO:HI:N, such as R_c=30k:60k:200")
    unit = sweepable(system, name).unit
    if not (parts[2].isascii() and parts[2].isdigit() and len(parts[2]) < 19):
        raise InputError(f"{name}: the number of values must be a whole number up to {MOST_POINTS:,}, not {parts[2]!r}")
    with blaming(name):
        low, high = (parse_quantity(part, unit) for part in parts[:2])
    return suited(system, Axis(name, low, high, int(parts[2]), log))


def usual_axis(system: System, values: Values, name: str, count: int) -> Axis:
    """The travel of the knob that moves `name`, or else the surroundings of its present value."""
    component = sweepable(system, system.component_of(name))
    assert isinstance(component, Parameter)
    now = values[component.name]
    low, high = component.travel or (component.low, component.high)
    log = component.scale == "log" and component.name == name
    if component.scale == "log" and not (component.travel and log and low <= now <= high):
        low, high = now / 2, now * 2
    ends = (_towards(system, values, component.name, end) for end in (min(low, now), max(high, now)))
    low, high = sorted(system.read(system.apply(values, {component.name: end}), name) for end in ends)
    return within_reach(system, values, Axis(name, float(f"{low:.3g}"), float(f"{high:.3g}"), count, log))


def within_reach(system: System, values: Values, axis: Axis) -> Axis:
    """The part of `axis` that the system accepts."""
    low, high = (_towards(system, values, axis.name, end) for end in (axis.low, axis.high))
    if low >= high:
        raise InputError(f"{axis.name} cannot go there")
    return suited(system, replace(axis, low=low, high=high))


def _towards(system: System, values: Values, name: str, wanted: float) -> float:
    """`wanted`, or as near to it as `name` can go from where it is."""
    entry = system.entry(name)
    good, bad = float(system.read(values, name)), wanted
    if isinstance(entry, Parameter):
        bad = min(max(float(round(bad)) if entry.whole else bad, entry.low), entry.high)
    trial = bad
    for _ in range(24):
        try:
            system.apply(values, {name: trial})
        except InputError:
            bad = trial
        else:
            good = trial
        if good == bad:
            break
        trial = (good + bad) / 2
    return good


def coarse_to_fine(counts: Sequence[int]) -> Ints:
    """Every flat index of a grid, so ordered that each stretch halves the spacing of those before."""
    indices = np.indices(counts).reshape(len(counts), -1)
    together = np.bitwise_or.reduce(indices, axis=0) | 1 << 30
    order: Ints = np.argsort(-(together & -together), kind="stable")
    return order
