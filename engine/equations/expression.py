"""Expressions as trees, with substitution, derivatives and evaluation."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Expr:
    """Equal expressions are one object, so a part that stands many times is worked on once.

    A leaf is a "number", a "name", or a "local" of generated code, with that as its `value`. A "delayed" variable
    has its name as `value` and the delay as its argument. Any other `op` is a key of OPERATIONS.
    """

    op: str
    args: tuple["Expr", ...]
    value: Any
    varies: bool  # it holds a local

    def __add__(self, other: "Expr") -> "Expr":
        return other if self is ZERO else self if other is ZERO else apply("+", self, other)

    def __sub__(self, other: "Expr") -> "Expr":
        return -other if self is ZERO else self if other is ZERO else apply("-", self, other)

    def __neg__(self) -> "Expr":
        return number(-self.value) if self.op == "number" else self.args[0] if self.op == "neg" else apply("neg", self)

    def __mul__(self, other: "Expr") -> "Expr":
        if ZERO in (self, other):
            return ZERO
        return other if self is ONE else self if other is ONE else apply("*", self, other)

    def __truediv__(self, other: "Expr") -> "Expr":
        return self if self is ZERO or other is ONE else apply("/", self, other)

    def __pow__(self, other: "Expr") -> "Expr":
        return self if other is ONE else apply("^", self, other)


_made: dict[tuple[Any, ...], Expr] = {}


def _node(op: str, args: tuple[Expr, ...] = (), value: Any = None) -> Expr:
    return _made.setdefault((op, args, value), Expr(op, args, value, op == "local" or any(a.varies for a in args)))


def number(value: float) -> Expr:
    return _node("number", value=float(value) + 0.0)


def name(text: str) -> Expr:
    return _node("name", value=text)


def local(text: str) -> Expr:
    return _node("local", value=text)


def delayed(variable: str, delay: Expr) -> Expr:
    return _node("delayed", (delay,), variable)


def apply(op: str, *args: Expr) -> Expr:
    if op == "where" and args[1] is args[2]:
        return args[1]
    return _node(op, args)


ZERO, ONE, TWO = number(0), number(1), number(2)


@dataclass(frozen=True)
class Operation:
    """`python` and `xppaut` are formats for the arguments' texts. `slopes` gives the derivative by each argument."""

    compute: Callable[..., Any]
    python: str
    xppaut: str
    slopes: Callable[..., tuple[Expr, ...]]

    @property
    def arguments(self) -> int:
        return self.slopes.__code__.co_argcount


def _usual(function: str, slope: Callable[[Expr], Expr], xppaut: str = "") -> Operation:
    compute = getattr(np, f"arc{function[1:]}" if function.startswith("a") else function)
    return Operation(compute, f"math.{function}({{}})", xppaut or f"{function}({{}})", lambda x: (slope(x),))


def _above(x: Expr) -> Expr:
    return apply("where", x, ONE, ZERO)


def wright_omega(x: Any) -> Any:
    """The ω with ω + ln ω = x, which gives the current of a diode behind a resistor. By Newton's method on ln ω."""
    log = np.minimum(x, np.log(np.maximum(x, 1.0)))
    for _ in range(5):
        omega = np.exp(log)
        log = log - (omega + log - x) / (omega + 1)
    return np.exp(log)


def _wright_in_xppaut() -> str:
    """Winitzki's estimate, and one step of Newton's method: within 1e-4 of ω."""
    soft = "ln(1+exp({0}))"
    estimate = f"({soft}*(1-ln(1+{soft})/(2+{soft})))"
    return f"({estimate}*(1+({{0}})-ln({estimate}))/(1+{estimate}))"


def _power_slopes(x: Expr, power: Expr) -> tuple[Expr, Expr]:
    less = number(power.value - 1) if power.op == "number" else power - ONE
    return power * x**less, x**power * apply("log", x)


OPERATIONS = {
    "+": Operation(np.add, "{} + {}", "{}+{}", lambda a, b: (ONE, ONE)),
    "-": Operation(np.subtract, "{} - {}", "{}-{}", lambda a, b: (ONE, -ONE)),
    "*": Operation(np.multiply, "{} * {}", "{}*{}", lambda a, b: (b, a)),
    "/": Operation(np.divide, "{} / {}", "{}/{}", lambda a, b: (ONE / b, -(a / b / b))),
    "^": Operation(np.power, "{} ** {}", "{}^{}", _power_slopes),
    "neg": Operation(np.negative, "-{}", "-{}", lambda x: (-ONE,)),
    # The second argument where the first is above zero, and else the third.
    "where": Operation(
        lambda x, a, b: np.where(x > 0, a, b),
        "select({} > 0, {}, {})",
        "(if({}>0)then({})else({}))",
        lambda x, a, b: (ZERO, _above(x), ONE - _above(x)),
    ),
    "step": Operation(lambda x: 1.0 * (x >= 0), "select({} >= 0, 1.0, 0.0)", "heav({})", lambda x: (ZERO,)),
    "max": Operation(
        np.maximum, "select({0} > {1}, {0}, {1})", "max({},{})", lambda a, b: (_above(a - b), ONE - _above(a - b))
    ),
    "min": Operation(
        np.minimum, "select({0} < {1}, {0}, {1})", "min({},{})", lambda a, b: (_above(b - a), ONE - _above(b - a))
    ),
    "abs": Operation(np.abs, "abs({})", "abs({})", lambda x: (apply("where", x, ONE, -ONE),)),
    "exp": _usual("exp", lambda x: apply("exp", x)),
    "log": _usual("log", lambda x: ONE / x, "ln({})"),
    # These two are for diodes. Kernels have them from a series and a table, without the cost of a call.
    "quicklog": Operation(np.log, "quick_log({})", "ln({})", lambda x: (ONE / x,)),
    "wright": Operation(
        wright_omega,
        "tabled_omega({})",
        _wright_in_xppaut(),
        lambda x: (apply("wright", x) / (ONE + apply("wright", x)),),
    ),
    "sqrt": _usual("sqrt", lambda x: number(0.5) / apply("sqrt", x)),
    "sin": _usual("sin", lambda x: apply("cos", x)),
    "cos": _usual("cos", lambda x: -apply("sin", x)),
    "tan": _usual("tan", lambda x: ONE + apply("tan", x) ** TWO),
    "asin": _usual("asin", lambda x: ONE / apply("sqrt", ONE - x**TWO)),
    "acos": _usual("acos", lambda x: -ONE / apply("sqrt", ONE - x**TWO)),
    "atan": _usual("atan", lambda x: ONE / (ONE + x**TWO)),
    "sinh": _usual("sinh", lambda x: apply("cosh", x)),
    "cosh": _usual("cosh", lambda x: apply("sinh", x)),
    "tanh": _usual("tanh", lambda x: ONE - apply("tanh", x) ** TWO),
}


def walk(expressions: Iterable[Expr]) -> list[Expr]:
    """Every distinct part, each after its own parts, in an order that is the same in every run."""
    found: dict[Expr, None] = {}
    stack = [(each, False) for each in reversed(list(expressions))]
    while stack:
        part, ready = stack.pop()
        if ready:
            found[part] = None
        elif part not in found:
            stack += [(part, True), *((argument, False) for argument in reversed(part.args))]
    return list(found)


def names_in(expressions: Iterable[Expr]) -> list[str]:
    return list(dict.fromkeys(part.value for part in walk(expressions) if part.op in ("name", "delayed")))


def substitute(expression: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    done: dict[Expr, Expr] = {}
    for part in walk([expression]):
        done[part] = replacements.get(part) or _node(part.op, tuple(done[a] for a in part.args), part.value)
    return done[expression]


def derivative(expression: Expr, changes: Mapping[Expr, Expr]) -> Expr:
    """How fast it changes while the names and delayed variables in `changes` change as given there."""
    done: dict[Expr, Expr] = {}
    for part in walk([expression]):
        done[part] = changes.get(part, ZERO)
        if part.op in OPERATIONS:
            for slope, argument in zip(OPERATIONS[part.op].slopes(*part.args), part.args, strict=True):
                done[part] += slope * done[argument]
    return done[expression]


class Formulas:
    """Expressions to be evaluated many times, for numbers or for arrays of them."""

    def __init__(self, expressions: Iterable[Expr]) -> None:
        self.expressions = tuple(expressions)
        self._parts = walk(self.expressions)
        self.names = names_in(self.expressions)

    def __call__(self, values: Mapping[str, Any]) -> list[Any]:
        """A delayed variable counts as its present value. What is undefined comes out as NaN or infinite."""
        done: dict[Expr, Any] = {}
        with np.errstate(all="ignore"):
            for part in self._parts:
                if part.op in OPERATIONS:
                    done[part] = OPERATIONS[part.op].compute(*[done[argument] for argument in part.args])
                else:
                    done[part] = part.value if part.op == "number" else values[part.value]
        return [done[each] for each in self.expressions]
