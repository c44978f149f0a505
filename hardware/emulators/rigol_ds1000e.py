"""A pretend Rigol DS1102E."""

from functools import partial

from hardware.emulators.rig import Rig, quantise
from hardware.emulators.scope import SCPI_SETTINGS, ScopeEmulator
from hardware.emulators.scpi import Defaults, word

_SCREEN_POINTS = 600
_POINTS_PER_DIV = 250
_SPELLED_OUT = {
    "TIM:FORM": {"YT": "Y-T", "XY": "X-Y", "SCAN": "SCANNING"},
    "TRIG:EDGE:SOUR": {"CHAN1": "CH1", "CHAN2": "CH2"},
    "TRIG:EDGE:SLOP": {"POS": "POSITIVE", "NEG": "NEGATIVE"},
    "TRIG:EDGE:SWE": {"NORM": "NORMAL", "SING": "SINGLE"},
    "ACQ:TYPE": {"NORM": "NORMAL", "AVER": "AVERAGE", "PEAK": "PEAKDETECT"},
    "ACQ:MEMD": {"NORM": "NORMAL"},
}
_SETTINGS: Defaults = SCPI_SETTINGS | {
    "CHANnel#:DISPlay": False,
    "CHANnel#:FILTer": False,
    "TIMebase:OFFSet": 0.0,
    "TIMebase:MODE": "MAIN|DELayed",
    "TIMebase:FORMat": "YT|XY|SCANning",
    "ACQuire:TYPE": "NORMal|AVERage|PEAKdetect",
    "ACQuire:MEMDepth": "NORMal|LONG",
    "TRIGger:MODE": "EDGE|PULSe",
    "TRIGger:EDGE:SWEep": "AUTO|NORMal|SINGle",
    "TRIGger:EDGE:SOURce": "CHANnel1|CHANnel2",
    "TRIGger:EDGE:SLOPe": "POSitive|NEGative",
    "TRIGger:EDGE:LEVel": 0.0,
    "WAVeform:POINts:MODE": "NORMal|MAXimum|RAW",
}


class DS1000E(ScopeEmulator):
    """Quirks: no :SING, preamble or *OPC?; replies in words that it does not take back; codes that fall as the volts
    rise; a record far wider than the screen; no line feed after a block; and keys that any command locks.
    """

    identity = "Rigol Technologies,DS1102E,{},00.04.02.01.00"
    inputs = 2
    divisions = 12
    switch_words = ("OFF", "ON")
    defaults = _SETTINGS

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.remote = False
        self.state["CHAN1:DISP"] = True
        self.handlers |= {f"{key}?": partial(self._spell_out, key) for key in _SPELLED_OUT}
        self.handlers |= {
            "*OPC?": lambda _: None,
            "RUN": lambda _: self.single() if self.state["TRIG:EDGE:SWE"] == "SING" else self.run(),
            "STOP": self.stop,
            "FORCetrig": self.force,
            "KEY:FORCe": lambda _: setattr(self, "remote", False),
            "KEY:LOCK": lambda argument: setattr(self, "remote", word(argument, "ENABle|DISable") == "ENAB"),
            "TRIGger:STATus?": lambda _: {"running": "AUTO", "armed": "WAIT", "stopped": "STOP"}[self.poll()],
            "ACQuire:SAMPlingrate?": lambda _: f"{1 / self.geometry()[1]:f}",
            "WAVeform:DATA?": self._data,
        }

    def respond(self, line: str) -> bytes:
        self.remote = True
        return super().respond(line)

    def depth(self) -> int:
        both = self.state["CHAN1:DISP"] and self.state["CHAN2:DISP"]
        return (8192 if both else 16_384) * (64 if self.state["ACQ:MEMD"] == "LONG" else 1)

    def geometry(self) -> tuple[int, float]:
        return self.depth(), self.state["TIM:SCAL"] / _POINTS_PER_DIV

    def can_trigger(self) -> bool:
        return bool(self.state["TIM:FORM"] == "YT")

    def _spell_out(self, key: str, _argument: str) -> str:
        return _SPELLED_OUT[key].get(self.state[key], str(self.state[key]))

    def _data(self, argument: str) -> bytes:
        source = word(argument, "CHANnel1|CHANnel2")
        volts = self.volts(int(source[-1]))
        if self.state["WAV:POIN:MODE"] == "NORM" or self.mode != "stopped":
            volts = volts[:: _POINTS_PER_DIV * self.divisions // _SCREEN_POINTS][:_SCREEN_POINTS]
        codes = 125 - quantise(volts, -self.state[f"{source}:OFFS"], self.state[f"{source}:SCAL"] / 25, -130, 125)
        return self.framed(codes.astype("u1").tobytes(), digits=8, trailer=b"")
