"""Two time cursors and two voltage cursors, and what they read."""

from dataclasses import dataclass, field

from engine.acquisition.settings import DIVISIONS_ACROSS
from engine.acquisition.snapshot import Snapshot
from engine.units import format_quantity
from gui.screen.axes import ScreenAxis, across_axis, channel_axis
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
            return _levels(axis, scope.xy[0], self.across)
        if scope.display == "fft":
            return _pair("f", axis, self.across)
        apart = abs(self.across[1] - self.across[0]) * axis.per_div
        rate = f"   1/Δ {format_quantity(1 / apart, frequency_unit(axis.unit))}" if apart else ""
        return _pair("t", axis, self.across) + rate

    def _read_up(self, snapshot: Snapshot, channel: int) -> str:
        scope = snapshot.setup.scope
        channel = scope.xy[1] if scope.display == "xy" else channel
        axis = channel_axis(snapshot, channel)
        return _levels(axis._replace(unit="dB") if scope.display == "fft" else axis, channel, self.up)


def _levels(axis: ScreenAxis, channel: int, divisions: list[float]) -> str:
    return _pair(f"CH{channel + 1}", axis, divisions) if axis.channels else f"There is no CH{channel + 1}"


def _pair(name: str, axis: ScreenAxis, divisions: list[float]) -> str:
    values = [(division - axis.zero) * axis.per_div for division in divisions]
    first, second, apart = (format_quantity(value, axis.unit) for value in (*values, abs(values[1] - values[0])))
    return f"{name}   A {first}   B {second}   Δ {apart}"
