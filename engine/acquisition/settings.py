"""The scope's controls, and the Setup that holds everything needed to start a run."""

from dataclasses import dataclass, field, replace
from typing import Literal, Self

from engine.models.declaration import Channel, System, Values

DIVISIONS_ACROSS = 10
DIVISIONS_UP = 8

TriggerMode = Literal["auto", "normal", "single", "roll"]
Display = Literal["yt", "xy", "fft"]
Thresholds = tuple[float | None, float | None]  # spike thresholds of the first two channels; None finds itself


@dataclass(frozen=True)
class ChannelSettings:
    per_div: float
    position: float = 0.0  # divisions from the centre line up to the channel's zero
    shown: bool = True

    @classmethod
    def for_channel(cls, channel: Channel) -> Self:
        return cls(channel.per_div, shown=not channel.recovery)


@dataclass(frozen=True)
class TriggerSettings:
    mode: TriggerMode = "auto"
    source: int = 0  # index of the channel
    slope: Literal["rising", "falling"] = "rising"
    level: float = 0.0  # in the source channel's unit
    hysteresis: float = 0.2  # divisions that the signal must go back past the level before it can trigger again
    holdoff: float = 0.0  # least time from one trigger to the next


@dataclass(frozen=True)
class ScopeSettings:
    time_per_div: float
    channels: tuple[ChannelSettings, ...]
    trigger: TriggerSettings = field(default_factory=TriggerSettings)
    position: float = 1.0  # divisions from the left edge to the trigger point, 0 to 10
    display: Display = "yt"
    xy: tuple[int, int] = (0, 1)  # the channels across and up in XY
    persistence: float = 0.0  # seconds on the wall clock; 0 is off and math.inf keeps everything

    @property
    def window(self) -> float:
        return self.time_per_div * DIVISIONS_ACROSS


@dataclass(frozen=True)
class Setup:
    """A whole, checked state of the bench. Change it with `dataclasses.replace`."""

    system: System
    values: Values
    scope: ScopeSettings
    speed: float  # model time per second
    seed: int = 0
    thresholds: Thresholds = (None, None)
    head_start: float = 0.0  # model time that is run at once on loading, so that the panels start filled
    unchosen: frozenset[str] = frozenset()  # settings, as a preset's "table.key", that a first run is to choose

    @classmethod
    def default(cls, system: System) -> Self:
        scope = ScopeSettings(system.time_per_div, tuple(map(ChannelSettings.for_channel, system.channels)))
        scope = replace(scope, xy=(0, min(len(system.channels) - 1, 1)))
        sizes = [f"CH{n + 1}.{key}" for n in range(len(system.channels)) for key in ("per_div", "position")]
        unchosen = ["run.speed", "scope.time_per_div", "trigger.level", *sizes] if system.untried else []
        return cls(system, system.defaults, scope, system.speed.default, unchosen=frozenset(unchosen))
