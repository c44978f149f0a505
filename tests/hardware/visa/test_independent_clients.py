"""Other people's drivers read the very record that ours has read, lest driver and emulator be wrong together."""

import importlib.util
import os
import re
import shutil
import subprocess
import time
from dataclasses import replace

import numpy as np
import pytest

from hardware.connection import Probe
from hardware.visa.identity import choose
from hardware.visa.plan import CapturePlan, Vertical
from hardware.visa.scope import Found
from hardware.visa.scope_source import DRIVERS
from hardware.visa.session import VisaSession
from hardware.visa.transport import Link

SOCKET = {"visa_library": "@py", "read_termination": "\n", "write_termination": "\n"}
pytestmark = pytest.mark.filterwarnings("ignore:It is not known whether:FutureWarning")  # PyMeasure, of its own drivers


def require(tool, present):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{tool} is not installed")


@pytest.fixture
def pymeasure():
    require("PyMeasure", importlib.util.find_spec("pymeasure"))
    return lambda maker: importlib.import_module(f"pymeasure.instruments.{maker}")


def our_record(bench, depth, per_div=0.5, centre=-0.4):
    """Channel 1 of one shot, off centre so that the offset's sign matters. The scope is left stopped on it."""
    link = Link(VisaSession(bench.emulator.address, "@py"), time.sleep)
    identity = link.identify()
    driver = choose(identity, "oscilloscope", DRIVERS)(link, identity, [1, 2], Found())
    plan = CapturePlan.of(bench.setup.scope, (Probe(1), Probe(2)))
    plan = replace(plan, verticals=(Vertical(1, per_div, centre), plan.verticals[1]))
    driver.start(depth, plan)
    driver.follow(plan)
    driver.stop()
    record = driver.fetch(1)
    link.close()
    assert np.nanmax(record.volts) == pytest.approx(1.368, abs=0.05)
    return record


def sigrok(driver, server, *options, number=r"^(-?\d[-+.e\d]*)$"):
    """The numbers that it prints. Its Siglent driver frees a wrong pointer at the end, so its status says nothing."""
    require("sigrok-cli", shutil.which("sigrok-cli"))
    command = ["sigrok-cli", "--dont-scan", "--driver", f"{driver}:conn=tcp-raw/127.0.0.1/{server.port}", "-O", "csv"]
    printed = subprocess.run([*command, *options], capture_output=True, text=True, timeout=60).stdout
    return np.array(re.findall(number, printed, re.MULTILINE), float)


def sigrok_frame(bench, driver, **form):
    bench.scope._take_untriggered = lambda: None  # it lets the scope run, which is to repeat our record
    bench.scope.faults.append("stale record")  # or it arms it
    return sigrok(driver, bench.emulator.scope_server, "--channels", "CH1", "--frames", "1", **form)


@pytest.mark.parametrize(("model", "depth"), [("rigol", 6000), ("rigol-ds2000", 7000), ("rigol-mso5000", 1000)])
def test_sigrok_reads_the_same_volts_from_the_rigols(station, model, depth):
    bench = station(model)
    ours = our_record(bench, depth).volts[:: depth // bench.scope.screen_points]  # it reads the screen
    theirs = sigrok_frame(bench, "rigol-ds")
    assert theirs == pytest.approx(ours, abs=0.021)  # screen and memory each round by half a code of their own
    assert np.polyfit(ours, theirs, 1) == pytest.approx([1, 0], abs=0.005)


def test_sigrok_reads_the_same_codes_from_the_ds1000e(station):
    """It takes code 128 for the centre and 25.6 for a division, where the scope's own files have 125 and 25."""
    bench = station("rigol-ds1000e")
    ours = our_record(bench, 1000).volts[:3000:5]
    codes = 128 - (sigrok_frame(bench, "rigol-ds") + 0.4) * 25.6 / 0.5
    assert (125 - codes) * 0.5 / 25 - 0.4 == pytest.approx(ours, abs=1e-4)


@pytest.mark.parametrize(("model", "name"), [("siglent", "SDS1104X-E"), ("siglent-cml", "SDS1052DL+")])
def test_sigrok_reads_the_same_volts_from_the_old_siglents(station, model, name):
    bench = station(model)
    bench.scope.identity = f"Siglent Technologies,{name},EMULATED,6.01"  # it knows the DL+, but not the CML+
    ours = our_record(bench, 7000).volts[2:4002]  # it counts two samples to the header
    theirs = sigrok_frame(bench, "siglent-sds", number=r"^CH1: (\S+) V$")[:4000]  # printed to 0.1 V
    assert theirs == pytest.approx(ours, abs=0.0501)
    assert np.polyfit(ours, theirs, 1) == pytest.approx([1, 0], abs=0.005)


def test_sigrok_measures_the_emulated_dp832(station):
    bench = station("rigol")
    bench.dc_source.respond(":SOUR2:VOLT 3.1;:OUTP CH2,ON")
    assert list(sigrok("scpi-pps", bench.emulator.supply_server, "--channels", "V2", "--samples", "1")) == [3.1]


def test_pymeasure_reads_the_same_volts_from_the_old_siglent(station, pymeasure):
    bench = station("siglent")
    ours = our_record(bench, 7000)
    scope = pymeasure("lecroy").LeCroyT3DSO1204(bench.emulator.address, **SOCKET)  # an SDS1204X-E by another name
    volts, times, _ = scope.download_waveform("C1", sparsing=1)
    scope.adapter.close()
    assert volts == pytest.approx(ours.volts, abs=1e-6)
    assert np.diff(times) == pytest.approx(ours.interval)


def test_pymeasure_reads_the_same_volts_from_the_new_siglent(station, pymeasure):
    bench = station("siglent-hd")
    # On a socket PyMeasure stops at a byte 0x0A, which codes below the centre line do not have.
    ours = our_record(bench, 10_000, per_div=1.0, centre=1.6)
    scope = pymeasure("siglenttechnologies").SDS1000XHD(bench.emulator.address, **SOCKET)
    times, volts = scope.wf_C1.get_data()
    scope.adapter.close()
    assert volts == pytest.approx(ours.volts, abs=1e-6)
    assert np.diff(times) == pytest.approx(ours.interval)


def test_pymeasure_reads_the_same_volts_from_the_keysight(station, pymeasure):
    bench = station("keysight")
    ours = our_record(bench, 5000)
    scope = pymeasure("keysight").KeysightDSOX1102G(bench.emulator.address, **SOCKET)
    volts, preamble = scope.download_data("channel1", points=5000)
    scope.adapter.close()
    assert volts[2:] == pytest.approx(ours.volts[2:], abs=1e-6)  # the first two are holes
    assert preamble["xincrement"] == ours.interval


def test_pymeasure_moves_e1_with_the_emulated_supply(station, pymeasure):
    bench = station("keysight")
    supply = pymeasure("keysight").KeysightE36312A(bench.emulator.supply.address, **SOCKET)
    supply.ch_2.voltage_setpoint = 3.1
    supply.ch_2.output_enabled = True
    assert supply.ch_2.voltage == pytest.approx(3.1)
    supply.adapter.close()
    assert bench.rig.values["E1_2"] == pytest.approx(0.31)
