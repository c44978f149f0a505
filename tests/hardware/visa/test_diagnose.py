"""The diagnosis, its log, and the replay of that."""

import re
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from engine.errors import InputError
from hardware.connection import Connection
from hardware.diagnose.dialogue import ReplayMismatch
from hardware.diagnose.run import diagnose, replay
from hardware.diagnose.scope_steps import agrees
from hardware.diagnose.square_wave import square_wave
from hardware.emulators.serve import MODELS, serve
from hardware.emulators.supplies import Output

LOGS = Path(__file__).parents[2] / "data" / "diagnoses"


@pytest.fixture
def log(tmp_path):
    return tmp_path / "diagnosis.log"


def run(address, log=None, **options):
    return diagnose(Connection(address, depth=1000, **options), lambda _: None, log)


def lines(diagnosis):
    return "\n".join(map(str, diagnosis.findings))


def panel(scope):
    return {key: value for key, value in scope.state.items() if not key.startswith(("WAV", "DAT:S", "DAT:E", "DAT:W"))}


def on_calibrator(station, model):
    bench = station(model)
    bench.scope.on_calibrator = {1}
    noise = np.random.default_rng(0)
    bench.rig.sample = lambda count, _: noise.normal(0, 0.02, (2, count))  # the circuit is not looked at
    return bench


@pytest.mark.parametrize("model", [model for model in MODELS if model != "board"])
def test_every_scope_passes_shows_its_calibrator_and_replays(station, log, monkeypatch, model):
    monkeypatch.setattr("hardware.visa.shot._TRIGGER_TIMEOUT", 0.1)
    bench = on_calibrator(station, model)
    before = panel(bench.scope)
    diagnosis = run(bench.emulator.address, log)
    assert diagnosis.passed, lines(diagnosis)
    frequency, prefix, amplitude = re.search(
        r"CH1: a square wave of (\S+) (k?)Hz and (\S+) V", lines(diagnosis)
    ).groups()
    assert float(frequency) * (1000 if prefix else 1) == pytest.approx(1000, rel=0.002)
    assert float(amplitude) == pytest.approx(3, abs=0.042)  # a code at 1 V/div
    assert (panel(bench.scope), bench.scope.mode) == (pytest.approx(before), "running")
    assert replay(log).findings == diagnosis.findings


@pytest.mark.parametrize("name", ["tbs1052b-emulated.log"])
def test_a_kept_log_still_replays(name):
    assert replay(LOGS / name).passed


def test_a_replay_fails_where_the_driver_says_something_else(log):
    log.write_text((LOGS / "tbs1052b-emulated.log").read_text("utf-8").replace("DAT:WID 1", "DAT:WID 2"), "utf-8")
    with pytest.raises(ReplayMismatch, match='driver has send "DAT:WID 1" where the log has send "DAT:WID 2"'):
        replay(log)


def test_the_log_has_no_serial_number_and_no_address(station, log):
    bench = on_calibrator(station, "tektronix-tbs")
    bench.scope.identity = "TEKTRONIX,TBS 1052B,C015932,CF:91.1CT FV:v3.25"
    assert "C015932" in lines(run(bench.emulator.address, log))
    assert not re.search(r"C015932|127\.0\.0\.1", log.read_text("utf-8"))
    assert "TBS 1052B,SERIAL,CF" in lines(replay(log))


@pytest.mark.parametrize(("ratio", "seen"), [(1.0, r"(29\d|30\d) mV"), (100.0, r"(29|30)\.\d V")])
def test_a_wrong_probe_ratio_shows_in_the_calibrators_amplitude(station, ratio, seen):
    bench = on_calibrator(station, "rigol-dho")
    bench.scope.state["CHAN1:PROB"] = ratio
    assert re.search(f"note +CH1: .* and {seen}, .* check the probe's ratio", lines(run(bench.emulator.address)))


def test_a_circuit_is_not_taken_for_a_calibrator(station):
    diagnosis = run(station("rigol").emulator.address)
    assert diagnosis.passed
    assert re.search(r"CH1: from −1\.6\d V to 1\.3\d V(.|\n)*put a probe on the scope's calibration", lines(diagnosis))


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("CURVe?", "FAILED Forced capture: no reply to CURV?"),
        ("CH#:COUPling", "FAILED Change settings: CH1:COUP was set to DC but reads AC"),
        ("ACQuire:MODe?", "FAILED Read settings: no reply to ACQ:MOD?"),
    ],
)
def test_a_failed_step_is_named_and_the_scope_is_still_put_back(station, impatient, log, header, line):
    bench = on_calibrator(station, "tektronix-tbs")
    bench.scope.state["CH1:COUP"] = "AC"
    before = panel(bench.scope)
    bench.scope.handlers |= {header: lambda *_: None}
    diagnosis = run(bench.emulator.address, log)
    assert line in lines(diagnosis)
    assert (diagnosis.passed, diagnosis.findings[-1].grade, panel(bench.scope)) == (False, "ok", before)
    assert replay(log).findings == diagnosis.findings


def test_ctrl_c_puts_the_scope_back_and_keeps_the_log(station, log):
    def interrupt_once_armed(_seconds):
        if bench.scope.mode == "armed":
            raise KeyboardInterrupt

    bench = on_calibrator(station, "tektronix")
    before = panel(bench.scope)
    with pytest.raises(KeyboardInterrupt):
        diagnose(Connection(bench.emulator.address), lambda _: None, log, interrupt_once_armed)
    assert panel(bench.scope) == before
    assert "ok     Restore" in log.read_text("utf-8")


@pytest.mark.parametrize("model", ["rigol", "rigol-dho", "keysight", "tektronix", "siglent"])
def test_a_supply_is_tried_with_no_output_switched_on_or_disturbed(station, log, model):
    bench = station(model)
    bench.dc_source.outputs[:2] = [Output(4.0, 0.5), Output(5.0, 0.2, on=True)]
    before = [asdict(output) for output in bench.dc_source.outputs]
    diagnosis = run(bench.emulator.supply.address, log)
    assert diagnosis.passed
    assert "Set output 1: it took 100 mV" in lines(diagnosis)
    assert "Set output 2" not in lines(diagnosis)
    assert not any(re.search(r"\bON\b", command) for command in bench.dc_source.received)
    assert [asdict(output) for output in bench.dc_source.outputs] == [pytest.approx(output) for output in before]
    assert replay(log).findings == diagnosis.findings


def test_what_is_absent_or_unknown_fails_in_plain_words(station, log, refusal):
    bench = station("rigol")
    bench.scope.identity = "ACME,Scope 9,1,2"
    assert "FAILED Driver: 'ACME,Scope 9,1,2' is not a supported instrument" in lines(run(bench.emulator.address))
    bench.emulator.close()
    assert lines(run(bench.emulator.address, log)).startswith(f"FAILED Connect: {refusal}")
    assert not replay(log).passed
    with pytest.raises(InputError, match="no such folder"):
        run(bench.emulator.address, log / "x.log")


def test_a_board_is_listened_to(station, monkeypatch):
    monkeypatch.setattr("hardware.diagnose.stream_steps._LISTENING", 0.1)
    with serve("board", station("rigol").setup) as board:
        diagnosis = run(board.address)
    assert [(finding.grade, finding.step) for finding in diagnosis.findings][:4] == [
        ("ok", step) for step in ("Connect", "Samples", "U1", "U2")
    ]


@pytest.mark.parametrize(
    ("reply", "wanted", "same"),
    [("1", "ON", True), ("NORMal", "NORM", True), ("2.5E-3", 2e-3, True), ("7K", "70K", False), ("1E-3", 1e-6, False)],
)
def test_a_setting_may_read_back_in_another_spelling(reply, wanted, same):
    assert agrees(reply, wanted) == same


def test_a_sine_or_noise_is_no_square_wave():
    assert square_wave(np.sin(np.arange(5000) / 20), 1e-5) is None
    assert square_wave(np.random.default_rng(0).integers(0, 2, 5000) * 0.2, 1e-5) is None
