"""Siglent SDS scopes, which speak one of two unrelated dialects. Both end their data with two line feeds."""

import struct
from typing import ClassVar

from hardware.visa.plan import CapturePlan, Vertical
from hardware.visa.record import BadRecord, Record, Scaling, decode
from hardware.visa.replies import without_header
from hardware.visa.scope import MOST_POINTS, ScopeDriver, Settings, nearest_depth

_DESCRIPTOR_BYTES = 346
_NOT_CODES_PER_DIV = (0, 127, 32512)  # some firmware puts the largest code in that field
_AUTO_TIMEOUT = 0.3  # s that the auto trigger may wait for an edge


def old_scaling(volts_per_div: float, offset: float, sample_rate: float) -> Scaling:
    return Scaling(1 / sample_rate if sample_rate else 0.0, volts_per_div / 25, zero_volts=-offset)


def parse_descriptor(descriptor: bytes) -> tuple[Scaling, int, str]:
    """The scaling, the points in the record and NumPy's type for a code, from the new dialect's binary preamble."""
    if len(descriptor) < _DESCRIPTOR_BYTES:
        raise BadRecord("a short preamble")
    wide, big_endian = struct.unpack_from("<hh", descriptor, 32)
    (points,) = struct.unpack_from("<i", descriptor, 116)
    per_div, offset, codes_per_div = struct.unpack_from("<fff", descriptor, 156)
    (interval,) = struct.unpack_from("<f", descriptor, 176)
    (probe,) = struct.unpack_from("<f", descriptor, 328)
    if points <= 0:
        raise BadRecord("an empty record")
    if codes_per_div in _NOT_CODES_PER_DIV:
        codes_per_div = 7680 if wide else 30
    elif codes_per_div > 256 and not wide:  # given for words, of which a byte is the upper half
        codes_per_div /= 256
    scaling = Scaling(float(f"{interval:.7g}"), per_div * probe / codes_per_div, zero_volts=-offset * probe)
    return scaling, points, (">i2" if big_endian else "<i2") if wide else "i1"


def _depth_word(depth: int) -> str:
    return f"{depth / 1e6:g}M" if depth >= 1_000_000 else f"{depth // 1000}K"


def _interleaved(scope: ScopeDriver) -> bool:
    """Channels 1 and 2 share a converter, as do 3 and 4. With one channel on each, the depths double."""
    return len({(channel - 1) // 2 for channel in scope.channels}) == len(scope.channels)


class SiglentOld(ScopeDriver):
    family = "Siglent SDS1000X/X-E/SDS2000X"
    models = r"SIGLENT.*,SDS(1\d\d[24]X[CEU+]?|2\d\d[24]XE?)"
    divisions = 14
    time_base = "TDIV"
    trigger_mode = "TRMD"
    probe = "C{}:ATTN"
    gap = 0.02
    _edge: ClassVar[str] = "EDGE,SR,{},HT,OFF"
    single_commands = ("TRMD SINGLE",)
    run_commands = ("TRMD AUTO",)
    stop_commands = ("STOP",)

    def choose_depth(self, wanted: int) -> int:
        return nearest_depth(wanted, 14_000 if _interleaved(self) else 7000, 2)

    def mode_settings(self) -> Settings:
        return {"XYDS": "OFF", **self.on_our_channels({"C{}:INVS": "OFF"})}

    def fixed_settings(self) -> Settings:
        return {"CHDR": "OFF", **self.only_our_channels("C{}:TRA"), "ACQW": "SAMPLING", "MSIZ": _depth_word(self.depth)}

    def prepare_transfer(self) -> None:
        self.link.write("WFSU SP,0,NP,0,FP,0")

    def vertical_settings(self, vertical: Vertical) -> Settings:
        channel = f"C{vertical.channel}"
        return {f"{channel}:CPL": "D1M", f"{channel}:VDIV": vertical.per_div, f"{channel}:OFST": -vertical.centre}

    def trigger_settings(self, plan: CapturePlan) -> Settings:
        channel = f"C{plan.trigger_channel}"
        return {
            "TRSE": self._edge.format(channel),
            f"{channel}:TRSL": "POS" if plan.rising else "NEG",
            f"{channel}:TRLV": plan.trigger_level,
        }

    def is_stopped(self) -> bool:
        return without_header(self.link.query("SAST?")).upper() == "STOP"

    def force(self) -> None:
        """By one automatic acquisition, since FRTR is not confirmed for these models."""
        self.run()
        self.link.pause(_AUTO_TIMEOUT + self.span)
        self.stop()

    def fetch(self, channel: int) -> Record:
        ask = self.link.number
        scaling = old_scaling(ask(f"C{channel}:VDIV?"), ask(f"C{channel}:OFST?"), ask("SARA?"))
        return decode(self.link.block(f"C{channel}:WF? DAT2", trailer=2), "i1", scaling)


class SiglentCML(SiglentOld):
    """Its depth cannot be set."""

    family = "Siglent SDS1000CML+/CNL+/DL+"
    models = r"SIGLENT.*,SDS1\d\d2(CML|CNL|DL)\+?"
    divisions = 18
    _edge = "EDGE,SR,{}"

    def choose_depth(self, wanted: int) -> int:
        return 4500  # about what lies on the screen; the record runs on beyond both edges

    def fixed_settings(self) -> Settings:
        return {command: value for command, value in super().fixed_settings().items() if command != "MSIZ"}

    def force(self) -> None:
        self.link.write("FRTR")


class SiglentNew(ScopeDriver):
    """An SDS2000X Plus is read in bytes, which hold all its 8 bits.

    Some firmware, such as 1.2.0 to 1.2.2 of the SDS2000X HD, states the length of a block of words in samples. That is
    told from the block itself: two line feeds in a row are no 12-bit sample.
    """

    family = "Siglent SDS2000X Plus/SDS800X HD/SDS1000X HD/SDS2000X HD"
    models = r"SIGLENT.*,SDS(2\d\d[24]X(PLUS|\+)|(8|[12]\d)\d[24]XHD)"
    trigger_mode = ":TRIG:MODE"
    single_commands = (":TRIG:STOP", ":TRIG:MODE SINGLE")
    force_commands = (":TRIG:MODE FTRIG",)
    run_commands = (":TRIG:MODE AUTO", ":TRIG:RUN")
    stop_commands = (":TRIG:STOP",)

    @property
    def _twelve_bits(self) -> bool:
        return self.identity.model.endswith("HD")

    def choose_depth(self, wanted: int) -> int:
        doubled = _interleaved(self) and self.identity.model.startswith("SDS2")
        return nearest_depth(wanted, 20_000 if doubled else 10_000, 2)

    def mode_settings(self) -> Settings:
        modes = {":ACQ:MODE": "YT", **self.on_our_channels({":CHAN{}:INV": "OFF", ":CHAN{}:IMP": "ONEM"})}
        return modes | ({":ACQ:MMAN": "FMD"} if self._twelve_bits else {})  # or the depth is ignored

    def fixed_settings(self) -> Settings:
        settings = self.only_our_channels(":CHAN{}:SWIT") | {":ACQ:TYPE": "NORM", ":TRIG:TYPE": "EDGE"}
        return settings | {":ACQ:MDEP": _depth_word(self.depth).replace("K", "k")}

    def prepare_transfer(self) -> None:
        self.link.write(f":WAV:WIDT {'WORD' if self._twelve_bits else 'BYTE'}", ":WAV:INT 1", ":WAV:POIN 0")

    def trigger_settings(self, plan: CapturePlan) -> Settings:
        source, slope = f"C{plan.trigger_channel}", "RIS" if plan.rising else "FALL"
        return super().trigger_settings(plan) | {":TRIG:EDGE:SOUR": source, ":TRIG:EDGE:SLOP": slope}

    def is_stopped(self) -> bool:
        return self.link.query(":TRIG:STAT?").upper() in ("STOP", "FSTOP")

    def fetch(self, channel: int) -> Record:
        self.link.write(f":WAV:SOUR C{channel}", ":WAV:STAR 0")
        scaling, points, dtype = parse_descriptor(self.link.block(":WAV:PRE?", trailer=0))
        width = int(dtype[-1])
        wanted = min(points, MOST_POINTS) * width
        payload = b""
        while len(payload) < wanted:  # a read may be shorter than :WAV:MAXP? promises
            self.link.write(f":WAV:STAR {len(payload) // width}")
            piece = self.link.block(":WAV:DATA?", trailer=2, may_count_words=width == 2)
            if not piece or len(piece) % width:
                raise BadRecord("a short block" if payload or piece else "an empty record")
            payload += piece
        return decode(payload[:wanted], dtype, scaling)
