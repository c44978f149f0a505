"""The master and slave: the built circuit, and the six regimes of the paper's Fig. 8."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.analysis.statistics import Statistics
from engine.models.circuit.pair import CIRCUIT
from engine.models.declaration import Values
from engine.reproduce.pair_runs import boundary, circuit, clock, observe, response, samples
from engine.reproduce.row import Check, Result
from engine.theory.cell_kernel import Cell
from engine.theory.cells import cells_of
from engine.theory.domains import cycle_edge, domain_of
from engine.theory.lyapunov import largest_exponent
from engine.theory.response_curve import response_curve

_FIGURE_8 = {"alpha": 0.5, "beta": 2.0, "eps": 0.441, "I_1": 0.218, "I_2": 0.21}
_SETTLE, _SHORT, _LONG = 4e3, 1e4, 3e5  # units of R0·C; the last is some 10,000 master spikes
_PHASE_TOLERANCE = 1e-4
_RATIO_TOLERANCE = 0.015  # the references' rounding, and three standard errors of a long chaotic run
_MOVED = (
    "The master lies only 0.00008 above the onset of its cycle, so the rounding of the printed parameters moves "
    "the whole diagram. Each regime appears at a d that is 0.0006 lower."
)


@dataclass(frozen=True)
class _Case:
    """What the equations give at one coupling."""

    regime: str
    exponent: float
    exponent_tolerance: float  # for chaos it covers the scatter of two runs; otherwise the reference's rounding
    phase: float | None = None
    ratio: float | None = None


_BUILT = {
    30: _Case("1:1", -0.049, 5e-4, phase=0.2107),
    39: _Case("1:1", -0.017, 5e-4, phase=0.2649),
    43: _Case("chaos", 0.017, 2e-3, ratio=0.76),
    47: _Case("chaos", 0.021, 2e-3, ratio=0.565),
    51: _Case("chaos", 0.021, 2e-3, ratio=0.38),
}
_REGIMES = {
    ("lock-1-1", 0.07123): _Case("1:1", -0.0135, 2e-4, phase=0.264215),
    ("intermittency", 0.07100): _Case("chaos", 0.002, 1e-3, ratio=0.993),
    ("lock-6-5", 0.07033): _Case("6:5", -0.0015, 2e-4),
    ("period-doubling", 0.06818): _Case("chaos", 0.013, 2e-3, ratio=0.65),
    ("lock-2-1", 0.06740): _Case("2:1", -0.0225, 2e-4, phase=1.2804),
    ("rare-spikes", 0.06483): _Case("chaos", 0.012, 2e-3, ratio=0.32),
}


def _components() -> Iterator[Result]:
    values = circuit()
    for label, name, reference, printed, half_digit in (
        ("ε", "eps", 0.20012, 0.2, 0.05),
        ("α", "alpha", 0.49975, 0.5, 0.05),
        ("β", "beta", 1.95617, 1.96, 0.005),
        ("I of the master", "I_1", 0.22044, 0.22, 0.005),
        ("I of the slave", "I_2", 0.18881, 0.19, 0.005),
    ):
        yield Result(label, CIRCUIT.read(values, name), reference, 1e-5, "", printed, half_digit, preset="circuit")
    period = observe(values, _SETTLE, _SHORT).trains[0].period
    yield Result("Master period", period, 28.058e-6, 1e-9, "s", preset="circuit")
    volts = samples(values, _SETTLE, _SHORT)[0]
    yield Result("Master's lowest voltage", float(volts.min()), -1.655, 1e-3, "V", preset="circuit")
    yield Result("Master's highest voltage", float(volts.max()), 1.368, 1e-3, "V", preset="circuit")
    slave = cells_of(values)[1]
    found = domain_of(slave).label
    yield Result(
        "Domain at E1 = 0.332 V (Fig. 3)", found, "1 excitable", printed="1 excitable", preset="cell-excitable"
    )
    yield Result(
        "Domain at I = 0.226 (Fig. 4)",
        domain_of(slave._replace(bias=0.226)).brief,
        "3 oscillating",
        printed="2 bistable",
        why="The figure shows the built circuit. In the equations the rest point is unstable from I = 0.2087.",
        preset="cell-bistable",
        changes={"I": 0.226},
    )


def _case_rows(row: Callable[..., Result], at: str, case: _Case, values: Values, seen: Statistics) -> Iterator[Result]:
    exponent = largest_exponent(CIRCUIT, values)
    yield row(f"Response at {at}", "chaos" if exponent.chaotic else response(seen), case.regime)
    if case.phase is not None:
        yield row(f"φ at {at}", _last_phase(seen), case.phase, _PHASE_TOLERANCE)
    if case.ratio is not None:
        tolerance = 0.003 if case.ratio > 0.99 else _RATIO_TOLERANCE
        yield row(f"Slave spikes per master spike at {at}", seen.ratio, case.ratio, tolerance)
    yield row(f"Lyapunov exponent at {at}", exponent.value, case.exponent, case.exponent_tolerance)


def _last_phase(seen: Statistics) -> float:
    """The mean of the last hundred, which averages out where the samples fall on a peak."""
    return float(seen.phase[-100:].mean()) if len(seen.phase) else math.nan


def _built_circuit() -> Iterator[Result]:
    for kilohms, case in _BUILT.items():
        changes = {"R_c": kilohms * 1e3}
        row, values = partial(Result, preset="circuit", changes=changes), circuit(changes)
        seen = observe(values, _SETTLE, _LONG if case.ratio else _SHORT)
        yield from _case_rows(row, f"{kilohms} kΩ", case, values, seen)
        if kilohms == 47:
            shares = np.bincount(seen.symbols, minlength=4) / len(seen.symbols)
            for digit, reference in enumerate((0.51, 0.23, 0.23, 0.02)):
                yield row(f"P(z = {digit}) at 47 kΩ", float(shares[digit]), reference, 0.02 if digit < 3 else 0.01)
            yield row("P(0 → 0) at 47 kΩ", float(seen.pairs[0, 0] / seen.pairs[0].sum()), 0.47, 0.03)
    weak = response(observe(circuit({"R_c": 56e3}), _SETTLE, _SHORT))
    yield Result("Response at 56 kΩ", weak, "silent", preset="circuit", changes={"R_c": 56e3})
    delayed = {"R_c": 30e3, "tau_1": 7e-6}
    phase = _last_phase(observe(circuit(delayed), _SETTLE, _SHORT))
    result = "φ at 30 kΩ with τ₁ = 7 µs, which adds τ₁/T"
    yield Result(result, phase, round(0.2107 + 7 / 28.058, 4), _PHASE_TOLERANCE, preset="circuit", changes=delayed)


def _at(d: float, duration: float = _SHORT) -> Statistics:
    return observe(circuit(_FIGURE_8, {"d": d}), _SETTLE, duration)


def _printed_couplings() -> Iterator[Result]:
    for d, printed, reference, preset in (
        (0.07183, "1:1", "1:1", "lock-1-1"),
        (0.0716, "chaos", "1:1", "intermittency"),
        (0.06878, "chaos", "3:2", "period-doubling"),
        (0.068, "2:1", "2:1", "lock-2-1"),
        (0.06543, "chaos", "2:1", "rare-spikes"),
    ):
        why = "" if printed == reference else _MOVED
        result = f"Response at the printed d = {d}"
        yield Result(result, response(_at(d)), reference, printed=printed, why=why, preset=preset, changes={"d": d})
    result = "Slave spikes per master spike at the printed d = 0.07093 (6:5)"
    ratio = _at(0.07093, _LONG / 3).ratio
    yield Result(result, ratio, 0.95, 0.01, printed=0.833, why=_MOVED, preset="lock-6-5", changes={"d": 0.07093})
    phase = _last_phase(_at(0.068))
    yield Result(
        "φ at the printed d = 0.068", phase, 1.27679, _PHASE_TOLERANCE, preset="lock-2-1", changes={"d": 0.068}
    )


def _landmarks() -> Iterator[Result]:
    values = circuit(_FIGURE_8, {"d": 0.1})
    row, seen = partial(Result, preset="lock-1-1"), _at(0.1)
    yield row("Master period, in R0·C", seen.trains[0].period / clock(values), 33.092935, 1e-4)
    yield row("Onset I* of the master's cycle", cycle_edge(Cell(0.5, 2.0, 0.441, 0.0)), 0.21792, 1e-5)
    yield row("φ at d = 0.1", _last_phase(seen), 0.146187, _PHASE_TOLERANCE, changes={"d": 0.1})
    row = partial(Result, preset="intermittency")
    end = boundary(lambda d: not _at(d, 3e4).symbols.any(), 0.0705, 0.0725, 2e-6)
    yield row("d at which 1:1 ends", end, 0.07101, 1e-5)
    between = "0.0716 to 0.07183"  # the paper has 1:1 at the latter, and has lost it at the former
    found = between if 0.0716 < end < 0.07183 else "below 0.0716" if end <= 0.0716 else "above 0.07183"
    yield row("Range of d in which it ends", found, "below 0.0716", printed=between, why=_MOVED)
    yield Result("Response at d = 0.0647", response(_at(0.0647)), "silent", preset="rare-spikes", changes={"d": 0.0647})


def _regime_rows(preset: str, d: float) -> Iterator[Result]:
    case, values = _REGIMES[preset, d], circuit(_FIGURE_8, {"d": d})
    row, seen = partial(Result, preset=preset), _at(d, _LONG if case.ratio else _SHORT)
    yield from _case_rows(row, f"d = {d:.5f}", case, values, seen)
    if preset == "rare-spikes":
        yield row("Highest digit", "beyond 20" if seen.symbols.max() > 20 else "20 or less", "beyond 20")
    if case.phase is not None:
        # A multiplier is the exponent's growth over one turn of the locking, which takes z + 1 master periods.
        reference = math.exp(case.exponent * 33.092935 * math.ceil(case.phase))
        point = response_curve(values).fixed_points[0]
        yield row("Stable fixed point of Π(φ)", point.phase, case.phase, _PHASE_TOLERANCE)
        yield row("Size of its multiplier, against exp(λ·time)", abs(point.multiplier), round(reference, 3), 0.01)
    if preset == "period-doubling":
        multiplier = response_curve(values).fixed_points[0].multiplier
        yield row("Multiplier of the 2:1 fixed point", "below −1" if multiplier < -1 else "above −1", "below −1")


CHECKS = (
    Check("Kazantsev", "The built circuit's cells (Fig. 2 to 4)", _components),
    Check("Kazantsev", "The built pair against R_c", _built_circuit),
    Check("Kazantsev", "Landmarks at ε = 0.441 (Fig. 7)", _landmarks),
    Check("Kazantsev", "The six regimes at the printed d (Fig. 8)", _printed_couplings),
    *(
        Check("Kazantsev", f"Fig. 8({letter}) at d − 0.0006: {preset}", partial(_regime_rows, preset, d))
        for letter, (preset, d) in zip("abcdef", _REGIMES, strict=True)
    ),
)
