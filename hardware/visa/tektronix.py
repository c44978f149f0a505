"""Tektronix TDS, TPS, TBS, DPO, MSO and MDO."""

from collections.abc import Callable
from typing import ClassVar

from hardware.visa.plan import CapturePlan, Vertical
from hardware.visa.record import BadRecord, Record, Scaling, decode
from hardware.visa.replies import without_header
from hardware.visa.scope import MOST_POINTS, ScopeDriver, Settings, nearest_depth

_MOST_POSITION = 5.0  # divisions
_PLAIN_INPUT: Settings = {"CH{}:INV": "OFF", "CH{}:OFFS": 0.0}  # the trace is moved by its position alone


def read_scaling(ask: Callable[[str], float]) -> Scaling:
    """Field by field, as their order in the whole preamble differs between models. YOFF is in codes."""
    return Scaling(ask("XINCR"), ask("YMULT"), zero_code=ask("YOFF"), zero_volts=ask("YZERO"))


class Tektronix(ScopeDriver):
    family = "Tektronix DPO/MSO/MDO3000/4000"
    models = r"TEKTRONIX,((DPO|MSO|MDO)[34]\d\d[24]|MDO3[24])[A-Z]*\d?"
    time_base = "HOR:SCA"
    trigger_mode = "ACQ:STOPA"
    probe = "CH{}:PRO:GAIN"
    single_commands = ("ACQ:STATE 0", "ACQ:STOPA SEQ", "ACQ:STATE 1")  # *OPC? would then block until the trigger
    force_commands = ("TRIG FORC",)
    run_commands = ("ACQ:STOPA RUNST", "ACQ:STATE 1")
    stop_commands = ("ACQ:STATE 0",)
    _preamble: ClassVar[str] = "WFMOUTPRE"
    _trigger: ClassVar[str] = "TRIG:A"
    _level: ClassVar[str] = "TRIG:A:LEV:CH{}"
    _depths: ClassVar[tuple[int, int]] = (1000, 3)  # the smallest, and the decades above it

    def probe_ratios(self) -> dict[int, float]:
        ratios = super().probe_ratios()
        if not self.probe.endswith("GAIN"):
            return ratios
        return {channel: 1 / gain for channel, gain in ratios.items() if gain}

    def is_running(self) -> bool:
        return bool(self.link.number("ACQ:STATE?"))

    def choose_depth(self, wanted: int) -> int:
        return nearest_depth(wanted, *self._depths)

    def mode_settings(self) -> Settings:
        return {"DIS:XY": "OFF", **self.on_our_channels(_PLAIN_INPUT | {"CH{}:TER": 1e6})}

    def fixed_settings(self) -> Settings:
        modes: Settings = {"ACQ:MOD": "SAM", f"{self._trigger}:TYP": "EDGE", f"{self._trigger}:MOD": "NORM"}
        return {"HEADER": "0", **self.only_our_channels("SEL:CH{}"), **modes, **self._depth_settings()}

    def _depth_settings(self) -> Settings:
        return {"HOR:RECO": str(self.depth)}

    def prepare_transfer(self) -> None:
        self.link.write("DAT:ENC RIB", "DAT:WID 1")

    def _points(self) -> int:
        return min(max(round(self.link.number("HOR:RECO?")), 1), MOST_POINTS)

    def vertical_settings(self, vertical: Vertical) -> Settings:
        channel = f"CH{vertical.channel}"
        position = min(max(-vertical.centre / vertical.per_div, -_MOST_POSITION), _MOST_POSITION)
        return {f"{channel}:COUP": "DC", f"{channel}:SCA": vertical.per_div, f"{channel}:POS": position}

    def trigger_settings(self, plan: CapturePlan) -> Settings:
        return {
            f"{self._trigger}:EDGE:SOU": f"CH{plan.trigger_channel}",
            f"{self._trigger}:EDGE:SLO": "RISE" if plan.rising else "FALL",
            self._level.format(plan.trigger_channel): plan.trigger_level,
        }

    def is_stopped(self) -> bool:
        return without_header(self.link.query("TRIG:STATE?")).startswith("SAV")

    def fetch(self, channel: int) -> Record:
        points = self._points()
        self.link.write(f"DAT:SOU CH{channel}", "DAT:STAR 1", f"DAT:STOP {points}")
        scaling = read_scaling(lambda name: self.link.number(f"{self._preamble}:{name}?"))
        # The preamble, not the record length, says how many points will be sent.
        expected = self.link.number(f"{self._preamble}:NR_PT?")
        payload = self.link.block("CURV?")
        if 0 < len(payload) < expected:
            raise BadRecord("a short block")
        return decode(payload, "i1", scaling)


class TektronixDPO2000(Tektronix):
    family = "Tektronix DPO/MSO2000"
    models = r"TEKTRONIX,(DPO|MSO)2\d\d[24]B?"
    _depths = (100_000, 1)

    def mode_settings(self) -> Settings:
        return {"DIS:FORM": "YT", **self.on_our_channels(_PLAIN_INPUT)}

    def _depth_settings(self) -> Settings:
        """Without the last two it sends the screen's points, perhaps as an envelope."""
        return super()._depth_settings() | {"DAT:RESO": "FULL", "DAT:COMP": "SINGULAR_YT"}


class TektronixMSO(Tektronix):
    """The record length can be set only in manual mode, where a new scale moves it and keeps the sample rate."""

    family = "Tektronix 2/4/5/6 Series MSO"
    models = r"TEKTRONIX,MSO[2456][2468][A-Z]*"
    probe = "CH{}:PROBEF:EXTA"  # a 2 Series senses no probe, and is told of one by this

    def probe_ratios(self) -> dict[int, float]:
        if self.identity.digits.startswith("2"):
            return super().probe_ratios()
        return {n: ratio / (self.link.number(f"CH{n}:PRO:GAIN?") or 1) for n, ratio in super().probe_ratios().items()}

    def mode_settings(self) -> Settings:
        termination: Settings = {} if self.identity.digits.startswith("2") else {"CH{}:TER": 1e6}
        return {"HOR:MODE": "MAN", **self.on_our_channels(_PLAIN_INPUT | termination)}

    def _depth_settings(self) -> Settings:
        return {}

    def horizontal_settings(self, time_per_div: float) -> Settings:
        rate = self.depth / (time_per_div * self.divisions)
        return {"HOR:MODE:SAMPLER": rate, "HOR:RECO": str(self.depth), self.time_base: time_per_div}


class TektronixTBS(Tektronix):
    family = "Tektronix TBS1000C/TBS2000"
    models = r"TEKTRONIX,(TBS2\d\d[24]B?|TBS1\d\d2C)"

    def choose_depth(self, wanted: int) -> int:
        return nearest_depth(wanted, 2000, 3 if self.identity.digits.startswith("2") else 1)

    def mode_settings(self) -> Settings:
        return {"DIS:FORM": "YT", **self.on_our_channels(_PLAIN_INPUT)}


class TektronixTDS(Tektronix):
    family = "Tektronix TDS200/TDS1000/TDS2000/TPS2000/TBS1000"
    models = r"TEKTRONIX,(TDS2(10|20|24)|(TDS[12]|TPS2)\d\d[124][BC]?|TBS1\d\d[24]B?)(EDU)?"
    time_base = "HOR:MAI:SCA"
    probe = "CH{}:PRO"
    _preamble = "WFMPRE"
    _trigger = "TRIG:MAI"
    _level = "TRIG:MAI:LEV"
    _depths = (2500, 0)

    def mode_settings(self) -> Settings:
        return {"DIS:FORM": "YT", **self.on_our_channels({"CH{}:INV": "OFF"})}

    def _depth_settings(self) -> Settings:
        return {}

    def _points(self) -> int:
        return self.depth
