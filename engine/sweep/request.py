"""What the user asks a sweep panel for, and the choices that are made for them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from engine.acquisition.settings import Setup
from engine.errors import InputError
from engine.models.declaration import Choice, System, Values
from engine.models.sweeping import View
from engine.sweep.axis import Axis, usual_axis, within_reach
from engine.sweep.plan import SweepPlan
from engine.sweep.views import view_named, views_of

_NARROWEST = 1e-9  # of a knob's value: closer in, neighbouring points would be the same number
_CARRIED_PERIODS = 40


@dataclass(frozen=True)
class Request:
    view: str
    axes: tuple[Axis, ...]
    periods: int | None = None  # None is the system's usual number
    carry: str | None = None

    @classmethod
    def usual(
        cls,
        setup: Setup,
        names: Sequence[str],
        view: str | None = None,
        carry: str | None = None,
        keep: Sequence[Axis] = (),
    ) -> Self:
        """With as many points as come in a few seconds. Ranges in `keep` stay; a view that does not fit is replaced."""
        system = setup.system
        views = views_of(system, len(names))
        shown = next((each for each in views if each.name == view), views[0])
        kept = {axis.name: axis for axis in keep if axis.count > 1}
        axes = [
            replace(kept[name], count=count) if name in kept else usual_axis(system, setup.values, name, count)
            for name, count in zip(names, _usual_counts(setup, shown, len(names), carry), strict=True)
        ]
        periods = _CARRIED_PERIODS if carry and system.has_master else 2000 if shown.dots and system.discrete else None
        return cls(shown.name, tuple(axes), periods, "up" if carry == "both" and len(names) == 2 else carry)

    def changed(self, setup: Setup, names: Sequence[str], view: str, carry: str | None) -> Self:
        """The ranges of knobs that stay are kept. So are the points and periods, unless the work at each differs."""
        usual = self.usual(setup, names, view, carry, self.axes)
        before = self.usual(setup, self.names, self.view, self.carry, self.axes)
        alike = (usual.axes, usual.periods, usual.carry) == (before.axes, before.periods, before.carry)
        return replace(self, view=usual.view) if alike else usual

    def over(self, axes: Sequence[Axis]) -> Self:
        """With the ranges of `axes`, and its own numbers of points."""
        pairs = zip(self.axes, axes, strict=True)
        return replace(
            self, axes=tuple(replace(new, count=own.count) if new.count > 1 < own.count else new for own, new in pairs)
        )

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(axis.name for axis in self.axes)

    def plan(self, setup: Setup) -> SweepPlan:
        return SweepPlan.of(
            setup, self.axes, self.periods, view_named(setup.system, self.view, len(self.axes)).extra, self.carry
        )

    def holds(self, system: System, values: Values) -> bool:
        """The knobs' present position lies in the diagram."""
        return all(axis.low <= system.read(values, axis.name) <= axis.high for axis in self.axes)

    def zoomed(self, setup: Setup, spans: Sequence[tuple[float, float]]) -> Self:
        """To these places along the axes, as far as the knobs can go."""
        axes = []
        for axis, span in zip(self.axes, spans, strict=True):
            low, high = (axis.value_at(place) for place in sorted(span))
            if high - low <= _NARROWEST * max(abs(low), abs(high), 1e-12):
                raise InputError("The diagram cannot be enlarged any further")
            digits = 3 - math.floor(math.log10(min(high - low, low if axis.log else math.inf)))
            wanted = Axis(axis.name, round(low, digits), round(high, digits), max(axis.count, 2), axis.log)
            axes.append(within_reach(setup.system, setup.values, wanted))
        return replace(self, axes=tuple(axes))


def _usual_counts(setup: Setup, view: View, knobs: int, carry: str | None) -> tuple[int, ...]:
    system, dynamics = setup.system, setup.system.outline(setup.values)
    delayed = any(dynamics.delays)
    in_lanes = dynamics.spike is not None and not any(dynamics.noise) and not (delayed and view.extra == "exponent")
    fast = in_lanes and not carry and view.extra != "swing"
    slow = view.extra == "boxes" or (view.extra == "exponent" and not fast)
    if fast and not delayed:
        return (129, 97) if knobs == 2 else (1500,)
    if knobs == 2:
        return (65, 65) if fast or system.discrete else (13, 9) if slow else (33, 25)
    return (1500 if view.dots and system.discrete else 400 if fast else 33 if slow else 161,)


def knobs_of(system: System) -> list[str]:
    """All that can be swept: the front panel's knobs with their dimensionless values first."""
    front = [name for knob in system.knobs for name in (knob.name, knob.dimensionless) if name]
    return list(
        dict.fromkeys([*front, *(name for name, entry in system.named.items() if not isinstance(entry, Choice))])
    )


def partners_of(system: System, name: str) -> list[str]:
    """The knobs that can be swept together with `name`."""
    taken = set(system.components_of(name))
    return [other for other in knobs_of(system) if taken.isdisjoint(system.components_of(other))]


def knob_title(system: System, name: str) -> str:
    """Its label, made unique where two cells share one."""
    entry = system.entry(name)
    if sum(other.label == entry.label for other in system.named.values()) > 1:
        return f"{entry.label} {'master' if name.endswith('_1') else 'slave'}"
    return entry.label
