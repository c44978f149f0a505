"""The range of time/div that makes sense for a source."""

from engine.acquisition.ring import CAPACITY
from engine.acquisition.settings import DIVISIONS_ACROSS
from engine.acquisition.snapshot import Snapshot
from engine.units import floor_125
from gui.widgets.scales import Scale


def timebase_scale(snapshot: Snapshot) -> Scale:
    """From about a sample in each division to the whole memory across the screen."""
    interval = snapshot.interval or snapshot.setup.system.time_per_div / 250
    return Scale(floor_125(interval), floor_125(interval * CAPACITY / DIVISIONS_ACROSS), "1-2-5")
