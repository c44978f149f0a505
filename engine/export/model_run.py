"""How long an exported model runs."""

import math

from engine.acquisition.settings import Setup
from engine.equations.dynamics import Dynamics

_SCREENS = 4
_TRIPS = 25  # round a delay loop
_SAMPLES = 2_000, 200_000  # the least and the most, whatever the timebase


def sample_count(setup: Setup, dynamics: Dynamics) -> int:
    """Enough for a few screens, and for a delay loop to settle."""
    wanted = max(_SCREENS * setup.scope.window, _TRIPS * sum(dynamics.delays)) / dynamics.interval
    return min(max(math.ceil(wanted), _SAMPLES[0]), _SAMPLES[1])
