"""A pretend Rigol DS1054Z and DHO804."""

import numpy as np

from engine.arrays import Floats
from hardware.emulators.rig import Rig, quantise
from hardware.emulators.scope import ScopeEmulator
from hardware.emulators.scpi import Refused, word

_CHANNELS = "CHANnel1|CHANnel2|CHANnel3|CHANnel4"


class DS1000Z(ScopeEmulator):
    """Quirks: a stale STOP after :SING; a depth taken only while running, from a list that depends on the channels
    shown; RAW scaling that differs from the screen's; a window that persists and holds 250000 bytes at most; nonsense
    from a channel that is off; "command error" without a line feed; no reply to a status query straight after :RUN.
    """

    identity = "RIGOL TECHNOLOGIES,DS1054Z,{},00.04.04.SP4"
    unknown_query = b"command error"
    divisions = 12
    screen_points = 1200

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.settings(
            {
                "CHANnel#:DISPlay": False,
                "CHANnel#:SCALe": 1.0,
                "CHANnel#:OFFSet": 0.0,
                "CHANnel#:PROBe": 1.0,
                "CHANnel#:COUPling": "DC|AC|GND",
                "TIMebase:SCALe": 1e-5,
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
                "WAVeform:STOP": self.screen_points,
            },
            self.inputs,
        )
        self.state.update({"CHAN1:DISP": True, "ACQ:MDEP": "AUTO"})
        self.commands(
            {
                "RUN": self.run,
                "STOP": self.stop,
                "SINGle": self.single,
                "TFORce": self.force,
                "TRIGger:STATus?": self._status,
                "ACQuire:MDEPth": self._set_depth,
                "ACQuire:MDEPth?": lambda _: self._show_depth(),
                "ACQuire:SRATe?": lambda _: self.show(1 / self.geometry()[1]),
                "WAVeform:PREamble?": self._preamble,
                "WAVeform:YINCrement?": lambda _: self.show(self._scaling()[0]),
                "WAVeform:YORigin?": lambda _: str(self._scaling()[1]),
                "WAVeform:YREFerence?": lambda _: str(self._scaling()[2]),
                "WAVeform:DATA?": self._data,
            }
        )

    def depths(self) -> list[int]:
        shown = sum(self.state[f"CHAN{n}:DISP"] for n in range(1, 5))
        return [12_000 * 10**decade // (1, 1, 2, 4, 4)[shown] for decade in range(4)]

    def depth(self) -> int:
        return 12_000 if self.state["ACQ:MDEP"] == "AUTO" else int(self.state["ACQ:MDEP"])

    def trigger(self) -> tuple[int, float, bool]:
        state = self.state
        return int(state["TRIG:EDG:SOUR"][-1]), state["TRIG:EDG:LEV"], state["TRIG:EDG:SLOP"] == "POS"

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

    def _show_depth(self) -> str:
        return str(self.state["ACQ:MDEP"])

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
        return self.framed(payload if len(payload) <= 250_000 else b"")

    def _encode(self, codes: Floats) -> bytes:
        return quantise(codes, 0, 1, 0, 255).astype("<u2" if self.state["WAV:FORM"] == "WORD" else "u1").tobytes()


class DHO(DS1000Z):
    """Twelve bits in little-endian words, and a depth that reads back as a float."""

    identity = "RIGOL TECHNOLOGIES,DHO804,{},00.01.05"
    divisions = 10
    screen_points = 1000

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.state["ACQ:MDEP"] = "10000"

    def depths(self) -> list[int]:
        return [10**decade for decade in range(3, 8)]

    def _show_depth(self) -> str:
        return f"{self.depth():.4E}"

    def _code_range(self, per_div: float) -> tuple[float, int]:
        return (per_div / 7500, 32768) if self.state["WAV:FORM"] == "WORD" else (per_div * 256 / 7500, 128)

    def _encode(self, codes: Floats) -> bytes:
        if self.state["WAV:FORM"] == "BYTE":
            return super()._encode(codes)
        return (quantise(codes, 0, 16, 0, 4095) * 16).astype("<u2").tobytes()
