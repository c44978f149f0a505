"""Drives E1 from a DC source, on a thread of its own so that disarming never waits for a scope."""

import time

from engine.errors import InputError
from engine.models.declaration import Values
from engine.units import format_quantity
from hardware.connection import Supply
from hardware.device import Device, DeviceError
from hardware.visa.identity import choose
from hardware.visa.supplies import DIALECTS, Dialect
from hardware.visa.transport import Link, check_address

_LABELS = {"E1_1": "E1 master", "E1_2": "E1 slave"}
_ROUND = 0.02  # s between looks at the knobs
_READ_BACK_EVERY = 0.3  # s, which is also the time that a level is given to settle
_SETTING_TOLERANCE = 0.011  # V; the coarsest supplies step by 10 mV
_READING_TOLERANCE = 0.04  # V; a DP832 may be 20 mV off, and its meter as much again


def _volts(value: float) -> str:
    return format_quantity(value, "V", 4, trim=True)


class SupplyDevice(Device):
    def __init__(self, supply: Supply, library: str) -> None:
        check_address(supply.address)
        super().__init__(supply.address)
        self._supply, self._library = supply, library
        self._outputs = {name: n for name, n in zip(_LABELS, supply.outputs, strict=True) if n is not None}
        self._dialect: Dialect = DIALECTS[0]
        self._open_link: Link | None = None
        self._switched_on: set[int] = set()  # by us; an output that was found on stays on
        self._levels: dict[str, float] = {}  # V at the terminals, as last set
        self._limited: dict[str, str] = {}  # a warning for each knob that asks for more than it may have
        self._set_at = self._read_at = 0.0

    @property
    def _link(self) -> Link:
        assert self._open_link
        return self._open_link

    def connect(self) -> None:
        self._open_link = Link(self.address, self._library, self.pause)
        identity = self._link.identify()
        self._dialect = choose(identity, "supply", DIALECTS)
        self._link.gap = self._dialect.gap
        count, highest = self._dialect.outputs(identity.digits), max(self._outputs.values())
        if highest > count:
            raise InputError(f"{identity.text} has no output {highest}: it has {count}")
        self.drivable = frozenset(self._outputs)

    def disconnect(self, healthy: bool) -> None:
        if self._open_link:
            self._open_link.close()
            self._open_link = None

    def drive(self, values: Values) -> None:
        for name, e1 in sorted(values.items()):
            output, volts = self._outputs[name], self._within_limits(name, e1)
            first = name not in self._levels
            commands = (*self._dialect.prepare, self._dialect.set_level) if first else (self._dialect.set_level,)
            self._link.write(*(command.format(n=output, v=volts, a=self._supply.max_amps) for command in commands))
            # A level out of range is clamped or ignored without a word, so ask before anything is switched on.
            taken = self._link.number(self._dialect.ask_level.format(n=output))
            if abs(taken - volts) > _SETTING_TOLERANCE:
                raise DeviceError(f"output {output} was set to {_volts(volts)} but took {_volts(taken)}")
            self._levels[name] = taken
            if first and self.armed and not self._is_on(output):
                self._switched_on.add(output)
                self._link.write(self._dialect.switch.format(n=output, s="ON"))
        self._set_at = time.monotonic()

    def release(self) -> None:
        self._levels, self._limited = {}, {}
        link, pause = self._link, self._link.pause
        link.finish_regardless()
        link.write(*(self._dialect.switch.format(n=output, s="OFF") for output in sorted(self._switched_on)))
        self._switched_on = set(filter(self._is_on, self._switched_on))
        if self._switched_on:
            raise DeviceError(f"output {min(self._switched_on)} did not switch off")
        link.pause = pause

    def acquire(self) -> None:
        self.pause(_ROUND)
        if time.monotonic() - self._read_at < _READ_BACK_EVERY and self.state == "running":
            return
        self._read_at = time.monotonic()
        if not self._levels:
            self._is_on(min(self._outputs.values()))  # only to notice a pulled cable
        readings = {name: self._read_back(name) for name in self._levels}
        self.readback = {name: volts / self._supply.divider for name, volts in readings.items()}
        warnings = list(self._limited.values())
        if self._read_at - self._set_at > _READ_BACK_EVERY:
            warnings += [
                f"Supply output {self._outputs[name]} gives {_volts(volts)}, not {_volts(self._levels[name])}: "
                "check that it is on, the current limit and the wiring"
                for name, volts in readings.items()
                if abs(volts - self._levels[name]) > _READING_TOLERANCE
            ]
        self.report("running", " · ".join(warnings))

    def _within_limits(self, name: str, e1: float) -> float:
        wanted, most = e1 * self._supply.divider, self._supply.max_volts
        volts = min(max(wanted, -most if self._dialect.bipolar else 0.0), most)
        self._limited.pop(name, None)
        if abs(volts - wanted) > 1e-9:
            reason = f"the supply's limit is {_volts(most)}" if volts else "this supply cannot go below zero"
            self._limited[name] = f"{_LABELS[name]} is held at {_volts(volts / self._supply.divider)}: {reason}"
        return volts

    def _read_back(self, name: str) -> float:
        output = self._outputs[name]
        if self._dialect.measure:
            return self._link.number(self._dialect.measure.format(n=output))
        return self._link.number(self._dialect.ask_level.format(n=output)) if self._is_on(output) else 0.0

    def _is_on(self, output: int) -> bool:
        reply = self._link.query(self._dialect.ask_switch.format(n=output))
        try:
            return self._dialect.is_on(reply, output)
        except ValueError:
            raise DeviceError(f"expected the state of output {output}, not {reply[:40]!r}") from None
