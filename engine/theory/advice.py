"""Why the master is silent, and what to press or turn. Each remedy is tried on the model before it is offered."""

import math
from collections.abc import Callable

import numpy as np

from engine.errors import InputError
from engine.models.circuit.dynamics import RAIL
from engine.models.circuit.model_choice import is_built
from engine.models.circuit.numbers import recovery_ohms
from engine.models.circuit.pair import CIRCUIT
from engine.models.declaration import System, Values
from engine.theory.built_cell import alone, built_cycle, built_fixed_points, firing_bias
from engine.theory.cells import cells_of
from engine.theory.cycle import cycle_from
from engine.theory.domains import Domain
from engine.theory.fixed_points import fixed_points, resting_range
from engine.theory.operating_points import portrait_in_pair
from engine.theory.poincare import PoincareSection
from engine.units import format_quantity

_SPIKE_SWING = 1.0  # in V; a smaller cycle is a ripple
_MOST_BIAS = 4.99  # V, just within what E1 can be set to
_LONGEST_TRIAL = 1_000_000  # samples


def explain_silence(system: System, values: Values) -> str:
    """One line, or "" where the model sees no reason for silence. This runs kernels: not for the GUI thread."""
    if system.as_pair is None:
        return ""
    pair = system.as_pair(values)
    who, kick = ("The master", "Kick 1") if system.has_master else ("The cell", "Kick")
    try:
        return _explain_mutual(pair) if pair["coupling"] == "mutual" else _explain_alone(alone(pair), who, kick)
    except InputError as error:
        return f"{error}: raise C."


def _explain_alone(pair: Values, who: str, kick: str) -> str:
    cell, built = cells_of(pair)[0], is_built(pair)
    if cell.eps >= 1 and not built:
        return f"{who} cannot oscillate with ε = {cell.eps:.3g}: turn C down until ε is well below 1."
    portrait = portrait_in_pair(pair, 0)
    rest = next((point for point in portrait.points if point.stable), None)
    if rest is None:
        spikes = np.ptp(portrait.cycle[:, 0]) > _SPIKE_SWING
        return "" if spikes else f"{who} only ripples about a raised voltage: turn E1 or C down for full spikes."
    kicked = min(max(rest.v + pair["kick"] * pair["gamma"], -RAIL), RAIL)
    starts = {kick: (kicked, rest.w), "Reload": (pair["V0_1"], pair["W0_1"])}
    if buttons := [name for name, at in starts.items() if (built_cycle(pair, at) if built else cycle_from(cell, at))]:
        return f"{who} is bistable and at rest: press {' or '.join(buttons)} to start it."
    return f"{who} {_built_remedy(pair) if built else _papers_remedy(pair, portrait.domain, kick)}"


def _papers_remedy(pair: Values, domain: Domain, kick: str) -> str:
    cell = cells_of(pair)[0]
    low, high = resting_range(cell)
    volts = recovery_ohms(pair) / (pair["gamma"] * pair["R0"])  # of E1, for a unit of I
    if low >= high:
        return f"has a stable rest at every E1 with ε = {cell.eps:.3g}: turn C down."
    if cell.bias > high:
        return f"is held at a high voltage: lower E1 below {_millivolts(high * volts, math.floor)} to make it fire."
    if domain is not Domain.EXCITABLE:
        state = "at rest, and this kick does not start it"
    elif pair["kick"] * pair["gamma"] > PoincareSection(cell).threshold():
        state = f"excitable, so {kick} fires one pulse"
    else:
        state = "excitable, and this kick is below its threshold"
    return f"is {state}. Raise E1 above {_millivolts(low * volts, math.ceil)} and it fires by itself."


def _built_remedy(values: Values) -> str:
    bias = firing_bias(values)
    if not (abs(bias) < _MOST_BIAS and built_cycle({**values, "E1_1": bias + 1e-3})):
        return "stays at rest with these parts: turn C down, or check E2, R2, R3 and R4."
    if values["E1_1"] > bias:
        return f"is held at a high voltage: lower E1 to {_millivolts(bias, math.ceil)} to make it fire."
    return f"is at rest. Raise E1 above {_millivolts(bias, math.ceil)} and it fires by itself."


def _millivolts(volts: float, rounded: Callable[[float], int]) -> str:
    return format_quantity(rounded(volts * 1e3) / 1e3, "V", trim=True)


def _explain_mutual(pair: Values) -> str:
    buttons = [label for label, action in (("Kick 1", "kick_1"), ("Reload", "reload")) if _sustains(pair, action)]
    if buttons:
        return f"The pair is at rest: press {' or '.join(buttons)} to start it."
    return "The pair cannot keep a spike going with these values: try another E1, R_c or a longer delay."


def _sustains(pair: Values, action: str) -> bool:
    """Whether the master still fires long after `action` is done to the resting pair."""
    cells = cells_of(pair)
    rests = [(built_fixed_points(alone(pair, k)) if is_built(pair) else fixed_points(cells[k]))[0] for k in (0, 1)]
    if action != "reload":
        pair = {**pair, "V0_1": rests[0].v, "W0_1": rests[0].w, "V0_2": rests[1].v, "W0_2": rests[1].w}
    simulator = CIRCUIT.simulator({**pair, "noise": 0.0})
    round_trip = pair["tau_1"] + pair["tau_2"] + 40 * pair["R0"] * pair["C_1"] * max(1, 0.2 / cells[0].eps)
    count = min(math.ceil(10 * round_trip / simulator.interval), _LONGEST_TRIAL)
    simulator.advance(count)
    simulator.act(action)
    voltage = simulator.advance(count)[0, -count // 4 :] * pair["gamma"]
    return float(voltage.max() - voltage.min()) > _SPIKE_SWING
