"""Pretend Rigols that share the DS1000Z's commands."""

import numpy as np

from engine.arrays import Floats
from hardware.emulators.rig import Rig, quantise
from hardware.emulators.scope import SCPI_SETTINGS, ScopeEmulator
from hardware.emulators.scpi import Defaults, Refused, word

_CHANNELS = "CHANnel1|CHANnel2|CHANnel3|CHANnel4"
_SETTINGS: Defaults = SCPI_SETTINGS | {
    "CHANnel#:DISPlay": False,
    "TIMebase:OFFSet": 0.0,
    "TIMebase:MODE": "MAIN|XY|ROLL",
    "ACQuire:TYPE": "NORMal|AVERages|PEAK|HRESolution",
    "TRIGger:MODE": "EDGE|PULSe",
    "TRIGger:SWEep": "AUTO|NORMal|SINGle",
    "TRIGger:EDGe:SOURce": _CHANNELS,
    "TRIGger:EDGe:SLOPe": "POSitive|NEGative",
    "TRIGger:EDGe:LEVel": 0.0,
    "WAVeform:SOURce": _CHANNELS,
    "WAVeform:MODE": "NORMal|MAXimum|RAW",
    "WAVeform:FORMat": "BYTE|WORD",
    "WAVeform:STARt": 1,
}


class DS1000Z(ScopeEmulator):
    """Quirks: a stale STOP after :SING; a depth taken only while running, from a list that depends on the channels
    shown; RAW scaling that differs from the screen's; a window that persists and holds 250000 bytes at most; nonsense
    from a channel that is off; "command error" without a line feed; no reply to a status query straight after :RUN.
    """

    identity = "RIGOL TECHNOLOGIES,DS1054Z,{},00.04.04.SP4"
    unknown_query = b"command error"
    divisions = 12
    screen_points = 1200
    longest_block = 250_000  # bytes
    edge = "TRIG:EDG"
    defaults = _SETTINGS

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.settings({"WAVeform:STOP": self.screen_points})
        self.state.update({"CHAN1:DISP": True, "ACQ:MDEP": "AUTO"})
        self.handlers |= {
            "RUN": self.run,
            "STOP": self.stop,
            "SINGle": self.single,
            "TFORce": self.force,
            "TRIGger:STATus?": self._status,
            "ACQuire:MDEPth": self._set_depth,
            "ACQuire:MDEPth?": lambda _: self.state["ACQ:MDEP"],
            "ACQuire:SRATe?": lambda _: self.show(1 / self.geometry()[1]),
            "WAVeform:PREamble?": self._preamble,
            "WAVeform:YINCrement?": lambda _: self.show(self._scaling()[0]),
            "WAVeform:YORigin?": lambda _: str(self._scaling()[1]),
            "WAVeform:YREFerence?": lambda _: str(self._scaling()[2]),
            "WAVeform:DATA?": self._data,
        }

    def depths(self) -> list[int]:
        shown = sum(self.state[f"CHAN{n}:DISP"] for n in range(1, self.inputs + 1))
        return [12_000 * 10**decade // (1, 1, 2, 4, 4)[shown] for decade in range(4)]

    def depth(self) -> int:
        return 12_000 if self.state["ACQ:MDEP"] == "AUTO" else int(self.state["ACQ:MDEP"])

    def single(self, _argument: str = "") -> None:
        self.state["TRIG:SWE"] = "SING"
        super().single()

    def run(self, _argument: str = "") -> None:
        if self.state["TRIG:SWE"] == "SING":
            super().single()
        else:
            super().run()

    def _status(self, _argument: str) -> str | None:
        if len(self.received) > 1 and self.received[-2].upper().lstrip(":") == "RUN":
            return None
        return {"running": "AUTO", "armed": "WAIT", "stopped": "STOP"}[self.poll()]

    def _set_depth(self, argument: str) -> None:
        if self.mode == "stopped":
            raise Refused
        self.state["ACQ:MDEP"] = word(argument, "|".join(["AUTO", *map(str, self.depths())]))

    def _raw(self) -> bool:
        return bool(self.state["WAV:MODE"] != "NORM" and self.mode == "stopped")

    def _code_range(self, per_div: float) -> tuple[float, int]:
        """Volts per code and the reference code. These are a real DS1074Z's at 0.5 V/div."""
        return (per_div * 0.041875, 121) if self._raw() else (per_div / 25, 127)

    def _scaling(self) -> tuple[float, int, int]:
        source = self.state["WAV:SOUR"]
        step, reference = self._code_range(self.state[f"{source}:SCAL"])
        return step, round(self.state[f"{source}:OFFS"] / step), reference

    def _window(self) -> slice:
        return slice(max(self.state["WAV:STAR"] - 1, 0), max(self.state["WAV:STOP"], 0))

    def _preamble(self, _argument: str) -> str:
        span = self.state["TIM:SCAL"] * self.divisions
        total, interval = self.screen_points, span / self.screen_points
        if self._raw():
            total, interval = self.shot.points, self.shot.interval
        step, origin, reference = self._scaling()
        kinds = f"{int(self.state['WAV:FORM'] == 'WORD')},{2 * self._raw()}"
        points = len(range(total)[self._window()])
        return f"{kinds},{points},1,{interval:e},{-span / 2:e},0,{step:e},{origin},{reference}"

    def _data(self, _argument: str) -> bytes:
        source = self.state["WAV:SOUR"]
        volts = self.volts(int(source[-1]))
        if not self.state[f"{source}:DISP"]:
            volts = np.random.default_rng(0).uniform(-1, 1, len(volts))
        if not self._raw() and len(volts):
            volts = volts[np.arange(self.screen_points) * len(volts) // self.screen_points]
        step, origin, reference = self._scaling()
        payload = self._encode(volts[self._window()] / step + origin + reference)
        return self.framed(payload if len(payload) <= self.longest_block else b"")

    def _encode(self, codes: Floats) -> bytes:
        return quantise(codes, 0, 1, 0, 255).astype("<u2" if self.state["WAV:FORM"] == "WORD" else "u1").tobytes()


class _NewerRigol(DS1000Z):
    """Ten divisions, and depths that are the same for any number of channels."""

    divisions = 10
    screen_points = 1000

    def depths(self) -> list[int]:
        return [10**decade for decade in range(3, 8)]


class DHO(_NewerRigol):
    """Twelve bits in little-endian words, a depth that reads back as a float, and rolling by itself from 50 ms/div."""

    identity = "RIGOL TECHNOLOGIES,DHO804,{},00.01.05"
    defaults = _SETTINGS | {"TIMebase:ROLL": True}

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.state["ACQ:MDEP"] = "10000"
        self.handlers["ACQuire:MDEPth?"] = lambda _: f"{self.depth():.4E}"

    def can_trigger(self) -> bool:
        return super().can_trigger() and not (self.state["TIM:ROLL"] and self.state["TIM:SCAL"] >= 0.05)

    def _code_range(self, per_div: float) -> tuple[float, int]:
        return (per_div / 7500, 32768) if self.state["WAV:FORM"] == "WORD" else (per_div * 256 / 7500, 128)

    def _encode(self, codes: Floats) -> bytes:
        if self.state["WAV:FORM"] == "BYTE":
            return super()._encode(codes)
        return (quantise(codes, 0, 16, 0, 4095) * 16).astype("<u2").tobytes()


class DHO4000(DHO):
    """Its inputs can be terminated."""

    identity = "RIGOL TECHNOLOGIES,DHO4204,{},00.02.12"
    defaults = DHO.defaults | {"CHANnel#:IMPedance": "OMEG|FIFTy"}


class MSO5000(_NewerRigol):
    """Eight bits, the whole memory in one block, and no reply to a RAW read without *WAI first."""

    identity = "RIGOL TECHNOLOGIES,MSO5074,{},00.01.03.03.00"
    longest_block = 25_000_000

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.handlers |= {
            "LA:STATe?": lambda _: "0",
            "LA:DISPlay?": lambda _: "0",
            "ACQuire:MDEPth?": lambda _: "AUTO" if self.state["ACQ:MDEP"] == "AUTO" else f"{self.depth():.4E}",
            "WAVeform:DATA?": self._patient_data,
        }

    def _code_range(self, per_div: float) -> tuple[float, int]:
        return per_div / 25, 128

    def _patient_data(self, argument: str) -> bytes | None:
        return None if self._raw() and self.received[-2] != "*WAI" else self._data(argument)


class DS2000A(DS1000Z):
    """Its memory is read between :WAV:BEG and :WAV:END, and comes a part at a time while :WAV:STAT? says READ."""

    identity = "RIGOL TECHNOLOGIES,DS2072A,{},00.03.06"
    inputs = 2
    divisions = 14
    screen_points = 1400

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._sent: int | None = None  # points, since :WAV:BEG
        self.settings({"CHANnel#:IMPedance": "OMEG|FIFTy", "WAVeform:POINts": self.screen_points})
        self.handlers |= {
            "WAVeform:RESet": lambda _: setattr(self, "_sent", None),
            "WAVeform:BEGin": lambda _: setattr(self, "_sent", 0),
            "WAVeform:END": lambda _: setattr(self, "_sent", None),
            "WAVeform:STATus?": self._reading_status,
            "WAVeform:DATA?": self._next_part,
        }

    def depths(self) -> list[int]:
        both = self.state["CHAN1:DISP"] and self.state["CHAN2:DISP"]
        return [(7000 if both else 14_000) * 10**decade for decade in range(4)]

    def _code_range(self, per_div: float) -> tuple[float, int]:
        return per_div / 25, 127

    def _window(self) -> slice:
        if not self._raw():
            return slice(None)
        first = self._sent or 0
        return slice(first, min(first + 50_000, self.state["WAV:POIN"]))

    def _reading_status(self, _argument: str) -> str:
        if not self._raw():
            return f"IDLE,{self.screen_points}"
        part, total = self._window(), min(self.state["WAV:POIN"], self.shot.points)
        return f"{'READ' if part.stop < total else 'IDLE'},{part.stop - part.start}"

    def _next_part(self, argument: str) -> bytes:
        if self._raw() and self._sent is None:
            return self.framed(b"")
        block = self._data(argument)
        if self._raw():
            self._sent = self._window().stop
        return block
