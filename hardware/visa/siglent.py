"""Siglent SDS scopes, which speak one of two unrelated dialects. Both end their data with two line feeds."""

import struct

from hardware.visa.plan import Plan, Vertical
from hardware.visa.record import BadRecord, Record, Scaling, decode
from hardware.visa.replies import without_header
from hardware.visa.scope import MOST_POINTS, Scope, Settings, channel_settings, edge_settings, nearest_depth

_DESCRIPTOR_BYTES = 346
_NOT_CODES_PER_DIV = (0, 127, 32512)  # some firmware puts the largest code in that field
_OLD_GAP = 0.02  # s of rest after each command of the old dialect
_AUTO_SWEEP = 0.3  # s that the auto trigger may wait for an edge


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


def _interleaved(scope: Scope) -> bool:
    """Channels 1 and 2 share a converter, as do 3 and 4. With one channel on each, the depths double."""
    return len({(channel - 1) // 2 for channel in scope.channels}) == len(scope.channels)


class SiglentOld(Scope):
    family = "Siglent SDS1000X/X-E/SDS2000X"
    models = r"SIGLENT.*,SDS[12]\d\d[24]X[EU+]?"
    divisions = 14
    time_base = "TDIV"
    sweep = "TRMD"

    def greet(self) -> None:
        self.link.gap = _OLD_GAP
        self.note(["CHDR"])
        self.link.write("CHDR OFF")

    def choose_depth(self, wanted: int) -> int:
        return nearest_depth(wanted, 14_000 if _interleaved(self) else 7000, 2)

    def fixed_settings(self) -> Settings:
        return self.only_our_channels("C{}:TRA") | {"ACQW": "SAMPLING", "MSIZ": _depth_word(self.depth)}

    def prepare_transfer(self) -> None:
        self.link.write("WFSU SP,0,NP,0,FP,0")

    def vertical_settings(self, vertical: Vertical) -> Settings:
        channel = f"C{vertical.channel}"
        return {f"{channel}:CPL": "D1M", f"{channel}:VDIV": vertical.per_div, f"{channel}:OFST": -vertical.centre}

    def trigger_settings(self, plan: Plan) -> Settings:
        channel = f"C{plan.trigger_channel}"
        return {
            "TRSE": f"EDGE,SR,{channel},HT,OFF",
            f"{channel}:TRSL": "POS" if plan.rising else "NEG",
            f"{channel}:TRLV": plan.trigger_level,
        }

    def single(self) -> None:
        self.link.write("TRMD SINGLE")

    def is_stopped(self) -> bool:
        return without_header(self.link.query("SAST?")).upper() == "STOP"

    def force(self) -> None:
        """By one automatic sweep, since FRTR is not confirmed for these models."""
        self.run()
        self.link.pause(_AUTO_SWEEP + self.span)
        self.stop()

    def fetch(self, channel: int) -> Record:
        ask = self.link.number
        scaling = old_scaling(ask(f"C{channel}:VDIV?"), ask(f"C{channel}:OFST?"), ask("SARA?"))
        return decode(self.link.block(f"C{channel}:WF? DAT2", trailer=2), "i1", scaling)

    def run(self) -> None:
        self.link.write("TRMD AUTO")

    def stop(self) -> None:
        self.link.write("STOP")


class SiglentNew(Scope):
    """An SDS2000X Plus is read in bytes, which hold all its 8 bits: some firmware misstates a block of words."""

    family = "Siglent SDS2000X Plus/SDS800X HD/SDS1000X HD/SDS2000X HD"
    models = r"SIGLENT.*,SDS(2\d\d[24]XPLUS|(8|[12]\d)\d[24]XHD)"
    sweep = ":TRIG:MODE"

    @property
    def _twelve_bits(self) -> bool:
        return self.identity.model.endswith("HD")

    def choose_depth(self, wanted: int) -> int:
        doubled = _interleaved(self) and self.identity.model.startswith("SDS2")
        return nearest_depth(wanted, 20_000 if doubled else 10_000, 2)

    def fixed_settings(self) -> Settings:
        settings = self.only_our_channels(":CHAN{}:SWIT") | {":ACQ:TYPE": "NORM", ":TRIG:TYPE": "EDGE"}
        if self._twelve_bits:
            settings[":ACQ:MMAN"] = "FMD"  # or the depth is ignored
        return settings | {":ACQ:MDEP": _depth_word(self.depth).replace("K", "k")}

    def restore(self) -> None:
        if management := self.found.settings.pop(":ACQ:MMAN", None):
            self.found.settings[":ACQ:MMAN"] = management  # after the depth, which it would shut out
        super().restore()

    def prepare_transfer(self) -> None:
        self.link.write(f":WAV:WIDT {'WORD' if self._twelve_bits else 'BYTE'}", ":WAV:INT 1", ":WAV:POIN 0")

    def vertical_settings(self, vertical: Vertical) -> Settings:
        return channel_settings(vertical, -vertical.centre)

    def trigger_settings(self, plan: Plan) -> Settings:
        return edge_settings(f"C{plan.trigger_channel}", "RIS" if plan.rising else "FALL", plan.trigger_level)

    def single(self) -> None:
        self.link.write(":TRIG:STOP", ":TRIG:MODE SINGLE")

    def is_stopped(self) -> bool:
        return self.link.query(":TRIG:STAT?").upper() in ("STOP", "FSTOP")

    def force(self) -> None:
        self.link.write(":TRIG:MODE FTRIG")

    def fetch(self, channel: int) -> Record:
        self.link.write(f":WAV:SOUR C{channel}", ":WAV:STAR 0")
        scaling, points, dtype = parse_descriptor(self.link.block(":WAV:PRE?", trailer=0))
        width = int(dtype[-1])
        wanted = min(points, MOST_POINTS) * width
        payload = b""
        while len(payload) < wanted:  # a read may be shorter than :WAV:MAXP? promises
            self.link.write(f":WAV:STAR {len(payload) // width}")
            piece = self.link.block(":WAV:DATA?", trailer=2)
            if not piece or len(piece) % width:
                raise BadRecord("a short block" if payload or piece else "an empty record")
            payload += piece
        return decode(payload[:wanted], dtype, scaling)

    def run(self) -> None:
        self.link.write(":TRIG:MODE AUTO", ":TRIG:RUN")

    def stop(self) -> None:
        self.link.write(":TRIG:STOP")
