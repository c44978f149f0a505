"""The tables of a preset that declare a system, read and checked. docs/tasks/equations.md is their reference."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from engine.equations.equations import Equations
from engine.equations.expression import OPERATIONS, Expr, names_in, walk
from engine.equations.parser import FUNCTIONS, TIME, parse
from engine.errors import InputError, blaming, unknown_name
from engine.models.declaration import Parameter, Values

MOST_CHANNELS = 4
FARTHEST = 1e15  # of a parameter or an initial value
_MOST = {"parameters": 40, "definitions": 40, "equations": 16}
_AUTOMATIC = "auto"
_HELP = "A parameter of the equations"
_LONGEST_NAME = 24
_MOST_OPERATIONS = 250  # the compiler's time grows faster than their number
_MOST_DELAYED = 8
_FUNCTIONS = tuple(each for each in FUNCTIONS if each not in ("where", "quicklog", "wright"))
_RESERVED = {TIME: "the time", "time": "the time", "pi": "a constant", **dict.fromkeys(_FUNCTIONS, "a function")}


@dataclass(frozen=True)
class Declared:
    """All that makes one system differ from another. The values of parameters with a range are no part of it."""

    parameters: tuple[Parameter, ...]  # a bare number has no limits, and a `travel` around it instead
    definitions: tuple[tuple[str, str], ...]
    rates: tuple[tuple[str, str], ...]
    step: float | None
    cells: int | None

    def tables(self, values: Values) -> dict[str, dict[str, Any]]:
        """What `read_tables` reads back."""
        ranges = {p.name: {"value": float(values[p.name]), "min": p.low, "max": p.high} for p in self.parameters}
        return {
            "parameters": {p.name: ranges[p.name]["value"] if p.travel else ranges[p.name] for p in self.parameters},
            "definitions": dict(self.definitions),
            "equations": dict(self.rates),
            "run": {"step": self.step or _AUTOMATIC, "cells": self.cells or _AUTOMATIC},
        }

    def equations(self) -> Equations:
        variables, known = [name for name, _ in self.rates], [each.name for each in self.parameters]
        definitions: dict[str, Expr] = {}
        changing: list[str] = []
        for name, text in self.definitions:
            with _at("definitions", name):
                definitions[name] = parse(text, variables, [*known, *definitions], _FUNCTIONS, changing)
            if {TIME, *variables, *changing} & set(names_in([definitions[name]])):
                changing.append(name)
        rates: dict[str, Expr] = {}
        for name, text in self.rates:
            with _at("equations", name):
                rates[name] = parse(text, variables, [*known, *definitions], _FUNCTIONS, changing)
        _check_size({"definitions": definitions, "equations": rates})
        channels = min(len(variables), MOST_CHANNELS)
        lone = Equations.timed(rates, channels, [variables], definitions)
        two = _looks_like_two_cells(lone) if self.cells is None else self.cells == 2
        return Equations.timed(rates, channels, [variables[::2], variables[1::2]], definitions) if two else lone


def _looks_like_two_cells(equations: Equations) -> bool:
    """Each of the first two variables drives a later one that the other does not."""
    first = set(equations.variables[:2])
    drivers = [first & set(names_in([equations.expanded[each]])) for each in equations.variables[2:]]
    return len(first) == 2 and all({variable} in drivers for variable in first)


def _check_size(tables: Mapping[str, Mapping[str, Expr]]) -> None:
    """A definition is computed once however often it is used, so this also bounds the generated code."""
    parts: set[Expr] = set()
    for table, entries in tables.items():
        for name, expression in entries.items():
            parts.update(walk([expression]))
            with _at(table, name):
                if sum(part.op in OPERATIONS for part in parts) > _MOST_OPERATIONS:
                    raise InputError(f"with this, the system has more than {_MOST_OPERATIONS} operations")
                if sum(part.op == "delayed" for part in parts) > _MOST_DELAYED:
                    raise InputError(f"with this, the system has more than {_MOST_DELAYED} different delayed terms")


def _at(table: str, key: str) -> AbstractContextManager[None]:
    return blaming(f"[{table}] {key if _is_name(key) else repr(key[:_LONGEST_NAME])}")


def _is_name(text: str) -> bool:
    return text.isidentifier() and text.replace("_", "a").isalnum() and len(text) <= _LONGEST_NAME


def read_tables(document: Mapping[str, Any]) -> tuple[Declared, dict[str, float]]:
    """Also returns the parameters' values. The expressions are not parsed yet."""
    tables = {name: document.get(name, {}) for name in (*_MOST, "run")}
    for name, table in tables.items():
        if not isinstance(table, dict):
            raise InputError(f"[{name}] must be a table of keys and values")
    if not tables["equations"]:
        raise InputError('[equations] is missing: give the derivative of each variable there, as in x = "-x"')
    _check_names(tables)
    parameters, values = {}, {}
    for name, given in tables["parameters"].items():
        with _at("parameters", name):
            parameters[name], values[name] = _parameter(name, given)
    rates = _texts("equations", tables)
    run = {key: given for key, given in tables["run"].items() if given != _AUTOMATIC}
    with _at("run", "step"):
        step = _number("it", run["step"], 1 / FARTHEST, FARTHEST) if "step" in run else None
    with _at("run", "cells"):
        cells = run.get("cells")
        if cells is not None and (type(cells) is not int or not 1 <= cells <= min(len(rates), 2)):
            raise InputError("it must be 1, or 2 if the first two variables are two cells' voltages")
    return Declared(tuple(parameters.values()), _texts("definitions", tables), rates, step, cells), values


def _check_names(tables: Mapping[str, Mapping[str, Any]]) -> None:
    taken = dict(_RESERVED)
    for table, most in _MOST.items():
        for count, name in enumerate(tables[table], 1):
            with _at(table, name):
                if count > most:
                    raise InputError(f"there are {len(tables[table]):,} {table}, and the most is {most}")
                if not _is_name(name):
                    raise InputError(f"a name is up to {_LONGEST_NAME} letters, digits and _, and no digit comes first")
                if name in taken:
                    raise InputError(f"this name already stands for {taken[name]}: choose another")
            taken[name] = f"one of the {table}"


def _number(name: str, given: object, low: float = -FARTHEST, high: float = FARTHEST) -> float:
    return Parameter(name, name, "", 0, low, high, "").parse(given)


def _parameter(name: str, given: object) -> tuple[Parameter, float]:
    if not isinstance(given, dict):
        value = _number("its value", given)
        travel = (min(2 * value, 0), max(2 * value, 0)) if value else (-1.0, 1.0)
        return Parameter(name, name, "", value, -FARTHEST, FARTHEST, _HELP, travel=travel), value
    for key in given:
        if key not in ("value", "min", "max"):
            raise unknown_name("key", key, ("value", "min", "max"))
    if set(given) == {"value"}:
        return _parameter(name, _number("value", given["value"]))
    if len(given) < 3:
        raise InputError("give a number, or all three of value, min and max")
    low, high = _number("min", given["min"]), _number("max", given["max"])
    if not high - low > 1e-9 * max(abs(low), abs(high), 1 / FARTHEST):
        raise InputError("min must be less than max")
    wide = low > 0 and high >= 100 * low
    parameter = Parameter(name, name, "", (low + high) / 2, low, high, _HELP, "log" if wide else "linear")
    return parameter, _number("value", given["value"], low, high)


def _texts(table: str, tables: Mapping[str, Mapping[str, Any]]) -> tuple[tuple[str, str], ...]:
    texts = []
    for name, given in tables[table].items():
        with _at(table, name):
            if not isinstance(given, str | int | float):
                raise InputError("it must be an expression in quotes")
            texts.append((name, given if isinstance(given, str) else repr(_number("it", given))))
    return tuple(texts)
