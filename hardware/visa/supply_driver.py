"""Reads and sets the outputs of a DC source, in its dialect, and checks that each setting was taken."""

from collections.abc import Collection
from dataclasses import dataclass

from engine.units import format_quantity
from hardware.device import DeviceError, Unsafe
from hardware.visa.identity import Identity, choose
from hardware.visa.supplies import DIALECTS
from hardware.visa.transport import Link

_LEVEL_TOLERANCE = 0.011  # V; the coarsest supplies step by 10 mV
_LIMIT_TOLERANCE = 0.0051  # A; and they round to 10 mA
_SOURCE_OHMS = 50.0  # of a generator
_HIGH_IMPEDANCE = 1e30  # Ω; a generator reports INF as 9.9e37


def shown(value: float, unit: str = "V") -> str:
    return format_quantity(value, unit, 4, trim=True)


@dataclass(frozen=True)
class OutputState:
    on: bool
    level: float  # V, as set
    limit: float | None = None  # A, of a supply
    load: float = float("inf")  # Ω that a generator expects
    function: str = "DC"

    @property
    def unloaded_level(self) -> float:
        """A generator that expects 50 Ω gives a circuit twice its setting."""
        return self.level * (1 + _SOURCE_OHMS / max(self.load, 1.0))


class SupplyDriver:
    def __init__(self, link: Link, identity: Identity) -> None:
        self.link, self.identity = link, identity
        self.dialect = choose(identity, "supply", DIALECTS)
        self.count = self.dialect.outputs(identity.digits)
        self.is_generator = bool(self.dialect.load)
        link.gap = self.dialect.gap

    def state(self, output: int) -> OutputState:
        dialect, link = self.dialect, self.link
        on, level = self.is_on(output), link.number(dialect.ask_level.format(n=output))
        if not self.is_generator:
            return OutputState(on, level, link.number(dialect.ask_limit.format(n=output)))
        load = link.number(f"{dialect.load}?".format(n=output))
        return OutputState(on, level, None, load, link.query(f"{dialect.function}?".format(n=output)).upper())

    def is_on(self, output: int) -> bool:
        reply = self.link.query(self.dialect.ask_switch.format(n=output))
        try:
            return self.dialect.is_on(reply, output)
        except ValueError:
            raise DeviceError(f"expected the state of output {output}, not {reply[:40]!r}") from None

    def linkage(self, outputs: Collection[int]) -> str:
        """What makes another output follow one of these, or nothing."""
        try:
            return self.dialect.linkage(self.link.query, self.identity.digits, outputs)
        except ValueError:
            raise DeviceError("expected to be told whether the outputs are linked, but the reply was damaged") from None

    def terminal_volts(self, output: int) -> float:
        """As measured; a generator can report only its setting."""
        if not self.is_generator:
            return self.link.number(self.dialect.measure.format(n=output))
        state = self.state(output)
        return state.unloaded_level if state.on else 0.0

    def prepare(self, output: int, volts: float, amps: float) -> None:
        """Before the first level. This never switches the output on."""
        dialect = self.dialect
        if self.is_generator:  # changing the load rescales the level, so it comes first
            self.link.write(f"{dialect.load} INF".format(n=output), dialect.choose_dc.format(n=output, v=volts))
            if (state := self.state(output)).function != "DC" or state.load < _HIGH_IMPEDANCE:
                raise Unsafe(f"output {output} did not change to DC into a high impedance")
            return
        self.link.write(dialect.set_limit.format(n=output, a=amps))
        if (taken := self.link.number(dialect.ask_limit.format(n=output))) > amps + _LIMIT_TOLERANCE:
            raise Unsafe(f"output {output} was limited to {shown(amps, 'A')} but took {shown(taken, 'A')}")

    def set_level(self, output: int, volts: float) -> float:
        """Returns the level taken. One that is out of range is clamped or ignored without a word, so it is asked."""
        self.link.write(self.dialect.set_level.format(n=output, v=volts))
        taken = self.link.number(self.dialect.ask_level.format(n=output))
        if abs(taken - volts) > _LEVEL_TOLERANCE:
            raise Unsafe(f"output {output} was set to {shown(volts)} but took {shown(taken)}")
        return taken

    def switch_on(self, output: int) -> None:
        self.link.write(self.dialect.switch.format(n=output, s="ON"))

    def switch_off(self, outputs: Collection[int]) -> None:
        self.link.write(*(self.dialect.switch.format(n=output, s="OFF") for output in outputs))
        for output in filter(self.is_on, outputs):
            raise DeviceError(f"output {output} did not switch off")

    def put_back(self, output: int, found: OutputState) -> None:
        """All but the switch: an output that was found off must be off by now, as its level may be anything."""
        dialect, level = self.dialect, self.dialect.set_level.format(n=output, v=found.level)
        if self.is_generator:
            load = "INF" if found.load > _HIGH_IMPEDANCE else f"{found.load:g}"
            self.link.write(f"{dialect.load.format(n=output)} {load}", level)
            self.link.write(f"{dialect.function.format(n=output)} {found.function}")
        else:
            self.link.write(level, dialect.set_limit.format(n=output, a=found.limit))

    def go_local(self) -> None:
        if self.dialect.local:
            self.link.write(self.dialect.local)
