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
    """It shows the field `name` of what `group` picks from a Setup, and sets it as a keyword of `change`.

    Its unit and scale depend on the source and on other settings, so they are asked for anew.
    """

    def __init__(
        self,
        desk: Desk,
        group: Callable[[Setup], object],
        change: Callable[..., object],
        name: str,
        title: str,
        tip: str,
        unit: Callable[[], str],
        scale: Callable[[], Scale],
        text: Callable[[float], str] | None = None,
        parse: Callable[[str], float] | None = None,
    ) -> None:
        super().__init__(desk, name, title, tip, scale())
        self._read: Callable[[Setup], float] = lambda setup: getattr(group(setup), name)
        self._write: Callable[[float], object] = lambda value: change(**{name: value})
        self._unit, self._scale, self._text, self._parse = unit, scale, text, parse
        self.turned.connect(self._write)
        self.typed.connect(self._type)
        self.reset.connect(lambda: self._write(self._read(desk.preset_setup)))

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
