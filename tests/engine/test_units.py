import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.units import ceil_125, floor_125, format_exact, format_quantity, parse_quantity, parse_speed


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("47k", "Ω", 47e3),
        ("4k7", "Ω", 4700),
        ("47 kΩ", "Ω", 47e3),
        ("47 k\N{OHM SIGN}", "Ω", 47e3),
        ("47KOhm", "Ω", 47e3),
        ("1M", "Ω", 1e6),
        ("1meg", "Ω", 1e6),
        ("690R", "Ω", 690),
        ("2.2nF", "F", 2.2e-9),
        ("2n2", "F", 2.2e-9),
        ("387,6 mV", "V", 0.3876),
        ("0,332", "V", 0.332),
        ("−0.6 V", "V", -0.6),
        ("10ms", "s", 0.01),
        ("30 µs", "s", 30e-6),
        ("30 μs", "s", 30e-6),
        ("30us", "s", 30e-6),
        ("10.2mH", "H", 10.2e-3),
        ("1e-3", "", 1e-3),
        ("1.138 /V", "/V", 1.138),
    ],
)
def test_reads_what_people_type(text, unit, value):
    assert parse_quantity(text, unit) == value


@pytest.mark.parametrize("text", ["", "k", "nan", "inf", "1e999", "47 kV", "1.2.3", "47,000", "4k7k"])
def test_refuses_what_is_not_one_value_in_the_unit(text):
    with pytest.raises(InputError, match=repr(text)):
        parse_quantity(text, "Ω")


@given(st.floats(-1e30, 1e30), st.sampled_from(["V", "Ω", "F", "s", ""]))
def test_exact_text_reads_back_the_same_float(value, unit):
    assert parse_quantity(format_exact(value, unit), unit) == value


def test_rounding_carries_into_the_next_prefix():
    assert format_quantity(999.96e-6, "s") == "1.000 ms"
    assert format_quantity(-0.5, "V", trim=True) == "−500 mV"
    assert [format_quantity(x, "F", 2) for x in (3.6e-13, 4e-16)] == ["0.36 pF", "4.0e−16 F"]
    assert format_quantity(math.nan, "V") == "—"


def test_the_ladder():
    assert [floor_125(x) for x in (1e-6, 4.9e-6, 5e-6, 99)] == [1e-6, 2e-6, 5e-6, 50]
    assert [ceil_125(x) for x in (1e-6, 1.1e-6, 5e-6, 51)] == [1e-6, 2e-6, 5e-6, 100]


def test_a_speed_can_be_typed_as_it_is_shown():
    assert [parse_speed(text) for text in ("1/2000", "0.5 ×", "real time", "30 steps/s")] == [5e-4, 0.5, 1, 30]
    for text in ("1/0", "", "x"):
        with pytest.raises(InputError):
            parse_speed(text)
