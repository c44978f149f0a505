"""Rigol DS1000Z and DHO800/900."""

from typing import ClassVar

import numpy as np

from hardware.visa.plan import Plan, Vertical
from hardware.visa.record import BadRecord, Record, Scaling, decode
from hardware.visa.replies import parse_number
from hardware.visa.scope import MOST_POINTS, Scope, Settings, channel_settings, edge_settings, nearest_depth

_WINDOW_BYTES = 250_000  # the most that one read may ask for
_AFTER_RUN = 0.2  # s; a query straight after :RUN may get no reply


def parse_preamble(reply: str) -> Scaling:
    """format, type, points, count, xinc, xorigin, xref, yinc, yorigin, yref; yorigin is in codes."""
    fields = [parse_number(field) for field in reply.split(",")]
    if len(fields) != 10 or not fields[2]:
        raise BadRecord("an empty record")
    return Scaling(fields[4], fields[7], zero_code=fields[8] + fields[9])


class RigolDS1000Z(Scope):
    """Memory is read in RAW mode, whose scaling differs from the screen's by some 5 %, through a window that counts
    from 1, includes both ends and survives from the last read.
    """

    family = "Rigol DS1000Z"
    models = r"RIGOL.*,(DS|MSO)1\d\d[24]Z.*"
    divisions = 12
    sweep = ":TRIG:SWE"
    _format: ClassVar[tuple[str, str]] = ("BYTE", "u1")

    def choose_depth(self, wanted: int) -> int:
        return nearest_depth(wanted, 12_000 // len(self.channels), 2)

    def fixed_settings(self) -> Settings:
        shown = self.only_our_channels(":CHAN{}:DISP")  # a channel that is off still returns a block, of nonsense
        return shown | {":TIM:MODE": "MAIN", ":ACQ:TYPE": "NORM", ":TRIG:MODE": "EDGE", ":ACQ:MDEP": str(self.depth)}

    def recall(self, command: str) -> str:
        reply = super().recall(command)
        is_depth = command == ":ACQ:MDEP" and reply != "AUTO"  # it is taken only as a plain number
        return str(round(parse_number(reply))) if is_depth else reply

    def vertical_settings(self, vertical: Vertical) -> Settings:
        return channel_settings(vertical, -vertical.centre)

    def trigger_settings(self, plan: Plan) -> Settings:
        return edge_settings(f"CHAN{plan.trigger_channel}", "POS" if plan.rising else "NEG", plan.trigger_level)

    def single(self) -> None:
        self.link.query("*OPC?")  # the settings have been taken
        self.link.write(":SING", "*WAI")

    def is_stopped(self) -> bool:
        return self.link.query(":TRIG:STAT?") == "STOP"

    def force(self) -> None:
        self.link.write(":TFOR")

    def fetch(self, channel: int) -> Record:
        word, dtype = self._format
        width = np.dtype(dtype).itemsize
        total, window = min(self._points(), MOST_POINTS), _WINDOW_BYTES // width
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
            payload += self.link.block(":WAV:DATA?")
            if len(payload) != last * width:  # also what a refused window looks like
                raise BadRecord("a short block" if payload else "an empty record")
        return decode(payload, dtype, scaling)

    def _points(self) -> int:
        """The preamble counts only the window, so the total comes from the depth."""
        reply = self.link.query(":ACQ:MDEP?")
        if reply == "AUTO":
            return round(self.link.number(":ACQ:SRAT?") * self.link.number(":TIM:SCAL?") * self.divisions)
        return round(parse_number(reply))

    def run(self) -> None:
        self.link.write(":TRIG:SWE AUTO", ":RUN")  # left in single sweep, it would stop again
        self.link.pause(_AFTER_RUN)

    def stop(self) -> None:
        self.link.write(":STOP")


class RigolDHO(RigolDS1000Z):
    family = "Rigol DHO800/900"
    models = r"RIGOL.*,DHO[89]\d[24]S?"
    divisions = 10
    _format = ("WORD", "<u2")  # 12 bits

    def choose_depth(self, wanted: int) -> int:
        return nearest_depth(wanted, 1000, 3)
