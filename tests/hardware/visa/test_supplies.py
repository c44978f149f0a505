"""Driving E1: nothing before arming, the limits, read-back, and outputs off at the end."""

import subprocess
import sys
import threading
import time
from dataclasses import asdict, replace
from itertools import pairwise

import numpy as np
import pytest

from engine.errors import InputError
from engine.stream import Event
from hardware.device import leave_every_device
from hardware.emulators.supplies import Output
from hardware.visa import transport
from hardware.visa.supply_device import SupplyDevice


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
    return [command for command in list(bench.dc_source.received) if "?" not in command and "LOC" not in command]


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
    bench.dc_source.received.clear()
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
    leave_every_device()
    assert f"{bench.supply.address}: an output may still be on" in capsys.readouterr().err


SUPPLIES = ["rigol", "keysight", "siglent"]
GENERATORS = ["rigol-dho", "tektronix"]


def alone(station, model, **limits):
    """The supply without its scope."""
    bench = station(model)
    bench.supply = SupplyDevice(replace(bench.emulator.supply, **limits), "@py")
    bench.supply.want(bench.setup.values, ())
    bench.start(bench.supply).until(lambda: bench.supply.state == "running")
    return bench


def refused(bench, line):
    """Arming says why not, goes on saying it, and writes nothing."""
    bench.supply.arm()
    bench.said(line)
    bench.until(lambda: not bench.supply.engaged)
    assert (bench.supply.armed, bench.supply.state) == (False, "running")
    assert line in bench.supply.message
    assert not orders(bench)


@pytest.mark.parametrize("model", SUPPLIES)
def test_an_output_that_is_found_on_above_the_limit_is_not_armed(station, model):
    bench = alone(station, model)
    bench.dc_source.outputs[1] = Output(15.0, 0.5, on=True)
    refused(bench, "Not armed: output 2 is on at 15 V, above the limit of 6 V")


@pytest.mark.parametrize("model", GENERATORS)
@pytest.mark.parametrize(
    ("output", "line"),
    [
        (Output(4.0, on=True, function="DC"), "output 1 is on at 8 V"),  # 4 V into the 50 Ω that it expects
        (Output(0.0, on=True), "output 1 is on and gives a waveform"),
    ],
)
def test_a_generator_that_is_in_use_is_not_armed(station, model, output, line):
    bench = alone(station, model)
    bench.dc_source.outputs[0] = replace(output)
    refused(bench, line)


@pytest.mark.parametrize(
    ("model", "link", "line"),
    [
        ("siglent", {"linked": (1, 2)}, "outputs 1 and 2 are in series"),
        ("siglent", {"linked": (1, 2), "parallel": True}, "outputs 1 and 2 are in parallel"),
        ("rigol", {"linked": (1, 2)}, "outputs 1 and 2 track each other"),
        ("keysight", {"linked": (2, 3)}, "outputs 2 and 3 track each other"),
        ("keysight", {"state": {"OUTP:PAIR": "SER", "OUTP:COUP:CHAN": "NONE"}}, "outputs 2 and 3 are in series"),
        ("keysight", {"state": {"OUTP:PAIR": "OFF", "OUTP:COUP:CHAN": "ALL"}}, "switch on together"),
    ],
)
def test_linked_outputs_are_not_armed(station, model, link, line):
    bench = alone(station, model)
    vars(bench.dc_source).update(link)
    refused(bench, line)


def test_a_link_between_other_outputs_is_no_obstacle(station):
    bench = alone(station, "keysight", outputs=(1, None))
    bench.dc_source.linked = (2, 3)
    arm(bench)
    assert bench.rig.values["E1_1"] == pytest.approx(0.3876)


@pytest.mark.parametrize("model", SUPPLIES + GENERATORS)
def test_what_was_found_is_put_back_but_never_reaches_the_circuit(station, model):
    bench = alone(station, model, max_volts=4.0)
    found = [Output(5.0, 0.7, function="SQU"), Output(1.5, 0.3, on=True, function="DC")]
    bench.dc_source.outputs[:2] = [replace(output) for output in found]
    respond, given = bench.dc_source.respond, []

    def respond_and_measure(line):
        reply = respond(line)
        given.extend(map(bench.dc_source.terminal_volts, bench.dc_source.outputs))
        return reply

    bench.dc_source.respond = respond_and_measure
    arm(bench)
    bench.supply.disarm()
    bench.until(lambda: not bench.supply.engaged)
    for output, before in zip(bench.dc_source.outputs, found, strict=False):
        assert asdict(output) == pytest.approx(asdict(before))
    assert max(given) == pytest.approx(3.876)
    assert not bench.dc_source.refused


@pytest.mark.parametrize("model", SUPPLIES + GENERATORS)
def test_a_reading_above_the_limit_switches_off_and_disarms(station, model):
    bench = alone(station, model)
    bench.dc_source.outputs[1] = Output(1.0, on=True, function="DC")
    arm(bench)
    bench.dc_source.outputs[1].volts = 9.0
    bench.said("Switched off: output 2 gave 9 V, above the limit of 6 V")
    bench.until(lambda: not bench.supply.engaged)
    assert (switched_on(bench), bench.supply.armed) == ([False, False], False)


@pytest.mark.parametrize("model", SUPPLIES)
def test_a_current_limit_that_is_not_taken_switches_nothing_on(station, model):
    bench = alone(station, model)
    bench.dc_source.handlers |= {
        "SOURce#:CURRent": lambda *_: None,
        "CURRent": lambda _: None,
        "CH#:CURRent": lambda *_: None,
    }
    bench.supply.arm()
    bench.said("output 1 was limited to 20 mA but took 3 A")
    bench.until(lambda: not bench.supply.engaged)
    assert not any("ON" in command for command in orders(bench))


@pytest.mark.parametrize("model", ["rigol", "keysight"])
def test_the_front_panel_is_locked_only_while_armed(station, model):
    bench = alone(station, model)
    bench.until(lambda: not bench.dc_source.remote)
    arm(bench)
    assert bench.dc_source.remote
    bench.supply.disarm()
    bench.until(lambda: not bench.dc_source.remote)


def test_a_supply_that_went_away_before_arming_is_not_said_to_be_on(station, impatient):
    bench = alone(station, "rigol")
    bench.emulator.supply_server.unplug()
    bench.supply.arm()
    assert "may still be on" not in bench.said("reconnecting")


ENDINGS = {
    "an exception": 'raise RuntimeError("a crash")',
    "SIGTERM": "os.kill(os.getpid(), signal.SIGTERM)",
    "SIGHUP": "os.kill(os.getpid(), signal.SIGHUP)",
    "Ctrl-Break": "ctypes.windll.kernel32.CtrlRoutine(1)",  # what Windows runs on a console's event
    "a closed console": "ctypes.windll.kernel32.CtrlRoutine(2)",
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_outputs_go_off_however_the_program_is_ended(station, ending):
    windows = sys.platform == "win32"
    if ending in (("SIGTERM", "SIGHUP") if windows else ("Ctrl-Break", "a closed console")):
        pytest.skip(f"this system knows nothing of {ending}")
    bench = station("rigol")
    script = f"""
import ctypes, os, signal, time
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
{ENDINGS[ending]}
time.sleep(10)
print("survived")
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert b"survived" not in ended.stdout
    assert (b"Traceback" in ended.stderr) == (ending == "an exception")
    assert ":OUTP CH1,ON" in orders(bench)
    assert switched_on(bench) == [False, False]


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
