"""The kernels that are generated from equations: live, side by side for sweeps, and a single step for other kernels."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from engine.equations.equations import Equations
from engine.equations.expression import ONE, OPERATIONS, ZERO, Expr, Formulas, apply, local, substitute, walk
from engine.equations.modules import load
from engine.equations.writer import END, MIDDLE, START, STEP, CodeWriter, Stage, State, block, locals_for, rk4

ESCAPED = 1000.0  # a map's orbit that gets so far stays there
# The lanes' memory is rows with a number for each lane. Each of the first two cells has its voltage before the step,
# and its change per step. Then each delayed term has DELAY_ROWS: its value at the START, MIDDLE and END of this step;
# what the interval just ended will give for a later MIDDLE and END; the variable and its slope a step ago; the weights.
FIRST_DELAY_ROW, DELAY_ROWS = 4, 15
SENT, LAST, WEIGHTS = 3, 5, 7
_VANISHED = 1e-50  # a map's decay ends here, before it reaches the slow subnormal numbers
_KEPT = 64  # kernels, since typed equations come and go


class Generated(NamedTuple):
    function: Callable[..., Any]
    constants: Formulas  # of the equations' parameters and STEP


def _meanings(equations: Equations, at: State, moment: int) -> dict[Expr, Expr]:
    """A delay of zero reads the present. The history then gives nothing, so one kernel serves every delay."""
    meanings = locals_for(equations.variables, at)
    for number, term in enumerate(equations.delayed_terms):
        present = apply("where", term.args[0], ZERO, ONE) * local(at[equations.variables.index(term.value)])
        meanings[term] = local(f"d{number}_{moment}") + present
    return meanings


def _write_step(writer: CodeWriter, equations: Equations, places: Sequence[int], begun: Sequence[str] = ()) -> State:
    """One step from x0, x1… of the variables at `places`; any others have been stepped already.

    The lines `begun` follow the first stage. They can use ka0, ka1…, which lie half a step along the slope.
    """
    rates = {x: equations.expanded[x] for place, x in enumerate(equations.variables) if place in places}

    def move(stage: Stage) -> State:
        at = [f"{stage.source}{place}" for place in range(len(equations.variables))]
        moved = writer.assign(stage.label, writer.move(rates, stage, _meanings(equations, at, stage.moment)), places)
        writer.lines += begun if stage.moment == START else []
        return moved

    return rk4([f"x{place}" for place in places], move)


def _value_and_slope(place: int) -> str:
    """A variable and its change per step, as the history and the peak timing need them."""
    return f"x{place}, 2 * (ka{place} - x{place})"


def _hermite(weights: Sequence[str], ends: Sequence[str]) -> str:
    """Between two rows of a history: `ends` are the older value and slope, then the newer."""
    return "({} + {}) + ({} + {})".format(*(f"{weight} * {end}" for weight, end in zip(weights, ends, strict=True)))


def _look_up(equations: Equations, moment: int, head: str) -> list[str]:
    """Unsigned indices spare the test for a negative one."""
    lines = []
    for number, term in enumerate(equations.delayed_terms):
        tap, column = f"tap{number}_{moment}", 2 * equations.recorded.index(term.value)
        ends = [f"rows[{row}, {column + k}]" for row in ("older", "newer") for k in range(2)]
        lines += [
            f"older, newer = uint64(({head} - {tap}[0]) & mask), uint64(({head} + 1 - {tap}[0]) & mask)",
            f"d{number}_{moment} = {_hermite([f'{tap}[{k}]' for k in range(1, 5)], ends)}",
        ]
    return lines


@lru_cache(_KEPT)
def live_kernel(equations: Equations) -> Generated:
    """Fills columns `first` to `last` of `out` with the channels, moves `state` on, and returns the history's head."""
    writer, places, terms = CodeWriter(), range(len(equations.variables)), range(len(equations.delayed_terms))
    state, repeat = [f"x{place}" for place in places], "substeps"
    if equations.discrete:
        meanings = locals_for(equations.variables, state)
        after: State = writer.assign("k", [writer.text(substitute(x, meanings)) for x in equations.expanded.values()])
        size = f"max(0.0, {', '.join(f'abs(x{place})' for place in equations.voltages)})"
        repeat = f"1 if {-1 if equations.displacements else _VANISHED} < {size} < {ESCAPED} else 0"
    else:
        writer.lines += [f"d{term}_{START} = d{term}_{END}" for term in terms]
        record = [
            f"rows[uint64(head), {2 * column}], rows[uint64(head), {2 * column + 1}] = {_value_and_slope(place)}"
            for column, place in enumerate(map(equations.variables.index, equations.recorded))
        ]
        record += _look_up(equations, MIDDLE, "head") + _look_up(equations, END, "head")
        after = _write_step(writer, equations, places, record)
    writer.assign("x", after)
    step = writer.take_lines(3)
    setup = [f"c{index} = constants[{index}]" for index in writer.constants.values()]
    setup += [f"x{place} = state[{place}]" for place in places]
    for term in terms:  # copied out of the array, which would otherwise be read again after every write
        for moment in (MIDDLE, END):
            weights = ", ".join(f"taps[{term}, {moment - 1}, {k}]" for k in range(1, 5))
            setup.append(f"tap{term}_{moment} = int(taps[{term}, {moment - 1}, 0]), {weights}")
    source = f"""
@kernel
def advance(constants, state, substeps, rows, head, taps, noise, out, first, last):
    mask = len(rows) - 1
    {block(setup + _look_up(equations, END, "head - 1"), 1)}
    for n in range(first, last):
        {block([f"out[{place}, uint64(n)] = x{place}" for place in range(equations.channels)], 2)}
        for _ in range({repeat}):
            {step}
            head = (head + 1) & mask
        if len(noise):
            {block([f"x{place} += noise[n, {cell}]" for cell, place in enumerate(equations.voltages)], 3)}
    {block([f"state[{place}] = x{place}" for place in places], 1)}
    return head
"""
    return Generated(load("live", source).advance, Formulas(writer.constants))


def lane_rows(equations: Equations) -> tuple[int, int]:
    """The rows at which the state and the constants begin."""
    state = FIRST_DELAY_ROW + DELAY_ROWS * len(equations.delayed_terms)
    return state, state + len(equations.variables)


@lru_cache(_KEPT)
def lane_step(equations: Equations, lanes: int, shared: bool) -> Generated:
    """A C function that takes one step in every lane. With `shared`, the first lane's master drives them all.

    A lone system waits on the latency of each multiplication; side by side, systems fill the vector units.
    """
    state, constants = lane_rows(equations)

    def at(row: int) -> str:
        return f"m[{row * lanes} + i]"

    writer, loads = CodeWriter(lambda index: at(constants + index)), []
    report = [f"{at(2 * k)}, {at(2 * k + 1)} = {_value_and_slope(x)}" for k, x in enumerate(equations.voltages[:2])]
    for number, term in enumerate(equations.delayed_terms):
        row = FIRST_DELAY_ROW + DELAY_ROWS * number
        loads += [f"d{number}_{moment} = {at(row + moment)}" for moment in (START, MIDDLE, END)]
        ends = at(row + LAST), at(row + LAST + 1), "value", "slope"
        report.append(f"value, slope = {_value_and_slope(equations.variables.index(term.value))}")
        for k in range(2):
            report.append(f"{at(row + SENT + k)} = {_hermite([at(row + WEIGHTS + 4 * k + w) for w in range(4)], ends)}")
        report.append(f"{at(row + START)}, {ends[0]}, {ends[1]} = {at(row + END)}, value, slope")

    def step(places: Sequence[int], indent: int) -> str:
        if places:
            writer.lines += loads
            writer.assign("x", [at(state + place) for place in places], places)
            moved = zip(places, _write_step(writer, equations, places), strict=True)
            writer.lines += [f"{at(state + place)} = {held}" for place, held in moved]
        return writer.take_lines(indent)

    master = [equations.variables.index(variable) for variable in equations.upstream if shared]
    once, each = step(master, 1), step([p for p in range(len(equations.variables)) if p not in master], 2)
    source = f"""
@callback
def step(m):
    use_widest_vectors()
    i = 0
    {once}
    for i in range({lanes}):
        {each}
        {block(report, 2)}
"""
    return Generated(load("lanes", source).step, Formulas(writer.constants))


def single_step(equations: Equations, parameters: Sequence[str]) -> Any:
    """A module with `rates(p, x)` and `step(p, x, h)`, for hand-written kernels that choose each step themselves.

    p is a tuple of the `parameters`, and x one of the variables. Pass the module's name to `kernel_using`.
    """
    places, given = range(len(equations.variables)), {each: f"p[{k}]" for k, each in enumerate(parameters)}
    state, source = [f"x{place}" for place in places], ""
    for signature in ("rates(p, x)", "step(p, x, h)"):
        writer = CodeWriter()
        if signature.startswith("rates"):
            meanings = locals_for(equations.variables, state)
            results: State = [writer.text(substitute(rate, meanings)) for rate in equations.expanded.values()]
        else:
            results = _write_step(writer, equations, places)
        texts: dict[Expr, str] = {}
        for part in walk(writer.constants):
            if part.op in OPERATIONS:
                texts[part] = f"({OPERATIONS[part.op].python.format(*(texts[each] for each in part.args))})"
            else:
                texts[part] = f"({part.value!r})" if part.op == "number" else {**given, STEP: "h"}[part.value]
        source += f"""
@inlined
def {signature}:
    {", ".join(state)}, = x
    {block([f"c{index} = {texts[constant]}" for constant, index in writer.constants.items()], 1)}
    {writer.take_lines(1)}
    return {", ".join(results)},
"""
    return load("step", source)
