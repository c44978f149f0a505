"""Every driver, through pyvisa-py and a loopback socket, against its emulator."""

import time
from dataclasses import replace

import numpy as np
import pytest

from engine.acquisition.bench import Bench
from engine.acquisition.settings import ChannelSettings, Setup, TriggerSettings
from engine.models.circuit.pair import CIRCUIT
from hardware.connection import Connection, Probe
from hardware.sources import source_for

# Of the default circuit's master, by SciPy's DOP853.
PERIOD, TROUGH, PEAK = 28.058e-6, -1.655, 1.368
CODE_AT_HALF_A_VOLT = {
    "rigol": 0.0209375,
    "rigol-dho": 0.5 * 16 / 7500,
    "rigol-mso5000": 0.02,
    "rigol-ds2000": 0.02,
    "rigol-ds1000e": 0.02,
    "tektronix-dpo2000": 0.02,
    "siglent-cml": 0.02,
    "siglent-2000hd": 0.5 * 16 / 7680,
    "keysight": 0.02,
    "tektronix": 0.02,
    "tektronix-tbs": 0.02,
    "siglent": 0.02,
    "siglent-hd": 0.5 * 16 / 7680,
    "siglent-plus": 0.5 / 30,
}
DIALECTS = ["rigol", "rigol-ds1000e", "siglent-cml", "keysight", "tektronix", "siglent", "siglent-hd"]


def circuit(scope=None, **values):
    setup = Setup.default(CIRCUIT)
    return replace(setup, values=CIRCUIT.apply(setup.values, values), scope=replace(setup.scope, **(scope or {})))


def rises(block, row):
    """Times at which a channel comes up through 0.5 V from below zero."""
    volts = block.samples[row]
    decided = np.flatnonzero((volts > 0.5) | (volts < 0))
    high = volts[decided] > 0.5
    return decided[1:][high[1:] & ~high[:-1]] * block.interval


RESTING = {"E1_1": 0.2, "E1_2": 0.2}


@pytest.mark.parametrize(("model", "code"), CODE_AT_HALF_A_VOLT.items())
def test_period_and_peaks_are_found_and_the_scope_is_left_as_it_was(station, model, code):
    shifted = ChannelSettings(0.5, position=0.6), ChannelSettings(0.5, position=-0.4)
    bench = station(model, circuit({"channels": shifted}, R_c="30k"))
    bench.rig.noise = code / 5  # the largest of thousands of samples would otherwise measure the noise
    before = {key: value for key, value in bench.scope.state.items() if not key.startswith(("WAV", "DAT"))}
    block = bench.connect().block()

    master, slave = rises(block, 0), rises(block, 1)
    assert np.diff(master).mean() == pytest.approx(PERIOD, rel=0.005)
    assert len(master) > {"tektronix-tbs": 30, "rigol-ds1000e": 100, "siglent-cml": 250}.get(model, 400)
    assert (block.samples[0].min(), block.samples[0].max()) == pytest.approx((TROUGH, PEAK), abs=2 * code)
    # Locked 1:1, the slave's lag is fixed, which it would not be if the channels came from different shots.
    lags = slave[1:] - master[np.searchsorted(master, slave[1:]) - 1]
    assert lags.mean() / PERIOD == pytest.approx(0.21, abs=0.03)
    assert (bench.source.info.origin, bench.source.info.bursts) == ("emulated", True)
    assert bench.source.status.message == ""

    later = bench.block()
    assert later.follows_gap
    assert later.start > block.end

    bench.disconnect()
    bench.until(lambda: bench.scope.mode == "running" and before.items() <= bench.scope.state.items())
    assert not bench.scope.refused


@pytest.mark.parametrize("model", DIALECTS)
def test_a_resting_circuit_is_forced_and_a_stopped_scope_stays_stopped(station, model):
    bench = station(model, circuit(**RESTING))
    bench.scope.stop()
    block = bench.connect(depth=10_000).block()
    assert np.ptp(block.samples[0]) < 0.1
    assert block.samples[0].mean() == pytest.approx(-0.96, abs=0.02)  # the root of V³/3 − V/2 = I, over γ
    bench.disconnect()
    bench.until(lambda: bench.scope.mode == "stopped")


def test_in_normal_mode_it_waits_and_closes_without_a_trigger(station):
    bench = station("tektronix", circuit({"trigger": TriggerSettings("normal")}, **RESTING)).connect(depth=1000)
    bench.said("Waiting for a trigger at 0 V on CH1")
    bench.disconnect()
    assert bench.source.status.state == "ended"
    assert not bench.source.read(1)
    assert "TRIG FORC" not in bench.scope.received


def test_settings_reach_a_waiting_scope(station):
    bench = station("rigol", circuit({"trigger": TriggerSettings("normal", level=1.9)})).connect(depth=6000)
    bench.said("Waiting for a trigger")
    channels = ChannelSettings(1.0, position=1), ChannelSettings(0.5)
    trigger = TriggerSettings("normal", slope="falling", level=0.25)
    bench.source.set_scope(replace(bench.setup.scope, time_per_div=20e-6, channels=channels, trigger=trigger))
    block = bench.block()
    state = bench.scope.state
    assert (state["CHAN1:SCAL"], state["CHAN1:OFFS"], state["TIM:SCAL"], state["TRIG:EDG:LEV"]) == (1, 1, 1e-4, 0.25)
    assert block.samples[0, 2995] > 0.25 > block.samples[0, 3005]


def test_probes_swap_scale_and_shift_the_channels(station):
    bench = station("keysight", circuit(R_c="100k")).connect(probes=(Probe(2), Probe(1, gain=0.5, offset=1)))
    block = bench.block()
    assert block.samples[0].max() < 0
    assert block.samples[1].max() == pytest.approx(PEAK / 2 + 1, abs=0.04)


@pytest.mark.parametrize("model", ["rigol", "siglent"])
def test_one_probe_gives_one_channel_at_twice_the_depth(station, model):
    bench = station(model).connect(probes=(Probe(1),), depth=10_000)
    assert bench.block().samples.shape == (1, {"rigol": 12_000, "siglent": 14_000}[model])
    assert [channel.name for channel in bench.source.info.channels] == ["U1"]


def test_a_tds2001_has_two_channels_despite_its_name(station):
    bench = station("tektronix-tbs")
    bench.scope.identity = "TEKTRONIX,TDS 2001C,EMULATED,CF:91.1CT FV:v24.26"
    assert len(bench.connect().block().samples) == 2


def test_connecting_anew_waits_until_the_last_connection_has_put_the_scope_back(station, monkeypatch):
    monkeypatch.setattr("hardware.device_source._CLOSE_SECONDS", 0.0)
    bench = station("rigol").connect(depth=6000)
    bench.block()
    driver, order = bench.source._driver, []
    restore = driver.restore

    def restore_slowly():
        time.sleep(1)  # ample for a hasty successor to speak
        order.append(list(bench.scope.received).count("*IDN?"))
        restore()

    driver.restore = restore_slowly
    bench.source.close()
    assert bench.connect(depth=60_000).block().count == 60_000
    bench.disconnect()
    assert order == [1]
    bench.until(lambda: (bench.scope.state["TIM:SCAL"], bench.scope.state["ACQ:MDEP"]) == (1e-5, "AUTO"))


@pytest.mark.parametrize("time_per_div", [0.5e-3, 2e-3])
def test_a_slow_time_base_still_resolves_every_spike(station, time_per_div):
    block = station("rigol", circuit({"time_per_div": time_per_div})).connect().block()
    assert np.diff(rises(block, 0)) == pytest.approx(PERIOD, abs=1.1e-6)


def test_a_deep_record_is_read_in_windows_that_join(station):
    block = station("rigol").connect(depth=600_000).block()
    assert block.count == 600_000
    assert np.ptp(np.diff(rises(block, 0))) < 2.5 * block.interval


@pytest.mark.parametrize(
    ("scope", "warning"),
    [
        ({"channels": (ChannelSettings(0.2), ChannelSettings(1.0))}, "Clipping on CH1: raise volts/div"),
        ({"time_per_div": 1e-3}, "samples per spike: shorten time/div"),
    ],
)
def test_a_warning_names_its_remedy_and_goes_once_that_is_done(station, scope, warning):
    bench = station("tektronix-tbs", circuit(scope)).connect()
    bench.said(warning)
    bench.source.set_scope(circuit().scope)
    bench.until(lambda: bench.source.status.message == "")


def test_statistics_add_up_over_captures_but_never_across_a_gap(station):
    emulated = station("tektronix-tbs")
    with Bench(emulated.setup) as bench:
        bench.attach(source_for(Connection(emulated.emulator.address)))
        emulated.until(lambda: (trains := bench.run(1).statistics.trains) and len(trains[0].intervals) > 100)
        intervals = bench.snapshot.statistics.trains[0].intervals  # a capture holds about 35
    assert intervals == pytest.approx(PERIOD, rel=0.05)
