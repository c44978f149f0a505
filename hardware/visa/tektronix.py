"""Tektronix TDS, TPS, TBS, DPO, MSO and MDO."""

from collections.abc import Callable
from typing import ClassVar

from hardware.visa.plan import Plan, Vertical
from hardware.visa.record import BadRecord, Record, Scaling, decode
from hardware.visa.scope import MOST_POINTS, Scope, Settings, nearest_depth

_MOST_POSITION = 5.0  # divisions


def read_scaling(ask: Callable[[str], float]) -> Scaling:
    """Field by field, as their order in the whole preamble differs between models. YOFF is in codes."""
    return Scaling(ask("XINCR"), ask("YMULT"), zero_code=ask("YOFF"), zero_volts=ask("YZERO"))


class Tektronix(Scope):
    family = "Tektronix DPO/MSO/MDO/TBS1000C/TBS2000"
    models = r"TEKTRONIX,((DPO|MSO|MDO)([2-4]\d\d[24]|[2-6][2468])|TBS2\d\d[24]|TBS1\d\d2(?=C))[A-Z]*\d?"
    time_base = "HOR:SCA"
    sweep = "ACQ:STOPA"
    _preamble: ClassVar[str] = "WFMOUTPRE"
    _trigger: ClassVar[str] = "TRIG:A"
    _level: ClassVar[str] = "TRIG:A:LEV:CH{}"

    def greet(self) -> None:
        self.note(["HEADER"])
        self.link.write("HEADER 0")

    def is_running(self) -> bool:
        return bool(self.link.number("ACQ:STATE?"))

    def choose_depth(self, wanted: int) -> int:
        return nearest_depth(wanted, 2000 if self.identity.model.startswith("TBS") else 1000, 3)

    def fixed_settings(self) -> Settings:
        modes: Settings = {"ACQ:MOD": "SAM", f"{self._trigger}:TYP": "EDGE", f"{self._trigger}:MOD": "NORM"}
        return self.only_our_channels("SEL:CH{}") | modes | self._depth_settings()

    def _depth_settings(self) -> Settings:
        return {"HOR:RECO": str(self.depth)}

    def prepare_transfer(self) -> None:
        self.link.write("DAT:ENC RIB", "DAT:WID 1")
        self.depth = self._points()  # each model rounds to a length of its own

    def _points(self) -> int:
        return min(max(round(self.link.number("HOR:RECO?")), 1), MOST_POINTS)

    def vertical_settings(self, vertical: Vertical) -> Settings:
        channel = f"CH{vertical.channel}"
        position = min(max(-vertical.centre / vertical.per_div, -_MOST_POSITION), _MOST_POSITION)
        return {f"{channel}:COUP": "DC", f"{channel}:SCA": vertical.per_div, f"{channel}:POS": position}

    def trigger_settings(self, plan: Plan) -> Settings:
        return {
            f"{self._trigger}:EDGE:SOU": f"CH{plan.trigger_channel}",
            f"{self._trigger}:EDGE:SLO": "RISE" if plan.rising else "FALL",
            self._level.format(plan.trigger_channel): plan.trigger_level,
        }

    def single(self) -> None:
        self.link.write("ACQ:STATE 0", "ACQ:STOPA SEQ", "ACQ:STATE 1")  # *OPC? would now block until the trigger

    def is_stopped(self) -> bool:
        return self.link.query("TRIG:STATE?").startswith("SAV")

    def force(self) -> None:
        self.link.write("TRIG FORC")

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

    def run(self) -> None:
        self.link.write("ACQ:STOPA RUNST", "ACQ:STATE 1")

    def stop(self) -> None:
        self.link.write("ACQ:STATE 0")


class TektronixTDS(Tektronix):
    family = "Tektronix TDS1000/TDS2000/TPS2000/TBS1000"
    models = r"TEKTRONIX,((TDS[12]|TPS2)\d\d[124][BC]?|TBS1\d\d[24]B?)(EDU)?"
    time_base = "HOR:MAI:SCA"
    _preamble = "WFMPRE"
    _trigger = "TRIG:MAI"
    _level = "TRIG:MAI:LEV"

    def _depth_settings(self) -> Settings:
        return {}

    def _points(self) -> int:
        return 2500
