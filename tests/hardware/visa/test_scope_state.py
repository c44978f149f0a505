"""A scope as the last student left it gives true volts, and is left that way again."""

from dataclasses import replace

import numpy as np
import pytest

from engine.acquisition.settings import ChannelSettings, Setup
from engine.models.circuit.pair import CIRCUIT
from hardware.connection import Probe
from hardware.device import leave_every_device
from hardware.signal_quality import scale_warning

PEAK = 1.368  # V, of the default circuit's master
RIGOL = {"CHAN1:INV": True, "TIM:MODE": "XY"}
TEKTRONIX = {"CH1:INV": True, "CH1:OFFS": 5.0}
OLD_SIGLENT = {"C1:INVS": True, "XYDS": True, "C1:CPL": "D50"}
NEW_SIGLENT = {"CHAN1:INV": True, "ACQ:MODE": "XY", "CHAN1:IMP": "FIFT"}
LEFT = {
    "rigol": RIGOL,
    "rigol-dho": RIGOL,
    "rigol-dho4000": RIGOL | {"CHAN1:IMP": "FIFT"},
    "rigol-mso5000": RIGOL,
    "rigol-ds2000": RIGOL | {"CHAN1:IMP": "FIFT"},
    "rigol-ds1000e": {"CHAN1:INV": True, "TIM:FORM": "XY", "TRIG:EDGE:SOUR": "CHAN2", "ACQ:MEMD": "LONG"},
    "keysight": RIGOL | {"CHAN1:IMP": "FIFT"},
    "tektronix": TEKTRONIX | {"CH1:TER": 50.0, "DIS:XY": "TRIG"},
    "tektronix-dpo2000": TEKTRONIX | {"DIS:FORM": "XY"},
    "tektronix-mso2": TEKTRONIX,
    "tektronix-tbs": {"CH1:INV": True, "DIS:FORM": "XY"},
    "tektronix-tds200": {"DIS:FORM": "XY"},
    "siglent": OLD_SIGLENT,
    "siglent-cml": OLD_SIGLENT,
    "siglent-hd": NEW_SIGLENT,
    "siglent-plus": NEW_SIGLENT,
}


def screen(**changes):
    setup = Setup.default(CIRCUIT)
    return replace(setup, scope=replace(setup.scope, **changes))


def panel(scope):
    return {key: value for key, value in scope.state.items() if not key.startswith(("WAV", "DAT:S", "DAT:E", "DAT:W"))}


@pytest.mark.parametrize(("model", "left"), LEFT.items(), ids=LEFT)
def test_modes_that_falsify_a_record_are_cleared_and_put_back(station, model, left):
    bench = station(model, screen(time_per_div=10e-6))
    assert left.keys() <= bench.scope.state.keys()
    bench.scope.state.update(left)
    before = panel(bench.scope)
    assert bench.connect(depth=1000).block().samples[0].max() == pytest.approx(PEAK, abs=0.05)
    assert bench.source.details == "Probes: CH1 10×, CH2 10×"
    bench.disconnect()
    assert (panel(bench.scope), bench.scope.mode) == (pytest.approx(before), "running")


def test_a_dho_does_not_roll_at_a_slow_time_base(station):
    bench = station("rigol-dho", screen(time_per_div=0.05))
    bench.rig.sample = lambda count, _: np.tile(np.sin(np.arange(count)), (2, 1))  # half a second is long to simulate
    assert bench.connect(depth=1000).block().interval == pytest.approx(0.5e-3)


def test_an_mso2_gives_the_depth_asked_for_at_every_time_base(station):
    bench = station("tektronix-mso2").connect(depth=1000)
    assert bench.block().count == 1000
    bench.source.set_scope(screen(time_per_div=20e-6).scope)
    assert bench.block(lambda block: block.interval == pytest.approx(0.2e-6)).count == 1000


def test_one_lost_reply_does_not_pass_for_a_missing_command(station):
    bench = station("tektronix-tbs")
    bench.scope.state["CH1:INV"] = True
    replies = iter([None])
    bench.scope.handlers |= {"CH1:INVert?": lambda _: next(replies, "1")}
    assert bench.connect().block().samples[0].max() == pytest.approx(PEAK, abs=0.05)


@pytest.mark.parametrize(
    ("ratio", "per_div", "line"), [(1.0, 0.5, "CH1 swings 0.3 V, a tenth"), (100.0, 5.0, "CH1 swings 30 V, ten times")]
)
def test_a_wrong_probe_ratio_is_shown_and_flagged(station, ratio, per_div, line):
    bench = station("rigol-dho", screen(channels=(ChannelSettings(per_div), ChannelSettings(0.5))))
    bench.scope.state["CHAN1:PROB"] = ratio
    assert f"takes its probe for {ratio:g}×" in bench.connect(depth=10_000).said(line)
    assert bench.source.details == f"Probes: CH1 {ratio:g}×, CH2 10×"


def test_a_gain_that_makes_up_for_the_probe_ends_the_warning(station):
    bench = station("rigol-dho")
    bench.scope.state["CHAN1:PROB"] = 1.0
    assert bench.connect(probes=(Probe(1, gain=10),), depth=10_000).block().samples.max() == pytest.approx(
        PEAK, abs=0.05
    )
    assert bench.source.status.message == ""


@pytest.mark.parametrize(("low", "high"), [(-1.7, 1.4), (-1.1, -0.8), (-0.97, -0.95), (-0.02, 0.02), (-2.5, 2.5)])
def test_spikes_humps_rest_and_an_open_input_are_not_flagged(low, high):
    assert scale_warning(np.linspace(low, high)) == ""


@pytest.mark.parametrize("model", ["rigol", "keysight", "tektronix", "siglent", "siglent-hd"])
def test_disconnecting_after_a_fault_still_puts_the_scope_back(station, monkeypatch, model):
    monkeypatch.setattr("hardware.device._RETRY_DELAYS", (3600,))
    bench = station(model)
    before = panel(bench.scope)
    bench.connect(depth=1000).block()
    bench.scope.faults += ["empty block"] * 5
    bench.said("reconnecting")
    bench.disconnect()
    assert (panel(bench.scope), bench.scope.mode, bench.source.status.message) == (before, "running", "")


def test_disconnecting_while_a_reply_is_due_still_puts_the_scope_back(station):
    bench = station("tektronix")
    before = panel(bench.scope)
    bench.connect(depth=1000).block()
    bench.scope.faults.append("silence")
    bench.until(lambda: not bench.scope.faults)
    bench.disconnect()
    assert (panel(bench.scope), bench.scope.mode) == (before, "running")


def test_a_scope_that_cannot_be_put_back_is_said_to_be_left_changed(station, capsys):
    bench = station("tektronix").connect(depth=1000)
    bench.block()
    bench.emulator.scope_server.unplug()
    bench.disconnect()
    assert bench.source.status.message.endswith("its own settings could not be put back")
    leave_every_device()
    assert bench.source.status.message in capsys.readouterr().err


def test_a_ds1000e_gets_its_keys_back(station):
    bench = station("rigol-ds1000e").connect()
    bench.block()
    bench.disconnect()
    bench.until(lambda: not bench.scope.remote)
