"""What a sweep of each system can show."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from engine.errors import unknown_name
from engine.models.declaration import System

# A measurement that takes time, and so is made only for the views that show it.
Extra = Literal["", "exponent", "swing", "cycles", "areas", "boxes"]
TIME = "time"  # stands for the system's unit of time


@dataclass(frozen=True)
class View:
    """Dots from the series `dots`, or else a curve for each column. A map shows the first column."""

    name: str
    title: str
    label: str  # of the vertical axis, or of a map's colours
    help: str
    columns: Mapping[str, str] = field(default_factory=dict)  # each with its name in the legend
    dots: str = ""
    unit: str = ""
    extra: Extra = ""


_PHASE = View(
    "phase", "Phase φ mod 1", "φ mod 1", "Each slave spike's lag behind the master, coloured by z", dots="phi"
)
_DIGITS = View("z", "Digit z", "z", "How many master spikes go unanswered before each slave spike", dots="phi")
_RATIO = View("ratio", "Ratio of rates", "f slave / f master", "Slave spikes per master spike", {"ratio": ""})
_LOCKING = replace(
    _RATIO, name="locking", title="Locking p:q", help="Where p master spikes go to exactly q slave spikes"
)
_EXPONENT = View(
    "lyapunov",
    "Lyapunov exponent",
    "λ",
    "How fast nearby orbits part: above zero is chaos",
    {"lyapunov": ""},
    extra="exponent",
)
_PERIOD = View(
    "period",
    "Period",
    "Period",
    "The mean time from spike to spike",
    {"period_1": "cell 1", "period_2": "cell 2"},
    unit=TIME,
)
_INTERVALS = View("intervals", "Intervals", "Interval", "Every time from spike to spike", dots="intervals", unit=TIME)
_SWING = View(
    "swing",
    "Highest and lowest",
    "Swing",
    "The extremes of the last cell's signal, which meet where it rests",
    {"highest": "highest", "lowest": "lowest"},
    extra="swing",
)
_CYCLES = View(
    "cycles",
    "Long and short cycle",
    "Period",
    "The period of each cycle, where its kicks leave it running",
    {"period_long": "long", "period_short": "short"},
    extra="cycles",
)
_MAP_VIEWS = (
    View("orbit", "Orbit", "x₁", "The values that cell 1 visits, coloured by symbol", dots="x1"),
    View(
        "dimension",
        "Dimension",
        "Dimension",
        "The attractor's fractal dimension",
        {"lyapunov_dimension": "Lyapunov", "box_dimension": "box counting"},
        extra="boxes",
    ),
    View(
        "transitions",
        "Transitions",
        "Probability",
        "From a spike to a spike of the other cell (1→2), and from rest to a spike (0→1)",
        {
            "orbit_12": "1→2 on the orbit",
            "area_12": "1→2 by area",
            "orbit_01": "0→1 on the orbit",
            "area_01": "0→1 by area",
        },
        extra="areas",
    ),
    View(
        "memory",
        "Memory",
        "Probability",
        "Without memory, 1→2 would not depend on what came before the 1",
        {
            "orbit_12": "1→2 on the orbit",
            "area_12": "1→2 by area",
            "orbit_212": "2 after (2, 1) on the orbit",
            "area_212": "2 after (2, 1) by area",
        },
        extra="areas",
    ),
    replace(_EXPONENT, label="λ per step", extra=""),
)


def cell_count(system: System) -> int:
    return sum(not channel.recovery for channel in system.channels)


def views_of(system: System, knobs: int = 1) -> tuple[View, ...]:
    """The usual view comes first. A map over two knobs has no room for dots."""
    swing = replace(_SWING, unit=system.channels[0].unit)
    views: tuple[View, ...]
    if system.name == "maps":
        views = _MAP_VIEWS
    elif system.name == "delay":
        views = _CYCLES, _PERIOD, _INTERVALS, _RATIO, swing, _EXPONENT
    elif cell_count(system) == 1:
        views = swing, replace(_PERIOD, columns={"period_1": ""}), _INTERVALS, _EXPONENT
    else:
        swing = replace(swing, label="Swing of the slave")
        period = replace(_PERIOD, columns={"period_2": "slave", "period_1": "master"})
        views = _PHASE, _DIGITS, _LOCKING, _RATIO, replace(_EXPONENT, label="λ per R0·C"), period, _INTERVALS, swing
    return tuple(view for view in views if knobs == 1 or not view.dots)


def view_named(system: System, name: str | None, knobs: int = 1) -> View:
    views = {view.name: view for view in views_of(system, knobs)}
    if name is not None and name not in views:
        raise unknown_name("quantity" if knobs == 1 else "quantity for two knobs", name, views)
    return views[name or next(iter(views))]


def unit_of(view: View, system: System) -> str:
    return system.time_unit if view.unit == TIME else view.unit
