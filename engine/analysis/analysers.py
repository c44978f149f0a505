"""Which streaming analysis suits a source."""

from collections.abc import Sequence

from engine.analysis.spike_analyser import SpikeAnalyser
from engine.analysis.statistics import Analyser
from engine.analysis.step_analyser import StepAnalyser
from engine.models.declaration import Channel


def analyser_for(channels: Sequence[Channel], *, discrete: bool, keep: int | None = 5000) -> Analyser:
    voltages = sum(not channel.recovery for channel in channels)
    if discrete and voltages >= 2:
        return StepAnalyser()
    return SpikeAnalyser(min(max(voltages, 1), 2), keep, any_shape=any(channel.any_shape for channel in channels))
