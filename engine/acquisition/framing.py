"""Scope settings and a speed for a system whose sizes and pace only a run can tell."""

import math
from dataclasses import replace

import numpy as np

from engine.acquisition.settings import DIVISIONS_ACROSS, ChannelSettings, Setup
from engine.units import ceil_125, floor_125

_PERIODS = 24  # that are looked at
_SHOWN = 3  # periods across the screen, at least
_SCREEN_SECONDS = 5.0
_FILLED = 6.0  # divisions, at most
_MOST_SAMPLES = 1 << 18


def framed(setup: Setup) -> Setup:
    """With a value for all that is `unchosen`. This runs kernels: not for the GUI thread."""
    if not setup.unchosen:
        return setup
    simulator, scope, unchosen = setup.system.simulator(setup.values, setup.seed), setup.scope, setup.unchosen
    period = simulator.dynamics.rough_period
    run = simulator.advance(min(math.ceil(_PERIODS * period / simulator.interval), _MOST_SAMPLES)).astype(np.float64)
    if simulator.escaped:
        run = np.outer(simulator.dynamics.scales[: len(run)], [-3, 3, -3, 3])
    late = run[:, run.shape[1] // 2 :]
    # What comes to rest has only its way there to show.
    rows = [end if np.ptp(end) > 0.05 * np.ptp(whole) else whole for whole, end in zip(run, late, strict=True)]
    channels = []
    for number, (row, given) in enumerate(zip(rows, scope.channels, strict=False), 1):
        middle = float(row.max() + row.min()) / 2
        size = max(float(np.ptp(row)), 1e-4 * abs(middle)) or 1.0
        per_div = ceil_125(min(max(size / _FILLED, 1e-12), 1e9)) if f"CH{number}.per_div" in unchosen else given.per_div
        centred = (
            min(max(round(-middle / per_div), -1e9), 1e9) if f"CH{number}.position" in unchosen else given.position
        )
        channels.append(ChannelSettings(per_div, float(centred), given.shown))
    scope = replace(scope, channels=tuple(channels))
    if "scope.time_per_div" in unchosen:
        scope = replace(scope, time_per_div=ceil_125(min(max(_SHOWN * period / DIVISIONS_ACROSS, 1e-12), 1e9)))
    if "trigger.level" in unchosen:
        row, grain = rows[scope.trigger.source], channels[scope.trigger.source].per_div / 10
        level = min(max(round(float(row.max() + row.min()) / 2 / grain) * grain, -1e9), 1e9)
        scope = replace(scope, trigger=replace(scope.trigger, level=float(f"{level:.9g}")))
    speed, limits = setup.speed, setup.system.speed
    if "run.speed" in unchosen:
        speed = min(max(floor_125(scope.window / _SCREEN_SECONDS), limits.low), limits.high)
    return replace(setup, scope=scope, speed=speed, unchosen=frozenset())
