"""A small knob for one of the scope's own settings."""

from collections.abc import Callable
from dataclasses import dataclass

from engine.acquisition.settings import Setup
from engine.errors import InputError
from engine.units import parse_quantity
from gui.front.knob import RotaryKnob
from gui.state.desk import Desk
from gui.widgets.scales import Scale
from gui.widgets.wording import short


@dataclass(frozen=True)
class Setting:
    """Its unit and scale depend on the source and on other settings, so they are asked for anew."""

    name: str
    title: str
    tip: str
    read: Callable[[Setup], float]
    write: Callable[[float], object]
    unit: Callable[[], str]
    scale: Callable[[], Scale]
    text: Callable[[float], str] | None = None
    parse: Callable[[str], float] | None = None


class SettingKnob(RotaryKnob):
    def __init__(self, desk: Desk, setting: Setting) -> None:
        super().__init__(desk, setting.name, setting.title, setting.tip, setting.scale())
        self._setting = setting
        self.turned.connect(setting.write)
        self.typed.connect(self._type)
        self.reset.connect(self._return_to_preset)

    def mirror(self, role: str = "accent") -> None:
        setting = self._setting
        if (role, scale := setting.scale()) != (self.role, self.scale):
            self.role, self.scale = role, scale
            self.update()
        value = setting.read(self.desk.setup)
        self.show_value(value, setting.text(value) if setting.text else short(value, setting.unit()))

    def _type(self, text: str) -> None:
        setting = self._setting
        with self.desk.telling_errors():
            value = setting.parse(text) if setting.parse else parse_quantity(text, setting.unit())
            if not self.scale.low <= value <= self.scale.high:
                low, high = (short(end, setting.unit()) for end in (self.scale.low, self.scale.high))
                raise InputError(f"{self.title} must be from {low} to {high}, not {text}")
            setting.write(value)

    def _return_to_preset(self) -> None:
        self._setting.write(self._setting.read(self.desk.preset_setup))
