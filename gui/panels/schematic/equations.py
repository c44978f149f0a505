"""Each system's equations as terms, which know the parameters that they depend on."""

from dataclasses import dataclass

from engine.models.declaration import System, Values
from engine.units import format_quantity


@dataclass(frozen=True)
class Term:
    text: str
    names: str = ""  # of its parameters, space-separated
    role: str = "text"


Line = list[Term]


@dataclass(frozen=True)
class Readings:
    system: System
    values: Values
    known: bool = True  # False for a source whose components nobody has stated

    def of(self, name: str) -> str:
        return self.written(self.system.read(self.values, name), getattr(self.system.named[name], "unit", ""))

    def written(self, value: float, unit: str) -> str:
        return format_quantity(value, unit, 4, trim=True) if self.known else "?"

    def line(self, formula: str, name: str, names: str = "") -> Line:
        """A definition with its present value."""
        names = f"{name} {names}"
        return [Term(f"{formula} = ", names, "dim"), Term(self.of(name), names)]


@dataclass(frozen=True)
class Typeset:
    motion: list[Line]
    definitions: list[Line]


_G, _CUBIC = "R0 R6 L1 L2", "R0 gamma"


def _cell_lines(mark: str, role: str, capacitors: str, bias: str, drive: Line, scale: Line) -> list[Line]:
    v, w = f"V{mark}", f"W{mark}"
    return [
        [*scale, Term(f"{v}′", role=role), Term(" = "), Term(f"{v} − {v}³/3", _CUBIC), Term(f" − {w}"), *drive],
        [
            *(Term(f"{w}′", role=role), Term(" = "), Term("ε", f"{capacitors} R0 R6 L1"), Term(" (")),
            *(Term(f"g({v})", _G), Term(f" − {w} − "), Term(f"I{mark}", f"{bias} gamma R0 R6"), Term(")")),
        ],
    ]


def _shared_definitions(readings: Readings, capacitor: str, mark: str) -> list[Line]:
    slopes = f"max({readings.of('alpha')}·V, {readings.of('beta')}·V)"
    return [
        readings.line(f"ε = R0·R6·C{mark}/L1", "eps", f"{capacitor} R0 R6 L1"),
        [Term("g(V) = ", _G, "dim"), Term(slopes, _G)],
        [Term(f"V = γU,  W = γ·R0·J,  time in R0·C{mark}", "", "dim")],
    ]


def cell_equations(readings: Readings) -> Typeset:
    return Typeset(
        _cell_lines("", "ch1", "C", "E1", [], []),
        [readings.line("I = γ·R0·E1/R6", "I", "E1 gamma R0 R6"), *_shared_definitions(readings, "C", "")],
    )


def _drive(coupling: str, own: str, other: str, delay: str) -> Line:
    received = [Term(f"V{other}(t − "), Term(f"τ{other}", delay), Term(")")]
    strength = Term("d", "R_c R0")
    if coupling == "mutual":
        return [Term(" + ", "coupling"), strength, Term(" ("), *received, Term(f" − V{own})", "coupling")]
    if coupling == "open" or own == "₁":
        return []
    return [Term(" − " if coupling == "inhibitory" else " + ", "coupling"), strength, Term(" "), *received]


def circuit_equations(readings: Readings) -> Typeset:
    values = readings.values
    coupling = values["coupling"]
    # Time is counted in the master's R0·C, so a different capacitor in the slave shows as a factor.
    slower = [Term("(C₂/C₁) ", "C_1 C_2")] if values["C_1"] != values["C_2"] else []
    return Typeset(
        [
            *_cell_lines("₁", "ch1", "C_1", "E1_1", _drive(coupling, "₁", "₂", "tau_2"), []),
            *_cell_lines("₂", "ch2", "C_1", "E1_2", _drive(coupling, "₂", "₁", "tau_1"), slower),
        ],
        [
            readings.line("d = R0/R_c", "d", "R_c R0"),
            readings.line("I₁ = γ·R0·E1₁/R6", "I_1", "E1_1 gamma R0 R6"),
            readings.line("I₂ = γ·R0·E1₂/R6", "I_2", "E1_2 gamma R0 R6"),
            *_shared_definitions(readings, "C_1", "₁"),
        ],
    )


def delay_equations(readings: Readings) -> Typeset:
    motion = []
    for own, other, role, delay in (("₁", "₂", "ch1", "tau_2"), ("₂", "₁", "ch2", "tau_1")):
        x, y = f"x{own}", f"y{own}"
        received = [Term("C", "C"), Term(f" (x{other}(t − "), Term(f"τ{other}", delay), Term(f") − {x})")]
        motion.append([Term("ε ", "eps"), Term(f"{x}′", role=role), Term(f" = {x} − {x}³/3 − {y} + "), *received])
        motion.append([Term(f"{y}′", role=role), Term(f" = {x} + "), Term("a", "a")])
    labels = {"C": "coupling C", "tau_1": "τ₁", "tau_2": "τ₂", "a": "a", "eps": "ε"}
    return Typeset(motion, [readings.line(label, name) for name, label in labels.items()])


def maps_equations(readings: Readings) -> Typeset:
    motion = [
        [Term(own, role=role), Term(f" ← F({own}) + "), Term("d", "d"), Term(f" ({other} − {own})")]
        for own, other, role in (("x₁", "x₂", "ch1"), ("x₂", "x₁", "ch2"))
    ]
    shrunk = [Term("F(x) = "), Term("α", "alpha"), Term("x")]
    jump = [Term(" + "), Term("α", "alpha"), Term("("), Term("b", "b"), Term(" − 1)")]
    motion += [[*shrunk, Term("   for x ≤ 1", "", "dim")], [*shrunk, *jump, Term("   for x > 1", "", "dim")]]
    return Typeset(motion, [readings.line(label, name) for name, label in {"d": "d", "alpha": "α", "b": "b"}.items()])
