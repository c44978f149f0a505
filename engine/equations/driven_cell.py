"""The kernel of one cell by itself, driven by measured voltages: a step and its Jacobian, for the fit."""

from functools import lru_cache
from typing import Any, NamedTuple

from engine.equations.equations import Equations
from engine.equations.expression import ONE, ZERO, Expr, Formulas, derivative, local, name, substitute, walk
from engine.equations.modules import load
from engine.equations.writer import STEP, CodeWriter, Stage, State, block, locals_for, rk4


class DrivenCell(NamedTuple):
    """`step` is a callback. Its memory holds a flag that asks for the Jacobian; the variables; each input at the
    step's start, middle and end; the Jacobian times the step, row by row; and the constants.
    """

    step: Any
    places: list[int]  # of its variables among the system's, the voltage first
    sources: list[int]  # the cell whose voltage each coupling input is
    delays: Formulas  # of each input
    constants: Formulas  # of the equations' parameters and STEP


def _parts(equations: Equations, cell: int) -> tuple[list[str], list[Expr]]:
    """The variables that decide a cell's voltage, and the measured voltages that they depend on."""
    voltages = [variables[0] for variables in equations.cells]
    variables, inputs = [voltages[cell]], []
    for variable in variables:
        for part in walk([equations.expanded[variable]]):
            if part.op == "delayed" or (part.op == "name" and part.value in set(voltages) - {voltages[cell]}):
                inputs.append(part)
            elif part.op == "name" and part.value in equations.rates and part.value not in variables:
                variables.append(part.value)
    return sorted(variables, key=equations.variables.index), list(dict.fromkeys(inputs))


@lru_cache(64)
def driven_cell(equations: Equations, cell: int) -> DrivenCell:
    """The rates are a function of their own, since four copies would take four times as long to compile."""
    variables, inputs = _parts(equations, cell)
    count, voltages = len(variables), [each[0] for each in equations.cells]
    first_input, first_slope = 1 + count, 1 + count + 3 * len(inputs)
    writer = CodeWriter(lambda index: f"m[{first_slope + count**2 + index}]")
    state, given = [f"x{k}" for k in range(count)], [f"u{k}" for k in range(len(inputs))]
    meanings = locals_for(variables, state) | dict(zip(inputs, map(local, given), strict=True))
    changes = [name(STEP) * equations.expanded[variable] for variable in variables]
    results = [writer.text(substitute(change, meanings)) for change in changes]
    rates = writer.take_lines(1)
    slopes = (derivative(change, {name(variable): ONE}) for change in changes for variable in variables)
    texts = {k: writer.text(substitute(slope, meanings)) for k, slope in enumerate(slopes) if slope is not ZERO}
    writer.lines += [f"m[{first_slope + k}] = {text}" for k, text in texts.items()]
    jacobian = writer.take_lines(2)

    def inputs_at(moment: int) -> list[str]:
        return [f"m[{first_input + 3 * k + moment}]" for k in range(len(inputs))]

    def move(stage: Stage) -> State:
        at = [f"{stage.source}{k}" for k in range(count)]
        writer.lines.append(f"change = changes({', '.join(['m', *at, *inputs_at(stage.moment)])})")
        bases = [f"{base} + {stage.kept} * {at[k]}" if stage.kept else base for k, base in enumerate(stage.base)]
        return writer.assign(stage.label, [f"{base} + {stage.share} * change[{k}]" for k, base in enumerate(bases)])

    writer.assign("x", [f"m[{1 + k}]" for k in range(count)])
    writer.lines += [f"m[{1 + k}] = {held}" for k, held in enumerate(rk4(state, move))]
    writer.lines.append("if m[0]:")
    halfway = [f"x{k} = kb{k}" for k in range(count)] + [f"u{k} = {at}" for k, at in enumerate(inputs_at(1))]
    source = f"""
@inlined
def changes({", ".join(["m", *state, *given])}):
    {rates}
    return {", ".join(results)},

@callback
def step(m):
    {writer.take_lines(1)}
        {block(halfway, 2)}
        {jacobian}
"""
    return DrivenCell(
        load("cell", source).step,
        [equations.variables.index(variable) for variable in variables],
        [voltages.index(part.value) for part in inputs],
        Formulas(part.args[0] if part.args else ZERO for part in inputs),
        Formulas(writer.constants),
    )
