"""Scope settings that show a signal well."""

import math
from dataclasses import replace

from engine.acquisition.settings import DIVISIONS_ACROSS, ChannelSettings, ScopeSettings
from engine.analysis.measurements import Measurement, measure
from engine.stream import Block
from engine.units import ceil_125

_DIVISIONS_FILLED = 6.5
_CYCLES_ACROSS = 8


def autoset(record: Block, scope: ScopeSettings) -> ScopeSettings:
    """Fit each channel to the screen, and trigger on the first shown one that has a period."""
    rows = record.samples[: len(scope.channels)]
    found = [measure(row[record.count // 2 :], record.interval) for row in rows]  # without the start's transient
    if not math.isfinite(found[0].period):
        found = [measure(row, record.interval) for row in rows]
    channels = [_fitted(measurement, channel) for measurement, channel in zip(found, scope.channels, strict=False)]
    if not any(channel.shown for channel in channels):
        channels[0] = replace(channels[0], shown=True)
    shown = [index for index, channel in enumerate(channels) if channel.shown]
    source = next((index for index in shown if math.isfinite(found[index].period)), shown[0])
    best = found[source]
    time_per_div = scope.time_per_div
    if math.isfinite(best.period):
        time_per_div = ceil_125(best.period * _CYCLES_ACROSS / DIVISIONS_ACROSS)
    trigger = replace(
        scope.trigger,
        mode="roll" if scope.trigger.mode == "roll" else "auto",
        source=source,
        slope="rising",
        level=(best.low + best.high) / 2,
        holdoff=0.0,
    )
    unseen = scope.channels[len(channels) :]
    return replace(scope, time_per_div=time_per_div, channels=(*channels, *unseen), trigger=trigger, position=1.0)


def _fitted(measurement: Measurement, channel: ChannelSettings) -> ChannelSettings:
    middle = (measurement.low + measurement.high) / 2
    # A level that hardly moves is shown as a level, not magnified into its last digits.
    span = max(measurement.swing, abs(middle) / 4)
    per_div = ceil_125(span / _DIVISIONS_FILLED) if span > 1e-9 else channel.per_div
    return replace(channel, per_div=per_div, position=round(-2 * middle / per_div) / 2 + 0.0)
