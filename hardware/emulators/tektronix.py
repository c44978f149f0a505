"""Pretend Tektronix scopes, of five generations."""

import numpy as np

from engine.arrays import Floats
from hardware.emulators.rig import Rig, quantise
from hardware.emulators.scope import ScopeEmulator
from hardware.emulators.scpi import Defaults, Refused, number, short_form, switch, word

_CODES_PER_DIV = 25
_MODERN: Defaults = {
    "HORizontal:SCAle": 1e-5,
    "HORizontal:RECOrdlength": 10_000,
    "TRIGger:A:LEVel:CH#": 0.0,
    "CH#:INVert": False,
    "CH#:OFFSet": 0.0,
}
_OLDEST: Defaults = {
    "HORizontal:MAIn:SCAle": 1e-5,
    "TRIGger:MAIn:LEVel": 0.0,
    "CH#:PRObe": 10.0,
    "DISplay:FORMat": "YT|XY",
}


class MDO(ScopeEmulator):
    """Quirks: replies that repeat their command until HEADER 0; a data window left from earlier use; a block whose
    digit count varies; YOFF in codes and the offset in YZERO; and no reply at all for a channel that is off.
    """

    identity = "TEKTRONIX,MDO3024,{},CF:91.1CT FV:v1.30"
    time_base = "HOR:SCA"
    lags = False
    preamble = "WFMOutpre"
    trigger_group = "TRIGger:A"
    invert = "CH{}:INV"
    probe = "CH{}:PRO:GAIN"
    defaults = _MODERN | {"CH#:TERmination": 1e6, "CH#:PRObe:GAIN": 0.1, "DISplay:XY": "OFF|TRIGgered"}

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        channels = "|".join(f"CH{n}" for n in range(1, self.inputs + 1))
        self.settings(
            {
                "HEADer": True,
                "SELect:CH#": False,
                "CH#:SCAle": 1.0,
                "CH#:POSition": 0.0,
                "CH#:COUPling": "DC|AC|GND",
                "ACQuire:MODe": "SAMple|PEAKdetect|AVErage",
                "ACQuire:STOPAfter": "RUNSTop|SEQuence",
                f"{self.trigger_group}:TYPe": "EDGe|PULSe",
                f"{self.trigger_group}:MODe": "AUTO|NORMal",
                f"{self.trigger_group}:EDGE:SOUrce": channels,
                f"{self.trigger_group}:EDGE:SLOpe": "RISe|FALL",
                "DATa:SOUrce": channels,
                "DATa:ENCdg": "RPBinary|RIBinary|SRIbinary",
                "DATa:WIDth": "1|2",
                "DATa:STARt": 1,
                "DATa:STOP": 500,
            }
        )
        self.state["SEL:CH1"] = True
        self.handlers |= {
            "ACQuire:STATE": self._set_running,
            "ACQuire:STATE?": lambda _: self.show(self.poll() != "stopped"),
            "TRIGger:STATE?": lambda _: {"running": "AUTO", "armed": "READY", "stopped": "SAVE"}[self.poll()],
            "TRIGger": lambda argument: self.force(word(argument, "FORCe")),
            f"{self.preamble}:NR_Pt?": lambda _: str(len(self._window())),
            f"{self.preamble}:XINcr?": lambda _: self.show(self._interval()),
            f"{self.preamble}:XZEro?": lambda _: self.show(-self.shot.interval * self.shot.points / 2),
            f"{self.preamble}:PT_Off?": lambda _: "0",
            f"{self.preamble}:YMUlt?": lambda _: self.show(self._own("SCA") / _CODES_PER_DIV / self._per_byte()),
            f"{self.preamble}:YOFf?": lambda _: self.show(self._zero_code() * self._per_byte()),
            f"{self.preamble}:YZEro?": lambda _: self.show(self._offset()),
            "CURVe?": self._curve,
        }

    def probe_ratio(self, channel: int) -> float:
        stated = super().probe_ratio(channel)
        return 1 / stated if self.probe.endswith("GAIN") else stated

    def is_terminated(self, channel: int) -> bool:
        return self.state.get(f"CH{channel}:TER") == 50

    def can_trigger(self) -> bool:
        return self.state.get("DIS:FORM") != "XY"

    def depth(self) -> int:
        return max(int(self.state["HOR:RECO"]), 1000)

    def trigger(self) -> tuple[int, float, bool]:
        group = short_form(self.trigger_group)
        source = self.state[f"{group}:EDGE:SOU"]
        level = self.state[f"{group}:LEV" if f"{group}:LEV" in self.state else f"{group}:LEV:{source}"]
        return int(source[-1]), level, self.state[f"{group}:EDGE:SLO"] == "RIS"

    def labelled(self, header: str, reply: str) -> str:
        return f":{header.strip(':?').upper()} {reply}" if self.state["HEAD"] and header[0] != "*" else reply

    def _set_running(self, argument: str) -> None:
        if not switch({"RUN": "1", "STOP": "0"}.get(argument.upper(), argument)):
            self.stop()
        elif self.state["ACQ:STOPA"] == "SEQ":
            self.single()
        else:
            self.run()

    def _own(self, setting: str) -> float:
        if not self.state[f"SEL:{self.state['DAT:SOU']}"]:
            raise Refused
        return float(self.state[f"{self.state['DAT:SOU']}:{setting}"])

    def _offset(self) -> float:
        return float(self.state.get(f"{self.state['DAT:SOU']}:OFFS", 0.0))

    def _per_byte(self) -> int:
        return 256 if self.state["DAT:WID"] == "2" else 1

    def _zero_code(self) -> float:
        return self._own("POS") * _CODES_PER_DIV + (128 if self.state["DAT:ENC"] == "RPB" else 0)

    def _window(self) -> Floats:
        return self._record()[max(self.state["DAT:STAR"] - 1, 0) : self.state["DAT:STOP"]]

    def _record(self) -> Floats:
        return self.volts(int(self.state["DAT:SOU"][-1]))

    def _interval(self) -> float:
        return self.shot.interval

    def _curve(self, _argument: str) -> bytes:
        per_div, encoding = self._own("SCA"), self.state["DAT:ENC"]
        centre = self._offset() - self._own("POS") * per_div
        codes = quantise(self._window(), centre, per_div / _CODES_PER_DIV, -127, 127)
        codes = (codes + 128 * (encoding == "RPB")) * self._per_byte()
        dtype = {"RPB": ">u", "RIB": ">i", "SRI": "<i"}[encoding] + self.state["DAT:WID"]
        return self.framed(codes.astype(dtype).tobytes(), digits=0, prefix=b":CURVE " * self.state["HEAD"])


class DPO2000(MDO):
    """100000 or 1000000 points, sent reduced to the screen's 6250 and as an envelope until told otherwise."""

    identity = "TEKTRONIX,DPO2024B,{},CF:91.1CT FV:v1.56"
    defaults = _MODERN | {
        "HORizontal:RECOrdlength": 100_000,
        "CH#:PRObe:GAIN": 0.1,
        "DISplay:FORMat": "YT|XY",
        "DATa:RESOlution": "REDUced|FULL",
        "DATa:COMPosition": "COMPOSITE_ENV|COMPOSITE_YT|SINGULAR_YT",
    }

    def depth(self) -> int:
        return 100_000 if self.state["HOR:RECO"] < 500_000 else 1_000_000

    def _stride(self) -> int:
        return self.depth() // 6250 if self.state["DAT:RESO"] == "REDU" else 1

    def _interval(self) -> float:
        return self.shot.interval * self._stride()

    def _record(self) -> Floats:
        volts = super()._record()[:: self._stride()]
        if self.state["DAT:COMP"] != "COMPOSITE_ENV":
            return volts
        pairs = volts[: len(volts) // 2 * 2].reshape(-1, 2)
        return np.sort(pairs).ravel()  # each pair's least, then its greatest


class MSO2(MDO):
    """In automatic mode the record length is read-only. In manual mode the scale moves it, at a fixed rate."""

    identity = "TEKTRONIX,MSO24,{},CF:91.1CT FV:1.42.5.219"
    probe = "CH{}:PROBEF:EXTA"
    defaults = _MODERN | {"CH#:PROBEFunc:EXTAtten": 10.0, "HORizontal:MODE": "AUTO|MANual"}

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.state["HOR:RECO"] = 250_000
        self.handlers |= {
            "HORizontal:SCAle": self._set_scale,
            "HORizontal:RECOrdlength": self._set_length,
            "HORizontal:MODE:SAMPLERate": self._set_rate,
            "HORizontal:MODE:SAMPLERate?": lambda _: self.show(self._rate()),
        }

    def _rate(self) -> float:
        return float(self.state["HOR:RECO"] / self.state["HOR:SCA"] / self.divisions)

    def _manual(self, argument: str) -> float:
        if self.state["HOR:MODE"] == "AUTO" or number(argument) <= 0:
            raise Refused
        return number(argument)

    def _set_scale(self, argument: str) -> None:
        if number(argument) <= 0:
            raise Refused
        if self.state["HOR:MODE"] == "MAN":
            self.state["HOR:RECO"] = max(round(self._rate() * number(argument) * self.divisions), 1000)
        self.state["HOR:SCA"] = number(argument)

    def _set_length(self, argument: str) -> None:
        length = max(round(self._manual(argument)), 1000)
        self.state.update({"HOR:SCA": length / self._rate() / self.divisions, "HOR:RECO": length})

    def _set_rate(self, argument: str) -> None:
        self.state["HOR:SCA"] = self.state["HOR:RECO"] / self._manual(argument) / self.divisions


class TBS(MDO):
    """2500 points, and the older names for the preamble, the time base and the trigger."""

    identity = "TEKTRONIX,TBS 1052B,{},CF:91.1CT FV:v3.25"
    inputs = 2
    time_base = "HOR:MAI:SCA"
    preamble = "WFMPre"
    trigger_group = "TRIGger:MAIn"
    probe = "CH{}:PRO"
    defaults = _OLDEST | {"CH#:INVert": False}

    def depth(self) -> int:
        return 2500


class TDS200(TBS):
    """With firmware that cannot invert a channel, and does not answer when asked about it."""

    identity = "TEKTRONIX,TDS 220,{},CF:91.1CT FV:v1.16 TDS2CM:CMV:v1.04"
    defaults = _OLDEST
