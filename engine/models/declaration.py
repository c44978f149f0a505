"""What a system says about itself. Its knobs, `--set`, presets, kernels and exports are all made from this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from engine.equations import dynamics
from engine.equations.dynamics import Dynamics
from engine.equations.simulator import Simulator
from engine.errors import InputError, blaming, unknown_name
from engine.models.sweeping import Sweeps
from engine.stream import Event
from engine.units import format_quantity, parse_quantity

Values = dynamics.Values
MAP_THRESHOLD = 1.0  # a cell of a discrete system is firing while it is above this


@dataclass(frozen=True)
class Parameter:
    """A number between `low` and `high`. Its knob turns through `travel`, if that is narrower."""

    name: str
    label: str
    unit: str
    default: float
    low: float
    high: float
    help: str
    scale: Literal["linear", "log"] = "linear"
    travel: tuple[float, float] | None = None
    # "initial" values take effect at the next reload, and "stimulus" values at the next action.
    role: Literal["component", "initial", "stimulus"] = "component"
    whole: bool = False  # it counts something
    group: str = ""  # a heading of its own, in the dialog of all values

    def parse(self, given: object) -> float:
        """Check a number, or a text with prefix and unit."""
        value = _number(self.name, given, self.unit)
        if not self.low <= value <= self.high:
            low, high, got = (format_quantity(x, self.unit, 6, trim=True) for x in (self.low, self.high, value))
            raise InputError(f"{self.name} must be from {low} to {high}, not {got}")
        if self.whole and not value.is_integer():
            raise InputError(f"{self.name} must be a whole number, not {value!r}")
        return value


@dataclass(frozen=True)
class Choice:
    """A switch. `options` maps each stored word to its label."""

    name: str
    label: str
    default: str
    options: Mapping[str, str]
    help: str

    def parse(self, given: object) -> str:
        word = str(given).strip().lower()
        if word not in self.options:
            raise InputError(f"{self.name} must be one of {', '.join(self.options)}, not {given!r}")
        return word


@dataclass(frozen=True)
class Derived:
    """A number that follows from the parameters. Setting it moves the components that `write` returns."""

    name: str
    label: str
    unit: str
    help: str
    read: Callable[[Values], float]
    write: Callable[[Values, float], Values]


@dataclass(frozen=True)
class Knob:
    """A front-panel knob for the parameter or derived value `name`, with its `dimensionless` value below."""

    name: str
    dimensionless: str | None = None
    like: str | None = None  # for a derived value, the parameter that lends its travel and scale


@dataclass(frozen=True)
class Channel:
    """One row of a Block. Voltages come first; a cell's recovery variable has the same `cell`."""

    name: str
    label: str
    unit: str
    per_div: float = 1.0
    cell: int = 0
    recovery: bool = False
    any_shape: bool = False  # every large peak is a spike, whether or not it looks like an MFHN cell's


@dataclass(frozen=True)
class Action:
    """Something done to the running system. It has a front-panel button unless it takes `arguments`."""

    name: str
    label: str
    help: str
    arguments: int = 0


@dataclass(frozen=True, eq=False)
class System:
    name: str
    title: str
    time_unit: str  # "s", "" for model units, or "steps"
    parameters: tuple[Parameter | Choice, ...]
    derived: tuple[Derived, ...]  # in the order in which they are applied
    knobs: tuple[Knob, ...]
    channels: tuple[Channel, ...]
    actions: tuple[Action, ...]
    panels: tuple[str, ...]  # all that apply
    default_panels: tuple[str, ...]
    default_preset: str
    speed: Parameter  # model time per second
    time_per_div: float
    dynamics: Callable[[Values], Dynamics]  # its equations at checked values
    untried: Callable[[Values], Dynamics] | None = None  # if `dynamics` must run to find the step: all but that
    # A subclass, if it has actions or notices of its own.
    simulator_class: Callable[[Callable[[Values], Dynamics], Values, int], Simulator] = Simulator
    sweeps: Sweeps = field(default_factory=Sweeps)
    exponent_unit: str = "per unit time"
    note: str = ""  # for the dialog of all its values
    drawing: str = ""  # for the schematic panel, by its name there
    has_master: bool = False  # its first cell sets the pace for its second
    on_the_bench: frozenset[str] = frozenset()  # if it can be built: the parameters that a hand can set there
    as_pair: Callable[[Values], Values] | None = None  # if made of MFHN cells: its values as the pair's, for the theory
    netlist: Callable[[Values, float], list[str]] | None = None  # SPICE lines that run for so long
    check: Callable[[Values], None] = lambda _: None  # raises InputError for an impossible combination
    discrete: bool = False  # a map: drawn as steps, and read as one symbol per step
    hold_sum: tuple[str, str] | None = None  # two knobs that a switch can gang so that their sum stays
    tables: Callable[[Values], dict[str, dict[str, Any]]] | None = None  # if a file declares it: that, at these values

    @cached_property
    def named(self) -> Mapping[str, Parameter | Choice | Derived]:
        """Everything that can be set, by name."""
        entries: list[Parameter | Choice | Derived] = [*self.parameters, *self.derived]
        return {entry.name: entry for entry in entries}

    @property
    def defaults(self) -> Values:
        return {parameter.name: parameter.default for parameter in self.parameters}

    @property
    def buildable(self) -> bool:
        """A master and slave circuit, which can be connected, emulated and fitted."""
        return bool(self.on_the_bench)

    @property
    def cells(self) -> int:
        return sum(not channel.recovery for channel in self.channels)

    def outline(self, values: Values) -> Dynamics:
        """As `dynamics`, but at once, for the GUI thread. The step, the scales and the period may be guesses."""
        return (self.untried or self.dynamics)(values)

    def simulator(self, values: Values, seed: int = 0) -> Simulator:
        return self.simulator_class(self.dynamics, values, seed)

    def entry(self, name: str) -> Parameter | Choice | Derived:
        if name not in self.named:
            raise unknown_name("parameter", name, self.named)
        return self.named[name]

    def parameter(self, name: str) -> Parameter:
        """For a name that is known to be a plain number's."""
        entry = self.entry(name)
        assert isinstance(entry, Parameter)
        return entry

    def action(self, name: str) -> Action:
        for action in self.actions:
            if action.name == name:
                return action
        raise unknown_name("action", name, (action.name for action in self.actions))

    def read(self, values: Values, name: str) -> Any:
        """The value of a parameter or of a derived number."""
        entry = self.entry(name)
        return entry.read(values) if isinstance(entry, Derived) else values[name]

    def components_of(self, name: str) -> tuple[str, ...]:
        """The parameters that a derived number moves. Any other name is its own component."""
        return self._moved.get(name, (name,))

    @cached_property
    def _moved(self) -> Mapping[str, tuple[str, ...]]:
        return {each.name: tuple(each.write(self.defaults, each.read(self.defaults))) for each in self.derived}

    def component_of(self, name: str) -> str:
        return self.components_of(name)[0]

    def restarts_statistics(self, event: Event) -> bool:
        """Whether what was counted before `event` no longer describes the system."""
        entries = map(self.named.get, event.details)
        return event.kind != "set" or any(not isinstance(x, Parameter) or x.role == "component" for x in entries)

    def apply(self, values: Values, changes: Mapping[str, object]) -> Values:
        """New values after `changes` (numbers or texts): parameters first, then derived numbers. All or nothing.

        Of two names that set the same component, the later one counts.
        """
        last_word = {component: name for name in changes for component in self.components_of(name)}
        result = dict(values)
        for name, given in changes.items():
            entry = self.entry(name)
            if not isinstance(entry, Derived):
                result[name] = entry.parse(given)
        for derived in self.derived:
            if derived.name in changes:
                moved = self._components_for(derived, result, changes[derived.name])
                result.update({name: value for name, value in moved.items() if last_word[name] == derived.name})
        self.check(result)
        return result

    def _components_for(self, derived: Derived, values: Values, given: object) -> Values:
        wanted = _number(derived.name, given, derived.unit)
        try:
            moved = derived.write(values, wanted)
            return {p.name: p.parse(moved[p.name]) for p in self.parameters if p.name in moved}
        except ZeroDivisionError:
            raise InputError(f"{derived.name} cannot be {wanted:g}") from None
        except InputError as error:
            raise InputError(f"{derived.name} = {wanted:g} is out of reach: {error}") from None


def _number(name: str, given: object, unit: str) -> float:
    if isinstance(given, str):
        with blaming(name):
            return parse_quantity(given, unit)
    if isinstance(given, bool) or not isinstance(given, int | float) or not abs(given) < 1e300:  # NaN too
        raise InputError(f"{name} must be a finite number, not {given!r}")
    return float(given)
