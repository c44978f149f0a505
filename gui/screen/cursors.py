"""Two time cursors and two voltage cursors, and what they read."""

from dataclasses import dataclass, field

from engine.acquisition.settings import DIVISIONS_ACROSS
from engine.acquisition.snapshot import Snapshot
from engine.units import format_quantity
from gui.screen.axes import across_axis
from gui.screen.curves import DECIBELS_PER_DIV, top_decibels
from gui.screen.graticule import TOP
from gui.widgets.wording import frequency_unit


@dataclass
class Cursors:
    """They stand on the glass, in divisions, and read whatever lies under them."""

    time_on: bool = False
    volts_on: bool = False
    across: list[float] = field(default_factory=lambda: [3.0, 7.0])
    up: list[float] = field(default_factory=lambda: [2.0, -2.0])
    chosen: int = 0  # which of each pair the arrow keys move

    def move_across(self, which: int, across: float) -> None:
        self.across[which] = min(max(across, 0.0), DIVISIONS_ACROSS)

    def move_up(self, which: int, up: float) -> None:
        self.up[which] = min(max(up, -TOP), TOP)

    def readings(self, snapshot: Snapshot, channel: int) -> list[str]:
        lines = [self._read_across(snapshot)] if self.time_on else []
        return [*lines, self._read_up(snapshot, channel)] if self.volts_on else lines

    def _read_across(self, snapshot: Snapshot) -> str:
        scope, axis = snapshot.setup.scope, across_axis(snapshot)
        if scope.display == "xy":
            return _levels(snapshot, scope.xy[0], [across - DIVISIONS_ACROSS / 2 for across in self.across])
        values = [(across - axis.zero) * axis.per_div for across in self.across]
        if scope.display == "fft":
            return _pair("f", values, axis.unit)
        apart = abs(values[1] - values[0])
        rate = f"   1/Δ {format_quantity(1 / apart, frequency_unit(axis.unit))}" if apart else ""
        return _pair("t", values, axis.unit) + rate

    def _read_up(self, snapshot: Snapshot, channel: int) -> str:
        scope = snapshot.setup.scope
        if scope.display == "fft":
            top = top_decibels(scope.channels[channel])
            return _pair(f"CH{channel + 1}", [top + (up - TOP) * DECIBELS_PER_DIV for up in self.up], "dB")
        return _levels(snapshot, scope.xy[1] if scope.display == "xy" else channel, self.up)


def _levels(snapshot: Snapshot, channel: int, divisions: list[float]) -> str:
    if channel >= len(snapshot.info.channels):
        return f"There is no CH{channel + 1}"
    settings = snapshot.setup.scope.channels[channel]
    levels = [(division - settings.position) * settings.per_div for division in divisions]
    return _pair(f"CH{channel + 1}", levels, snapshot.info.channels[channel].unit)


def _pair(name: str, values: list[float], unit: str) -> str:
    first, second, apart = (format_quantity(value, unit) for value in (*values, abs(values[1] - values[0])))
    return f"{name}   A {first}   B {second}   Δ {apart}"
