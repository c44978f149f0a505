"""The oscilloscope's own controls: vertical, horizontal and trigger."""

from functools import partial

from engine.acquisition.settings import DIVISIONS_ACROSS, ChannelSettings, Setup
from engine.units import floor_125, parse_speed
from gui.front.section import Section
from gui.front.setting_knob import SettingKnob
from gui.screen.timebase import timebase_scale
from gui.state.desk import Desk
from gui.widgets.buttons import Selector, Switch, button, describe, holder, light, row
from gui.widgets.scales import Scale
from gui.widgets.wording import speed_text

_MOST_CHANNELS = 4
_REACH = 10  # divisions that a position or level can be turned either way
_VOLTS, _AMPS = Scale(1e-4, 1e3, "1-2-5"), Scale(1e-6, 1.0, "1-2-5")  # for a division
_MODES = {
    "auto": ("Auto", "Draw a trace on a trigger, or without one when none comes"),
    "normal": ("Normal", "Draw a trace only on a trigger"),
    "roll": ("Roll", "No trigger: the trace moves from right to left, like a chart"),
}
_SLOPES = {"rising": ("↗", "Trigger on a rising edge"), "falling": ("↘", "Trigger on a falling edge")}


def _settings(setup: Setup, index: int) -> ChannelSettings:
    return setup.scope.channels[min(index, len(setup.scope.channels) - 1)]


def _unit_of(desk: Desk, index: int) -> str:
    channels = desk.snapshot.info.channels
    return channels[min(index, len(channels) - 1)].unit


class VerticalSection(Section):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "Vertical")
        self.channel_buttons = [button(str(n + 1), "", partial(self._press, n)) for n in range(_MOST_CHANNELS)]
        knob = partial(SettingKnob, desk, lambda setup: _settings(setup, desk.channel), self._change)
        tip = "How much of the chosen channel one division stands for"
        self.per_div = knob("per_div", "Scale", tip, self._unit, lambda: _AMPS if self._unit() == "A" else _VOLTS)
        tip = "Where the chosen channel's zero is, in divisions above the centre"
        self.position = knob("position", "Position", tip, lambda: "div", lambda: Scale(-_REACH, _REACH, notches=200))
        self.body.addLayout(row(*self.channel_buttons, spacing=2))
        self.body.addLayout(row(self.per_div, self.position, spacing=0), 1)

    def _change(self, **changes: float) -> None:
        self.desk.set_channel(self.desk.channel, **changes)

    def _unit(self) -> str:
        return _unit_of(self.desk, self.desk.channel)

    def _press(self, index: int) -> None:
        """As on a scope: the first press chooses a channel and shows it, the next hides it."""
        chosen = self.desk.channel == index
        self.desk.select_channel(index)
        self.desk.set_channel(index, shown=not (chosen and self.desk.setup.scope.channels[index].shown))

    def mirror(self) -> None:
        desk, channels = self.desk, self.desk.snapshot.info.channels
        self.heading.setText(f"VERTICAL · CH{desk.channel + 1}")
        for n, made in enumerate(self.channel_buttons):
            there = n < len(channels)
            made.setEnabled(there)
            what = channels[n].label if there else "not on this source"
            describe(
                made, f"Channel {n + 1}", f"CH{n + 1}, {what}. Press to show it and give it the knobs; again to hide it"
            )
            light(made, desk.theme, f"ch{n + 1}" if there and desk.setup.scope.channels[n].shown else None)
        for knob in (self.per_div, self.position):
            knob.mirror(f"ch{desk.channel % 4 + 1}")


class HorizontalSection(Section):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "Horizontal")
        knob = partial(SettingKnob, desk, lambda setup: setup.scope, desk.set_scope)
        tip = "How much time one division stands for"
        self.time_per_div = knob(
            "time_per_div", "Time/div", tip, lambda: desk.system.time_unit, lambda: timebase_scale(desk.snapshot)
        )
        tip = "Where the trigger point is, in divisions from the left edge"
        self.position = knob("position", "Position", tip, lambda: "div", lambda: Scale(0, DIVISIONS_ACROSS))
        self.position.setObjectName("trigger-position")
        self.speed = SettingKnob(
            desk,
            lambda setup: setup,
            lambda speed: desk.do(lambda: desk.bench.set_speed(speed)),
            "speed",
            "Speed",
            "How fast the simulator or a recording plays, from slow motion to real time",
            lambda: "",
            lambda: Scale(desk.system.speed.low, desk.system.speed.high, "1-2-5"),
            lambda value: "live" if desk.bench.kind == "real" else speed_text(value, desk.system.time_unit),
            parse_speed,
        )
        self.fast_forward = button(
            "Fast-forward ▸▸", "Run some thousands of spikes at once, to fill the panels", self.press_fast_forward
        )
        self.fast_forward.setObjectName("fast-forward")
        self.body.addWidget(self.fast_forward)
        self.body.addLayout(row(self.time_per_div, self.position, self.speed, spacing=0), 1)

    def press_fast_forward(self) -> None:
        if self.desk.setup.scope.trigger.mode == "single":  # it would stop at the first trace
            self.desk.set_trigger(mode="auto")
        self.desk.do(lambda: self.desk.bench.fast_forward(self.desk.bench.steered))

    def mirror(self) -> None:
        for knob in (self.time_per_div, self.position, self.speed):
            knob.mirror()
        self.speed.setEnabled(self.desk.bench.kind != "real")
        self.fast_forward.setEnabled(self.desk.bench.steered != "real")


class TriggerSection(Section):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "Trigger")
        self.modes = Switch(_MODES, self._choose_mode)
        self.source = Selector("Trigger source", "The channel whose edge starts a trace")
        self.source.chosen.connect(lambda index: desk.set_trigger(source=index))
        self.slope = Switch(_SLOPES, lambda slope: desk.set_trigger(slope=slope))
        for slope, made in self.slope.buttons.items():
            made.setAccessibleName(f"{slope.title()} edge")
        knob = partial(SettingKnob, desk, lambda setup: setup.scope.trigger, desk.set_trigger)
        tip = "The level that the source must cross; its tag on the screen can be dragged too"
        self.level = knob(
            "level", "Level", tip, lambda: _unit_of(desk, desk.setup.scope.trigger.source), self._level_scale
        )
        tip = "How far the source must fall back before it can trigger again; more rejects noise"
        self.hysteresis = knob("hysteresis", "Hysteresis", tip, lambda: "div", lambda: Scale(0, 4, notches=80))
        tip = "The least time from one trigger to the next; it makes a repeating pattern stand still"
        self.holdoff = knob(
            "holdoff",
            "Holdoff",
            tip,
            lambda: desk.system.time_unit,
            lambda: Scale(0, 5 * desk.setup.scope.window, notches=500),
        )
        self.top.addWidget(self.modes)
        self.top.addWidget(self.source)
        self.more = button("More", "Show the trigger's level, slope, hysteresis and holdoff", checkable=True)
        self.top.addWidget(self.more)
        folded = holder(row(self.level, self.slope, self.hysteresis, self.holdoff, spacing=0))
        self.body.addWidget(folded, 1)
        folded.hide()
        self.more.toggled.connect(folded.setVisible)

    def _level_scale(self) -> Scale:
        channel = _settings(self.desk.setup, self.desk.setup.scope.trigger.source)
        middle, reach = -channel.position * channel.per_div, floor_125(channel.per_div) * _REACH
        return Scale(middle - reach, middle + reach, notches=200)

    def _choose_mode(self, mode: str) -> None:
        self.desk.set_trigger(mode=mode)
        self.desk.do(lambda: self.desk.bench.set_running(True))

    def mirror(self) -> None:
        trigger = self.desk.setup.scope.trigger
        self.modes.show_choice(trigger.mode)
        self.slope.show_choice(trigger.slope)
        self.source.show_choice(trigger.source, {n: f"CH{n + 1}" for n in range(len(self.desk.snapshot.info.channels))})
        self.level.mirror(f"ch{trigger.source % 4 + 1}")
        self.hysteresis.mirror()
        self.holdoff.mirror()
