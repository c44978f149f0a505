"""What the exported models share: how long they run, and how they write a number."""

import math

from engine.acquisition.settings import Setup

_SCREENS = 4
_TRIPS = 25  # round a delay loop
_SAMPLES = 2_000, 200_000  # the least and the most, whatever the timebase


def sample_count(setup: Setup, interval: float) -> int:
    """Enough for a few screens, and for a delay loop to settle."""
    loop = setup.values.get("tau_1", 0) + setup.values.get("tau_2", 0)
    wanted = max(_SCREENS * setup.scope.window, _TRIPS * loop) / interval
    return min(max(math.ceil(wanted), _SAMPLES[0]), _SAMPLES[1])


def number(value: float) -> str:
    """With no SI prefix, since SPICE reads M as milli and XPPAUT reads none."""
    return f"{value:.12g}"
