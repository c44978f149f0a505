"""A system's equations, and the equations that follow from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from engine.equations.expression import ONE, Expr, Formulas, delayed, derivative, name, names_in, substitute, walk
from engine.equations.parser import TIME, parse


@dataclass(frozen=True, eq=False)
class Equations:
    """Make each once and keep it, for its kernels are kept with it. A name that is not defined is a parameter."""

    rates: Mapping[str, Expr]  # each variable's derivative, or a map's next value; the channels come first
    channels: int
    cells: tuple[tuple[str, ...], ...]  # each cell's variables, its voltage first
    definitions: Mapping[str, Expr] = field(default_factory=dict)  # each may use those before it
    remembered: tuple[str, ...] = ()  # variables whose past is kept even while no delay reads it
    discrete: bool = False

    @classmethod
    def parse(
        cls,
        rates: Mapping[str, str],
        channels: int,
        cells: Sequence[Sequence[str]],
        definitions: Mapping[str, str] | None = None,
        *,
        remembered: Sequence[str] = (),
        discrete: bool = False,
    ) -> Self:
        parsed, defined = (
            {key: parse(text, rates) for key, text in texts.items()} for texts in (rates, definitions or {})
        )
        return replace(cls.timed(parsed, channels, cells, defined), remembered=tuple(remembered), discrete=discrete)

    @classmethod
    def timed(
        cls, rates: Mapping[str, Expr], channels: int, cells: Sequence[Sequence[str]], definitions: Mapping[str, Expr]
    ) -> Self:
        """Equations that use the time get it as their last variable."""
        clock = {TIME: ONE} if TIME in names_in([*rates.values(), *definitions.values()]) else {}
        return cls({**rates, **clock}, channels, tuple(map(tuple, cells)), definitions)

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return tuple(self.rates)

    @cached_property
    def voltages(self) -> tuple[int, ...]:
        """The place of each cell's voltage among the variables."""
        return tuple(self.variables.index(cell[0]) for cell in self.cells)

    def expand(self, expression: Expr) -> Expr:
        """With no definition left in it."""
        return substitute(expression, self._meanings)

    @cached_property
    def _meanings(self) -> Mapping[Expr, Expr]:
        meanings: dict[Expr, Expr] = {}
        for key, definition in self.definitions.items():
            meanings[name(key)] = substitute(definition, meanings)
        return meanings

    @cached_property
    def expanded(self) -> Mapping[str, Expr]:
        return {variable: self.expand(rate) for variable, rate in self.rates.items()}

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return tuple(each for each in names_in(self.expanded.values()) if each not in self.rates)

    @cached_property
    def evaluate(self) -> Formulas:
        """The rates at given values of the variables and parameters, which may be arrays."""
        return Formulas(self.expanded.values())

    @cached_property
    def jacobian(self) -> Formulas:
        """The derivative of each rate by each variable, row by row."""
        return Formulas(derivative(rate, {name(x): ONE}) for rate in self.expanded.values() for x in self.rates)

    @cached_property
    def delayed_terms(self) -> tuple[Expr, ...]:
        return tuple(part for part in walk(self.expanded.values()) if part.op == "delayed")

    @cached_property
    def delays(self) -> Formulas:
        """One for each delayed term."""
        return Formulas(term.args[0] for term in self.delayed_terms)

    @cached_property
    def recorded(self) -> tuple[str, ...]:
        """The variables of the history."""
        return tuple(dict.fromkeys([*self.remembered, *(term.value for term in self.delayed_terms)]))

    @cached_property
    def undelayed(self) -> "Equations":
        """With every delay at zero, which makes a faster kernel."""
        present = {term: name(term.value) for term in self.delayed_terms}
        rates = {variable: substitute(rate, present) for variable, rate in self.expanded.items()}
        return replace(self, rates=rates, definitions={}, remembered=self.recorded) if present else self

    @cached_property
    def upstream(self) -> tuple[str, ...]:
        """The variables that decide the first cell's voltage: a master's own, or all if nothing is merely driven."""
        found = [self.cells[0][0]]
        for variable in found:
            found += [each for each in names_in([self.expanded[variable]]) if each in self.rates and each not in found]
        return tuple(variable for variable in self.variables if variable in found)

    @cached_property
    def with_tangent(self) -> "Equations":
        """Followed by the linearised equations of a small displacement of the state."""
        return self._linearised([variable for variable in self.variables if variable != TIME])

    @cached_property
    def with_driven_tangent(self) -> "Equations":
        """The same for a displacement of the driven variables alone, whose growth is the conditional exponent."""
        return self._linearised([variable for variable in self.variables if variable not in (TIME, *self.upstream)])

    @property
    def displacements(self) -> tuple[str, ...]:
        """The variables of the tangent, which come last."""
        return tuple(variable for variable in self.variables if variable.startswith(displacement("")))

    def _linearised(self, moved: Sequence[str]) -> "Equations":
        changes = {name(variable): name(displacement(variable)) for variable in moved}
        for term in self.delayed_terms:
            if term.value in moved:
                changes[term] = delayed(displacement(term.value), term.args[0])
        tangent = {displacement(variable): derivative(self.expanded[variable], changes) for variable in moved}
        return replace(self, rates={**self.expanded, **tangent}, definitions={}, remembered=self.recorded)


def displacement(variable: str) -> str:
    """The name of a variable's tangent, which no text can spell."""
    return f"δ {variable}"
