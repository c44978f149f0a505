"""Drives E1 from a DC source, on a thread of its own so that disarming never waits for a scope."""

import time
from dataclasses import replace

from engine.errors import InputError
from engine.models.declaration import Values
from hardware.connection import Supply
from hardware.device import Device, DeviceError, Unsafe
from hardware.visa.session import VisaSession, check_address
from hardware.visa.supply_driver import OutputState, SupplyDriver, shown
from hardware.visa.transport import Link

_LABELS = {"E1_1": "E1 master", "E1_2": "E1 slave"}
_ROUND = 0.02  # s between looks at the knobs
_READ_BACK_EVERY = 0.3  # s, which is also the time that a level is given to settle
_READING_TOLERANCE = 0.04  # V; a DP832 may be 20 mV off, and its meter as much again


class SupplyDevice(Device):
    """While it is not armed it says nothing, since any command locks the instrument's front panel."""

    def __init__(self, supply: Supply, library: str) -> None:
        check_address(supply.address)
        super().__init__(supply.address)
        self._supply, self._library = supply, library
        self._outputs = {name: n for name, n in zip(_LABELS, supply.outputs, strict=True) if n is not None}
        self._link: Link | None = None
        self._driver: SupplyDriver
        self._found: dict[int, OutputState] = {}  # before arming; it outlives a reconnection
        self._levels: dict[str, float] = {}  # V at the terminals, as last set
        self._limited: dict[str, str] = {}  # a warning for each knob that asks for more than it may have
        self._set_at = self._read_at = 0.0

    def connect(self) -> None:
        self._link = Link(VisaSession(self.address, self._library), self.pause)
        self._driver = driver = SupplyDriver(self._link, self._link.identify())
        driver.go_local()
        if (highest := max(self._outputs.values())) > driver.count:
            raise InputError(f"{driver.identity.text} has no output {highest}: it has {driver.count}")
        self.drivable = frozenset(self._outputs)

    def disconnect(self, healthy: bool) -> None:
        if self._link:
            self._link.close()
            self._link = None

    def drive(self, values: Values) -> None:
        if not self._found:
            self._found = self._survey()
        fresh = [self._outputs[name] for name in sorted(values) if name not in self._levels]
        for name, e1 in sorted(values.items()):
            output, volts = self._outputs[name], self._within_limits(name, e1)
            if output in fresh:
                self._driver.prepare(output, volts, self._supply.max_amps)
            self._levels[name] = self._driver.set_level(output, volts)
        for output in fresh:
            if self.armed and not self._found[output].on:
                self._driver.switch_on(output)
        self._set_at = time.monotonic()

    def _survey(self) -> dict[int, OutputState]:
        """Raises Unsafe if an output seems to be doing another job, such as feeding the op-amps."""
        try:
            self._require_independence()
            found = {output: self._driver.state(output) for output in sorted(self._outputs.values())}
        except (DeviceError, OSError):
            self.engaged = False  # nothing has been written
            raise
        for output, state in found.items():
            if state.on and state.function != "DC":
                raise Unsafe(f"output {output} is on and gives a waveform; check what it feeds, and switch it off")
            if state.on and abs(state.unloaded_level) > self._supply.max_volts:
                reason = self._above_limit(state.unloaded_level)
                raise Unsafe(f"output {output} is on at {reason}; check what it feeds, and switch it off")
        return found

    def _require_independence(self) -> None:
        if linkage := self._driver.linkage(self._outputs.values()):
            raise Unsafe(f"{linkage}; make them independent on the supply")

    def _above_limit(self, volts: float) -> str:
        return f"{shown(volts)}, above the limit of {shown(self._supply.max_volts)}"

    def release(self) -> None:
        self._levels, self._limited = {}, {}
        driver, pause = self._driver, self._driver.link.pause
        driver.link.finish_regardless()
        driver.switch_off([output for output, state in self._found.items() if not state.on])
        if self._found and not driver.linkage(self._found):  # or a level would also reach an output that is on
            for output, state in self._found.items():
                driver.put_back(output, state)
            driver.link.identify()  # once it has answered, it has taken all of that
        self._found = {}
        driver.go_local()
        driver.link.pause = pause

    def acquire(self) -> None:
        self.pause(_ROUND)
        if not self._levels:
            self.report("running", self.refusal)
        elif time.monotonic() - self._read_at >= _READ_BACK_EVERY:
            self._read_back()

    def _read_back(self) -> None:
        self._read_at = time.monotonic()
        readings = {name: self._driver.terminal_volts(self._outputs[name]) for name in self._levels}
        for name, volts in readings.items():
            if abs(volts) > self._supply.max_volts + _READING_TOLERANCE:
                self._found = {output: replace(state, on=False) for output, state in self._found.items()}
                raise Unsafe(f"output {self._outputs[name]} gave {self._above_limit(volts)}", "Switched off")
        self._require_independence()
        self.readback = {name: volts / self._supply.divider for name, volts in readings.items()}
        warnings = list(self._limited.values())
        if self._read_at - self._set_at > _READ_BACK_EVERY:
            warnings += [
                f"Supply output {self._outputs[name]} gives {shown(volts)}, not {shown(self._levels[name])}: "
                "check that it is on, the current limit and the wiring"
                for name, volts in readings.items()
                if abs(volts - self._levels[name]) > _READING_TOLERANCE
            ]
        self.report("running", " · ".join(warnings))

    def _within_limits(self, name: str, e1: float) -> float:
        wanted, most = e1 * self._supply.divider, self._supply.max_volts
        volts = min(max(wanted, -most if self._driver.is_generator else 0.0), most)
        self._limited.pop(name, None)
        if abs(volts - wanted) > 1e-9:
            reason = f"the supply's limit is {shown(most)}" if volts else "this supply cannot go below zero"
            self._limited[name] = f"{_LABELS[name]} is held at {shown(volts / self._supply.divider)}: {reason}"
        return volts
