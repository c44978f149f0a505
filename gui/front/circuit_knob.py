"""A knob for one of a system's parameters."""

from collections.abc import Callable

from engine.acquisition.source import Control
from engine.models import declaration
from engine.models.declaration import Parameter
from engine.units import format_quantity
from gui.front.knob import RotaryKnob
from gui.state.desk import Desk
from gui.widgets.scales import Scale
from gui.widgets.wording import knob_text

_BADGES: dict[Control, str] = {"driven": "driven", "manual": "by hand", "recorded": "recorded", "absent": "not there"}


class CircuitKnob(RotaryKnob):
    def __init__(self, desk: Desk, declared: declaration.Knob, partner: Callable[[str], str | None]) -> None:
        """`partner` names the knob that must move the other way to hold a sum, if there is one just now."""
        self._system = system = desk.system
        self._name, self._dimensionless, self._partner = declared.name, declared.dimensionless, partner
        entry, parameter = system.entry(declared.name), system.entry(declared.like or declared.name)
        assert isinstance(parameter, Parameter)
        self._parameter = parameter
        self._components = system.components_of(declared.name)
        dimensionless = system.entry(declared.dimensionless) if declared.dimensionless else None
        tip = f"{entry.help}.\n{dimensionless.label}: {dimensionless.help}" if dimensionless else entry.help
        super().__init__(desk, declared.name, entry.label, tip, Scale.of(parameter), large=True)
        self.dimensionless_name = dimensionless.label if dimensionless else ""
        if len(self._components) == 1 and self._name[-2:] in ("_1", "_2") and self._dimensionless:
            self.role = f"ch{self._name[-1]}"  # a cell's own knob has the cell's colour
        self.turned.connect(self._turn_to)
        self.typed.connect(self._type)
        self.dimensionless_typed.connect(self._type_dimensionless)
        self.reset.connect(self._return_to_preset)
        self.mirror()

    def mirror(self) -> None:
        values, bench, unit = self.desk.values, self.desk.bench, self._parameter.unit
        value = self._system.read(values, self._name)
        self.scale = self.scale.reaching(value, self._parameter)
        travel = self._parameter.travel
        if travel and travel[0] <= value <= travel[1] and not self.underMouse():
            self.scale = Scale.of(self._parameter)
        control = bench.control(self._name)
        # Two capacitors that differ are both shown; ε is then the master's.
        text = knob_text(values[self._components[0]], unit)
        if len({values[name] for name in self._components}) > 1:  # in few digits and one unit, so that both fit
            first, second = (format_quantity(values[name], unit, 3) for name in self._components)
            text = f"{first.removesuffix(second[second.index(' ') :])} | {second}"
        text = f"{value:.0f}" if self._parameter.whole else text
        dimensionless = knob_text(self._system.read(values, self._dimensionless), "") if self._dimensionless else ""
        badge = "twin" if bench.comparing else "" if bench.kind == "sim" else _BADGES[control]
        if (bench.steered, control) == ("file", "absent"):
            badge = "unknown"
        self.setEnabled(control in ("driven", "manual"))
        self.show_value(value, *(("—", "") if control == "absent" else (text, dimensionless)), badge)

    def _turn_to(self, value: float) -> None:
        values = self.desk.values
        if len({values[name] for name in self._components}) > 1:  # keep their ratio
            self.desk.set({name: values[name] * value / self.value for name in self._components}, gesture=True)
        else:
            self.desk.set(self._holding_sum(value), gesture=True)
        self.value = self._system.read(self.desk.values, self._name)  # the next move may come before the next frame

    def _holding_sum(self, value: float) -> dict[str, float]:
        if (other := self._partner(self._name)) is None:
            return {self._name: value}
        total = self.desk.values[self._name] + self.desk.values[other]
        return {self._name: min(value, total), other: float(f"{total - min(value, total):.12g}")}

    def _type(self, text: str) -> None:
        with self.desk.telling_errors():
            value = self._system.read(self._system.apply(self.desk.values, {self._name: text}), self._name)
            self.desk.set(self._holding_sum(value))

    def _type_dimensionless(self, text: str) -> None:
        if self._dimensionless:
            self.desk.set({self._dimensionless: text})

    def _return_to_preset(self) -> None:
        values = self.desk.preset_setup.values
        other = self._partner(self._name)
        self.desk.set({name: values[name] for name in (*self._components, *([other] if other else []))})
