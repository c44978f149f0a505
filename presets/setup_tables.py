"""A Setup as the tables [components], [initial], [run], [scope], [trigger] and [CH1]…, in both directions.

Reading lays the tables over a Setup that is given: the system's defaults for a preset, the step before for a lesson.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, get_args

from engine.acquisition.settings import (
    DIVISIONS_ACROSS,
    ChannelSettings,
    Display,
    ScopeSettings,
    Setup,
    TriggerMode,
    TriggerSettings,
)
from engine.errors import InputError, blaming
from engine.models.declaration import Parameter, System, Values
from engine.units import format_exact, parse_speed
from presets.document import TomlTable

_TINY, _HUGE = 1e-12, 1e9  # what no screen setting goes beyond, in any unit
_LONGEST_HEAD_START = 1000  # seconds of work at the system's top speed
_CHANNEL_KEYS = ("per_div", "position", "shown")


def channel_names(system: System) -> tuple[str, ...]:
    return tuple(f"CH{index + 1}" for index in range(len(system.channels)))


def table_keys(system: System) -> dict[str, tuple[str, ...]]:
    """The keys of each table."""
    initial = tuple(p.name for p in system.parameters if isinstance(p, Parameter) and p.role == "initial")
    return {
        "components": tuple(name for name in system.named if name not in initial),
        "initial": initial,
        "run": ("speed", "seed", "head_start"),
        "scope": ("time_per_div", "position", "display", "xy", "persistence"),
        "trigger": ("mode", "source", "slope", "level", "hysteresis", "holdoff"),
        **{
            name: (*_CHANNEL_KEYS, "threshold") if index < 2 else _CHANNEL_KEYS
            for index, name in enumerate(channel_names(system))
        },
    }


def key_homes(system: System) -> dict[str, str]:
    """Where each key belongs, in words."""
    return {key: f"under [{name}]" for name, keys in reversed(table_keys(system).items()) for key in keys}


def read_setup(tables: Mapping[str, Any], base: Setup, homes: Mapping[str, str]) -> Setup:
    system = base.system
    keys = table_keys(system)

    @contextmanager
    def table(name: str) -> Iterator[TomlTable]:
        with blaming(f"[{name}]"):
            yield TomlTable(tables.get(name, {}), keys[name], homes)

    setup, unchecked = base, replace(system, check=lambda _: None)
    for name in ("components", "initial"):
        with table(name) as given:
            setup = replace(setup, values=_applied(unchecked, setup.values, given.entries))
    with blaming("[equations]" if system.tables else "[components]"):
        system.check(setup.values)  # only now, as one table may mend what the other makes impossible
    with table("run") as given:
        setup = _read_run(given, setup)
    with table("scope") as given:
        scope = _read_scope(given, base.scope, system)
    with table("trigger") as given:
        trigger = _read_trigger(given, scope.trigger, system)
    channels, levels = [], list(base.thresholds)
    for index, name in enumerate(channel_names(system)):
        unit = system.channels[index].unit
        with table(name) as given:
            channels.append(_read_channel(given, scope.channels[index], unit))
            if "threshold" in given:
                automatic = given.says("threshold", "auto")
                levels[index] = None if automatic else given.number("threshold", 0, -_HUGE, _HUGE, unit)
    scope = replace(scope, trigger=trigger, channels=tuple(channels))
    unchosen = base.unchosen - {f"{name}.{key}" for name in keys for key in tables.get(name, {})}
    return replace(setup, scope=scope, thresholds=(levels[0], levels[1]), unchosen=unchosen)


def _applied(system: System, values: Values, changes: Mapping[str, object]) -> Values:
    """As `System.apply`, but two keys that set the same component are refused: one of them would be ignored."""
    set_by: dict[str, str] = {}
    for name in changes:
        for component in system.components_of(name):
            if set_by.setdefault(component, name) != name:
                raise InputError(f"{set_by[component]} and {name} both set {component}: keep one of them")
    return system.apply(values, changes)


def _read_run(given: TomlTable, base: Setup) -> Setup:
    system = base.system
    longest = _LONGEST_HEAD_START * system.speed.high
    return replace(
        base,
        speed=system.speed.parse(_speed(given.entries["speed"])) if "speed" in given else base.speed,
        seed=given.whole("seed", base.seed, 0, 2**63 - 1),
        head_start=given.number("head_start", base.head_start, 0, longest, system.time_unit),
    )


def _speed(given: object) -> object:
    with blaming("speed"):
        return parse_speed(given) if isinstance(given, str) else given


def _read_scope(given: TomlTable, base: ScopeSettings, system: System) -> ScopeSettings:
    names = channel_names(system)
    xy = [names.index(name) for name in given.words("xy", (names[base.xy[0]], names[base.xy[1]]), names)]
    if len(xy) != 2:
        raise InputError('xy must name two channels, such as ["CH1", "CH2"]')
    endless = given.says("persistence", "infinite") or given.says("persistence", "inf")
    return replace(
        base,
        time_per_div=given.number("time_per_div", base.time_per_div, _TINY, _HUGE, system.time_unit),
        position=given.number("position", base.position, 0, DIVISIONS_ACROSS),
        display=given.word("display", base.display, get_args(Display)),
        xy=(xy[0], xy[1]),
        persistence=math.inf if endless else given.number("persistence", base.persistence, 0, _HUGE, "s"),
    )


def _read_trigger(given: TomlTable, base: TriggerSettings, system: System) -> TriggerSettings:
    names = channel_names(system)
    source = names.index(given.word("source", names[base.source], names))
    return TriggerSettings(
        mode=given.word("mode", base.mode, get_args(TriggerMode)),
        source=source,
        slope="rising" if given.word("slope", base.slope, ("rising", "falling")) == "rising" else "falling",
        level=given.number("level", base.level, -_HUGE, _HUGE, system.channels[source].unit),
        hysteresis=given.number("hysteresis", base.hysteresis, 0, 100),
        holdoff=given.number("holdoff", base.holdoff, 0, _HUGE, system.time_unit),
    )


def _read_channel(given: TomlTable, base: ChannelSettings, unit: str) -> ChannelSettings:
    return ChannelSettings(
        per_div=given.number("per_div", base.per_div, _TINY, _HUGE, unit),
        position=given.number("position", base.position, -_HUGE, _HUGE),
        shown=given.switch("shown", base.shown),
    )


def write_setup(setup: Setup) -> dict[str, dict[str, Any]]:
    """Every value that is chosen, so that the file means the same whatever the defaults become."""
    system, scope, trigger = setup.system, setup.scope, setup.scope.trigger
    names = channel_names(system)
    # A recording may have more channels than its system; a preset holds the system's.
    source, across, up = (min(index, len(names) - 1) for index in (trigger.source, *scope.xy))
    tables: dict[str, dict[str, Any]] = {"components": {}, "initial": {}}
    for entry in system.parameters:
        value = setup.values[entry.name]
        if isinstance(entry, Parameter):
            tables["initial" if entry.role == "initial" else "components"][entry.name] = _written(value, entry.unit)
        else:
            tables["components"][entry.name] = value
    tables["run"] = {
        "speed": float(setup.speed),
        "seed": int(setup.seed),
        "head_start": _written(setup.head_start, system.time_unit),
    }
    tables["scope"] = {
        "time_per_div": _written(scope.time_per_div, system.time_unit),
        "position": float(scope.position),
        "display": scope.display,
        "xy": [names[across], names[up]],
        "persistence": "infinite" if math.isinf(scope.persistence) else _written(scope.persistence, "s"),
    }
    tables["trigger"] = {
        "mode": trigger.mode,
        "source": names[source],
        "slope": trigger.slope,
        "level": _written(trigger.level, system.channels[source].unit),
        "hysteresis": float(trigger.hysteresis),
        "holdoff": _written(trigger.holdoff, system.time_unit),
    }
    for index, (name, channel) in enumerate(zip(names, system.channels, strict=True)):
        shown = scope.channels[index] if index < len(scope.channels) else ChannelSettings.for_channel(channel)
        tables[name] = {
            "per_div": _written(shown.per_div, channel.unit),
            "position": float(shown.position),
            "shown": bool(shown.shown),
        }
        if index < 2:
            level = setup.thresholds[index]
            tables[name]["threshold"] = "auto" if level is None else _written(level, channel.unit)
    for name, _, key in (each.partition(".") for each in setup.unchosen):
        del tables[name][key]
    return {name: entries for name, entries in tables.items() if entries}


def _written(value: float, unit: str) -> float | str:
    """In ASCII, which any keyboard can type and no editor's code page can spoil."""
    return format_exact(value, unit).replace("µ", "u").replace("Ω", "ohm") if unit else float(value)
