"""Turns the screen's settings into what the instrument should do, seen from its own inputs."""

from dataclasses import dataclass
from typing import Self

from engine.acquisition.settings import ScopeSettings
from engine.units import ceil_125, floor_125
from hardware.connection import Probe

_SAMPLES_PER_SCREEN = 1000
_LONGEST_INTERVAL = 1e-6  # s, unless one screen needs more: a spike of the papers' circuit lasts some 7 µs


@dataclass(frozen=True)
class Vertical:
    channel: int
    per_div: float  # V
    centre: float  # V at the middle of the instrument's screen


@dataclass(frozen=True)
class CapturePlan:
    verticals: tuple[Vertical, ...]
    window: float  # s across our screen
    trigger_channel: int
    trigger_level: float  # V
    rising: bool
    force: bool  # take a record even if no edge comes

    @classmethod
    def of(cls, scope: ScopeSettings, probes: tuple[Probe, ...]) -> Self:
        verticals = tuple(
            Vertical(
                probe.channel,
                ceil_125(shown.per_div / abs(probe.gain)),
                (-shown.position * shown.per_div - probe.offset) / probe.gain,
            )
            for probe, shown in zip(probes, scope.channels, strict=False)
        )
        trigger = scope.trigger
        probed = trigger.source < len(probes)  # a recovery current has no probe to trigger on
        probe = probes[trigger.source if probed else 0]
        level = ((trigger.level if probed else 0.0) - probe.offset) / probe.gain
        rising = (trigger.slope == "rising") == (probe.gain > 0)
        return cls(verticals, scope.window, probe.channel, level, rising, trigger.mode in ("auto", "roll"))

    def time_per_div(self, depth: int, divisions: int) -> float:
        """A time base whose record holds many of our screens, each with enough samples, and never less than one."""
        span = depth * min(self.window / _SAMPLES_PER_SCREEN, _LONGEST_INTERVAL)
        return max(floor_125(span / divisions), ceil_125(self.window / divisions))
