"""What a system declares about its sweeps, and the views that most systems share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from engine.arrays import Floats, Ints, Samples
from engine.equations.dynamics import Values

# A measurement that takes time, and so is made only for the views that show it.
Extra = Literal["", "exponent", "swing", "cycles", "areas", "boxes", "trial"]
TIME, SIGNAL = "time", "signal"  # stand for the system's unit of time, and its first channel's unit


@dataclass(frozen=True)
class View:
    """Dots from the series `dots`, or else a curve for each column. A diagram over two knobs shows the first column."""

    name: str
    title: str
    label: str  # of the vertical axis, or of the colours
    help: str
    columns: Mapping[str, str] = field(default_factory=dict)  # each with its name in the legend
    dots: str = ""
    unit: str = ""
    extra: Extra = ""
    paired: bool = False  # every second column is the theory of the one before, and is dashed in its colour


PHASE = View("phase", "Phase φ mod 1", "φ mod 1", "Each slave spike's lag behind the master, coloured by z", dots="phi")
DIGITS = View("z", "Digit z", "z", "How many master spikes go unanswered before each slave spike", dots="phi")
RATIO = View("ratio", "Ratio of rates", "f slave / f master", "Slave spikes per master spike", {"ratio": ""})
LOCKING = replace(RATIO, name="locking", title="Locking p:q", help="Where p master spikes go to exactly q slave spikes")
EXPONENT = View(
    "lyapunov",
    "Lyapunov exponent",
    "λ",
    "How fast nearby orbits part: above zero is chaos",
    {"lyapunov": ""},
    extra="exponent",
)
PERIOD = View(
    "period",
    "Period",
    "Period",
    "The mean time from spike to spike",
    {"period_1": "cell 1", "period_2": "cell 2"},
    unit=TIME,
)
INTERVALS = View("intervals", "Intervals", "Interval", "Every time from spike to spike", dots="intervals", unit=TIME)
SWING = View(
    "swing",
    "Highest and lowest",
    "Swing",
    "The extremes of the last cell's signal, which meet where it rests",
    {"highest": "highest", "lowest": "lowest"},
    unit=SIGNAL,
    extra="swing",
)


class Recipe(NamedTuple):
    """A ready-made diagram. `knobs` puts the bench where it was made, so that the live trace is one of its points."""

    title: str
    view: str
    vary: str  # as for the command line, with a space between two knobs
    knobs: Mapping[str, object]
    periods: int | None = None
    carry: str | None = None


class Cycles(NamedTuple):
    """Cycles that coexist, each with the values that start it."""

    starts: tuple[Values, ...]
    duration: Callable[[Values, int], float]  # of so many trips
    numbers: Callable[[Values, Sequence[Sequence[Floats]]], dict[str, float]]  # from each start's peak times, by cell


@dataclass(frozen=True)
class Sweeps:
    views: tuple[View, ...] = (SWING, replace(PERIOD, columns={"period_1": ""}), INTERVALS, EXPONENT)  # the usual first
    figures: tuple[Recipe, ...] = ()
    periods: tuple[int, int] = (30, 10)  # at each point, over one knob and over two
    cycles: Cycles | None = None
    # For views of a "trial": a point's numbers from an experiment of the system's own, which often calls the check.
    trial: Callable[[Values, Callable[[], None]], dict[str, float]] | None = None
    # A map's numbers and dots, from what is asked for, its counted triples of symbols, and the end of its orbit.
    read_orbit: Callable[[Values, Extra, Ints, Samples], tuple[dict[str, float], dict[str, Floats]]] | None = None
