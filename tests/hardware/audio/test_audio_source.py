"""The sound card source, through miniaudio, against a real sound server that plays a simulated capture."""

import os
import signal
import time
from contextlib import contextmanager
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from engine.acquisition.settings import Setup
from engine.models.circuit.pair import CIRCUIT
from engine.stream import Block
from engine.traces.opening import open_trace
from hardware.audio import cards
from hardware.audio.source import NOMINAL_VOLTS
from hardware.capture import capture
from hardware.connection import Connection, Probe
from hardware.sources import source_for
from tests.hardware.audio.sound_server import CAPTURE_RATE, SoundServer, as_a_card_hears, captured_volts
from tests.hardware.board.watching import Watcher, analysed

VOLTS = captured_volts()
LOOP = VOLTS.shape[1] / CAPTURE_RATE  # s
PERIOD = 271.4e-6  # from ngspice


@pytest.fixture
def server(monkeypatch):
    if not SoundServer.installed():
        assert not os.environ.get("CI"), "pulseaudio and pulseaudio-utils are missing"
        pytest.skip("needs pulseaudio and pulseaudio-utils")
    with SoundServer() as started:
        monkeypatch.setenv("PULSE_SERVER", started.address)
        monkeypatch.setenv("PULSE_COOKIE", str(started.folder / "cookie"))
        monkeypatch.setattr(cards, "BACKENDS", [cards.miniaudio.Backend.PULSEAUDIO])  # never this computer's own cards
        yield started


def playing(server, volts=VOLTS, rate=48_000, gain=1 / NOMINAL_VOLTS):
    unplug = server.plug_in("Card", rate, len(volts))
    server.play("Card", as_a_card_hears(volts, rate, gain, 20), rate)
    return unplug


@contextmanager
def listening(address="audio:", **options):
    source = source_for(Connection(address, **options))
    source.open(Setup.default(CIRCUIT))
    try:
        yield Watcher(source)
    finally:
        source.close()


def unbroken_signal(watcher, span=4 * LOOP):
    """The next such stretch: a busy computer may leave gaps, and the player takes a moment to start."""

    def latest():
        starts = [
            n + 1 for n, block in enumerate(watcher.blocks) if block.follows_gap or not block.samples[0, :9].any()
        ]
        return watcher.blocks[max(starts, default=0) :]

    watcher.take(0)
    watcher.until(lambda: sum(block.count * block.interval for block in latest()) >= span)
    return Block(0.0, latest()[0].interval, np.hstack([block.samples for block in latest()]))


def loop_start(block):
    """When the capture starts over, after the first pass."""
    length = round(LOOP / block.interval)
    expected = as_a_card_hears(VOLTS, round(1 / block.interval), 1, LOOP)[0]
    start = length + np.correlate(block.samples[0, length : 3 * length], expected).argmax()
    return start * block.interval


@pytest.mark.parametrize(("rate", "gain"), [(44_100, 0.02), (48_000, 0.09), (96_000, -0.3)])
def test_spikes_phases_and_digits_are_those_of_the_capture(server, rate, gain):
    playing(server, rate=rate, gain=gain)
    with listening() as watcher:
        if gain < 0:
            watcher.hears("inverts")
        block, info = unbroken_signal(watcher), watcher.source.info
    start, received = loop_start(block), analysed([block])
    truth = analysed([Block(0.0, 1 / CAPTURE_RATE, np.ascontiguousarray(VOLTS, np.float32))])

    def inside(times):  # away from the seam of the loop, which upsets the mean of 8 periods behind φ
        return (times > 10 * PERIOD) & (times < LOOP - 10 * PERIOD)

    # The correlation places the loop to the nearest sample, and the master's peaks place it within that.
    master = received.trains[0].times - start
    start += np.median(master[inside(master)] - truth.trains[0].times[inside(truth.trains[0].times)])
    for found, true in zip(received.trains, truth.trains, strict=True):
        times = found.times - start
        assert times[inside(times)] == pytest.approx(true.times[inside(true.times)], abs=0.02 * PERIOD)
    ours, theirs = inside(received.symbol_times - start), inside(truth.symbol_times)
    assert received.symbols[ours].tolist() == truth.symbols[theirs].tolist()
    assert len(set(truth.symbols[theirs])) > 1
    assert received.phase[ours] == pytest.approx(truth.phase[theirs], abs=0.02)
    assert (info.uncalibrated, info.origin) == (True, "emulated")


def test_a_recording_says_that_it_is_uncalibrated(server, tmp_path):
    playing(server)
    source, out = source_for(Connection("audio:card")), tmp_path / "card.h5"
    summary = capture(source, Setup.default(CIRCUIT), out, count=None, duration=0.1, overwrite=False)
    assert "Monitor of Card-EMULATED, sound card at 48 kS/s; AC-coupled and uncalibrated" in summary
    with open_trace([out]) as trace:
        assert trace.info.uncalibrated


def test_polarity_that_shows_only_later_restarts_the_statistics(server):
    server.plug_in("Card")
    with listening() as watcher:
        watcher.hears("The input is silent")
        server.play("Card", as_a_card_hears(VOLTS, 48_000, -1 / NOMINAL_VOLTS, 20))
        watcher.until(lambda: watcher.events)
        master = unbroken_signal(watcher, LOOP).samples[0]
        assert [event.kind for event in watcher.events] == ["restart"]
    assert np.percentile(master, 99) == pytest.approx(np.percentile(VOLTS[0], 99) - VOLTS[0].mean(), abs=0.1)


def test_a_negative_gain_is_not_undone(server):
    playing(server, gain=-1 / NOMINAL_VOLTS)
    with listening(probes=(Probe(1, gain=-1), Probe(2, gain=-1))) as watcher:
        master = unbroken_signal(watcher, 1.0).samples[0, -2400:]
    assert master.max() > -1.3 * master.min()


def test_a_rate_that_the_input_does_not_have_is_pointed_out(server):
    playing(server)
    with listening(sample_rate=96_000) as watcher:
        watcher.hears("runs at 48000 S/s, not the rate given")


def test_an_input_that_never_keeps_up_says_so(server, monkeypatch):
    playing(server)
    elapsed = cards.clock.elapsed
    monkeypatch.setattr(cards, "clock", SimpleNamespace(elapsed=lambda: 1.5 * elapsed()))
    with listening() as watcher:
        watcher.hears("overran")


def test_a_mono_input_shows_the_master_alone(server):
    playing(server, VOLTS[:1])
    with listening() as watcher:
        block = unbroken_signal(watcher)
        assert len(watcher.source.info.channels) == len(block.samples) == 1
    assert np.median(analysed([block]).trains[0].intervals) == pytest.approx(PERIOD, rel=0.005)


def test_one_signal_on_both_channels_is_never_passed_off_as_a_pair(server):
    playing(server, VOLTS[[0, 0]])
    with listening() as watcher:
        source = watcher.source
        watcher.until(lambda: len(source.info.channels) == 1 or "carry one signal" in source.status.message)


def test_an_overrun_is_a_gap(server, monkeypatch):
    playing(server)
    stalls, elapsed = [], cards.clock.elapsed

    def stalling():  # holds up miniaudio's thread for longer than the server buffers
        time.sleep(stalls.pop() if stalls else 0)
        return elapsed()

    monkeypatch.setattr(cards, "clock", SimpleNamespace(elapsed=stalling))
    with listening() as watcher:
        unbroken_signal(watcher, LOOP)
        stalls.append(1.5)
        watcher.until(lambda: watcher.source.status.dropped_samples > 48_000)
        watcher.hears("overran")
        assert max(b.start - a.end for a, b in pairwise(watcher.blocks) if b.follows_gap) > 1


@pytest.mark.parametrize("what", ["card", "server"])
def test_what_is_unplugged_is_waited_for_and_no_other_input_takes_its_place(server, monkeypatch, what):
    unplug = playing(server)
    with listening() as watcher:
        unbroken_signal(watcher, LOOP)
        monkeypatch.setattr("hardware.audio.source.SILENCE", 0.3)
        if what == "server":
            server.process.send_signal(signal.SIGKILL)
            server.process.wait()
            server.start()
        server.plug_in("Microphone")
        if what == "card":
            unplug()
        watcher.hears("Monitor of Card-EMULATED is not there: plug it in; reconnecting")
        monkeypatch.setattr("hardware.audio.source.SILENCE", 3.0)
        playing(server)
        unbroken_signal(watcher, LOOP)
        assert watcher.source.info.identity.startswith("Monitor of Card")


def test_inputs_are_listed_with_the_default_first_and_chosen_by_name(server):
    assert cards.sound_inputs() == []
    with listening() as watcher:
        watcher.hears("shows no sound input")
    for name in ("One", "Two"):
        server.plug_in(name)
    server.control("set-default-source", "Two.monitor")
    assert cards.sound_inputs() == ["Monitor of Two-EMULATED", "Monitor of One-EMULATED"]
    for address, words in {"audio:three": "choose from 'Monitor of Two", "AUDIO:monitor": "fits several"}.items():
        with listening(address) as watcher:
            watcher.hears(words)
