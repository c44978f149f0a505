"""The commands with which each DC source sets a level. In them {n} is the output, {v} volts and {a} amperes."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

Ask = Callable[[str], str]


def _says_on(reply: str, _output: int = 0) -> bool:
    if reply.upper() not in ("0", "1", "OFF", "ON"):
        raise ValueError(reply)
    return reply.upper() in ("1", "ON")


def _status_bit_is_set(reply: str, output: int) -> bool:
    """The SPD3303X's status word is hexadecimal, with output 1 at bit 4."""
    return bool(int(reply, 16) >> (3 + output) & 1)


def _dp800_linkage(ask: Ask, digits: str, outputs: Collection[int]) -> str:
    pair = {"831": (2, 3), "832": (1, 2)}.get(digits, ())
    if set(pair) & set(outputs) and any(_says_on(ask(f":OUTP:TRAC? CH{n}")) for n in pair):
        return "outputs {} and {} track each other".format(*pair)
    return ""


def _e36300_linkage(ask: Ask, digits: str, outputs: Collection[int]) -> str:
    full_model = digits != "36311"  # which can only track
    if full_model and ask("OUTP:COUP:CHAN?").upper() != "NONE":
        return "its outputs are coupled to switch on together"
    if not {2, 3} & set(outputs):
        return ""
    if full_model and (pairing := ask("OUTP:PAIR?").upper()) != "OFF":
        return f"outputs 2 and 3 are in {'series' if pairing.startswith('SER') else 'parallel'}"
    return "outputs 2 and 3 track each other" if _says_on(ask("OUTP:TRAC?")) else ""


def _spd3303x_linkage(ask: Ask, _digits: str, _outputs: Collection[int]) -> str:
    mode = int(ask("SYST:STAT?"), 16) >> 2 & 3  # 1 is independent
    return "" if mode == 1 else f"outputs 1 and 2 are in {'parallel' if mode == 2 else 'series'}"


@dataclass(frozen=True)
class Dialect:
    """A supply has a current limit and a meter. A generator has a load and a function instead, and can go negative."""

    family: str
    models: str  # a regular expression for "MAKER,MODEL"
    outputs: Callable[[str], int]  # how many, from the digits of the model's name
    set_level: str
    ask_level: str
    switch: str  # {s} is ON or OFF
    ask_switch: str
    is_on: Callable[[str, int], bool] = _says_on
    set_limit: str = ""
    ask_limit: str = ""
    measure: str = ""
    load: str = ""  # a header, with its query
    function: str = ""  # likewise
    choose_dc: str = ""  # without switching the output on
    # What ties any of these outputs to another, from the digits of the model's name. Empty if nothing does.
    linkage: Callable[[Ask, str, Collection[int]], str] = lambda *_: ""
    local: str = ""  # unlocks the front panel, until the next command
    gap: float = 0.0  # s of rest after each command


DIALECTS = (
    Dialect(
        "Rigol DP800",
        r"RIGOL.*,DP8[123]\dA?",
        lambda digits: int(digits[1]),
        ":SOUR{n}:VOLT {v:.3f}",
        ":SOUR{n}:VOLT?",
        ":OUTP CH{n},{s}",
        ":OUTP? CH{n}",
        set_limit=":SOUR{n}:CURR {a:.4f}",
        ask_limit=":SOUR{n}:CURR?",
        measure=":MEAS:VOLT? CH{n}",
        linkage=_dp800_linkage,
        local=":SYST:LOC",
    ),
    Dialect(
        "Rigol DG1000Z",
        r"RIGOL.*,DG10\d2Z",
        lambda _: 2,
        ":SOUR{n}:VOLT:OFFS {v:.4f}",
        ":SOUR{n}:VOLT:OFFS?",
        ":OUTP{n} {s}",
        ":OUTP{n}?",
        load=":OUTP{n}:IMP",
        function=":SOUR{n}:FUNC",
        choose_dc=":SOUR{n}:APPL:DC 1,1,{v:.4f}",
    ),
    Dialect(
        "Keysight E36300",
        r"KEYSIGHT.*,E3631\dA",
        lambda _: 3,
        "VOLT {v:.4f},(@{n})",
        "VOLT? (@{n})",
        "OUTP {s},(@{n})",
        "OUTP? (@{n})",
        set_limit="CURR {a:.4f},(@{n})",
        ask_limit="CURR? (@{n})",
        measure="MEAS:VOLT? (@{n})",
        linkage=_e36300_linkage,
        local="SYST:LOC",
    ),
    Dialect(
        "Keysight 33500",
        r"(KEYSIGHT|AGILENT).*,335\d\d[AB]",
        lambda digits: 2 - int(digits[-1]) % 2,
        "SOUR{n}:VOLT:OFFS {v:.4f}",
        "SOUR{n}:VOLT:OFFS?",
        "OUTP{n} {s}",
        "OUTP{n}?",
        load="OUTP{n}:LOAD",
        function="SOUR{n}:FUNC",
        choose_dc="SOUR{n}:FUNC DC",  # not APPL, which also switches the output on
    ),
    Dialect(
        "Siglent SPD3303X",
        r"SIGLENT.*,SPD3303XE?",
        lambda _: 2,
        "CH{n}:VOLT {v:.3f}",
        "CH{n}:VOLT?",
        "OUTP CH{n},{s}",
        "SYST:STAT?",
        _status_bit_is_set,
        set_limit="CH{n}:CURR {a:.3f}",
        ask_limit="CH{n}:CURR?",
        measure="MEAS:VOLT? CH{n}",
        linkage=_spd3303x_linkage,
        gap=0.03,  # haste can crash it
    ),
)
