"""What flows from a source: blocks of samples, and the events between them."""

from dataclasses import dataclass, field
from typing import Any, Literal

from engine.arrays import Samples


@dataclass(frozen=True, eq=False)
class Block:
    """Evenly spaced, finite samples in SI units. Nobody writes to them once the block exists."""

    start: float  # the first sample's time
    interval: float
    samples: Samples
    follows_gap: bool = False  # time is missing before this block: nothing may be counted across it

    @property
    def count(self) -> int:
        return int(self.samples.shape[1])

    @property
    def end(self) -> float:
        """Where the next block starts if no gap comes between."""
        return self.start + self.count * self.interval


@dataclass(frozen=True)
class Event:
    """Something that happened between two blocks. Its `details` are plain JSON data:

    set         {parameter name: new value}
    action      {"name": str, "arguments": [float]}
    thresholds  {"levels": [volts or None, volts or None]}
    restart     {}; the statistics start afresh
    """

    time: float
    kind: Literal["set", "action", "thresholds", "restart"]
    details: dict[str, Any] = field(default_factory=dict)
