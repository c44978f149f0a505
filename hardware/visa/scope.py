"""What every scope driver provides, and the memory that lets it leave the instrument as it was found."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import dropwhile
from typing import ClassVar

from hardware.visa.identity import Identity
from hardware.visa.plan import CapturePlan, Vertical
from hardware.visa.record import Record
from hardware.visa.replies import parse_number, without_header
from hardware.visa.transport import Link

MOST_POINTS = 2_000_000  # read from one channel, should the instrument refuse our depth and keep a far larger one

Settings = dict[str, str | float]  # by command, in the order in which to send them; each has a query


@dataclass
class Found:
    """The instrument before we touched it. This outlives a reconnection, which would find our own settings."""

    running: bool | None = None
    settings: dict[str, str] = field(default_factory=dict)
    unknown: set[str] = field(default_factory=set)  # optional commands that this model does not have
    changed: bool = False


def nearest_depth(wanted: int, smallest: int, decades: int) -> int:
    """Depths go up in tens."""
    return int(smallest * 10 ** min(max(round(math.log10(wanted / smallest)), 0), decades))


class ScopeDriver(ABC):
    """What it spells out is the SCPI that Rigol, Keysight and the newer Siglents have in common."""

    family: ClassVar[str]
    models: ClassVar[str]  # a regular expression for "MAKER,MODEL"
    divisions: ClassVar[int] = 10  # across the instrument's screen
    time_base: ClassVar[str] = ":TIM:SCAL"
    trigger_mode: ClassVar[str | None] = None  # the setting that `single` and `run` change
    probe: ClassVar[str] = ":CHAN{}:PROB"  # the ratio that the scope takes a channel's probe to have
    gap: ClassVar[float] = 0.0  # s of rest that it needs after each command
    single_commands: ClassVar[tuple[str, ...]]
    force_commands: ClassVar[tuple[str, ...]]
    run_commands: ClassVar[tuple[str, ...]] = (":RUN",)
    stop_commands: ClassVar[tuple[str, ...]] = (":STOP",)

    def __init__(self, link: Link, identity: Identity, channels: Sequence[int], found: Found) -> None:
        self.link, self.identity, self.channels, self.found = link, identity, channels, found
        # Every maker ends the model number with the channel count, except that a TDS1001 or TDS2001 has two.
        self.inputs = max(int(identity.digits[-1]), 2)
        self.depth = 0  # points in a record
        self.span = 0.0  # s in a record
        self.applied: Settings = {}  # all that `start` and `follow` have set
        self._sent: Settings = {}

    def start(self, depth: int, plan: CapturePlan) -> None:
        """Everything is noted before anything is changed, as one setting can move another."""
        if self.found.running is None:
            self.found.running = self.is_running()
        self.depth = self.choose_depth(depth)
        modes, fixed = self.mode_settings(), self.fixed_settings()
        self.note([*fixed, *self._planned(plan), *filter(None, [self.trigger_mode])])
        for command in modes:
            if command not in self.found.settings and (value := self._ask_if_known(command)):
                self.found.settings[command] = self.settable(command, value)
        self.applied = {command: value for command, value in modes.items() if command in self.found.settings} | fixed
        self.found.changed = True
        self.run()  # a depth is taken only while running
        self._send(self.applied.items())
        self.prepare_transfer()

    def follow(self, plan: CapturePlan) -> None:
        """Send the first setting that has changed and all after it, since a new scale moves offsets and levels."""
        planned = self._planned(plan)
        self.note(planned)
        self._send(dropwhile(lambda item: self._sent.get(item[0]) == item[1], planned.items()))
        self._sent = planned
        self.applied |= planned
        self.span = float(planned[self.time_base]) * self.divisions

    def restore(self) -> None:
        self.link.finish_regardless()
        if not self.found.changed:
            return
        modes, settings = self.mode_settings(), self.found.settings
        self.run()
        self._send(sorted(settings.items(), key=lambda item: (item[0] == self.trigger_mode, item[0] in modes)))
        if self.found.running is False:
            self.stop()
        self.link.identify()  # once it has answered, it has taken all of that
        self.found.changed = False

    def note(self, commands: Iterable[str]) -> None:
        for command in commands:
            if command not in self.found.settings:
                self.found.settings[command] = self.recall(command)

    def recall(self, command: str) -> str:
        return self.settable(command, without_header(self.link.query(f"{command}?")))

    def probe_ratios(self) -> dict[int, float]:
        """Of the channels for which the scope says. Its volts already allow for them."""
        replies = {channel: self._ask_if_known(self.probe.format(channel)) for channel in self.channels}
        return {channel: parse_number(reply) for channel, reply in replies.items() if reply}

    def _ask_if_known(self, command: str) -> str | None:
        if command not in self.found.unknown and (reply := self.link.optional_query(f"{command}?")):
            return without_header(reply)
        self.found.unknown.add(command)
        return None

    def on_our_channels(self, settings: Settings) -> Settings:
        """The commands have {} for the channel."""
        return {command.format(channel): value for channel in self.channels for command, value in settings.items()}

    def only_our_channels(self, command: str) -> Settings:
        """Ours on and the rest off, as they share the memory. `command` has {} for the channel."""
        ours_first = sorted(range(1, self.inputs + 1), key=lambda channel: channel not in self.channels)
        return {command.format(channel): "ON" if channel in self.channels else "OFF" for channel in ours_first}

    def _planned(self, plan: CapturePlan) -> Settings:
        settings = self.horizontal_settings(plan.time_per_div(self.depth, self.divisions))
        for vertical in plan.verticals:
            settings |= self.vertical_settings(vertical)
        return settings | self.trigger_settings(plan)

    def _send(self, settings: Iterable[tuple[str, str | float]]) -> None:
        for command, value in settings:
            self.link.write(f"{command} {value}" if isinstance(value, str) else f"{command} {value + 0.0:.6E}")

    def prepare_transfer(self) -> None:  # noqa: B027
        """Choose the format in which records are sent."""

    def go_local(self) -> None:  # noqa: B027
        """Unlock the front panel. Nothing may be sent after this."""

    def settable(self, command: str, value: str) -> str:
        """A reply in the form that sets it again."""
        return value

    def horizontal_settings(self, time_per_div: float) -> Settings:
        return {self.time_base: time_per_div}

    def is_running(self) -> bool:
        return not self.is_stopped()

    @abstractmethod
    def choose_depth(self, wanted: int) -> int: ...

    @abstractmethod
    def mode_settings(self) -> Settings:
        """Ways out of modes that falsify a record or shut other settings out, such as invert and XY.

        They are set first and put back last. Not every model of a family has them all, so each may go unanswered.
        """

    @abstractmethod
    def fixed_settings(self) -> Settings:
        """Channels, acquisition mode and depth."""

    @abstractmethod
    def fetch(self, channel: int) -> Record:
        """One channel of the stopped scope's record. Raises BadRecord if there is none."""

    def vertical_settings(self, vertical: Vertical) -> Settings:
        channel = f":CHAN{vertical.channel}"
        return {f"{channel}:COUP": "DC", f"{channel}:SCAL": vertical.per_div, f"{channel}:OFFS": -vertical.centre}

    def trigger_settings(self, plan: CapturePlan) -> Settings:
        source, slope = f"CHAN{plan.trigger_channel}", "POS" if plan.rising else "NEG"
        return {":TRIG:EDGE:SOUR": source, ":TRIG:EDGE:SLOP": slope, ":TRIG:EDGE:LEV": plan.trigger_level}

    def single(self) -> None:
        """Arm for one shot, without waiting for it."""
        self.link.write(*self.single_commands)

    def is_stopped(self) -> bool:
        return self.link.query(":TRIG:STAT?") == "STOP"

    def force(self) -> None:
        self.link.write(*self.force_commands)

    def run(self) -> None:
        self.link.write(*self.run_commands)

    def stop(self) -> None:
        self.link.write(*self.stop_commands)
