"""What every scope driver provides, and the memory that lets it leave the instrument as it was found."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import dropwhile
from typing import ClassVar

from hardware.visa.identity import Identity
from hardware.visa.plan import Plan, Vertical
from hardware.visa.record import Record
from hardware.visa.replies import without_header
from hardware.visa.transport import Link

MOST_POINTS = 2_000_000  # read from one channel, should the instrument refuse our depth and keep a far larger one

Settings = dict[str, str | float]  # by command, in the order in which to send them; each has a query


@dataclass
class Found:
    """The instrument before we touched it. This outlives a reconnection, which would find our own settings."""

    running: bool | None = None
    settings: dict[str, str] = field(default_factory=dict)


def nearest_depth(wanted: int, smallest: int, decades: int) -> int:
    """Depths go up in tens."""
    return int(smallest * 10 ** min(max(round(math.log10(wanted / smallest)), 0), decades))


class Scope(ABC):
    family: ClassVar[str]
    models: ClassVar[str]  # a regular expression for "MAKER,MODEL"
    divisions: ClassVar[int] = 10  # across the instrument's screen
    time_base: ClassVar[str] = ":TIM:SCAL"
    sweep: ClassVar[str | None] = None  # the setting that `single` and `run` change

    def __init__(self, link: Link, identity: Identity, channels: Sequence[int], found: Found) -> None:
        self.link, self.identity, self.channels, self.found = link, identity, channels, found
        # Every maker ends the model number with the channel count, except that a TDS1001 or TDS2001 has two.
        self.inputs = max(int(identity.digits[-1]), 2)
        self.depth = 0  # points in a record
        self.span = 0.0  # s in a record
        self._sent: Settings = {}

    def start(self, depth: int, plan: Plan) -> None:
        """Everything is noted before anything is changed, as one setting can move another."""
        self.greet()
        if self.found.running is None:
            self.found.running = self.is_running()
        self.depth = self.choose_depth(depth)
        fixed = self.fixed_settings()
        self.note([*fixed, *self._planned(plan), *filter(None, [self.sweep])])
        self.run()  # a depth is taken only while running
        self._send(fixed.items())
        self.prepare_transfer()

    def follow(self, plan: Plan) -> None:
        """Send the first setting that has changed and all after it, since a new scale moves offsets and levels."""
        planned = self._planned(plan)
        self.note(planned)
        self._send(dropwhile(lambda item: self._sent.get(item[0]) == item[1], planned.items()))
        self._sent = planned
        self.span = float(planned[self.time_base]) * self.divisions

    def restore(self) -> None:
        if self.found.running is None:
            return
        self.link.finish_regardless()
        self.run()
        self._send(sorted(self.found.settings.items(), key=lambda item: item[0] == self.sweep))
        if not self.found.running:
            self.stop()

    def note(self, commands: Iterable[str]) -> None:
        for command in commands:
            if command not in self.found.settings:
                self.found.settings[command] = self.recall(command)

    def recall(self, command: str) -> str:
        """A setting's present value, in a form that sets it again."""
        return without_header(self.link.query(f"{command}?"))

    def only_our_channels(self, command: str) -> Settings:
        """Ours on and the rest off, as they share the memory. `command` has {} for the channel."""
        ours_first = sorted(range(1, self.inputs + 1), key=lambda channel: channel not in self.channels)
        return {command.format(channel): "ON" if channel in self.channels else "OFF" for channel in ours_first}

    def _planned(self, plan: Plan) -> Settings:
        settings: Settings = {self.time_base: plan.time_per_div(self.depth, self.divisions)}
        for vertical in plan.verticals:
            settings |= self.vertical_settings(vertical)
        return settings | self.trigger_settings(plan)

    def _send(self, settings: Iterable[tuple[str, str | float]]) -> None:
        for command, value in settings:
            self.link.write(f"{command} {value}" if isinstance(value, str) else f"{command} {value + 0.0:.6E}")

    def greet(self) -> None:  # noqa: B027
        """Whatever must be said before any other query."""

    def prepare_transfer(self) -> None:  # noqa: B027
        """Choose the format in which records are sent."""

    def is_running(self) -> bool:
        return not self.is_stopped()

    @abstractmethod
    def choose_depth(self, wanted: int) -> int: ...

    @abstractmethod
    def fixed_settings(self) -> Settings:
        """Channels, acquisition mode and depth."""

    @abstractmethod
    def vertical_settings(self, vertical: Vertical) -> Settings: ...

    @abstractmethod
    def trigger_settings(self, plan: Plan) -> Settings: ...

    @abstractmethod
    def single(self) -> None:
        """Arm for one shot, without waiting for it."""

    @abstractmethod
    def is_stopped(self) -> bool: ...

    @abstractmethod
    def force(self) -> None: ...

    @abstractmethod
    def fetch(self, channel: int) -> Record:
        """One channel of the stopped scope's record. Raises BadRecord if there is none."""

    @abstractmethod
    def run(self) -> None: ...

    @abstractmethod
    def stop(self) -> None: ...


def channel_settings(vertical: Vertical, offset: float) -> Settings:
    """Rigol, Keysight and the newer Siglents spell these alike, but differ on the offset's sign."""
    channel = f":CHAN{vertical.channel}"
    return {f"{channel}:COUP": "DC", f"{channel}:SCAL": vertical.per_div, f"{channel}:OFFS": offset}


def edge_settings(source: str, slope: str, level: float) -> Settings:
    return {":TRIG:EDGE:SOUR": source, ":TRIG:EDGE:SLOP": slope, ":TRIG:EDGE:LEV": level}
