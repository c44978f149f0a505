"""Pretend Siglents: the SDS1000X-E and CML+ in the old dialect, and the HD and Plus models in the new."""

import math
import re
import struct

from engine.units import index_125
from hardware.emulators.rig import Rig, quantise
from hardware.emulators.scope import SCPI_SETTINGS, ScopeEmulator
from hardware.emulators.scpi import Defaults, Refused, number, word

_UNITS = {"VDIV": "V", "OFST": "V", "TRLV": "V", "TDIV": "S", "TRDL": "S", "SARA": "Sa/s", "SANU": "pts"}
_OLD_SETTINGS: Defaults = {
    "CHDR": "SHORT|LONG|OFF",
    "C#:TRAce": False,
    "C#:VDIV": 1.0,
    "C#:OFST": 0.0,
    "C#:UNIT": "V|A",
    "C#:CPL": "D1M|A1M|D50|GND",
    "C#:INVS": False,
    "C#:ATTN": 10.0,
    "XYDS": False,
    "C#:TRLV": 0.0,
    "C#:TRSL": "POS|NEG",
    "TDIV": 1e-5,
    "TRDL": 0.0,
    "ACQW": "SAMPLING|PEAK_DETECT|HIGH_RES",
}
_NEW_SETTINGS: Defaults = SCPI_SETTINGS | {
    "CHANnel#:SWITch": False,
    "CHANnel#:IMPedance": "ONEMeg|FIFTy",
    "ACQuire:MODE": "YT|XY|ROLL",
    "ACQuire:TYPE": "NORMal|PEAK",
    "TRIGger:TYPE": "EDGE|PULSe",
    "TRIGger:EDGE:SOURce": "C1|C2|C3|C4",
    "TRIGger:EDGE:SLOPe": "RISing|FALLing",
    "TRIGger:EDGE:LEVel": 0.0,
    "WAVeform:SOURce": "C1|C2|C3|C4",
    "WAVeform:WIDTh": "BYTE|WORD",
    "WAVeform:INTerval": 1,
    "WAVeform:STARt": 0,
    "WAVeform:POINt": 0,
}


def _points(depth: str) -> int:
    return round(float(depth[:-1]) * (1e6 if depth[-1] == "M" else 1e3))


class SDS1000XE(ScopeEmulator):
    """Quirks: replies with header and unit until CHDR OFF; text before the block and two line feeds after it; signed
    codes; depths that double when no two channels share a converter; and length 0 where there is no record.
    """

    identity = "Siglent Technologies,SDS1104X-E,{},8.2.6.1.37R9"
    divisions = 14
    time_base = "TDIV"
    invert = "C{}:INVS"
    probe = "C{}:ATTN"
    defaults = _OLD_SETTINGS
    switch_words = ("OFF", "ON")

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.state.update({"C1:TRA": True, "MSIZ": "14K", "TRMD": "AUTO", "TRSE": "EDGE,SR,C1,HT,OFF"})
        self._transfer = {"SP": 0, "NP": 0, "FP": 0}
        self.handlers |= {
            "TRMD": self._set_mode,
            "TRMD?": lambda _: "STOP" if self.mode == "stopped" else self.state["TRMD"],
            "TRSE": self._select_trigger,
            "TRSE?": lambda _: self.state["TRSE"],
            "MSIZ": self._set_depth,
            "MSIZ?": lambda _: self.state["MSIZ"],
            "ARM": self.single,
            "STOP": self.stop,
            "SAST?": lambda _: {"running": "Auto", "armed": "Ready", "stopped": "Stop"}[self.poll()],
            "SARA?": lambda _: self.show(1 / self.geometry()[1]),
            "SANU?": lambda _: self.show(float(self.geometry()[0])),
            "WFSU": self._set_transfer,
            "WFSU?": lambda _: ",".join(f"{name},{value}" for name, value in self._transfer.items()),
            "C#:WF?": self._data,
            "DI:SW?": lambda _: "OFF",
            "INR?": self._changes,
        }

    def depth(self) -> int:
        return _points(self.state["MSIZ"])

    def trigger(self) -> tuple[int, float, bool]:
        source = self.state["TRSE"].split(",")[2]
        return int(source[1]), self.state[f"{source}:TRLV"], self.state[f"{source}:TRSL"] == "POS"

    def is_terminated(self, channel: int) -> bool:
        return bool(self.state[f"C{channel}:CPL"] == "D50")

    def can_trigger(self) -> bool:
        return not self.state["XYDS"]

    def labelled(self, header: str, reply: str) -> str:
        name = header.rstrip("?").upper()
        if self.state["CHDR"] == "OFF" or name[0] == "*":
            return reply
        return f"{name} {reply}{_UNITS.get(name[-4:], '') if reply[-1].isdigit() else ''}"

    def _changes(self, _argument: str) -> str:
        """Bit 0 is a new record, and bit 13 a trigger that is ready."""
        self.poll()
        return "8192" if self.mode == "armed" else "8193"

    def _set_mode(self, argument: str) -> None:
        self.state["TRMD"] = word(argument, "AUTO|NORM|SINGLE|STOP")
        {"SINGLE": self.single, "STOP": self.stop}.get(self.state["TRMD"], self.run)()

    def _select_trigger(self, argument: str) -> None:
        if not re.fullmatch("EDGE,SR,C[1-4](,HT,OFF|,HT,TI,HV,100NS)?", argument.upper()):
            raise Refused
        kept = "" if ",HT," in argument.upper() else self.state["TRSE"][len(argument) :]
        self.state["TRSE"] = argument.upper() + kept

    def _set_depth(self, argument: str) -> None:
        shared = any(self.state[f"C{n}:TRA"] and self.state[f"C{n + 1}:TRA"] for n in (1, 3))
        self.state["MSIZ"] = word(argument, "7K|70K|700K|7M" if shared else "14K|140K|1.4M|14M")

    def _set_transfer(self, argument: str) -> None:
        fields = argument.split(",")
        for name, value in zip(fields[::2], fields[1::2], strict=False):
            if name != "TYPE":  # screen or memory, which are alike here
                self._transfer[word(name, "SP|NP|FP")] = max(int(number(value)), 0)

    def _data(self, channel: int, argument: str) -> bytes:
        part = word(argument, "DAT2|DESC|ALL")
        volts = self.volts(channel)[self._transfer["FP"] :: self._transfer["SP"] or 1][: self._transfer["NP"] or None]
        if not self.state[f"C{channel}:TRA"]:
            volts = volts[:0]
        codes = quantise(volts, -self.state[f"C{channel}:OFST"], self.state[f"C{channel}:VDIV"] / 25, -128, 127)
        descriptor = bytearray(b"WAVEDESC".ljust(346, b"\0"))
        for offset, value in ((36, 346), (60, len(codes)), (116, len(codes)), (120, len(codes))):
            struct.pack_into("<i", descriptor, offset, value)
        struct.pack_into("<ff", descriptor, 156, self.state[f"C{channel}:VDIV"] / 25, self.state[f"C{channel}:OFST"])
        struct.pack_into("<f", descriptor, 176, self.shot.interval)
        payload = bytes(descriptor) * (part != "DAT2") + codes.astype("i1").tobytes() * (part != "DESC")
        prefix = f"{part}," if self.state["CHDR"] == "OFF" else f"C{channel}:WF {part},"
        return self.framed(payload, prefix=prefix.encode(), trailer=b"\n\n")


class SDS1000CML(SDS1000XE):
    """No choice of depth, a record far wider than its 18 divisions, and a sample rate that reads like 500.0KSa."""

    identity = "*IDN SIGLENT,SDS1102CML+,{},6.01.01.22"
    inputs = 2
    divisions = 18

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        del self.state["MSIZ"], self.handlers["MSIZ"], self.handlers["MSIZ?"]
        self.state["TRSE"] = "EDGE,SR,C1,HT,TI,HV,100NS"
        self.handlers |= {"FRTR": self.force, "SARA?": self._sample_rate}

    def depth(self) -> int:
        return 20_480

    def geometry(self) -> tuple[int, float]:
        return self.depth(), self.state["TDIV"] / 250

    def _sample_rate(self, _argument: str) -> str:
        rate = 1 / self.geometry()[1]
        power = min(max(math.floor(math.log10(rate) / 3 + 1e-9), 0), 3)
        return f"{rate / 1000**power:#.4g}{('', 'K', 'M', 'G')[power]}Sa"


class SDS800XHD(ScopeEmulator):
    """Quirks: a binary preamble whose volts leave out the 10× probe; reads shorter than :WAV:MAXP? promises; two line
    feeds after the data; a descriptor of zeros where there is no record; a depth ignored unless it is to be fixed.
    """

    identity = "Siglent Technologies,SDS824X HD,{},4.8.12.1.1.6.5"
    switch_words = ("OFF", "ON")
    bits = 12
    counts_words = False  # the length of a block of words is stated in samples
    longest_read = 62_500  # points
    defaults = _NEW_SETTINGS | {"ACQuire:MMANagement": "AUTO|FSRate|FMDepth"}

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.state.update({"CHAN1:SWIT": True, "ACQ:MDEP": "10k", "TRIG:MODE": "AUTO"})
        self.handlers |= {
            "TRIGger:MODE": self._set_mode,
            "TRIGger:MODE?": lambda _: self.state["TRIG:MODE"],
            "TRIGger:RUN": lambda _: self._set_mode(self.state["TRIG:MODE"]),
            "TRIGger:STOP": self.stop,
            "TRIGger:STATus?": self._status,
            "ACQuire:MDEPth": self._set_depth,
            "ACQuire:MDEPth?": lambda _: self.state["ACQ:MDEP"],
            "ACQuire:POINts?": lambda _: self.show(float(self.geometry()[0])),
            "WAVeform:MAXPoint?": lambda _: "5000000",
            "WAVeform:PREamble?": self._descriptor,
            "WAVeform:DATA?": self._data,
        }

    def depth(self) -> int:
        return _points(self.state["ACQ:MDEP"])

    def can_trigger(self) -> bool:
        return bool(self.state["ACQ:MODE"] == "YT")

    def _set_mode(self, argument: str) -> None:
        self.state["TRIG:MODE"] = mode = word(argument, "AUTO|NORMal|SINGle|FTRIG")
        if mode in ("AUTO", "NORM"):
            self.run()
        elif mode == "SING" or self.mode != "armed":
            self.single()
        if mode == "FTRIG":
            self.force()

    def _status(self, _argument: str) -> str:
        stopped = "FStop" if self.state["TRIG:MODE"] == "FTRIG" else "Stop"
        return {"running": "Auto", "armed": "Ready", "stopped": stopped}[self.poll()]

    def _set_depth(self, argument: str) -> None:
        depth = word(argument, "10K|100K|1M|10M|20K|200K|2M").replace("K", "k")
        if self.state.get("ACQ:MMAN", "FMD") == "FMD":
            self.state["ACQ:MDEP"] = depth

    def _vertical(self) -> tuple[int, float, float]:
        channel = int(self.state["WAV:SOUR"][1])
        return channel, self.state[f"CHAN{channel}:SCAL"], self.state[f"CHAN{channel}:OFFS"]

    def _descriptor(self, _argument: str) -> bytes:
        channel, per_div, offset = self._vertical()
        descriptor, probe = bytearray(346), self.probe_ratio(channel)
        if self.state[f"CHAN{channel}:SWIT"] and (points := len(self.volts(channel))):
            descriptor[:8] = b"WAVEDESC"
            codes_per_div = 7680 if self.bits > 8 or self.state["WAV:WIDT"] == "WORD" else 30
            struct.pack_into("<hh", descriptor, 32, self.state["WAV:WIDT"] == "WORD", 0)
            struct.pack_into("<i", descriptor, 116, points)
            struct.pack_into("<fff", descriptor, 156, per_div / probe, offset / probe, codes_per_div)
            struct.pack_into("<h", descriptor, 172, 16 if self.bits > 8 else 8)
            struct.pack_into("<fd", descriptor, 176, self.shot.interval, 0.0)
            struct.pack_into("<h", descriptor, 324, index_125(self.state["TIM:SCAL"]) - index_125(2e-10))
            struct.pack_into("<f", descriptor, 328, probe)
        return b"#9000000346" + descriptor + b"\n"

    def _data(self, _argument: str) -> bytes:
        channel, per_div, offset = self._vertical()
        volts = self.volts(channel)[max(self.state["WAV:STAR"], 0) :: max(self.state["WAV:INT"], 1)]
        volts = volts[: min(self.state["WAV:POIN"] or self.longest_read, self.longest_read)]
        unit, top = 2 ** (16 - self.bits), 2 ** (self.bits - 1)
        words = quantise(volts, -offset, per_div / 7680 * unit, -top, top - 1) * unit
        codes = words.astype("<i2") if self.state["WAV:WIDT"] == "WORD" else (words >> 8).astype("i1")
        block = self.framed(codes.tobytes(), trailer=b"\n\n")
        halved = self.counts_words and self.state["WAV:WIDT"] == "WORD"
        return b"#9%09d" % (int(block[2:11]) // 2) + block[11:] if halved else block


class SDS2000XHD(SDS800XHD):
    identity = "Siglent Technologies,SDS2104X HD,{},2.5.1.2.2.5"
    counts_words = True


class SDS2000XPlus(SDS800XHD):
    identity = "Siglent Technologies,SDS2104X Plus,{},1.3.9R6"
    bits = 8
    defaults = _NEW_SETTINGS
    counts_words = True
