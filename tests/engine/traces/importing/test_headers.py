"""Variations on the makers' headers and on serial logs."""

import numpy as np
import pytest

from engine.errors import InputError

COUNTS = np.rint(40 * np.array([np.sin(np.arange(60) / 3), np.cos(np.arange(60) / 5)])).astype(int)
VOLTS = COUNTS / 50


def table(header, pattern, rows=range(60)):
    def line(n):
        (a, b), (i, j) = VOLTS[:, n], COUNTS[:, n]
        return pattern.format(n=n, t=n / 1000, a=a, b=b, i=i, j=j, ma=a * 1e3, mb=b * 1e3)

    return "".join(f"{text}\n" for text in [*header, *map(line, rows)])


GW = ["Memory Length,60,Memory Length,60,", "Source,CH1,Source,CH3,", "Vertical Units,V,Vertical Units,V,"]
GW += ["Vertical Scale,5.0E-01,Vertical Scale,5.0E-01,", "Sampling Period,1.0E-03,Sampling Period,1.0E-03,"]
LVM = ["Channels\t2", "Samples\t30\t30", "Y_Unit_Label\tVolts\tmV", "X0\t0\t0", "Delta_X\t0.001\t0.001"]
LVM += ["***End_of_Header***", "X_Value\tU (left)\tU (right)\tComment"]
YOKOGAWA = ['"TraceName","CH1 ","CH4 "', '"VUnit","V","mV"', '"HResolution",1E-3,1E-3', '"DisplayPointNo.",1,1']
OWON = ["Channel  :,CH1,CH2", "PK-PK  :,Vpp=1.6V,Vpp=1.6V", "Time interval  :,1000.00uS,1000.00uS", ""]
CASES = {  # each has the two signals, 1 ms apart
    "gw instek counts": (table([*GW, "Waveform Data,,Waveform Data,,"], "{i}, ,{j}, ,"), "CH1", "CH3"),
    "labview in parts": (
        table(LVM, "\t{a}\t{mb}", range(30)) + table(LVM, "\t{a}\t{mb}\tok", range(30, 60)),
        "U (left)",
        "U (right)",
    ),
    "labview with times": (table(LVM, "{t}\t{a}\t{mb}"), "U (left)", "U (right)"),
    "yokogawa without times": (table(YOKOGAWA, ",{a},{mb}"), "CH1", "CH4"),
    "owon": (table([*OWON, "index,CH1_Voltage(mV),CH2_Voltage(mV)"], "{n},{ma},{mb}"), "CH1", "CH2"),
    "hantek in three lines": (table(["#timebase=2000(ps)", ",#voltbase=500000(uV)", "#size=60"], "{t},{ma}"), "CH1"),
    "hantek in volts": (table(["#timebase=2000(ns)", ",#voltbase=500000(mv/100)", "#size=60"], "{t},{a}"), "CH1"),
    "settings as last line": (table(["timebase=5(us),range=500(mV)"], "{t},{a}"), "CH1"),
    "a setting as last line": (table(["Range (mV),500"], "{t},{a}"), "CH1"),
    "a setting under headings": (table(["time (ms),U (mV)", "Gain,10"], "{n},{ma}"), "U"),
    "words after units": (
        table(["Time (ms) raw;U1 [mV, DC] left;U2_mV_right"], "{n};{ma};{mb}"),
        "U1 left",
        "U2_right",
    ),
    "vernier": (table(["Run 1: Time (ms),Run 1: Potential (mV)"], "{n},{ma}"), "Run 1: Potential"),
    "runs side by side": (
        table(["Time (s) Run #1,U (V) Run #1,Time (s) Run #2,U (V) Run #2"], "{t},{a},{n},{b}"),
        "U Run #1",
    ),
    "time not named": (table(["U1 (V)\tU2 (mV)"], "{t}\t{a}\t{mb}"), "U1", "U2"),
    "time not named, in spaces": (table(["U1(V) U2(mV)"], "{t} {a} {mb}"), "U1", "U2"),
    "a stated rate": (table(["Sampling frequency (kHz): 1", "U1,U2"], "{a},{b}"), "U1", "U2"),
    "a stated interval": (table(["# dt = 1 ms", "U1,U2"], "{a},{b}"), "U1", "U2"),
    "newest first": (table(["#,time (ms),U1,U2"], "{n},{n},{a},{b}", range(59, -1, -1)), "U1", "U2"),
    "rows in threes": (table(["time (ms),U1,U2"], "{n},{a},{b}", np.repeat(range(60), 3)), "U1", "U2"),
    "a few rows twice": (table(["time (ms),U1,U2"], "{n},{a},{b}", sorted([*range(60), 7, 30])), "U1", "U2"),
    "labels with units": (table(["boot ok"], "t = {n} ms, U1 = {ma} mV, U2 = {b} V"), "U1", "U2"),
    "a stamped heading": (table(["9:00:00.000 -> t(ms),U1(mV),U2(V)"], "9:00:00.031 -> {n},{ma},{b}"), "U1", "U2"),
    "teleplot": (table([], ">master:{n}:{a}\n>slave:{n}:{mb}§mV"), "master", "slave"),
    "a terminal's log, begun mid-line": (
        table(["=~= PuTTY log 2020 =~=", "4,0.6"], "{t},{a},{b}") + "0.06,0.",
        "CH1",
        "CH2",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_header(opened, case):
    text, *names = CASES[case]
    trace = opened(text)
    assert [(channel.name, channel.unit) for channel in trace.info.channels] == [(name, "V") for name in names]
    assert trace.runs.interval.tolist() == [pytest.approx(1e-3)]
    np.testing.assert_allclose(trace.samples(0, trace.count), VOLTS[: len(names)], atol=1e-6)


@pytest.mark.parametrize("pattern", ["[2020-01-01 10:00:00.000] {a},{b}", "10:00:00 {a}\t{b}", "A:{a}\nB:{b}"])
def test_a_log_without_times_asks_for_the_rate_and_keeps_every_channel(opened, pattern):
    with pytest.raises(InputError, match="--sample-rate"):
        opened(table([], pattern))
    trace = opened(table([], pattern, range(30)) + table(["rebooted"], pattern, range(30, 60)), sample_rate=1e3)
    np.testing.assert_allclose(trace.samples(0, trace.count), VOLTS, atol=1e-6)
    assert "left out 1 line of other text among the readings" in trace.notes


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table(["time (ps),U (V)"], "{t},{a}"), "hardly an instrument takes a sample every 1e-15 s"),
        (table(["time (s),U (V)"], "{t},{ma}e3"), "U reaches 8e+05 V, which is unlikely"),
        (table(["who,time (s),U (V)"], "probe says {b},{t},{a}"), "column 1 was left out"),
    ],
    ids=["interval", "volts", "text"],
)
def test_a_doubtful_result_is_noted(opened, text, words):
    assert any(words in note for note in opened(text).notes)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (table(["time (ps),U (V)"], "{t}e-4,{a}"), {}, "no instrument takes a sample every 1e-19 s"),
        (table(["time (s),U (V)"], "{t},{a}e33"), {}, "no instrument could give"),
        (table(["time (s),U (V)"], "{t},{a}", range(59, -1, -1)), {}, "add a column headed #"),
        (table(["time (s),U (V)"], "{t},{a}", np.random.default_rng(0).permutation(60)), {}, "running backwards"),
        (table(["time,U (V)"], "{n}0,{a}", [*range(20), *range(30, 60)]), {}, r"such as time \(ms\)"),
        (table(["time (s),U1,U2"], '{t},{a},"-1,2{n:02}.0"'), {}, "no rows of numbers that can be read"),
        (CASES["runs side by side"][0], {"channels": ["1", "2"]}, "do not share a time base"),
    ],
    ids=["interval", "volts", "falling", "shuffled", "uneven", "thousands", "two runs"],
)
def test_refusals_give_no_advice_that_would_spoil_the_data(opened, text, options, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        opened(text, **options)
    assert "sort" not in str(refusal.value)
    assert "--sample-rate" not in str(refusal.value)


def test_times_rounded_to_pairs_are_not_taken_for_minima_and_maxima(opened):
    trace = opened("time (ms),U\n" + "".join(f"{n // 2},{volts}\n" for n, volts in enumerate(VOLTS[0])))
    assert (trace.count, trace.runs.interval[0]) == (60, pytest.approx(5e-4, rel=0.01))
