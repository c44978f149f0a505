"""All that the window shows of one source at one moment."""

import math
from dataclasses import dataclass, field

from engine.acquisition.frame import Frame
from engine.acquisition.settings import Setup
from engine.acquisition.source import SourceInfo, Status
from engine.analysis.measurements import Measurement, Spectrum
from engine.analysis.statistics import Statistics
from engine.stream import Block


@dataclass(frozen=True, eq=False)
class Snapshot:
    setup: Setup  # what the source was running with, which may be a moment behind the knobs
    info: SourceInfo
    run: int  # differs for every loading and every attached source
    status: Status = field(default_factory=Status)
    running: bool = True
    frame: Frame | None = None  # None until there are samples
    tail: Block | None = None  # the newest raw samples, up to a screen's worth
    statistics: Statistics = field(default_factory=Statistics)
    restarts: int = 0  # counts the restarts of the statistics
    clears: int = 0  # counts the times that the screen was wiped
    measurements: tuple[Measurement, ...] = ()  # one for each channel
    spectrum: Spectrum | None = None
    speed: float = math.nan  # reached lately; NaN when it is not known, or an instrument sets it
    hurrying: bool = False  # in a fast-forward or a head start
    interval: float = 0.0  # between the newest samples that there have been; 0 before any
    scene: object = None  # see Source.scene
    twin: "Snapshot | None" = None  # the simulator's, in compare mode
