"""The driver, through real pyserial, against the board emulator."""

import errno
import os
import sys
from contextlib import ExitStack, contextmanager
from itertools import pairwise

import numpy as np
import pytest
from serial import SerialException
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from engine.errors import InputError
from hardware.board import source as source_module
from hardware.board.framed import SILENCE
from hardware.board.frames import BoardFrame
from hardware.board.ports import Port, SerialPort, serial_ports, why_not_open
from hardware.connection import Connection, Probe, Supply
from hardware.emulators.board import BoardEmulator
from hardware.emulators.rig import Rig
from hardware.emulators.server import Server
from hardware.emulators.supplies import DP832
from hardware.sources import source_for
from tests.hardware.board.faulty_board import FaultyBoard
from tests.hardware.board.watching import (
    CODE,
    HIGHEST,
    PERIOD,
    Watcher,
    analysed,
    assert_is_the_circuit,
    slowed,
    wait_until,
    watching,
)

needs_ptys = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no ptys")


@contextmanager
def bench(factor=1, port=None, dialect="framed", **options):
    setup = slowed(factor)
    with FaultyBoard(setup, port, dialect) as emulator:
        emulator.rig.sample(30, PERIOD * factor)  # let the first spike, which is taller, go by
        with watching(emulator.address, setup, **options) as watcher:
            yield emulator, watcher


@contextmanager
def printing(line, **options):
    with BoardEmulator(slowed(1)) as emulator:
        emulator.program.step = lambda *_: [line]
        with watching(emulator.address, slowed(1), **options) as watcher:
            yield watcher


@pytest.mark.parametrize("port", [None, 0], ids=["pty", "socket"])
def test_bursts_show_the_circuit(port):
    with bench(port=port) as (emulator, watcher):
        blocks = watcher.take(250 * PERIOD)
        assert_is_the_circuit(blocks, 1)
        assert all(block.follows_gap for block in blocks)
        assert (watcher.source.info.origin, watcher.source.info.bursts) == ("emulated", True)
        assert (watcher.source.status.message, watcher.source.status.dropped_samples) == ("", 0)
        assert "bursts of 8192 samples at 2 MS/s" in emulator.notes[0]


def test_a_stream_shows_the_slowed_circuit_without_a_break():
    with bench(200) as (_, watcher):
        blocks = watcher.take(100 * PERIOD * 200)
        assert_is_the_circuit(blocks, 200)
        assert all(b.start == pytest.approx(a.end) and not b.follows_gap for a, b in pairwise(blocks))


def test_probes_choose_and_scale_the_inputs():
    with bench(probes=(Probe(2), Probe(1, gain=10, offset=1))) as (_, watcher):
        assert watcher.take(PERIOD)[0].samples[1].max() == pytest.approx(10 * HIGHEST + 1, abs=20 * CODE)


@pytest.mark.parametrize("fault", ["corrupt", "short", "drop"])
def test_a_damaged_frame_is_a_gap_of_the_right_length(fault):
    with bench(200) as (emulator, watcher):
        watcher.take(0.1)
        for _ in range(3):  # one of them may strike the answer to a ping
            emulator.inject(fault)
        watcher.hears("3 frames lost")
        watcher.until(lambda: watcher.blocks[-1].end > 0.2 + max(b.start for b in watcher.blocks if b.follows_gap))
        gaps = [round((b.start - a.end) / b.interval) for a, b in pairwise(watcher.blocks) if b.follows_gap]
        assert sum(gaps) == watcher.source.status.dropped_samples > 0
        periods = np.diff(analysed(watcher.blocks).trains[0].times) / (PERIOD * 200)
        np.testing.assert_allclose(periods, np.rint(periods), atol=0.03)  # the time base has not slipped


def test_garbage_between_frames_loses_nothing():
    with bench(200) as (emulator, watcher):
        watcher.take(0.02)
        for _ in range(10):
            emulator.inject("garbage")
        assert_is_the_circuit(watcher.take(0.4), 200)
        assert (watcher.source.status.message, watcher.source.status.dropped_samples) == ("", 0)


def test_outputs_wait_for_arming_read_back_and_go_off_at_exit():
    with bench(1) as (emulator, watcher):
        source, before = watcher.source, emulator.rig.values
        source.set_values({**before, "R_c": 70e3}, frozenset({"R_c"}))
        watcher.take(PERIOD)
        assert (emulator.program.armed, emulator.rig.values) == (False, before)
        assert (source.control("R_c"), source.control("tau_1")) == ("manual", "absent")
        with pytest.raises(InputError, match="arm"):
            source.act("reload")

        emulator.inject("deaf")
        source.arm()
        source.act("reload")
        watcher.until(lambda: emulator.program.pulses == 1)
        assert source.control("R_c") == source.control("C") == "driven"
        assert source.readback["R_c"] == pytest.approx(150 + 178 * 100e3 / 255)
        assert source.readback == pytest.approx({name: emulator.rig.values[name] for name in source.readback})
        statistics = analysed(watcher.take(400 * PERIOD)[-1:])
        assert statistics.trains[0].count > 100 > 3 > statistics.trains[1].count  # 70 kΩ is too weak for the slave

        source.set_values({**before, "R_c": 300e3}, frozenset({"R_c"}))
        watcher.hears("R_c is 100.2 kΩ, the nearest that the board has to 300.0 kΩ")
        source.close()
        wait_until(lambda: emulator.rig.values == before and not emulator.program.armed)


def test_arming_and_disarming_restart_the_statistics():
    with bench(200) as (_, watcher):
        watcher.take(0.02)
        assert not watcher.events
        for count, press in enumerate((watcher.source.arm, watcher.source.disarm), 1):
            press()
            watcher.until(lambda count=count: len(watcher.events) == count)
        assert {event.kind for event in watcher.events} == {"restart"}


def test_a_supply_beside_the_board_takes_over_only_the_e1_that_it_is_wired_to():
    setup = slowed(200, E1_2=0.3)
    with BoardEmulator(slowed(200)) as emulator, ExitStack() as stack:
        server = Server(supply := DP832(Rig(slowed(200))))  # a circuit of its own tells the two apart
        stack.callback(server.unplug)
        source = source_for(Connection(emulator.address, supply=Supply(server.address, (None, 2), 10, 6)))
        stack.callback(source.close)
        source.open(setup)
        watcher = Watcher(source)
        watcher.until(lambda: all(device.state == "running" for device in source.devices))
        for device in source.devices:
            device.arm()
        watcher.until(lambda: len(source.readback) == 4 and source.supply.readback)
        assert (set(source.readback), source.control("E1_2")) == ({"R_c", "E1_1", "C_1", "C_2"}, "driven")
        assert (supply.rig.values["E1_2"], emulator.rig.values["E1_2"]) == pytest.approx((0.3, 0.332))
        assert [output.on for output in supply.outputs] == [False, True, False]
        source.close()
        wait_until(lambda: not supply.outputs[1].on and not emulator.program.armed)


@pytest.mark.filterwarnings("ignore::ResourceWarning")  # pyserial leaves a socket that was reset to the collector
@pytest.mark.parametrize(
    ("port", "fault", "words"),
    [(None, "plugged", "cable"), (0, "plugged", "cable"), (None, "silent", "no samples"), (None, "reset", "restarted")],
)
def test_a_lost_board_is_one_line_then_comes_back_disarmed(port, fault, words, monkeypatch):
    with bench(200, port) as (emulator, watcher):
        source, lines = watcher.source, []
        watcher.take(0.02)
        source.arm()
        watcher.until(lambda: len(source.readback) == 5)
        publish = source.on_change
        source.on_change = lambda: (publish(), lines.append(source.status.message))
        if fault == "silent":
            monkeypatch.setattr("hardware.board.framed.SILENCE", 0.5)
        emulator.plugged, emulator.silent = fault != "plugged", fault == "silent"
        if fault == "reset":
            emulator.inject("reset")
        watcher.until(lambda: any("reconnecting" in line for line in lines))
        line = next(line for line in lines if "reconnecting" in line)
        assert words in line or (fault == "reset" and "let go" in line)
        assert "disarmed" in line
        monkeypatch.setattr("hardware.board.framed.SILENCE", SILENCE)
        emulator.plugged, emulator.silent = True, False
        watcher.until(lambda: source.status.state == "running")
        watcher.take(0.05)
        assert not source.armed
        assert not emulator.program.armed


@needs_ptys
def test_a_busy_port_is_taken_once_it_is_free():
    with BoardEmulator(slowed(1)) as emulator:
        monitor = Port(emulator.address, 115200)
        with watching(emulator.address, slowed(1)) as watcher:
            watcher.hears("is busy: close the serial monitor")
            monitor.close()
            watcher.take(PERIOD)


@needs_ptys
def test_a_port_without_permission_is_taken_once_it_is_granted(monkeypatch):
    real_open = os.open

    def refusing_open(path, *rest, **options):  # root, as in CI, cannot be refused by a file's mode
        if path == emulator.address:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real_open(path, *rest, **options)

    with BoardEmulator(slowed(1)) as emulator:
        monkeypatch.setattr(os, "open", refusing_open)
        with watching(emulator.address, slowed(1)) as watcher:
            watcher.hears("No permission to open")
            monkeypatch.setattr(os, "open", real_open)
            watcher.take(PERIOD)


@needs_ptys
def test_addresses_that_are_no_port(tmp_path):
    (tmp_path / "file").touch()
    cases = {f"{tmp_path}/none": "is not there", f"{tmp_path}/file": "not a working serial", "nosuch://x": "cannot use"}
    for address, words in cases.items():
        with watching(address, slowed(1)) as watcher:
            watcher.hears(words)


def test_a_refused_socket_is_named_without_its_error_number():
    error = SerialException("Could not open port socket://h:1: [Errno 111] Connection refused")
    assert why_not_open("socket://h:1", error) == "Cannot open socket://h:1: Connection refused"


@pytest.mark.parametrize("installed", [None, "/usr/bin/brltty"])
def test_brltty_is_named_where_it_may_have_taken_the_port(monkeypatch, installed):
    monkeypatch.setattr("shutil.which", lambda _: installed)
    advice = why_not_open("/dev/ttyUSB0", OSError(errno.ENOENT, "No such file"))
    assert ("apt remove brltty" in advice) == (installed is not None and sys.platform == "linux")


def test_garbage_at_230400_baud_draws_advice_on_the_rate(monkeypatch):
    monkeypatch.setattr(source_module, "LISTEN_SECONDS", 0.3)
    with printing(b"\xf8\x80\x00x\n", baud=230_400) as watcher:
        watcher.hears("use 250000 or 500000")


@pytest.mark.parametrize("line", [b"U1: 0.51V, U2: 0.25V\r\n", b"0.51,0.25\r\n\0\0\0", b"0.51\0\0,0.25\0\n"])
def test_text_as_people_print_it(line):
    with printing(line, sample_rate=100) as watcher:
        assert watcher.take(0.01)[0].samples[:, 0] == pytest.approx([0.51, 0.25])
        assert watcher.source.status.dropped_samples == 0


def test_windows_words_for_a_busy_port():
    error = SerialException("could not open port 'COM3': PermissionError(13, 'Access is denied.', None, 5)")
    assert why_not_open("COM3", error).startswith("COM3 is busy")


@pytest.mark.parametrize(
    ("chatter", "words"),
    [
        (b"", "the port is silent"),
        (b"\xf8\x80\x00x\n", "at 115200 baud: check the baud rate"),
        (b"the neuron fired\r\n", "prints 'the neuron fired', but no steady readings"),
        (b"0.51,0.25 ", "with no line ends"),
        (BoardFrame(0x81, 0, version=2).encode(), "speaks version 2 of the board protocol"),
    ],
)
def test_a_stranger_is_named_and_sent_nothing(chatter, words, monkeypatch):
    monkeypatch.setattr(source_module, "LISTEN_SECONDS", 0.3)
    received = []
    with BoardEmulator(slowed(1)) as emulator:
        emulator.program.step = lambda incoming, _: received.append(incoming) or [chatter]
        wait_until(lambda: received)
        with watching(emulator.address, slowed(1)) as watcher:
            watcher.hears(words)
    assert not any(received)


def test_closing_ends_the_thread_while_the_board_is_silent():
    with bench() as (emulator, watcher):
        watcher.take(PERIOD)
        emulator.silent = True
        watcher.source.close()
        wait_until(lambda: watcher.source.status.state == "ended")
        assert watcher.source.status.message == ""


def test_warnings_name_their_remedy():
    with bench(200, sample_rate=1500) as (emulator, watcher):
        watcher.hears("samples per spike: sample faster")
        emulator.rig.set({"gamma": 0.2, "E1_1": 2.2})  # the same circuit at 5.7 times the volts
        watcher.hears("Clipping on CH1")


@pytest.mark.parametrize(("dialect", "rate"), [("plotter", 2000), ("plotter", None), ("teleplot", None)])
def test_text_shows_the_circuit_and_owns_up_to_an_estimated_rate(dialect, rate):
    with bench(1000, dialect=dialect, sample_rate=rate) as (emulator, watcher):
        source = watcher.source
        assert_is_the_circuit(watcher.take(1.0), 1000)
        assert source.info.origin == "emulated"
        assert ("estimated" in source.status.message) == ("estimated" in source.info.identity) == (rate is None)
        assert not source.drivable
        assert emulator.program.received == b""


def test_usb_ports_are_listed_first(monkeypatch):
    built_in, usb = ListPortInfo("COM1", True), ListPortInfo("COM7", True)
    usb.vid, usb.description = 0x2341, "Arduino Uno"
    monkeypatch.setattr(list_ports, "comports", lambda: [built_in, usb])
    assert serial_ports() == [SerialPort("COM7", "Arduino Uno"), SerialPort("COM1", "")]
