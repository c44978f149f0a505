"""Expressions as lines of Python, arranged for speed, and the one Runge-Kutta scheme that all kernels use."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from engine.equations.expression import ONE, OPERATIONS, ZERO, Expr, apply, local, name, number, substitute, walk

STEP = "·step"  # the integration step, among the parameters
START, MIDDLE, END = range(3)  # of a step

State = Sequence[str]  # the names that hold each variable in generated code
Polynomial = dict[tuple[str, ...], Expr]  # from a product of locals to its constant coefficient


_HIGHEST_POWER = 6  # that is multiplied out


class Stage(NamedTuple):
    """It leads to base + kept·x + share·step·rates(x), where x is the point that the stage before led to."""

    label: str
    source: str  # the label of that stage
    moment: int
    share: float
    base: State
    kept: float = 0.0


def rk4(start: State, move: Callable[[Stage], State]) -> State:
    """The classical method. Its slopes are never held: the last stage blends the points that they led to."""
    a = move(Stage("ka", "x", START, 1 / 2, start))
    b = move(Stage("kb", "ka", MIDDLE, 1 / 2, start))
    move(Stage("kc", "kb", MIDDLE, 1, start))
    blend = [f"({p} - {s} + 2 * {q}) * (1 / 3)" for s, p, q in zip(start, a, b, strict=True)]
    return move(Stage("kd", "kc", END, 1 / 6, blend, kept=1 / 3))


class CodeWriter:
    """Collects lines, and the constants that they need as c0, c1…

    A step is bound by how long each result waits for the one before. So every constant factor, the step included,
    is multiplied into the terms beforehand, and a sum becomes one chain of fused multiply-adds with its slowest
    term last.
    """

    def __init__(self, constant: Callable[[int], str] = "c{}".format) -> None:
        self.lines: list[str] = []
        self.constants: dict[Expr, int] = {}
        self._constant = constant
        self._polynomials: dict[Expr, Polynomial] = {}
        self._named: dict[str, str] = {}

    def move(self, rates: Mapping[str, Expr], stage: Stage, meanings: Mapping[Expr, Expr]) -> list[str]:
        """The text of where the stage takes each variable. `meanings` puts locals in place of the variables."""
        changes = (number(stage.share) * name(STEP) * rate + number(stage.kept) * name(x) for x, rate in rates.items())
        moves = (self._summands(self._polynomial(substitute(change, meanings))) for change in changes)
        return [" + ".join([start, *summands]) for start, summands in zip(stage.base, moves, strict=True)]

    def text(self, expression: Expr) -> str:
        return " + ".join(self._summands(self._polynomial(expression))) or "0.0"

    def assign(self, label: str, texts: Sequence[str], places: Sequence[int] | None = None) -> list[str]:
        names = [f"{label}{place}" for place in (range(len(texts)) if places is None else places)]
        self.lines += [f"{target} = {text}" for target, text in zip(names, texts, strict=True)]
        return names

    def take_lines(self, indent: int) -> str:
        lines, self.lines = self.lines, []
        self._polynomials, self._named = {}, {}
        return block(lines, indent)

    def _factor(self, constant: Expr) -> str:
        if constant.op == "number":
            return f"({constant.value!r})"
        return self._constant(self.constants.setdefault(constant, len(self.constants)))

    def _name(self, text: str) -> str:
        if not text.isidentifier() and text not in self._named:
            self._named[text] = f"z{len(self._named)}"
            self.lines.append(f"{self._named[text]} = {text}")
        return self._named.get(text, text)

    def _atom(self, expression: Expr) -> str:
        if not expression.varies:
            return self._factor(expression)
        return self._name(" + ".join(self._summands(self._polynomials[expression])) or "0.0")

    def _polynomial(self, expression: Expr) -> Polynomial:
        for part in walk([expression]):
            if part not in self._polynomials:
                self._polynomials[part] = self._expand(part) if part.varies else {(): part}
        return self._polynomials[expression]

    def _expand(self, part: Expr) -> Polynomial:
        """Constants go into sums. A product of sums stays one, since multiplying out would cost more."""
        if part.op == "local":
            return {(part.value,): ONE}
        first, last = (self._polynomials[part.args[side]] for side in (0, -1))
        if part.op in ("+", "-", "neg"):
            total = {} if part.op == "neg" else dict(first)
            for product, factor in last.items():
                total[product] = total.get(product, ZERO) + (factor if part.op == "+" else -factor)
            return total
        if part.op == "/" and not part.args[1].varies:
            return {product: factor / part.args[1] for product, factor in first.items()}
        if part.op == "*" and not (part.args[0].varies and part.args[1].varies):
            constant, terms = (part.args[1], first) if part.args[0].varies else (part.args[0], last)
            return {product: constant * factor for product, factor in terms.items()}
        if part.op == "*":
            return self._product(part.args)
        if part.op == "max" and part.args[1] is ZERO:  # as (x + |x|)/2, since |x| leaves the multipliers free
            return self._polynomial(number(0.5) * (part.args[0] + apply("abs", part.args[0])))
        if part.op == "^" and part.args[1].op == "number" and part.args[1].value in range(_HIGHEST_POWER + 1):
            return self._product([part.args[0]] * int(part.args[1].value))
        return {(self._name(OPERATIONS[part.op].python.format(*map(self._atom, part.args))),): ONE}

    def _product(self, factors: Sequence[Expr]) -> Polynomial:
        names: list[str] = []
        coefficient = ONE
        for factor in factors:
            terms = self._polynomials[factor]
            simple = len(terms) == 1 and len(next(iter(terms))) <= _HIGHEST_POWER
            ((product, constant),) = terms.items() if simple else [((self._atom(factor),), ONE)]
            names, coefficient = [*names, *product], coefficient * constant
        return {tuple(sorted(names)): coefficient}

    def _summands(self, terms: Polynomial) -> list[str]:
        """By Horner's rule. Names sort in the order in which they are ready: delayed values, stages, then the rest."""
        for common, count in Counter(each for product in terms for each in dict.fromkeys(product)).most_common(1):
            if count > 1:
                inner = {p[: p.index(common)] + p[p.index(common) + 1 :]: f for p, f in terms.items() if common in p}
                rest = {product: factor for product, factor in terms.items() if common not in product}
                return [*self._summands(rest), f"{common} * ({' + '.join(self._summands(inner))})"]
        summands = []
        for product in sorted(terms, key=lambda product: (len(product), product)):
            factors = [f"({' * '.join(product)})" if len(product) > 1 else product[0]] if product else []
            factors += [] if product and terms[product] is ONE else [self._factor(terms[product])]
            summands.append(" * ".join(factors))
        return summands


def locals_for(variables: Sequence[str], state: State) -> dict[Expr, Expr]:
    return {name(variable): local(held) for variable, held in zip(variables, state, strict=True)}


def block(lines: Sequence[str], indent: int) -> str:
    """For a place in a template that is itself indented so many levels."""
    return ("\n" + "    " * indent).join(lines) or "pass"
