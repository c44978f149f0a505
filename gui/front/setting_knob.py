"""A small knob for one of the scope's own settings."""

from collections.abc import Callable

from engine.acquisition.settings import Setup
from engine.errors import InputError
from engine.units import parse_quantity
from gui.front.knob import RotaryKnob
from gui.state.desk import Desk
from gui.widgets.scales import Scale
from gui.widgets.wording import short


class SettingKnob(RotaryKnob):
    """Its unit and scale depend on the source and on other settings, so they are asked for anew."""

    def __init__(
        self,
        desk: Desk,
        name: str,
        title: str,
        tip: str,
        read: Callable[[Setup], float],
        write: Callable[[float], object],
        unit: Callable[[], str],
        scale: Callable[[], Scale],
        text: Callable[[float], str] | None = None,
        parse: Callable[[str], float] | None = None,
    ) -> None:
        super().__init__(desk, name, title, tip, scale())
        self._read, self._write, self._unit, self._scale = read, write, unit, scale
        self._text, self._parse = text, parse
        self.turned.connect(write)
        self.typed.connect(self._type)
        self.reset.connect(lambda: write(read(desk.preset_setup)))

    def mirror(self, role: str = "accent") -> None:
        if (role, scale := self._scale()) != (self.role, self.scale):
            self.role, self.scale = role, scale
            self.update()
        value = self._read(self.desk.setup)
        self.show_value(value, self._text(value) if self._text else short(value, self._unit()))

    def _type(self, text: str) -> None:
        with self.desk.telling_errors():
            value = self._parse(text) if self._parse else parse_quantity(text, self._unit())
            if not self.scale.low <= value <= self.scale.high:
                low, high = (short(end, self._unit()) for end in (self.scale.low, self.scale.high))
                raise InputError(f"{self.title} must be from {low} to {high}, not {text}")
            self._write(value)
