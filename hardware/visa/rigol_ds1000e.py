"""Rigol DS1000E and DS1000D, whose commands are older than the other Rigols'."""

from hardware.visa.record import BadRecord, Record, Scaling, decode
from hardware.visa.scope import ScopeDriver, Settings

_POINTS_ON_SCREEN = 3000  # about; the record of 8192 runs on beyond both edges
_LEAST_POINTS = 8192
_SETTABLE = {"Y-T": "YT", "X-Y": "XY", "CH1": "CHAN1", "CH2": "CHAN2"}  # replies that it does not take back


def scaling(volts_per_div: float, offset: float, sample_rate: float) -> Scaling:
    """The centre is code 125, as in the scope's own saved files. sigrok and scopehal take 128, 0.12 divisions off."""
    return Scaling(1 / sample_rate if sample_rate else 0.0, -volts_per_div / 25, zero_code=125, zero_volts=-offset)


class RigolDS1000E(ScopeDriver):
    """It needs firmware 2.04 or later: earlier blocks have no header."""

    family = "Rigol DS1000E/D"
    models = r"RIGOL.*,DS1\d\d2[ED]"
    divisions = 12
    trigger_mode = ":TRIG:EDGE:SWE"
    gap = 0.1  # it has no working *OPC?
    single_commands = (":STOP", ":TRIG:EDGE:SWE SING", ":RUN")
    force_commands = (":FORC",)
    run_commands = (":TRIG:EDGE:SWE AUTO", ":RUN")

    def choose_depth(self, wanted: int) -> int:
        return _POINTS_ON_SCREEN

    def mode_settings(self) -> Settings:
        modes: Settings = {":TIM:FORM": "YT", ":TIM:MODE": "MAIN"}
        return modes | self.on_our_channels({":CHAN{}:INV": "OFF", ":CHAN{}:FILT": "OFF"})

    def fixed_settings(self) -> Settings:
        return self.only_our_channels(":CHAN{}:DISP") | {":ACQ:TYPE": "NORM", ":ACQ:MEMD": "NORM", ":TRIG:MODE": "EDGE"}

    def settable(self, command: str, value: str) -> str:
        return _SETTABLE.get(value, value)

    def prepare_transfer(self) -> None:
        self.link.write(":WAV:POIN:MODE RAW")

    def fetch(self, channel: int) -> Record:
        ask, name = self.link.number, f"CHAN{channel}"
        line = scaling(ask(f":{name}:SCAL?"), ask(f":{name}:OFFS?"), ask(f":ACQ:SAMP? {name}"))
        payload = self.link.block(f":WAV:DATA? {name}", trailer=0)
        if 0 < len(payload) < _LEAST_POINTS:  # such as the screen's 600, which have another interval
            raise BadRecord("a short block")
        return decode(payload, "u1", line)

    def go_local(self) -> None:
        self.link.write(":KEY:FORC")
