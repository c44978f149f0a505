"""What every foreign format comes down to: named columns, and a time for each row."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import numpy as np

from engine.arrays import Floats, Samples
from engine.errors import InputError

MOST_ROWS = 60_000_000  # about 1 GB in memory for two channels, and twice that while they are read
MOST_COLUMNS = 512
LARGEST_BINARY = 1 << 30  # bytes, unpacked

_OVER_RANGE = 9e37  # SCPI instruments write 9.9E+37 for infinity
_CHANNEL_IN_NAME = re.compile(r".*(?:ch|(?<![a-z])c)[ _-]?([1-8])(?!\d)", re.IGNORECASE)

Report = Callable[[float], None]  # takes the fraction done; raises if the user has cancelled


class SampleRateNeededError(InputError):
    def __init__(self, name: str, cause: str) -> None:
        super().__init__(f"{name}: {cause}; if the rows are evenly spaced, give the sample rate with --sample-rate HZ")
        self.cause = cause


def too_many_rows(name: str) -> InputError:
    return InputError(f"{name} holds more than {MOST_ROWS // 10**6} million samples a channel: save a shorter part")


def apart_in_time(one: str, other: str) -> InputError:
    return InputError(
        f"{one} and {other} do not share a time base, so they are not channels of one capture: open them one at a time"
    )


def check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        shown = f"{limit >> 30} GiB" if limit >> 30 else f"{limit >> 20} MiB"
        raise InputError(f"{name} holds more than {shown}: save a shorter part")


@contextmanager
def decoding(path: Path, kind: str) -> Iterator[None]:
    """A parser can fail in any way on damaged bytes, and its own words would mean nothing to the user."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (InputError, ImportError):
        raise
    except Exception as error:
        raise InputError(f"{path.name} is damaged or cut short, or is a kind of {kind} that cannot be read") from error


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def lone_channel(file_name: str) -> str:
    """A scope that saves each channel on its own may name it only in the file's name."""
    match = _CHANNEL_IN_NAME.match(file_name)
    return f"CH{match[1] if match else 1}"


def as_samples(values: Floats | Samples, scales: Floats | float = 1.0) -> Samples:
    with np.errstate(all="ignore"):
        samples = (values * scales).astype(np.float32, copy=False)
        over = np.abs(values) >= _OVER_RANGE
    samples[over] = np.copysign(np.inf, values[over])
    return samples


@dataclass(frozen=True)
class Column:
    name: str
    unit: str = ""  # without a prefix; empty if the file does not say
    scale: float = 1.0  # from the file's numbers to that unit
    blank: bool = False  # in the first rows, at least
    capture: str = ""  # which one it belongs to, where a file holds several side by side


@dataclass
class Table:
    times: Floats
    samples: Samples  # NaN where a cell is blank, and ±inf where it is over range
    stated_interval: float | None = None  # what the file's header says
    simulated: bool = False  # a circuit simulator's long step is no gap
    notes: list[str] = field(default_factory=list)
    numbering: int = 0  # 1 if a column counts the rows up, and -1 if down


class Listing(Protocol):
    """A file whose header has been read."""

    name: str
    columns: list[Column]
    time_unit: str
    lacks_time: str  # why a sample rate must be given, or nothing

    def load(self, chosen: Sequence[int], sample_rate: float | None, report: Report) -> Table: ...
