"""Each fault gives one clear line, and the captures then go on."""

import pytest

from engine.errors import InputError
from hardware.connection import Connection, Probe
from hardware.device import DeviceError
from hardware.sources import source_for
from hardware.visa import transport
from hardware.visa.session import VisaSession


def recovers(bench):
    bench.source.read(1)
    assert bench.block().samples[0].max() == pytest.approx(1.368, abs=0.05)
    bench.until(lambda: bench.source.status.message == "")
    assert not any("\n" in line for line in bench.lines)


@pytest.mark.parametrize(
    ("model", "fault", "line"),
    [
        ("rigol", "silence", "no reply to"),
        ("keysight", "garbage", "expected a"),
        ("rigol", "cut block", "short block: 6000 bytes were announced"),
        ("siglent", "cut block", "short block"),
        ("rigol", "short block", "a short block; capturing again"),
        ("keysight", "short block", "a short block; capturing again"),
        ("tektronix", "short block", "a short block; capturing again"),
        ("siglent", "short block", "a short block; capturing again"),
        ("rigol-dho", "empty block", "an empty record; capturing again"),
        ("siglent-hd", "empty block", "an empty record; capturing again"),
        ("rigol", "stale record", "its previous record again"),
    ],
)
def test_a_fault_is_named_and_survived(station, impatient, model, fault, line):
    bench = station(model).connect(depth=6000)
    bench.block()
    bench.scope.faults += [fault] * (2 if fault == "garbage" else 1)  # the reply to *OPC? is not looked at
    bench.said(line)
    recovers(bench)


def test_after_a_pulled_cable_the_scope_still_gets_its_first_settings_back(station, impatient, refusal):
    bench = station("rigol").connect(depth=6000)
    bench.block()
    bench.emulator.scope_server.unplug()
    assert bench.said(refusal).endswith("reconnecting")
    assert bench.source.status.state == "lost"
    bench.emulator.scope_server.plug_in()
    recovers(bench)
    bench.disconnect()
    bench.until(lambda: (bench.scope.state["TIM:SCAL"], bench.scope.state["ACQ:MDEP"]) == (1e-5, "AUTO"))


def test_a_scope_that_only_sends_empty_records_is_reconnected(station):
    bench = station("tektronix")
    bench.scope.faults += ["empty block"] * 5
    bench.connect(depth=1000).said("keeps sending an empty record; reconnecting")
    recovers(bench)


def test_an_unknown_model_is_named_and_left_alone(station):
    bench = station("rigol")
    bench.scope.identity = "ACME,Scope 9,1,2"
    line = bench.connect().said("'ACME,Scope 9,1,2' is not a supported oscilloscope")
    assert "Keysight InfiniiVision" in line
    assert bench.source.status.state == "ended"
    assert list(bench.scope.received) == ["*IDN?"]


def test_a_missing_channel_and_a_missing_library_are_named(station):
    station("tektronix-tbs").connect(probes=(Probe(1), Probe(3))).said("has no channel 3: it has 2")
    station("rigol").connect(library="@nothing").said("cannot load the VISA library '@nothing'")


@pytest.mark.parametrize("address", ["scope", "TCPIP::", "TCPIP::127.0.0.1::port::SOCKET", "USB::1", " "])
def test_a_malformed_address_is_refused_at_once(address):
    with pytest.raises(InputError):
        source_for(Connection(address))


def test_closing_does_not_wait_for_a_reply_that_never_comes(station, monkeypatch):
    monkeypatch.setattr(transport, "FIRST_REPLY_TIMEOUT", 3600)
    bench = station("rigol")
    bench.scope.faults.append("silence")
    bench.connect().until(lambda: bench.scope.received)
    bench.disconnect()
    assert bench.source.status.state == "ended"


def test_a_reply_without_a_line_feed_is_quoted(station, impatient):
    link = transport.Link(VisaSession(station("rigol").emulator.address, "@py"), lambda _: None)
    with pytest.raises(DeviceError, match=r":NOPE\? was answered with b'command error'"):
        link.query(":NOPE?")
    link.close()
