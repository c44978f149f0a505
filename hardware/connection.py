"""Everything that says how a real circuit is wired to the computer."""

import math
from dataclasses import dataclass

from engine.errors import InputError

PYTHON_VISA = "@py"  # pyvisa-py, which needs no vendor library
AUDIO = "audio:"  # begins the address of a sound input; alone, it is the default one
DEPTHS = (1_000, 1_000_000)  # least and most points in a record


def _require(condition: bool, complaint: str) -> None:
    if not condition:
        raise InputError(complaint)


@dataclass(frozen=True)
class Probe:
    """One cell on one of the device's inputs: circuit volts = gain × reading + offset."""

    channel: int  # counted from 1, as on a front panel
    gain: float = 1.0
    offset: float = 0.0  # V

    def __post_init__(self) -> None:
        _require(self.channel >= 1, f"channels count from 1, not {self.channel}")
        _require(1e-9 <= abs(self.gain) <= 1e9, f"a probe's gain cannot be {self.gain:g}")
        _require(abs(self.offset) <= 1e9, f"a probe's offset cannot be {self.offset:g} V")


@dataclass(frozen=True)
class Supply:
    """A SCPI source that sets E1. The limits apply at its own terminals, before the divider."""

    address: str
    outputs: tuple[int | None, int | None] = (1, 2)  # those wired to the master and the slave
    divider: float = 1.0  # supply volts per volt of E1
    max_volts: float = 1.0
    max_amps: float = 0.02

    def __post_init__(self) -> None:
        wired = [output for output in self.outputs if output is not None]
        _require(bool(wired), "the supply needs an output for the master or the slave")
        _require(min(wired) >= 1, f"the supply's outputs count from 1, not {min(wired)}")
        _require(len(set(wired)) == len(wired), "master and slave need different outputs of the supply")
        _require(1 <= self.divider <= 1000, f"the divider ratio must be from 1 to 1000, not {self.divider:g}")
        _require(0 < self.max_volts < math.inf, "the supply's voltage limit must be above zero")
        _require(0 < self.max_amps < math.inf, "the supply's current limit must be above zero")


@dataclass(frozen=True)
class Connection:
    address: str  # a VISA resource, a serial port, a pyserial URL or a sound input
    probes: tuple[Probe, ...] = (Probe(1), Probe(2))  # the master, then the slave if there is one
    library: str = PYTHON_VISA  # or "@ivi", or the path of a vendor's VISA library
    depth: int = 60_000  # points in a scope's record; it takes the nearest depth that it has
    supply: Supply | None = None
    baud: int = 115_200
    sample_rate: float | None = None  # of a plain-text stream, in S/s; None estimates it

    def __post_init__(self) -> None:
        channels = {probe.channel for probe in self.probes}
        least, most = DEPTHS
        _require(bool(self.address.strip()), "no address given: name a scope, a serial port or a sound input")
        _require(len(self.probes) in (1, 2), "probe the master, or the master and the slave")
        _require(len(channels) == len(self.probes), "master and slave need different channels")
        _require(least <= self.depth <= most, f"the record depth must be from {least} to {most}, not {self.depth}")
        _require(0 < self.baud < 2**31, f"the baud rate cannot be {self.baud}")
        _require(self.sample_rate is None or 0 < self.sample_rate < math.inf, "the sample rate must be above zero")
