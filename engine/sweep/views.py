"""What a sweep of each system can show."""

from engine.errors import unknown_name
from engine.models.declaration import System
from engine.models.sweeping import SIGNAL, TIME, View


def views_of(system: System, knobs: int = 1) -> tuple[View, ...]:
    """The usual view comes first. A diagram over two knobs has no room for dots."""
    return tuple(view for view in system.sweeps.views if knobs == 1 or not view.dots)


def view_named(system: System, name: str | None, knobs: int = 1) -> View:
    views = {view.name: view for view in views_of(system, knobs)}
    if name is not None and name not in views:
        raise unknown_name("quantity" if knobs == 1 else "quantity for two knobs", name, views)
    return views[name or next(iter(views))]


def unit_of(view: View, system: System) -> str:
    return {TIME: system.time_unit, SIGNAL: system.channels[0].unit}.get(view.unit, view.unit)
