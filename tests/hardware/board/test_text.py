import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.printed_line import parse_printed_line
from hardware.board.text import TextBoard
from hardware.board.text_clock import IntervalEstimator
from hardware.board.text_lines import LineSplitter, RowGatherer
from hardware.device import DeviceError


def gatherer_for(lines):
    return RowGatherer.learn(list(filter(None, map(parse_printed_line, lines * 6))))


def rows(usual, lines):
    gatherer = gatherer_for(usual)
    return [(*row.values, row.missing) for line in lines for row in gatherer.feed(line)]


@given(st.integers(1, 30))
def test_lines_end_in_any_way_and_the_first_is_not_trusted(cut):
    data, splitter = "23,4\r\n1,2\n3,4\r\r\n>a:1§µV\r\n5,".encode(), LineSplitter()
    lines = [line for at in range(0, len(data), cut) for line in splitter.feed(data[at : at + cut])]
    assert lines == ["1,2", "3,4", ">a:1§µV"]


def test_a_damaged_line_is_a_gap_but_log_text_is_not():
    lines = ["1,2", "Neuron Mode:2", "3,4", "5", "6,7,8", "nan,1", "\ufffd,2", "9,10"]
    assert rows(["1,2"], lines) == [(1, 2, 0), (3, 4, 0), (9, 10, 4)]


def test_channels_on_separate_lines_keep_their_order_wherever_we_join():
    usual = [">U2:0", ">U1:0"]
    lines = [
        ">U2:9",
        ">U1:1",
        "7 is log text",
        ">temp:20",
        ">U2:2",
        ">U1:3",
        ">U1:5",
        ">U2:6",
        ">U2:8",
        ">U1:9",
        ">U2:0",
    ]
    assert rows(usual, lines) == [(1, 2, 0), (5, 6, 1), (9, 0, 1)]
    assert rows(["b:0", "a:0"], ["b:9", "a:1", "b:2"]) == [(1, 2, 0)]


def test_time_stamps_show_which_lines_belong_together():
    lines = [f">{name}:{10 * step}:{step}" for step in range(8) for name in "ba"]
    gatherer = RowGatherer.learn([parse_printed_line(line) for line in lines[1:]])
    assert [row.values for line in lines[1:] for row in gatherer.feed(line)] == [(n, n) for n in range(1, 8)]


def test_batches_of_points():
    lines = [">a:0:1;1:2", ">b:0:3;1:4"]
    assert rows(lines, lines) == [(1, 3, 0), (2, 4, 0)]


def test_the_rate_is_found_through_jitter_and_a_stall_and_follows_a_change():
    random, estimator = np.random.default_rng(1), IntervalEstimator()
    for step in range(1, 130):
        due = step * 0.02 + random.uniform(0, 0.016)
        estimator.mark(round(step * 0.02 / 1.03e-3), max(due, 0.5))
        assert estimator.interval is None or step > 100
    assert estimator.interval == pytest.approx(1.03e-3, rel=0.002)
    for step in range(130, 2500):
        estimator.mark(2500 + step * 10, step * 0.02)
    assert estimator.interval == pytest.approx(2e-3, rel=0.003)


class Script:
    def __init__(self, usual, rate):
        self.board = TextBoard(self, LineSplitter(), gatherer_for(usual), rate)

    def read(self):
        return self.data

    def prints(self, lines):
        self.data = "\n".join(["", *lines, ""]).encode()
        return self.board.read()


def test_time_stamps_give_the_rate_the_gaps_and_a_restart():
    script = Script([">a:0:1"], None)
    assert script.prints(f">a:{ms}:0.5" for ms in range(0, 1000, 4)) == []
    assert script.board.warning == "Estimating the sample rate"
    runs = script.prints(f">a:{ms}:0.5" for ms in [*range(1000, 3000, 4), *range(3040, 3100, 4)])
    assert [(run.volts.shape[1], run.missing) for run in runs] == [(750, 0), (15, 10)]
    assert script.board.warning == "Sample rate estimated from the board's time stamps: 250.0 S/s"
    with pytest.raises(DeviceError, match="restart"):
        script.prints([">a:0:1"])


def test_stamps_that_stand_still_do_not_fill_the_memory(monkeypatch):
    monkeypatch.setattr("hardware.board.text._MOST_HELD", 10)
    with pytest.raises(DeviceError, match="give the sample rate"):
        Script([">a:0:1"], None).prints([">a:5:1"] * 11)


def test_a_wrong_given_rate_is_used_with_a_warning():
    script = Script([">a:0:1"], 1000)
    script.prints(f">a:{ms}:0.5" for ms in range(0, 3000, 4))
    assert script.board.interval == 1e-3
    assert "arrive at 250.0 S/s, not the 1.000 kS/s given" in script.board.warning


def test_raw_codes_at_a_rail_are_clipping():
    (run,) = Script(["1,2,3,4"], 1000).prints(["500,1023,0,1023", "1023,2000,0.5,1023", "9,3,1,7"])
    assert run.clipped == (1, 4)


class Sketch:
    """Prints 500 rows a second, with a period of 100 ms, into a port that holds 200 rows. Its clock is the test's."""

    def __init__(self, monkeypatch, layout="{volts}", rate=None):
        self.now, self.sent, self.layout, self.runs = 0.0, 0, layout, []
        monkeypatch.setattr("hardware.clock.elapsed", lambda: self.now)
        self.board = TextBoard(self, LineSplitter(), gatherer_for([layout.format(ms=0, volts=0.5)]), rate)

    def read(self):
        due, self.sent = range(self.sent, round(500 * self.now))[:200], round(500 * self.now)
        return "".join(self.layout.format(ms=2 * row, volts=row % 50 + 0.5) + "\n" for row in due).encode()

    def run(self, seconds, printing=True):
        for _ in range(round(seconds / 0.016)):
            self.now += 0.016
            self.sent = self.sent if printing else round(500 * self.now)
            self.runs += self.board.read()

    def stretches(self):
        found = [[]]
        for run in self.runs:
            found += [[]] if run.follows_pause or run.missing else []
            found[-1].extend(run.volts[0])
        return found


@pytest.mark.parametrize("layout", ["{volts}", ">a:{ms}:{volts}"])
@pytest.mark.parametrize("before", [1.0, 5.0], ids=["while estimating", "later"])
def test_a_sleep_is_a_gap_and_leaves_the_rate_alone(monkeypatch, layout, before):
    sketch = Sketch(monkeypatch, layout)
    sketch.run(before)
    sketch.now += 20.03
    sketch.run(6)
    assert sketch.board.interval == pytest.approx(2e-3, rel=0.003)
    assert [set(np.diff(stretch) % 50) for stretch in sketch.stretches()] == [{1}, {1}]


def test_a_sketch_that_pauses_leaves_a_gap_and_loses_no_row(monkeypatch):
    sketch = Sketch(monkeypatch)
    sketch.run(3.2)
    sketch.run(1.6, printing=False)
    sketch.run(3.2)
    assert [len(stretch) for stretch in sketch.stretches()] == [1599, 1600]
    assert "A pause of 1.6 s was left as a gap" in sketch.board.warning
    assert sketch.board.interval == pytest.approx(2e-3, rel=0.003)


def test_short_bursts_ask_for_the_rate(monkeypatch):
    sketch = Sketch(monkeypatch)
    for _ in range(4):
        sketch.run(1)
        sketch.run(1, printing=False)
    assert (sketch.runs, sketch.board.warning) == ([], "The readings pause too often to be timed: give the sample rate")


def test_a_slow_stream_has_no_pauses(monkeypatch):
    sketch = Sketch(monkeypatch)
    for _ in range(8):
        sketch.run(1, printing=False)
        sketch.run(0.016)
    assert len(sketch.stretches()) == 1
    assert sketch.board.interval == pytest.approx(1.008 / 8, rel=0.003)
