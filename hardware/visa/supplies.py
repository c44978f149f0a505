"""The commands with which each DC source sets a level. In them {n} is the output, {v} volts and {a} amperes."""

from collections.abc import Callable
from dataclasses import dataclass


def _says_on(reply: str, _output: int) -> bool:
    return reply.upper() in ("1", "ON")


def _status_bit_is_set(reply: str, output: int) -> bool:
    """The SPD3303X's status word is hexadecimal, with output 1 at bit 4."""
    return bool(int(reply, 16) >> (3 + output) & 1)


@dataclass(frozen=True)
class Dialect:
    family: str
    models: str  # a regular expression for "MAKER,MODEL"
    outputs: Callable[[str], int]  # how many, from the digits of the model's name
    prepare: tuple[str, ...]  # before the first level, and never switching the output on
    set_level: str
    ask_level: str
    measure: str | None  # a generator cannot measure its own output
    switch: str  # {s} is ON or OFF
    ask_switch: str
    is_on: Callable[[str, int], bool] = _says_on
    bipolar: bool = False
    gap: float = 0.0  # s of rest after each command


DIALECTS = (
    Dialect(
        "Rigol DP800",
        r"RIGOL.*,DP8[123]\dA?",
        lambda digits: int(digits[1]),
        (":SOUR{n}:CURR {a:.4f}",),
        ":SOUR{n}:VOLT {v:.3f}",
        ":SOUR{n}:VOLT?",
        ":MEAS:VOLT? CH{n}",
        ":OUTP CH{n},{s}",
        ":OUTP? CH{n}",
    ),
    # A generator assumes a 50 Ω load and would give the circuit twice the level. Changing the load rescales the
    # offset, so it comes first.
    Dialect(
        "Rigol DG1000Z",
        r"RIGOL.*,DG10\d2Z",
        lambda _: 2,
        (":OUTP{n}:IMP INF", ":SOUR{n}:APPL:DC 1,1,{v:.4f}"),
        ":SOUR{n}:VOLT:OFFS {v:.4f}",
        ":SOUR{n}:VOLT:OFFS?",
        None,
        ":OUTP{n} {s}",
        ":OUTP{n}?",
        bipolar=True,
    ),
    Dialect(
        "Keysight E36300",
        r"KEYSIGHT.*,E3631\dA",
        lambda _: 3,
        ("CURR {a:.4f},(@{n})",),
        "VOLT {v:.4f},(@{n})",
        "VOLT? (@{n})",
        "MEAS:VOLT? (@{n})",
        "OUTP {s},(@{n})",
        "OUTP? (@{n})",
    ),
    Dialect(
        "Keysight 33500",
        r"(KEYSIGHT|AGILENT).*,335\d\d[AB]",
        lambda digits: 2 - int(digits[-1]) % 2,
        ("OUTP{n}:LOAD INF", "SOUR{n}:FUNC DC"),  # not APPL, which also switches the output on
        "SOUR{n}:VOLT:OFFS {v:.4f}",
        "SOUR{n}:VOLT:OFFS?",
        None,
        "OUTP{n} {s}",
        "OUTP{n}?",
        bipolar=True,
    ),
    Dialect(
        "Siglent SPD3303X",
        r"SIGLENT.*,SPD3303XE?",
        lambda _: 2,
        ("CH{n}:CURR {a:.3f}",),
        "CH{n}:VOLT {v:.3f}",
        "CH{n}:VOLT?",
        "MEAS:VOLT? CH{n}",
        "OUTP CH{n},{s}",
        "SYST:STAT?",
        _status_bit_is_set,
        gap=0.03,  # haste can crash it
    ),
)
