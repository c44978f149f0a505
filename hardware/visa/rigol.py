"""Rigol DS1000Z, and the DS2000, MSO5000 and DHO, which differ from it in little."""

from typing import ClassVar

import numpy as np

from hardware.visa.record import BadRecord, Record, Scaling, decode
from hardware.visa.replies import parse_number
from hardware.visa.scope import MOST_POINTS, ScopeDriver, Settings, nearest_depth

_AFTER_RUN = 0.2  # s; a query straight after :RUN may get no reply
_COPYING = 0.1  # s between looks at a DS2000 that is copying its memory out
_MOST_PARTS = 300


def parse_preamble(reply: str) -> Scaling:
    """format, type, points, count, xinc, xorigin, xref, yinc, yorigin, yref; yorigin is in codes."""
    fields = [parse_number(field) for field in reply.split(",")]
    if len(fields) != 10 or not fields[2]:
        raise BadRecord("an empty record")
    return Scaling(fields[4], fields[7], zero_code=fields[8] + fields[9])


class RigolDS1000Z(ScopeDriver):
    """Memory is read in RAW mode, whose scaling differs from the screen's by some 5 %, through a window that counts
    from 1, includes both ends and survives from the last read.
    """

    family = "Rigol DS1000Z"
    models = r"RIGOL.*,(DS|MSO)1\d\d[24]Z.*"
    divisions = 12
    trigger_mode = ":TRIG:SWE"
    force_commands = (":TFOR",)
    _format: ClassVar[tuple[str, str]] = ("BYTE", "u1")
    _window_bytes: ClassVar[int] = 250_000  # the most that one read may ask for

    def choose_depth(self, wanted: int) -> int:
        return nearest_depth(wanted, 12_000 // len(self.channels), 2)

    def mode_settings(self) -> Settings:
        return {":TIM:MODE": "MAIN", **self.on_our_channels({":CHAN{}:INV": "OFF"})}

    def fixed_settings(self) -> Settings:
        shown = self.only_our_channels(":CHAN{}:DISP")  # a channel that is off still returns a block, of nonsense
        return shown | {":ACQ:TYPE": "NORM", ":TRIG:MODE": "EDGE", ":ACQ:MDEP": str(self.depth)}

    def settable(self, command: str, value: str) -> str:
        is_depth = command == ":ACQ:MDEP" and value != "AUTO"  # it is taken only as a plain number
        return str(round(parse_number(value))) if is_depth else value

    def single(self) -> None:
        self.link.query("*OPC?")  # the settings have been taken
        self.link.write(":SING", "*WAI")

    def fetch(self, channel: int) -> Record:
        word, dtype = self._format
        width = np.dtype(dtype).itemsize
        total, window = min(self._points(), MOST_POINTS), self._window_bytes // width
        if total < 1:
            raise BadRecord("an empty record")
        # Passing through NORM resets a DHO's point count.
        self.link.write(f":WAV:SOUR CHAN{channel}", ":WAV:MODE NORM", ":WAV:MODE RAW", f":WAV:FORM {word}")
        self.link.write(":WAV:STAR 1", f":WAV:STOP {min(window, total)}")
        scaling = parse_preamble(self.link.query(":WAV:PRE?"))
        payload = b""
        for first in range(0, total, window):
            last = min(first + window, total)
            if first:
                self.link.write(f":WAV:STAR {first + 1}", f":WAV:STOP {last}")
            payload += self._read_window(last - first)
            if len(payload) != last * width:  # also what a refused window looks like
                raise BadRecord("a short block" if payload else "an empty record")
        return decode(payload, dtype, scaling)

    def _read_window(self, points: int) -> bytes:
        return self.link.block(":WAV:DATA?")

    def _points(self) -> int:
        """The preamble counts only the window, so the total comes from the depth."""
        reply = self.link.query(":ACQ:MDEP?")
        if reply == "AUTO":
            return round(self.link.number(":ACQ:SRAT?") * self.link.number(":TIM:SCAL?") * self.divisions)
        return round(parse_number(reply))

    def run(self) -> None:
        self.link.write(":TRIG:SWE AUTO", ":RUN")  # left in single mode, it would stop again
        self.link.pause(_AFTER_RUN)


class RigolDS2000(RigolDS1000Z):
    family = "Rigol DS2000/DS2000A"
    models = r"RIGOL.*,(DS|MSO)2\d\d2A?S?"
    divisions = 14
    _window_bytes = MOST_POINTS

    def choose_depth(self, wanted: int) -> int:
        return nearest_depth(wanted, 14_000 // len(self.channels), 2)

    def mode_settings(self) -> Settings:
        return super().mode_settings() | self.on_our_channels({":CHAN{}:IMP": "OMEG"})

    def _read_window(self, points: int) -> bytes:
        """It copies its memory out slowly, and each read gives what is ready."""
        self.link.write(f":WAV:POIN {points}", ":WAV:RES", ":WAV:BEG")
        payload = b""
        for _ in range(_MOST_PARTS):
            self.link.pause(_COPYING)
            finished = self.link.query(":WAV:STAT?").startswith("IDLE")
            payload += self.link.block(":WAV:DATA?")
            if finished:
                break
        self.link.write(":WAV:END")
        return payload


class RigolMSO5000(RigolDS1000Z):
    family = "Rigol MSO5000"
    models = r"RIGOL.*,MSO5\d\d[24]E?"
    divisions = 10
    _window_bytes = MOST_POINTS

    def choose_depth(self, wanted: int) -> int:
        return nearest_depth(wanted, 1000, 3)

    def _read_window(self, points: int) -> bytes:
        self.link.write("*WAI")  # or it can hang
        return super()._read_window(points)


class RigolDHO(RigolDS1000Z):
    family = "Rigol DHO800/900/1000/4000"
    models = r"RIGOL.*,(DHO[89]\d[24]S?|(DHO|HDO)[14]\d\d[24]U?)"
    divisions = 10
    _format = ("WORD", "<u2")  # 12 bits

    def choose_depth(self, wanted: int) -> int:
        return nearest_depth(wanted, 1000, 3)

    def mode_settings(self) -> Settings:
        modes = super().mode_settings() | {":TIM:ROLL": "OFF"}  # or from 50 ms/div it rolls, and never triggers
        has_50_ohms = self.identity.digits.startswith("4")
        return modes | self.on_our_channels({":CHAN{}:IMP": "OMEG"} if has_50_ohms else {})
