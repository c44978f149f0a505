"""Keysight and Agilent InfiniiVision X-series."""

from engine.units import floor_125
from hardware.visa.plan import Vertical
from hardware.visa.record import BadRecord, Record, Scaling, decode
from hardware.visa.replies import parse_number
from hardware.visa.scope import ScopeDriver, Settings

_RUN_BIT = 8  # of the operation status register
_HOLE = 0  # the unsigned code of a point that was not acquired


def parse_preamble(reply: str) -> Scaling:
    """format, type, points, count, xinc, xorigin, xref, yinc, yorigin, yref; unlike Rigol's, yorigin is in volts."""
    fields = [parse_number(field) for field in reply.split(",")]
    if len(fields) != 10 or not fields[2]:
        raise BadRecord("an empty record")
    return Scaling(fields[4], fields[7], zero_code=fields[9], zero_volts=fields[8])


class Keysight(ScopeDriver):
    """It is armed with :SING and polled, as :DIG blocks until a device clear, which a raw socket does not have.

    The depth cannot be set. The scope thins its record to about the points asked for, and the preamble gives the
    interval that results; the time base is chosen so that this still resolves a spike.
    """

    family = "Keysight InfiniiVision X"
    models = r"(KEYSIGHT|AGILENT).*,(DSO|MSO|EDU)X[1-4]\d\d[24][A-Z]?"
    force_commands = (":TRIG:FORC",)

    def choose_depth(self, wanted: int) -> int:
        return round(floor_125(wanted))

    def mode_settings(self) -> Settings:
        inputs: Settings = {":CHAN{}:INV": "OFF", ":CHAN{}:IMP": "ONEM"}
        return {":TIM:MODE": "MAIN", **self.on_our_channels(inputs)}

    def fixed_settings(self) -> Settings:
        shown = self.only_our_channels(":CHAN{}:DISP")
        return shown | {":ACQ:TYPE": "NORM", ":TRIG:MODE": "EDGE"}  # averages have no RAW

    def prepare_transfer(self) -> None:
        self.link.write(":WAV:FORM WORD", ":WAV:BYT LSBF", ":WAV:UNS 1")

    def vertical_settings(self, vertical: Vertical) -> Settings:
        return super().vertical_settings(vertical) | {f":CHAN{vertical.channel}:OFFS": vertical.centre}  # its own sign

    def single(self) -> None:
        self.stop()
        self.link.query("*OPC?")
        self.link.write("*CLS", ":SING")

    def is_stopped(self) -> bool:
        return not int(self.link.number(":OPER:COND?")) & _RUN_BIT

    def fetch(self, channel: int) -> Record:
        # In this order, because setting the points can change the mode.
        self.link.write(f":WAV:SOUR CHAN{channel}", f":WAV:POIN {self.depth}", ":WAV:POIN:MODE RAW")
        preamble = self.link.query(":WAV:PRE?")
        if "," not in preamble:  # a DSO-X 2022A sometimes says just +0
            preamble = self.link.query(":WAV:PRE?")
        scaling = parse_preamble(preamble)
        payload = self.link.block(":WAV:DATA?")
        if 0 < len(payload) < 2 * parse_number(preamble.split(",")[2]):
            raise BadRecord("a short block")
        return decode(payload, "<u2", scaling, _HOLE)
