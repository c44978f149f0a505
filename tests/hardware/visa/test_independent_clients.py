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


def test_sigrok_reads_the_same_volts_from_the_rigol(station):
    require("sigrok-cli", shutil.which("sigrok-cli"))
    bench = station("rigol")
    ours = our_record(bench, 6000).volts[::5]  # it reads the screen's 1200 points
    bench.rig.sample = lambda *_: bench.scope.shot.volts  # it sends :RUN, so every sweep repeats ours
    driver = f"rigol-ds:conn=tcp-raw/127.0.0.1/{bench.emulator.scope_server.port}"
    command = ["sigrok-cli", "--dont-scan", "--driver", driver, "--channels", "CH1", "--frames", "1", "-O", "csv"]
    printed = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout
    theirs = [float(line) for line in printed.splitlines() if re.fullmatch(r"-?\d[-+.e\d]*", line)]
    assert theirs == pytest.approx(ours, abs=0.021)  # screen and memory each round by half a code of their own
    assert np.polyfit(ours, theirs, 1) == pytest.approx([1, 0], abs=0.005)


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
