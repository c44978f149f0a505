"""Pretend DC sources. Outputs 1 and 2 set the rig's two E1 through dividers."""

import re
from dataclasses import dataclass

from engine.errors import InputError
from hardware.emulators.rig import Rig
from hardware.emulators.scpi import Instrument, Refused, number, switch, word

DIVIDER = 10.0
_DIVIDER_OHMS = 1000.0  # the load on each output


@dataclass
class Output:
    volts: float = 0.0  # as set
    amps: float = 3.0
    on: bool = False
    high_impedance: bool = False  # a generator's load setting
    function: str = "SIN"  # a generator's


class SupplyEmulator(Instrument):
    """While an output is off its cell has the E1 that was set by hand, so there is a signal to see."""

    count = 3
    step = 0.001  # V
    most = 30.0  # V

    def __init__(self, rig: Rig) -> None:
        super().__init__()
        self.rig = rig
        self.remote = False  # any command locks the front panel
        self.linked: tuple[int, ...] = ()  # the outputs that take each other's level
        self.outputs = [Output() for _ in range(self.count)]
        self._applied: dict[str, float] = {}

    def output(self, named: int | str) -> Output:
        """By number, or as "CH1" or "(@1)"."""
        match = re.fullmatch(r"(?:CH|\(@)?(\d)\)?", str(named).strip().upper())
        if not match or not 1 <= int(match[1]) <= self.count:
            raise Refused
        return self.outputs[int(match[1]) - 1]

    def terminal_volts(self, output: Output) -> float:
        return min(output.volts, output.amps * _DIVIDER_OHMS) * output.on

    def set_volts(self, named: int | str, argument: str) -> None:
        if not 0 <= number(argument) <= self.most:
            raise Refused
        output, linked = self.output(named), [self.output(n) for n in self.linked]
        for moved in linked if any(output is other for other in linked) else [output]:
            moved.volts = round(number(argument) / self.step) * self.step

    def set_amps(self, named: int | str, argument: str) -> None:
        self.output(named).amps = max(number(argument), 0.0)

    def set_on(self, named: int | str, argument: str) -> None:
        self.output(named).on = switch(argument)

    def go_local(self, _argument: str) -> None:
        self.remote = False

    def respond(self, line: str) -> bytes:
        self.remote = True
        reply = super().respond(line)
        biases = {
            name: self.terminal_volts(output) / DIVIDER
            for name, output in zip(("E1_1", "E1_2"), self.outputs, strict=False)
            if output.on
        }
        if biases != self._applied:
            self._applied = biases
            try:
                self.rig.drive(self, biases)
            except InputError as beyond_the_model:
                self.refused.append(f"{line}: {beyond_the_model}")
        return reply


def _pair(argument: str) -> tuple[str, str]:
    first, _, second = argument.partition(",")
    return first, second


class DP832(SupplyEmulator):
    """Outputs 1 and 2 can track each other."""

    identity = "RIGOL TECHNOLOGIES,DP832A,{},00.01.14"

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.handlers |= {
            "SOURce#:VOLTage": self.set_volts,
            "SOURce#:VOLTage?": lambda n, _: f"{self.output(n).volts:.3f}",
            "SOURce#:CURRent": self.set_amps,
            "SOURce#:CURRent?": lambda n, _: f"{self.output(n).amps:.3f}",
            "OUTPut:TRACk?": lambda named: "ON" if named == "CH1" and self.linked else "OFF",
            "SYSTem:LOCal": self.go_local,
            "SYSTem:REMote": lambda _: None,
            "MEASure:VOLTage?": lambda named: f"{self._measure(named):.4f}",
            "MEASure:CURRent?": lambda named: f"{self._measure(named) / _DIVIDER_OHMS:.4f}",
            "MEASure:POWEr?": lambda named: f"{self._measure(named) ** 2 / _DIVIDER_OHMS:.4f}",
            "OUTPut": lambda argument: self.set_on(*_pair(argument)),
            "OUTPut?": lambda named: "ON" if self.output(named).on else "OFF",
        }
        self.settings({"SYSTem:BEEPer:STATe": False, "INSTrument:NSELect": 1})

    def _measure(self, named: str) -> float:
        return self.terminal_volts(self.output(named or self.state["INST:NSEL"]))


class E36312A(SupplyEmulator):
    """Outputs 2 and 3 can track each other or be paired, and any can be coupled to switch on together."""

    identity = "Keysight Technologies,E36312A,{},2.1.0-1.0.4-1.12"

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.settings({"OUTPut:PAIR": "OFF|PARallel|SERies", "OUTPut:COUPle:CHANnel": "NONE|ALL"})
        self.handlers |= {
            "VOLTage": lambda argument: self.set_volts(*_pair(argument)[::-1]),
            "VOLTage?": lambda named: f"{self.output(named).volts:+.8E}",
            "CURRent": lambda argument: self.set_amps(*_pair(argument)[::-1]),
            "CURRent?": lambda named: f"{self.output(named).amps:+.8E}",
            "OUTPut:TRACk?": lambda _: self.show(bool(self.linked)),
            "SYSTem:LOCal": self.go_local,
            "MEASure:VOLTage?": lambda named: f"{self.terminal_volts(self.output(named)):+.8E}",
            "OUTPut": lambda argument: self.set_on(*_pair(argument)[::-1]),
            "OUTPut?": lambda named: self.show(self.output(named).on),
        }


class SPD3303X(SupplyEmulator):
    """Five fields in its identity, no *OPC?, a hexadecimal status, and deafness to a line that ends in CR LF."""

    identity = "Siglent Technologies,SPD3303X,{},1.01.01.02.07R2,V3.0"
    count = 2

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.parallel = False  # linked outputs are otherwise in series
        self.handlers |= {
            "CH#:VOLTage": self.set_volts,
            "CH#:VOLTage?": lambda n, _: f"{self.output(n).volts:.3f}",
            "CH#:CURRent": self.set_amps,
            "CH#:CURRent?": lambda n, _: f"{self.output(n).amps:.3f}",
            "MEASure:VOLTage?": lambda named: f"{self.terminal_volts(self.output(named)):.3f}",
            "OUTPut": lambda argument: self.set_on(*_pair(argument)),
            "SYSTem:STATus?": self._status,
        }

    def _status(self, _argument: str) -> str:
        mode = 1 if not self.linked else 2 if self.parallel else 3
        return hex(mode << 2 | self.outputs[0].on << 4 | self.outputs[1].on << 5)

    def respond(self, line: str) -> bytes:
        return b"" if line.endswith("\r") else super().respond(line)


class Generator(SupplyEmulator):
    """Until told of a high-impedance load it gives twice the level, and changing the load rescales the offset. A level
    out of range is clamped. Any function but DC counts as 0 V here.
    """

    count = 2
    step = 0.0001
    most = 10.0

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.handlers |= {
            "SOURce#:VOLTage:OFFSet": self.set_volts,
            "SOURce#:VOLTage:OFFSet?": lambda n, _: self.show(self.output(n).volts),
            "OUTPut#": self.set_on,
            "OUTPut#?": lambda n, _: self.show(self.output(n).on),
            "OUTPut#:LOAD": self.set_load,
            "OUTPut#:LOAD?": self.show_load,
            "SOURce#:FUNCtion": self.set_function,
            "SOURce#:FUNCtion?": lambda n, _: self.output(n).function,
            "SOURce#:APPLy:DC": self.apply_dc,
        }

    def terminal_volts(self, output: Output) -> float:
        return output.volts * (1 if output.high_impedance else 2) * output.on * (output.function == "DC")

    def set_volts(self, named: int | str, argument: str) -> None:
        output = self.output(named)
        most = self.most if output.high_impedance else self.most / 2
        output.volts = round(min(max(number(argument), -most), most) / self.step) * self.step

    def set_load(self, n: int, argument: str) -> None:
        output, high = self.output(n), argument.upper().startswith("INF")
        if not high and number(argument) != 50:
            raise Refused
        output.volts *= 2.0 ** (high - output.high_impedance)
        output.high_impedance = high

    def show_load(self, n: int, _argument: str) -> str:
        return self.show(9.9e37 if self.output(n).high_impedance else 50.0)

    def set_function(self, n: int, argument: str) -> None:
        self.output(n).function = word(argument, "DC|SINusoid|SQUare")

    def apply_dc(self, n: int, argument: str) -> None:
        if argument.count(",") != 2:
            raise Refused
        self.output(n).function = "DC"
        self.set_volts(n, argument.split(",")[2])


class DG1062Z(Generator):
    identity = "Rigol Technologies,DG1062Z,{},03.01.12"
    switch_words = ("OFF", "ON")

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.handlers |= {"OUTPut#:IMPedance": self.set_load, "OUTPut#:IMPedance?": self.show_load}


class Keysight33522B(Generator):
    identity = "Agilent Technologies,33522B,{},5.00-1.19-2.00-58-00"

    def apply_dc(self, n: int, argument: str) -> None:
        super().apply_dc(n, argument)
        self.output(n).on = True
