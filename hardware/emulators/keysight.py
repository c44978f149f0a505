"""A pretend Keysight DSOX1204G."""

import time

from engine.arrays import Floats
from hardware.emulators.rig import Rig, quantise
from hardware.emulators.scope import SCPI_SETTINGS, ScopeEmulator
from hardware.emulators.scpi import Defaults, Refused, number

_CHANNELS = "CHANnel1|CHANnel2|CHANnel3|CHANnel4"
_MEMORY = 100_000  # a real one has ten times this or more, which would only slow the emulator
_CODES_PER_DIV = 25
_SETTINGS: Defaults = SCPI_SETTINGS | {
    "CHANnel#:DISPlay": False,
    "CHANnel#:COUPling": "DC|AC",
    "CHANnel#:IMPedance": "ONEMeg|FIFTy",
    "TIMebase:MODE": "MAIN|WINDow|XY|ROLL",
    "ACQuire:TYPE": "NORMal|AVERage|HRESolution|PEAK",
    "TRIGger:MODE": "EDGE|GLITch",
    "TRIGger:EDGE:SOURce": _CHANNELS,
    "TRIGger:EDGE:SLOPe": "POSitive|NEGative",
    "TRIGger:EDGE:LEVel": 0.0,
    "WAVeform:SOURce": _CHANNELS,
    "WAVeform:FORMat": "BYTE|WORD|ASCii",
    "WAVeform:BYTeorder": "MSBFirst|LSBFirst",
    "WAVeform:UNSigned": True,
    "WAVeform:POINts": 1000,
    "WAVeform:POINts:MODE": "NORMal|MAXimum|RAW",
}


class InfiniiVision(ScopeEmulator):
    """Quirks: yorigin in volts; unsigned big-endian by default; a point count that is approximate and persists, and
    whose MAX changes the mode; no RAW record while averaging; staying armed if polled within 45 ms; holes at the start
    of a record; and "+0" for the first preamble.
    """

    identity = "KEYSIGHT TECHNOLOGIES,DSOX1204G,{},02.12.2021071625"
    lags = False
    defaults = _SETTINGS

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._polled_at = 0.0
        self._preambles = 0
        self.state["CHAN1:DISP"] = True
        self.handlers |= {
            "RUN": self.run,
            "STOP": self.stop,
            "SINGle": self.single,
            "TRIGger:FORCe": self.force,
            "OPERegister:CONDition?": self._condition,
            "WAVeform:POINts": self._set_points,
            "WAVeform:PREamble?": self._preamble,
            "WAVeform:DATA?": self._data,
        }

    def depth(self) -> int:
        return _MEMORY

    def _condition(self, _argument: str) -> str:
        hasty = time.monotonic() - self._polled_at < 0.045
        mode = self.mode if hasty else self.poll()
        self._polled_at = time.monotonic()
        return "+4096" if mode == "stopped" else "+4136"

    def _set_points(self, argument: str) -> None:
        if argument.upper().startswith("MAX"):
            self.state.update({"WAV:POIN": _MEMORY, "WAV:POIN:MODE": "MAX"})
        elif number(argument) < 100:
            raise Refused
        else:
            self.state["WAV:POIN"] = int(number(argument))

    def _thinned(self) -> tuple[Floats, float]:
        source, raw = self.state["WAV:SOUR"], self.state["WAV:POIN:MODE"] != "NORM"
        self.state[f"{source}:DISP"] = True
        volts = self.volts(int(source[-1]))
        if raw and self.state["ACQ:TYPE"] == "AVER":
            volts = volts[:0]
        stride = max(1, -(-len(volts) // min(self.state["WAV:POIN"], _MEMORY if raw else 62_500)))
        return volts[::stride], self.shot.interval * stride

    def _preamble(self, _argument: str) -> str:
        self._preambles += 1
        if self._preambles == 1:
            return "+0"
        volts, interval = self._thinned()
        source, form = self.state["WAV:SOUR"], self.state["WAV:FORM"]
        per_byte = 256 if form == "WORD" else 1
        step = self.state[f"{source}:SCAL"] / _CODES_PER_DIV / per_byte
        reference = 128 * per_byte * self.state["WAV:UNS"]
        kind = {"BYTE": 0, "WORD": 1, "ASC": 4}[form]
        across = f"{interval:+.8E},{-interval * len(volts) / 2:+.8E},+0"
        return f"{kind:+},+0,{len(volts):+},+1,{across},{step:+.8E},{self.state[f'{source}:OFFS']:+.8E},{reference:+}"

    def _data(self, _argument: str) -> bytes:
        source, form = self.state["WAV:SOUR"], self.state["WAV:FORM"]
        step, centre = self.state[f"{source}:SCAL"] / _CODES_PER_DIV, self.state[f"{source}:OFFS"]
        codes = quantise(self._thinned()[0], centre, step, -127, 127)
        if form == "ASC":
            return self.framed(",".join(f"{volts: .5e}" for volts in codes * step + centre).encode(), digits=8)
        codes[:2] = -128  # holes
        kind = "u" if self.state["WAV:UNS"] else "i"
        codes += 128 * self.state["WAV:UNS"]
        if form == "BYTE":
            return self.framed(codes.astype(f"{kind}1").tobytes(), digits=8)
        order = "<" if self.state["WAV:BYT"] == "LSBF" else ">"
        return self.framed((codes * 256).astype(f"{order}{kind}2").tobytes(), digits=8)
