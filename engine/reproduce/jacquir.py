"""One cell's domains and Poincaré map, and the coupling experiments with a resting and a firing master."""

from collections.abc import Iterator
from dataclasses import replace

from engine.models.circuit.pair import CIRCUIT
from engine.reproduce.pair_runs import boundary, circuit, clock, observe, response, samples
from engine.reproduce.row import Check, Result
from engine.theory.cell_kernel import Cell
from engine.theory.domains import cycle_edge
from engine.theory.fixed_points import bias_at, fixed_points, fold_bias, hopf_bias
from engine.theory.poincare import PoincareSection

_SLOPES = {"alpha": 0.506, "beta": 1.97}
_STAIRCASE = {**_SLOPES, "I_1": 0.199, "I_2": 0.109}
_EDGE_TOLERANCE = 1e-4
_EDGES = {0.01: (0.16822, 0.16915), 0.1: (0.18137, 0.18974), 0.2: (0.19422, 0.20870), 0.441: (0.21792, 0.23452)}
_STEPS = {  # by ε: the master's period in R0·C, roughly, and the response at each d
    0.002: (1300, {0.0038: "silent", 0.0042: "2:1", 0.016: "2:1", 0.0165: "3:2", 0.018: "1:1"}),
    0.02: (160, {0.017: "2:1", 0.019: "3:2", 0.0209: "4:3", 0.0216: "5:4", 0.03: "1:1"}),
}


def _domains() -> Iterator[Result]:
    def edge(result: str, eps: float, computed: float, reference: float) -> Result:
        changes = {"alpha": 0.5, "beta": 2.0, "eps": eps, "I": reference}
        return Result(result, computed, reference, _EDGE_TOLERANCE, preset="cell-bistable", changes=changes)

    for eps, (onset, hopf) in _EDGES.items():
        cell = Cell(0.5, 2.0, eps, 0.0)
        yield edge(f"I at which the cycle appears (1 → 2), ε = {eps}", eps, cycle_edge(cell), onset)
        yield edge(f"I of the Hopf bifurcation (2 → 3), ε = {eps}", eps, hopf_bias(cell), hopf)
    yield edge("I of the fold (3 → 4), at any ε", 0.2, fold_bias(Cell(0.5, 2.0, 0.2, 0.0)), 0.23570)


def _poincare() -> Iterator[Result]:
    section = PoincareSection(Cell(0.5, 2.0, 0.5, 0.221))
    changes = {"alpha": 0.5, "beta": 2.0, "eps": 0.5, "I": 0.221}
    for result, computed, reference, tolerance in (
        ("V at rest", section.rest.v, -0.846777, 1e-6),
        ("W at rest", section.rest.w, -0.644388, 1e-6),
        ("Φ(0.01)", section.image(0.01), 0.001135, 1e-6),
        ("Φ(0.1)", section.image(0.1), 0.01520, 1e-5),
        ("x of the jump", section.threshold(), 0.10850, 1e-5),
        ("Φ(0.3)", section.image(0.3), 0.09897, 1e-5),
    ):
        yield Result(result, computed, reference, tolerance, preset="cell-excitable", changes=changes)


def _slave_onset(master: Cell, d: float) -> float:
    """The least I of the slave that keeps it firing, found by running the coupled pair."""
    rest = fixed_points(master)[0]
    fixed = {**_SLOPES, "eps": master.eps, "I_1": master.bias, "V0_1": rest.v, "W0_1": rest.w, "V0_2": 2.0, "W0_2": 0.0}
    coupling: dict[str, float | str] = {"d": d} if d else {"coupling": "open"}
    return boundary(
        lambda bias: samples(circuit(fixed, coupling, {"I_2": bias}), 2e3, 1e3)[1].max() > 0, 0.1, 0.3, 1e-5
    )


def _inhibition() -> Iterator[Result]:
    printed = Cell(0.506, 1.97, 0.01, 0.01)
    master = printed._replace(bias=bias_at(printed, -1.05))
    why = "The caption of Fig. 5 gives both I = 0.01 and V₁ = −1.05, and the equations do not join the two."
    rest = fixed_points(printed)[0].v
    result = "Master's V at rest for I = 0.01"
    yield Result(result, rest, -1.207, 1e-3, "", -1.05, 5e-3, why, "inhibition", {"I_1": 0.01})
    yield Result("Master's I for V₁ = −1.05", master.bias, 0.1328, 1e-4, "", 0.01, 5e-3, why, "inhibition")
    onsets = {d: _slave_onset(master, d) for d in (0.0, 0.02, 0.05, 0.1)}
    for d, onset in onsets.items():
        changes: dict[str, float | str] = {"d": d} if d else {"coupling": "open"}
        result, reference = f"I at which the slave's cycle appears, d = {d:g}", round(0.16224 + 1.05 * d, 5)
        yield Result(result, onset, reference, _EDGE_TOLERANCE, preset="inhibition", changes=changes)
    slope = (onsets[0.1] - onsets[0.0]) / 0.1
    yield Result("Slope of that line, −V₁ (eq. 4)", slope, 1.05, 1e-3, printed=1.05, preset="inhibition")


def _staircase() -> Iterator[Result]:
    eps = CIRCUIT.read(circuit({"C": 1e-12}), "eps")
    why = "The caption of Fig. 6 gives both, and R0·R6·C/L1 differs from its ε tenfold. The rows below take the ε."
    yield Result("ε for the printed C = 0.001 nF", eps, 0.0002, 1e-5, "", 0.002, 5e-4, why, "staircase", {"C": 1e-12})
    values = circuit(_STAIRCASE, {"eps": 0.002})
    period = observe(values, 3e3, 1e4).trains[0].period / clock(values)
    yield Result("Master period at ε = 0.002, in R0·C", period, 1301.2, 0.1, preset="staircase", changes={"eps": 0.002})
    for eps, (_, steps) in _STEPS.items():
        yield from (_response_row(eps, d, reference) for d, reference in steps.items())
    measured = _response_row(0.002, 0.0535, "1:1")
    why = "The chaos was measured on the built circuit. The equations lock 1:1 from d = 0.018."
    yield replace(measured, result=f"{measured.result} (Fig. 8)", printed="chaos", why=why)


def _response_row(eps: float, d: float, reference: str) -> Result:
    changes, period = {"eps": eps, "d": d}, _STEPS[eps][0]
    found = response(observe(circuit(_STAIRCASE, changes), 20 * period, 60 * period))
    return Result(f"Response at ε = {eps}, d = {d}", found, reference, preset="staircase", changes=changes)


def _broad_intervals() -> Iterator[Result]:
    for d in (0.072, 0.0725):
        changes = {"eps": 0.2, "d": d}
        found = response(observe(circuit(_STAIRCASE, changes), 4e3, 6e4))
        yield Result(f"Response at ε = 0.2, d = {d}", found, "irregular", preset="staircase", changes=changes)


def _echo() -> Iterator[Result]:
    values = circuit({"E1_1": 0.332, "coupling": "mutual", "d": 0.05, "tau_1": 30e-6, "tau_2": 30e-6})
    period = observe(values, 2e3, 5e3).trains[0].period
    yield Result("Period for τ₁ = τ₂ = 30 µs and d = 0.05", period, 68.3e-6, 1e-7, "s", preset="circuit-echo")


CHECKS = (
    Check("Jacquir", "One cell's domains, for α = 0.5 and β = 2 (Fig. 2)", _domains),
    Check("Jacquir", "A resting master inhibits (Fig. 5)", _inhibition),
    Check("Jacquir", "The devil's staircase (Fig. 6, 8)", _staircase),
    Check("Jacquir", "Broadly spread intervals, as in Fig. 9", _broad_intervals),
    Check("Jacquir", "Mutual coupling, the paper's proposed next step", _echo),
)
POINCARE_CHECK = Check("Maps", "One cell's Poincaré map (Fig. 2)", _poincare)
