"""The present model as an XPPAUT file, which starts as the bench does and can be run as it is."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress

from engine.acquisition.settings import Setup
from engine.equations.dynamics import Dynamics
from engine.equations.expression import OPERATIONS, Expr, names_in, walk
from engine.equations.parser import FUNCTIONS, TIME
from engine.equations.templates import ESCAPED
from engine.export.model_run import sample_count
from engine.units import plain_number

# XPPAUT holds a delayed value still through an RK4 step, which lengthens each delay by about half a step.
# Steps are made so fine that this stays below the share given here of all the delays together.
_DELAY_ERROR = 2e-4
_MOST_REFINEMENT = 16
_BINDING = {"+": 1, "-": 1, "neg": 0, "*": 2, "/": 2, "^": 3}
_RESERVED = re.compile(
    "|".join(FUNCTIONS) + r"|t|pi|if|then|else|not|of|ln|log10|mod|sum|sign|heav|flr|ran|normal|delay|shift|start|end"
    r"|atan2|erfc?|bessel.|lgamma|poisson|nxxqq|set|(arg|xi|v_)\d+"
)


def ode_text(setup: Setup) -> str:
    """The columns of its output are time, then the system's channels in the bench's order and units."""
    system, dynamics = setup.system, setup.system.dynamics(setup.values)
    count, loop, substeps = sample_count(setup, dynamics), sum(dynamics.delays), dynamics.substeps
    if loop:
        needed = math.ceil(dynamics.interval / (_DELAY_ERROR * loop))
        substeps = min(max(needed, substeps), _MOST_REFINEMENT * substeps)
    step, total, reach = dynamics.interval / substeps, count * dynamics.interval, 2.5 * dynamics.scales[0]
    equations = dynamics.equations
    names = _safe_names([*equations.variables, *equations.definitions, *equations.parameters])
    lines = [
        f"# {' '.join(system.title.split())}, exported by MFHN Scope",
        "# Run it with: xppaut FILE, or without a window: xppaut FILE -silent -outfile OUT.dat",
        *(f"# {safe} stands for {own!a}" for own, safe in names.items() if own != safe),
        *_model(dynamics, names),
        f"@ meth={'discrete' if equations.discrete else 'rungekutta'}, dt={plain_number(step)}, njmp={substeps}",
        f"@ total={plain_number(total)}, maxstor={count + 10}, bounds={ESCAPED * max(1, *dynamics.scales):g}",
        *([f"@ delay={plain_number(2 * loop + 10 * step)}"] if loop else []),
        f"@ xp=t, yp={names[equations.variables[0]]}, xlo=0, xhi={plain_number(min(setup.scope.window, total))}",
        f"@ ylo={-reach:.3g}, yhi={reach:.3g}",
        "done",
    ]
    return "\n".join(lines) + "\n"


def _safe_names(names: Sequence[str]) -> dict[str, str]:
    """XPPAUT folds case, allows nine characters, and has words of its own."""
    safe = {TIME: TIME}
    for name in (name for name in names if name != TIME):
        taken = name.lower() in map(str.lower, safe.values()) or _RESERVED.fullmatch(name.lower())
        safe[name] = name if re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,8}", name) and not taken else f"v_{len(safe)}"
    return safe


def _model(dynamics: Dynamics, names: Mapping[str, str]) -> Iterator[str]:
    equations = dynamics.equations
    rates = {variable: rate for variable, rate in equations.rates.items() if variable != TIME}
    used = names_in([*rates.values(), *equations.definitions.values()])
    yield from (f"par {names[x]}={plain_number(dynamics.constants[x])}" for x in used if x in dynamics.constants)
    texts = _texts([*rates.values(), *equations.definitions.values()], names, dynamics)
    yield from (f"{names[name]}={texts[definition]}" for name, definition in equations.definitions.items())
    noises: dict[str, str] = {}
    for number, (cell, size) in enumerate(zip(equations.cells, dynamics.noise, strict=False), 1):
        if size:
            noises[cell[0]] = f"+xi{number}*{plain_number(size)}"
            yield f"wiener xi{number}"
    for variable, rate in rates.items():
        yield names[variable] + ("(t+1)=" if equations.discrete else "'=") + texts[rate] + noises.get(variable, "")
    start = dict(zip(equations.variables, dynamics.start, strict=True))
    for (voltage, *_), time in zip(equations.cells, dynamics.kick_times, strict=False):
        if time == 0:
            start[voltage] += dynamics.kick
        elif time:
            yield f"global 1 t-{plain_number(time)} {{{names[voltage]}={names[voltage]}+{plain_number(dynamics.kick)}}}"
    for variable in dict.fromkeys(term.value for term in compress(equations.delayed_terms, dynamics.delays)):
        yield f"# Before the start:\n{names[variable]}(0)={plain_number(dynamics.before_start(variable))}"
    yield from (f"init {names[variable]}={plain_number(start[variable])}" for variable in rates)


def _texts(expressions: Sequence[Expr], names: Mapping[str, str], dynamics: Dynamics) -> dict[Expr, str]:
    """A delay of zero is left out, since XPPAUT would make it half a step."""
    delays = dict(zip(dynamics.equations.delayed_terms, dynamics.delays, strict=True))
    texts: dict[Expr, str] = {}

    def operand(part: Expr, side: int) -> str:
        own, outer = _BINDING.get(part.args[side].op, 4), _BINDING.get(part.op, -1)
        loose = own < outer or (own == outer and (side or part.op == "^")) or (part.op in ("neg", "where") and own < 4)
        return f"({texts[part.args[side]]})" if loose else texts[part.args[side]]

    for part in walk(expressions):
        if part.op == "number":
            texts[part] = plain_number(part.value) if part.value >= 0 else f"({plain_number(part.value)})"
        elif part.op in OPERATIONS:
            texts[part] = OPERATIONS[part.op].xppaut.format(*(operand(part, side) for side in range(len(part.args))))
        elif part.op == "delayed" and delays.get(dynamics.equations.expand(part)):
            texts[part] = f"delay({names[part.value]},{texts[part.args[0]]})"
        else:
            texts[part] = names[part.value]
    return texts
