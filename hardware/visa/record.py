"""One channel of one shot, as codes and the straight line that makes volts of them."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats


class BadRecord(Exception):
    """The scope answered in good order but with nothing usable. Another shot may do better."""


@dataclass(frozen=True)
class Scaling:
    """volts = (code − zero_code) × volts_per_code + zero_volts"""

    interval: float  # s
    volts_per_code: float
    zero_code: float = 0.0
    zero_volts: float = 0.0

    def __post_init__(self) -> None:
        if not (0 < self.interval < 1e3 and 0 < abs(self.volts_per_code) < 1e6):
            raise BadRecord("an empty record")
        if not abs(self.zero_code) + abs(self.zero_volts) < 1e12:
            raise BadRecord("a damaged preamble")


@dataclass(frozen=True)
class Record:
    interval: float  # s
    volts: Floats  # NaN where the scope has no sample
    clipped: bool


def decode(payload: bytes, dtype: str, scaling: Scaling, hole: int | None = None) -> Record:
    """`dtype` is NumPy's name for one code, and `hole` the code of a missing sample."""
    if not payload:
        raise BadRecord("an empty record")
    if len(payload) % np.dtype(dtype).itemsize:
        raise BadRecord("a short block")
    codes = np.frombuffer(payload, dtype).astype(np.float64)
    if hole is not None:
        codes[codes == hole] = np.nan
    limits = np.iinfo(np.dtype(dtype))
    margin = (limits.max - limits.min + 1) / 256  # converters stick up to one 8-bit step short of the type's ends
    clipped = bool(np.any((codes <= limits.min + margin) | (codes >= limits.max - margin)))
    return Record(scaling.interval, (codes - scaling.zero_code) * scaling.volts_per_code + scaling.zero_volts, clipped)
