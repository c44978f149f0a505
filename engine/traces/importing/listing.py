"""What every foreign format comes down to: named columns, and a time for each row."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from engine.arrays import Floats, Samples
from engine.errors import InputError

MOST_ROWS = 60_000_000  # about 1 GB in memory for two channels, and twice that while they are read

Report = Callable[[float], None]  # takes the fraction done; raises if the user has cancelled


class SampleRateNeededError(InputError):
    def __init__(self, name: str, cause: str) -> None:
        super().__init__(f"{name}: {cause}; give the sample rate with --sample-rate HZ")
        self.cause = cause


def too_many_rows(name: str) -> InputError:
    return InputError(f"{name} holds more than {MOST_ROWS // 10**6} million samples a channel: save a shorter part")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


@dataclass(frozen=True)
class Column:
    name: str
    unit: str = ""  # without a prefix; empty if the file does not say
    scale: float = 1.0  # from the file's numbers to that unit
    blank: bool = False  # in the first rows, at least


@dataclass
class Table:
    times: Floats
    samples: Samples  # NaN where a cell is blank, and ±inf where it is over range
    stated_interval: float | None = None  # what the file's header says
    simulated: bool = False  # a circuit simulator's long step is no gap
    notes: list[str] = field(default_factory=list)


class Listing(Protocol):
    """A file whose header has been read."""

    name: str
    columns: list[Column]
    time_unit: str
    lacks_time: str  # why a sample rate must be given, or nothing

    def load(self, chosen: Sequence[int], sample_rate: float | None, report: Report) -> Table: ...
