"""The present model as an XPPAUT file, which starts as the bench does and can be run as it is.

XPPAUT folds case and allows names of nine characters, which the knobs' names satisfy.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from engine.acquisition.settings import Setup
from engine.errors import InputError
from engine.export.model_run import number, sample_count
from engine.models.circuit.cell import as_pair
from engine.models.circuit.dynamics import resting_voltage
from engine.models.circuit.numbers import PairNumbers
from engine.models.declaration import Values
from engine.models.delay.dynamics import KICK, kick_times, rest_point, sampling
from engine.models.maps.numbers import ESCAPED, THRESHOLD

# XPPAUT holds a delayed value still through an RK4 step, which lengthens each delay by about half a step.
# Steps are made so fine that this stays below the share given here of τ₁ + τ₂.
_DELAY_ERROR = 2e-4
_MOST_REFINEMENT = 16


@dataclass(frozen=True)
class _Model:
    lines: list[str]
    interval: float  # between the rows of the output
    substeps: int
    plotted: str
    reach: float = 2.5  # of the plot's vertical axis


def ode_text(setup: Setup) -> str:
    """The columns of its output are time, then the system's channels in the bench's order and units."""
    system, values = setup.system, setup.values
    if system.name not in _WRITERS:
        raise InputError(f"{system.title} has no XPPAUT form")
    model = _WRITERS[system.name](values)
    count = sample_count(setup, model.interval)
    loop = values.get("tau_1", 0) + values.get("tau_2", 0)
    substeps = model.substeps
    if loop:
        substeps = min(max(math.ceil(model.interval / (_DELAY_ERROR * loop)), substeps), _MOST_REFINEMENT * substeps)
    step, total = model.interval / substeps, count * model.interval
    lines = [
        f"# {system.title}, exported by MFHN Scope",
        "# Run it with: xppaut FILE, or without a window: xppaut FILE -silent -outfile OUT.dat",
        *model.lines,
        f"@ meth={'discrete' if system.discrete else 'rungekutta'}, dt={number(step)}, njmp={substeps}",
        f"@ total={number(total)}, maxstor={count + 10}, bounds={number(ESCAPED)}",
        *([f"@ delay={number(2 * loop + 10 * step)}"] if loop else []),
        f"@ xp=t, yp={model.plotted}, xlo=0, xhi={number(min(setup.scope.window, total))}",
        f"@ ylo={number(-model.reach)}, yhi={number(model.reach)}",
        "done",
    ]
    return "\n".join(lines) + "\n"


def _parameters(values: Values, names: Iterable[str]) -> str:
    return "par " + ", ".join(f"{name}={number(values[name])}" for name in names)


def _heard(variable: str, delay: str, values: Values) -> str:
    return f"delay({variable},{delay})" if values[delay] else variable


def _delays(values: Values) -> list[str]:
    used = [name for name in ("tau_1", "tau_2") if values[name]]
    return [_parameters(values, used)] if used else []


def _circuit_cells(values: Values, inputs: dict[int, str]) -> _Model:
    """The MFHN cells that `inputs` names, each with the current that it receives."""
    numbers, gamma = PairNumbers.of(values), values["gamma"]
    lines = [
        "# SI units. U is a capacitor's voltage and J the current in its two inductors together.",
        _parameters(values, ("R0", "gamma", "R6", "L1", "L2")),
        *(_parameters(values, (f"E1_{cell}", f"C_{cell}")) for cell in inputs),
        "g(u)=(R0/R6)*(u+max(u,0)*L1/L2)",
    ]
    if values["noise"]:
        lines += [_parameters(values, ["noise"]), *(f"wiener xi{cell}" for cell in inputs)]
    for cell, current in inputs.items():
        drift = f"+noise*xi{cell}/sqrt(R0*C_{cell})" if values["noise"] else ""
        lines.append(f"U{cell}'=((U{cell}-gamma^2*U{cell}^3/3)/R0-J{cell}{current})/C_{cell}{drift}")
    lines += [f"J{cell}'=(R6*(g(U{cell})/R0-J{cell})-E1_{cell})/L1" for cell in inputs]
    for cell in inputs:
        if values[f"tau_{cell}"]:
            rest = resting_voltage(numbers.alpha, numbers.bias[cell - 1]) / gamma
            lines += ["# Before the start, this cell was at rest.", f"U{cell}(0)={number(rest)}"]
        volts, amps = values[f"V0_{cell}"] / gamma, values[f"W0_{cell}"] / (gamma * values["R0"])
        lines.append(f"init U{cell}={number(volts)}, J{cell}={number(amps)}")
    return _Model(lines, numbers.interval, numbers.substeps, "U1", 2.5 / gamma)


def _circuit(values: Values) -> _Model:
    master, slave = _heard("U1", "tau_1", values), _heard("U2", "tau_2", values)
    inputs = {
        "excitatory": {1: "", 2: f"+{master}/R_c"},
        "inhibitory": {1: "", 2: f"-{master}/R_c"},
        "mutual": {1: f"+({slave}-U1)/R_c", 2: f"+({master}-U2)/R_c"},
        "open": {1: "", 2: ""},
    }[values["coupling"]]
    model = _circuit_cells(values, inputs)
    model.lines[1:1] = [_parameters(values, ["R_c"]), *_delays(values)]
    return model


def _cell(values: Values) -> _Model:
    return _circuit_cells(as_pair(values), {1: ""})


def _delay_pair(values: Values) -> _Model:
    x, y = rest_point(values["a"])
    lines = ["# C is the strength of the coupling.", _parameters(values, ("C", "a", "eps")), *_delays(values)]
    for cell, other in ((1, 2), (2, 1)):
        heard = _heard(f"x{other}", f"tau_{other}", values)
        lines.append(f"x{cell}'=(x{cell}-x{cell}^3/3-y{cell}+C*({heard}-x{cell}))/eps")
    lines += ["y1'=x1+a", "y2'=x2+a", "# A resting history, then the kicks of the chosen start."]
    for cell, time in enumerate(kick_times(values), 1):
        lines += [f"x{cell}(0)={number(x)}", f"init x{cell}={number(x + KICK * (time == 0))}, y{cell}={number(y)}"]
        if time:
            lines.append(f"global 1 t-{number(time)} {{x{cell}=x{cell}+{number(KICK)}}}")
    return _Model(lines, *sampling(values), "x1")


def _maps(values: Values) -> _Model:
    lines = [
        f"{_parameters(values, ('d', 'alpha', 'b'))}, a={number(THRESHOLD)}",
        "f(x)=alpha*x+if(x>a)then(alpha*(b-a))else(0)",
        "x1(t+1)=f(x1)+d*(x2-x1)",
        "x2(t+1)=f(x2)+d*(x1-x2)",
        f"init x1={number(values['x0_1'])}, x2={number(values['x0_2'])}",
    ]
    return _Model(lines, 1.0, 1, "x1")


_WRITERS: dict[str, Callable[[Values], _Model]] = {
    "circuit": _circuit,
    "cell": _cell,
    "delay": _delay_pair,
    "maps": _maps,
}
