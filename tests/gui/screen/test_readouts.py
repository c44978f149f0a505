"""No readout outlives what it describes."""

from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtCore import Qt

from engine.acquisition.pipeline import Pipeline
from engine.acquisition.source import Source, SourceInfo, Status
from engine.stream import Block
from engine.units import parse_quantity
from gui.front.knob import RotaryKnob
from gui.screen.readouts import channel_words, heading
from gui.screen.scope_screen import ScopeScreen
from presets.opening import opening_state
from presets.store import find_preset
from tests.gui.screen.test_digit_band import INTERVAL, band_of, frames, pulses, three_to_two


def test_a_refusal_goes_with_the_next_good_value_and_a_fault_stays(qtbot, window):
    def type_in(text):
        knob = window.findChild(RotaryKnob, "R_c")
        qtbot.keyClick(knob, text[0])
        qtbot.keyClicks(knob.editor, text[1:])
        qtbot.keyClick(knob.editor, Qt.Key.Key_Return)
        return window.status_line.property("role")

    assert type_in("47") == "bad"
    assert type_in("47k") != "bad"  # although it moves nothing
    window.desk.warn("An output may still be <b>on</b>.")
    assert type_in("45k") == "bad"
    assert "<b>" not in window.status_line.text()


def test_a_finished_replay_says_so_and_counts_from_the_files_start(window, until, tmp_path):
    samples = pulses(three_to_two, 40)
    times = 0.025 + INTERVAL * np.arange(samples.shape[1])
    np.savetxt(tmp_path / "late.csv", np.c_[times, samples.T], "%.7f", ",", header="time,A,B", comments="")
    window.shell.open_files([tmp_path / "late.csv"])
    until(lambda: window.desk.bench.kind == "file")
    window.desk.bench.fast_forward()
    line = window.scope_screen.heading
    until(lambda: line.words[0].text == "End")
    assert "real time" not in line.text
    window.desk.bench.set_running(False)
    until(lambda: "left edge" in line.text)
    said = next(word.text for word in line.words if "left edge" in word.text).removeprefix("left edge at ")
    assert parse_quantity(said.replace("−", "-"), "s") == pytest.approx(
        window.desk.snapshot.frame.left - 0.025, abs=1e-8
    )


class Captures(Source):
    def __init__(self, channels):
        self.info = SourceInfo("real", "emulated", "captures", channels, bursts=True)
        self._signal, self._count = pulses(three_to_two, 20), 0

    def read(self, span):
        self._count += 1
        return [Block(self._count * 0.1, INTERVAL, self._signal[:, self._count % 7 * 40 :][:, :1400], True)]


def test_every_capture_of_a_real_circuit_comes_with_all_its_digits(qapp):
    setup = find_preset("circuit").setup
    setup = replace(setup, scope=replace(setup.scope, time_per_div=1e-4))
    pipeline = Pipeline(Captures(setup.system.channels[:2]), setup)
    for _ in range(20):
        pipeline.read(1)
        snapshot = pipeline.publish()
        digits = "".join(str(mark.digit) for mark in band_of(snapshot)[0].digits)
        assert len(digits) >= 5
        assert digits in "01" * 5
    waiting = replace(snapshot, status=Status("waiting"))
    assert [heading(waiting, stalled=stalled)[0].text for stalled in (False, True)] == ["Trig'd", "Ready"]


@pytest.mark.parametrize("size", [(400, 130), (1000, 130), (660, 250)])
def test_a_low_screen_gives_the_trace_half_its_height_and_still_names_everything(window, size):
    screen = ScopeScreen(window.desk)
    screen.resize(*size)
    for _ in range(2):
        screen.grab()
        window.desk.tick()
    assert (screen.width(), screen.height()) == size
    assert screen.display.grid.box.height() > size[1] / 2
    assert screen.display.face.band.bottom() <= screen.display.grid.box.top()
    text = " ".join(line.text for line in (screen.heading, *screen.channel_lines) if line.isVisibleTo(screen))
    assert all(word in text for word in ("CH1 master", "CH2 slave", "50 µs/div", "SIMULATED"))
    screen.deleteLater()


def test_what_is_left_of_a_decay_reads_zero(window, until):
    until(lambda: window.desk.snapshot.measurements)
    snapshot = window.desk.snapshot
    for swing, text in ((1e-42, "0 V pp"), (2e-3, "2.00 mV pp")):
        faint = replace(snapshot, measurements=(replace(snapshot.measurements[0], low=0.0, high=swing),))
        assert channel_words(faint, 0)[-1].text == text


@pytest.mark.parametrize(
    ("answers", "named"), [(three_to_two, True), (lambda n: True, False), (lambda n: False, False)]
)
def test_the_cross_is_named_only_where_spikes_go_unanswered(qapp, answers, named):
    *_, last = frames(pulses(answers))
    assert any("unanswered" in word.text for word in heading(last)) == named


def test_panels_are_named_in_any_case():
    assert opening_state(["circuit"], {}, ["Digits", "RETURN-MAP", "digits"]).preset.panels == ("digits", "return-map")
