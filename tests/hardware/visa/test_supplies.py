"""Driving E1: nothing before arming, the limits, read-back, and outputs off at the end."""

import subprocess
import sys
import threading
import time
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from engine.errors import InputError
from engine.stream import Event
from hardware.device import switch_everything_off
from hardware.visa import transport


def connected(station, model="rigol", **limits):
    bench = station(model)
    bench.connect(depth=6000, supply=replace(bench.emulator.supply, **limits))
    bench.supply = bench.source.supply
    bench.until(lambda: bench.supply.state == "running")
    return bench


def turn(bench, **changes):
    bench.source.set_values({**bench.setup.values, **changes}, frozenset(changes))


def arm(bench):
    bench.supply.arm()
    bench.until(lambda: len(bench.supply.readback) == len(bench.supply.drivable))


def switched_on(bench):
    return [output.on for output in bench.dc_source.outputs[:2]]


def orders(bench):
    return [command for command in list(bench.dc_source.heard) if "?" not in command]


@pytest.mark.parametrize("model", ["rigol", "rigol-dho", "keysight", "tektronix", "siglent"])
def test_an_armed_supply_moves_the_circuit_and_is_switched_off_at_the_end(station, model):
    bench = connected(station, model)
    turn(bench, E1_2=0.3)
    bench.block()
    assert not orders(bench)
    assert [bench.source.control(name) for name in ("E1_1", "I_2", "R_c", "tau_1", "kick_1")] == [
        *["manual"] * 3,
        *["absent"] * 2,
    ]

    arm(bench)
    assert [bench.source.control(name) for name in ("E1_1", "I_2", "R_c")] == ["driven", "driven", "manual"]
    assert bench.supply.readback == pytest.approx({"E1_1": 0.3876, "E1_2": 0.3})
    assert (bench.rig.values["E1_1"], bench.rig.values["E1_2"]) == pytest.approx((0.3876, 0.3))
    if model in ("rigol", "keysight", "siglent"):
        assert bench.dc_source.outputs[0].amps == 0.02

    turn(bench, E1_1=0.2)
    bench.block(lambda block: np.ptp(block.samples[0]) < 0.1)

    bench.disconnect()
    assert switched_on(bench) == [False, False]
    assert not bench.dc_source.refused


def test_the_statistics_restart_with_the_first_capture_of_the_new_level(station):
    bench = connected(station)
    bench.block()
    turn(bench, E1_1=0.2)
    arm(bench)
    items = []
    bench.until(lambda: items.extend(bench.source.read(1)) or any(isinstance(item, Event) for item in items))
    (index,) = (index for index, item in enumerate(items) if isinstance(item, Event))
    assert (items[index].kind, items[index].time) == ("restart", items[index + 1].start)
    assert items[index + 1].samples[0, 1000:].max() < 0  # at rest, once the last spike is over


def test_disarming_switches_off_only_what_we_switched_on(station):
    bench = connected(station)
    bench.dc_source.outputs[1].on = True
    arm(bench)
    bench.supply.disarm()
    bench.until(lambda: not bench.supply.readback)
    assert switched_on(bench) == [False, True]
    assert bench.source.control("E1_1") == "manual"


def test_a_dragged_knob_sends_only_its_latest_value(station):
    bench = connected(station, outputs=(1, None))
    arm(bench)
    respond, dragged = bench.dc_source.respond, threading.Event()
    bench.dc_source.respond = lambda line: dragged.wait(20) and respond(line)
    bench.dc_source.heard.clear()
    for e1 in np.linspace(0.3, 0.35, 200):
        turn(bench, E1_1=e1)
    dragged.set()
    bench.until(lambda: bench.rig.values["E1_1"] == pytest.approx(0.35))
    assert len(orders(bench)) <= 2  # one may have been on its way
    assert switched_on(bench) == [True, False]


@pytest.mark.parametrize(
    ("model", "e1", "held", "line"),
    [
        ("rigol", 0.55, 0.4, "E1 master is held at 400 mV: the supply's limit is 4 V"),
        ("rigol", -0.1, 0.0, "cannot go below zero"),
        ("tektronix", -0.5, -0.4, "E1 master is held at −400 mV"),
    ],
)
def test_the_voltage_limit_holds_and_says_so(station, model, e1, held, line):
    bench = connected(station, model, max_volts=4.0)
    turn(bench, E1_1=e1)
    arm(bench)
    bench.said(line)
    assert bench.rig.values["E1_1"] == pytest.approx(held)


def test_read_back_shows_a_supply_in_current_limit(station):
    bench = connected(station, max_amps=0.002)  # into the divider's 1 kΩ
    arm(bench)
    bench.said("output 1 gives 2 V, not 3.876 V")
    assert bench.supply.readback["E1_1"] == pytest.approx(0.2)


def test_a_level_that_is_not_taken_never_reaches_the_circuit(station):
    bench = connected(station)
    bench.dc_source.outputs[0].volts, bench.dc_source.most = 24.0, 1.0
    bench.supply.arm()
    bench.said("output 1 was set to 3.876 V but took 24 V")
    assert not any(command.endswith("ON") for command in orders(bench))
    assert not bench.supply.armed


def test_reconnecting_switches_off_and_never_arms(station, impatient):
    bench = connected(station)
    arm(bench)
    bench.emulator.supply_server.unplug()
    bench.said("disarmed, but an output may still be on")
    with pytest.raises(InputError, match="no outputs ready"):
        bench.supply.arm()
    bench.emulator.supply_server.plug_in()
    bench.until(lambda: bench.supply.state == "running")
    assert switched_on(bench) == [False, False]
    assert bench.source.control("E1_1") == "manual"


def test_closing_before_the_reconnection_still_switches_off(station, impatient, monkeypatch):
    monkeypatch.setattr("hardware.device._RETRY_DELAYS", (3600,))
    bench = connected(station)
    arm(bench)
    bench.dc_source.faults.append("garbage")
    bench.said("disarmed")
    bench.disconnect()
    assert switched_on(bench) == [False, False]


def test_leaving_with_an_output_out_of_reach_says_so(station, impatient, capsys):
    bench = connected(station)
    arm(bench)
    bench.emulator.supply_server.unplug()
    bench.said("disarmed")
    switch_everything_off()
    assert f"{bench.supply.address}: an output may still be on" in capsys.readouterr().err
    bench.supply.engaged = False  # or it is said again as the tests end


def test_an_output_that_the_supply_lacks_is_named(station):
    bench = station("siglent")
    bench.connect(supply=replace(bench.emulator.supply, outputs=(1, 3))).said("has no output 3: it has 2")


def test_the_spd3303x_is_never_rushed(station, monkeypatch):
    times, write = [], transport.Link.write

    def timed(link, *commands):
        for command in commands:
            if threading.current_thread().name.endswith(bench.emulator.supply.address):
                times.append(time.monotonic())
            write(link, command)

    bench = station("siglent")
    monkeypatch.setattr(transport.Link, "write", timed)
    bench.supply = bench.connect(supply=bench.emulator.supply).source.supply
    bench.until(lambda: bench.supply.state == "running")
    arm(bench)
    assert len(times) > 10
    assert min(later - earlier for earlier, later in pairwise(times)) >= 0.02


def test_outputs_go_off_even_if_the_program_dies_of_an_exception(station):
    bench = station("rigol")
    script = f"""
import time
from hardware.connection import Supply
from hardware.visa.supply_device import SupplyDevice
supply = SupplyDevice(Supply({bench.emulator.supply.address!r}), "@py")
supply.want({{"E1_1": 0.3, "E1_2": 0.3}}, ())
supply.start()
while supply.state != "running":
    time.sleep(0.01)
supply.arm()
while not supply.readback:
    time.sleep(0.01)
raise RuntimeError("a crash")
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60)
    assert "a crash" in ended.stderr
    assert ":OUTP CH1,ON" in orders(bench)
    assert switched_on(bench) == [False, False]
