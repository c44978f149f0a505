"""What the graticule's divisions stand for, as numbers along its edges."""

import math
from typing import NamedTuple

from engine.acquisition.settings import DIVISIONS_ACROSS
from engine.acquisition.snapshot import Snapshot
from engine.units import format_quantity
from gui.screen.curves import DECIBELS_PER_DIV, shown_channels, top_decibels
from gui.screen.graticule import TOP
from gui.widgets.wording import frequency_unit


class ScreenAxis(NamedTuple):
    title: str
    unit: str
    per_div: float
    zero: float  # in divisions
    channels: tuple[int, ...] = ()  # those that are read against it

    def marks(self, low: float, high: float, every: int = 1) -> tuple[list[tuple[float, str]], str]:
        """The divisions of round values from `low` to `high` with their numbers, and the unit that they share."""
        if not math.isfinite(self.per_div):
            return [], self.unit
        first, last = math.ceil(low - self.zero - 1e-6), math.floor(high - self.zero + 1e-6)
        largest = max(abs(first), abs(last)) * self.per_div
        number, _, unit = format_quantity(largest, self.unit).partition(" ")
        step = self.per_div / 10 ** round(math.log10(largest / float(number.replace("−", "-"))))
        counts = (count for count in range(first, last + 1) if count % every == 0)
        return [(self.zero + count, f"{count * step:.10g}".replace("-", "−")) for count in counts], unit


def across_axis(snapshot: Snapshot) -> ScreenAxis:
    """Time counts from the trigger, or from the left edge where there is none."""
    scope, unit, frame = snapshot.setup.scope, snapshot.setup.system.time_unit, snapshot.frame
    if scope.display == "xy":
        axis = channel_axis(snapshot, scope.xy[0])
        return axis._replace(zero=axis.zero + DIVISIONS_ACROSS / 2)
    if scope.display == "fft":
        per_div = snapshot.spectrum.per_div if snapshot.spectrum else math.nan
        return ScreenAxis("frequency", frequency_unit(unit), per_div, 0.0)
    if frame is None or frame.trigger is None:
        return ScreenAxis("time", unit, scope.time_per_div, 0.0)
    return ScreenAxis("time from the trigger", unit, scope.time_per_div, round(frame.trigger, 5))


def up_axes(snapshot: Snapshot) -> list[ScreenAxis]:
    """One for each scale in use: channels that are set alike share theirs."""
    scope = snapshot.setup.scope
    axes: dict[tuple[str, float, float], ScreenAxis] = {}
    for channel in scope.xy[1:] if scope.display == "xy" else shown_channels(snapshot):
        axis = channel_axis(snapshot, channel)
        if same := axes.get(key := (axis.unit, axis.per_div, axis.zero)):
            axis = same._replace(title=f"{same.title}, {axis.title}", channels=(*same.channels, channel))
        axes[key] = axis
    return list(axes.values())


def channel_axis(snapshot: Snapshot, index: int) -> ScreenAxis:
    if index >= len(snapshot.info.channels):
        return ScreenAxis("", "", math.nan, 0.0)
    channel, settings = snapshot.info.channels[index], snapshot.setup.scope.channels[index]
    if snapshot.setup.scope.display == "fft":
        zero = TOP - top_decibels(settings) / DECIBELS_PER_DIV
        return ScreenAxis(channel.name, f"dB{channel.unit}", DECIBELS_PER_DIV, zero, (index,))
    return ScreenAxis(channel.name, channel.unit, settings.per_div, settings.position, (index,))
