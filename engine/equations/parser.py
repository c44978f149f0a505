"""Text to an expression. The text is only ever read here: it is never run, nor copied into generated code."""

import math
import operator
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NoReturn

from engine.equations.expression import OPERATIONS, Expr, apply, delayed, name, names_in, number
from engine.errors import InputError, unknown_name

TIME = "t"
FUNCTIONS = tuple(op for op in OPERATIONS if op.isalpha() and op != "neg")
LONGEST, DEEPEST = 1000, 30  # characters of an expression, and brackets or signs inside one another

_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|\w+|\*\*|\S")
# Each with how tightly it binds its left side, and its right.
_INFIX = {
    "+": (1, 1, operator.add),
    "-": (1, 1, operator.sub),
    "*": (2, 2, operator.mul),
    "/": (2, 2, operator.truediv),
    "^": (4, 3, operator.pow),
    "**": (4, 3, operator.pow),
}
_SIGN = 3  # so that -x^2 is -(x^2)


def parse(
    text: str,
    variables: Collection[str] = (),
    known: Collection[str] | None = None,
    functions: Collection[str] = FUNCTIONS,
    changing: Collection[str] = (),
) -> Expr:
    """Only `variables` may be delayed, as in x(t - tau). With `known`, any name outside the two is refused.

    `changing` are the known names that depend on the state or the time, which a delay must not.
    """
    if len(text) > LONGEST:
        raise InputError(f"it has {len(text):,} characters, and the most is {LONGEST:,}")
    tokens = [(match[0], match.start()) for match in _TOKEN.finditer(text.replace("−", "-"))] + [("", len(text))]
    parser = _ExpressionParser(tokens[::-1], variables, known, functions, {TIME, *variables, *changing})
    found = parser.expression(0, 0)
    parser.expect("", "an operator")
    return found


@dataclass
class _ExpressionParser:
    _tokens: list[tuple[str, int]]  # each with its place in the text; the next is last, and "" is the end
    _variables: Collection[str]
    _known: Collection[str] | None
    _functions: Collection[str]
    _changing: set[str]

    def _refuse(self, why: object, place: int) -> NoReturn:
        raise InputError(f"at character {place + 1}, {why}")

    def _unexpected(self, wanted: str, token: str, place: int) -> NoReturn:
        self._refuse(f"{wanted} must come, not {repr(token) if token else 'the end'}", place)

    def expect(self, wanted: str, description: str = "") -> None:
        token, place = self._tokens.pop()
        if token != wanted:
            self._unexpected(description or repr(wanted), token, place)

    def expression(self, binding: int, depth: int) -> Expr:
        if depth > DEEPEST:
            self._refuse(f"it is nested more than {DEEPEST} deep", self._tokens[-1][1])
        left = self._operand(depth + 1)
        while (infix := _INFIX.get(self._tokens[-1][0])) and infix[0] > binding:
            self._tokens.pop()
            left = infix[2](left, self.expression(infix[1], depth + 1))
        return left

    def _operand(self, depth: int) -> Expr:
        token, place = self._tokens.pop()
        if token in ("-", "+"):
            signed = self.expression(_SIGN, depth)
            return -signed if token == "-" else signed
        if token == "(":
            inner = self.expression(0, depth)
            self.expect(")")
            return inner
        if re.match(r"\.?[0-9]", token):
            if not math.isfinite(float(token)):
                self._refuse(f"{token} is too large", place)
            return number(float(token))
        if not token.isidentifier():
            self._unexpected("a number, a name or '('", token, place)
        if self._tokens[-1][0] == "(":
            return self._call(token, place, depth)
        if token == "pi":
            return number(math.pi)
        if self._known is not None and token not in (known := (TIME, "pi", *self._variables, *self._known)):
            self._refuse(unknown_name("name", token, known), place)
        return name(token)

    def _call(self, function: str, place: int, depth: int) -> Expr:
        if function not in self._functions and function not in self._variables:
            self._refuse(unknown_name("function", function, self._functions), place)
        arguments: list[Expr] = []
        while self._tokens[-1][0] == ("," if arguments else "("):
            self._tokens.pop()
            arguments.append(self.expression(0, depth))
        self.expect(")")
        wanted = 1 if function in self._variables else OPERATIONS[function].arguments
        if len(arguments) != wanted:
            self._refuse(f"{function} takes {wanted} argument{'s' * (wanted > 1)}, not {len(arguments)}", place)
        return (
            self._delayed(function, arguments[0], place) if function in self._variables else apply(function, *arguments)
        )

    def _delayed(self, variable: str, moment: Expr, place: int) -> Expr:
        if moment is name(TIME):
            return name(variable)
        first = moment
        while first.op in ("+", "-"):
            first = first.args[0]
        if first is not name(TIME):
            self._refuse(f"a delayed variable is written {variable}(t - delay)", place)
        simple = moment.op == "-" and moment.args[0] is first
        delay = moment.args[1] if simple else -_without_first(moment)
        if self._changing.intersection(names_in([delay])):
            self._refuse("a delay may depend on parameters only", place)
        return delayed(variable, delay)


def _without_first(terms: Expr) -> Expr:
    """A sum without its first term."""
    signed = []
    while terms.op in ("+", "-"):
        signed.append(terms.args[1] if terms.op == "+" else -terms.args[1])
        terms = terms.args[0]
    return sum(signed, number(0))
