"""A trace as a Source, and the settings that show it well."""

import math
from dataclasses import replace

from engine.acquisition.autoset import autoset
from engine.acquisition.settings import DIVISIONS_ACROSS, ChannelSettings, ScopeSettings, Setup
from engine.acquisition.source import Control, Source, Status
from engine.errors import InputError
from engine.models.declaration import System
from engine.models.systems import DEFAULT_SYSTEM, SYSTEMS, system_in
from engine.stream import Block, Event
from engine.traces.trace import StoredTrace
from engine.units import ceil_125, floor_125

_READ = 1 << 16  # samples in one read
_MOST_RUNS = 32  # in one read
_LONGEST_BURST = 1 << 22  # samples that are handed over as one capture
_LONGEST_LEAD = 1 << 19  # samples that are read at once after a seek
_LOOKED_AT = 1 << 18  # samples that choose the settings
_FEWEST_SHOWN = 50  # samples across a screen that can be read
_LONGEST_PLAY = 60.0  # s that an imported file takes at most, unless that is faster than it happened
_BURSTS_PER_SECOND = 4


class ReplaySource(Source):
    """Owns its trace. `loop` and `played` are for any thread; `seek` is for the acquisition thread."""

    paced = True

    def __init__(self, trace: StoredTrace) -> None:
        self.trace = trace
        self.info = trace.info
        self.loop = False
        self._position = 0
        self._moved = False  # the next read must first put the knobs as they were here

    @property
    def played(self) -> float:
        return self.trace.played_at(self._position)

    def played_by(self, time: float) -> float:
        """How far into the file a time of its samples lies, without the gaps; negative before its start."""
        trace = self.trace
        run = max(int(trace.runs.start.searchsorted(time, "right")) - 1, 0)
        played = trace.played_at(int(trace.runs.first[run])) + time - float(trace.runs.start[run])
        return min(played, trace.played_at(trace.run_stop(run)))

    def seek(self, played: float, lead: float = 0.0) -> float:
        """Go to `lead` before `played`, so that the screen can fill. Returns how much to read to get there."""
        trace = self.trace
        target = max(trace.position_at(played), 1)
        first = max(trace.position_at(played - lead), target - _LONGEST_LEAD)
        if self.info.bursts:
            run = trace.runs.holding(min(trace.position_at(played), trace.count - 1))
            first, target = int(trace.runs.first[run]), trace.run_stop(run)
        self._position, self._moved = min(first, target - 1), True
        self.status = Status()
        # Half a sample short, so that rounding never asks for one more.
        return trace.played_at(target) - self.played - float(trace.runs.interval[trace.runs.holding(target - 1)]) / 2

    def read(self, span: float) -> list[Block | Event]:
        if self._position == self.trace.count:
            if not self.loop:
                return []
            self.seek(0.0)
        first, stop = self._position, self._stop_after(span)
        items = list(self.trace.items(first, stop, longest=_LONGEST_BURST))
        if self._moved:
            place, block = next((place, item) for place, item in enumerate(items) if isinstance(item, Block))
            items[place] = replace(block, follows_gap=True)
            items, self._moved = [*self._state_at(first), *items], False
        self._position = stop
        if stop == self.trace.count:
            self.status = Status("ended")
        return items

    def _stop_after(self, span: float) -> int:
        trace, first = self.trace, self._position
        run = trace.runs.holding(first)
        if self.info.bursts:
            return min(trace.run_stop(run), first + _LONGEST_BURST)
        furthest = min(first + _READ, trace.run_stop(min(run + _MOST_RUNS, len(trace.runs.first) - 1)))
        return max(min(trace.position_at(self.played + span), furthest), first + 1)

    def _state_at(self, position: int) -> list[Event]:
        trace = self.trace
        time, values = trace.time_at(position), trace.values_at(position)
        events = [Event(time, "set", values)] if values else []
        earlier = (event for _, event in reversed(trace.events[: trace.events_before(position)]))
        thresholds = next((event.details for event in earlier if event.kind == "thresholds"), {"levels": [None, None]})
        return [*events, Event(time, "thresholds", thresholds)] if trace.has_thresholds else events

    def control(self, name: str) -> Control:
        return "recorded" if self.trace.values else "absent"

    def close(self) -> None:
        self.trace.close()


def system_of(trace: StoredTrace) -> System:
    """The system whose knobs and panels suit a trace."""
    if trace.system:
        return system_in(trace.system, trace.declaration)[0]
    return next((system for system in SYSTEMS.values() if system.time_unit == trace.time_unit), DEFAULT_SYSTEM)


def setup_for(trace: StoredTrace, recorded: Setup | None = None) -> Setup:
    """The `recorded` settings if there are any, or else ones that show the signal at once. Reads the file."""
    system = system_of(trace)
    setup = recorded if recorded and recorded.system is system else _fitted(trace, Setup.default(system))
    if setup.unchosen:
        setup, recorded = replace(_fitted(trace, setup), unchosen=frozenset()), None
    if trace.info.origin != "simulated" and setup.scope.window < _FEWEST_SHOWN * trace.runs.interval.min():
        setup = _fitted(trace, setup)  # `capture` records its preset's time base, which a slowed circuit outlasts
    parameters = {parameter.name: parameter for parameter in system.parameters}
    for _, event in trace.events:
        for name, value in event.details.items() if event.kind == "set" else ():
            if name not in parameters or parameters[name].parse(value) != value:
                raise InputError(f"{trace.info.identity} sets {name} = {value!r}, which {system.title} does not have")
    speed = setup.speed if recorded and trace.info.origin == "simulated" else _watchable_speed(trace, setup)
    return replace(
        setup,
        values=system.apply(setup.values, trace.values),
        speed=min(max(speed, system.speed.low), system.speed.high),
        head_start=0.0,
    )


def _fitted(trace: StoredTrace, setup: Setup) -> Setup:
    lengths = trace.runs.lengths(trace.count)
    first = int(trace.runs.first[lengths.argmax()])
    stop = first + min(int(lengths.max()), _LOOKED_AT)
    record = Block(trace.time_at(first), float(trace.runs.interval[lengths.argmax()]), trace.samples(first, stop))
    channels = tuple(map(ChannelSettings.for_channel, trace.info.channels))
    channels += setup.scope.channels[len(channels) :]
    if trace.discrete:
        return replace(setup, scope=replace(setup.scope, channels=channels))
    whole = ceil_125(record.count * record.interval / DIVISIONS_ACROSS)
    scope = ScopeSettings(whole, channels)
    scope = autoset(record, scope) if record.count > 16 else scope
    if scope.time_per_div >= whole / 2.5 or scope.window < _FEWEST_SHOWN * record.interval:
        # Too short for a trigger to be sure of a whole acquisition, or only noise repeats: show all of it.
        scope = replace(scope, time_per_div=whole, trigger=replace(scope.trigger, mode="roll"))
    return replace(setup, scope=scope)


def _watchable_speed(trace: StoredTrace, setup: Setup) -> float:
    if trace.info.bursts:
        return _BURSTS_PER_SECOND * trace.duration / len(trace.runs.first)
    speed = max(setup.scope.window, trace.duration / _LONGEST_PLAY)  # a screen a second, or more for a long file
    return min(floor_125(speed), 1.0 if trace.time_unit == "s" else math.inf)
