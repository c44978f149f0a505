import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.printed_line import parse_printed_line


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("1.5,-2", {"1": 1.5, "2": -2}),
        ("1e-3\t2 3", {"1": 0.001, "2": 2, "3": 3}),
        ("-70.1, 3, 912345,", {"1": -70.1, "2": 3, "3": 912345}),
        ("0.5;0.25", {"1": 0.5, "2": 0.25}),
        ("0,5;0,25", {"1": 0.5, "2": 0.25}),
        ("512,300;", {"1": 512, "2": 300}),
        ("a:1,b: 2", {"a": 1, "b": 2}),
        ("0:512 1:300", {"0": 512, "1": 300}),
        ("V1:0.40,V2:0.60", {"V1": 0.4, "V2": 0.6}),
        ("V1: 0.40 V2: 0.60", {"V1": 0.4, "V2": 0.6}),
        ("I: 3 V: 2", {"I": 3, "V": 2}),
        ("U1: 0.51V, U2: 0.25V", {"U1": 0.51, "U2": 0.25}),
        ("U1: 0,51V, U2: 0,25V", {"U1": 0.51, "U2": 0.25}),
        ("U1 = 510 mV | U2 = -0.25 V", {"U1": 0.51, "U2": -0.25}),
        ("U1 (mV): 510\tU2[V]:2", {"U1 (mV)": 0.51, "U2[V]": 2}),
        ("Cell 1: 0.5 V  Cell 2: 0.25 V", {"Cell 1": 0.5, "Cell 2": 0.25}),
        ("0.5 V 0.25 V", {"1": 0.5, "2": 0.25}),
        ("\0\0\x000.5,0.25\0\0", {"1": 0.5, "2": 0.25}),
    ],
)
def test_fields(text, fields):
    line = parse_printed_line(text)
    assert dict(zip(line.names, line.points[0], strict=True)) == pytest.approx(fields)
    assert (line.stamps, line.received, line.teleplot) == ((), None, False)


def test_only_volts_are_rescaled():
    line = parse_printed_line("t=12ms U=250mV n=3")
    assert (line.points, line.units) == (((12, 0.25, 3),), ("ms", "V", ""))


@pytest.mark.parametrize(
    "stamp",
    ["10:00:01.250 -> ", "10:00:01:250 -> ", "10:00:01.250 > ", "[2020-01-01 10:00:01.250] ", "10:00:01.250\t"],
)
@pytest.mark.parametrize("text", ["0.40,0.60", "V1:0.40,V2:0.60", ">U1:0.4"])
def test_a_monitors_time_stamp_swallows_no_channel(stamp, text):
    stamped, plain = parse_printed_line(stamp + text), parse_printed_line(text)
    assert (stamped.names, stamped.points, stamped.received) == (plain.names, plain.points, 36001.25)


@pytest.mark.parametrize(
    ("text", "names", "points", "stamps"),
    [
        (">U1:0.5", ("U1",), ((0.5,),), ()),
        (">U 1:1500:250§mV|np", ("U 1",), ((0.25,),), (1.5,)),
        (">U1:10:1;20:2", ("U1",), ((1,), (2,)), (0.01, 0.02)),
    ],
)
def test_teleplot(text, names, points, stamps):
    line = parse_printed_line(text)
    assert (line.names, line.points, line.stamps, line.teleplot) == (names, points, stamps, True)


@pytest.mark.parametrize(
    "text",
    [
        *("master slave", "V1(V),V2(V)", "nan,1", "1e999", "ovf", ",", "", "0.5q,1", "0.5.1", "10:00:00", "7 is text"),
        *(">state:3|t", ">path:1:2|xy", ">:log", ">a:", "1" * 60_000 + "x", "a " * 30_000),
    ],
    ids=lambda text: text[:12],
)
def test_other_lines(text):
    assert parse_printed_line(text) is None


@given(st.text("0123456789.,;:=->|[]() \t\0eVmU§", max_size=30))
def test_any_text_gives_finite_readings_or_none(text):
    if line := parse_printed_line(text):
        assert all(len(point) == len(line.names) == len(line.units) for point in line.points)
        assert all(math.isfinite(value) for point in line.points for value in point)
