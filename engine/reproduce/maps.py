"""The coupled maps' results, for α = 0.2 and b = 4.95."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from engine.analysis.statistics import Statistics
from engine.analysis.step_analyser import StepAnalyser
from engine.analysis.symbols import memory
from engine.arrays import Floats
from engine.equations.simulator import Simulator
from engine.models.maps.areas import conditional, word_areas
from engine.models.maps.density import DensityGrid, overlap, ulam_density
from engine.models.maps.numbers import ESCAPED, THRESHOLD, MapNumbers
from engine.models.maps.orbit import box_dimension, lyapunov_dimension, orbit
from engine.models.maps.pair import MAPS
from engine.reproduce.pair_runs import boundary
from engine.reproduce.row import Check, Result
from engine.stream import Block

_row = partial(Result, preset="maps-bursting")
_WORDS = {"0→1": (0, 1), "1→2": (1, 2), "2 after (2, 1)": (2, 1, 2)}
_BY_AREA = {
    0.65: (0.00679, 0.96205, 0.92273),
    0.70: (0.02241, 0.94040, 0.88080),
    0.74: (0.03813, 0.92855, 0.86581),
    0.75: (0.04231, 0.92572, 0.86257),
}
_ALONG_ORBIT = {
    0.65: (0.055, 0.500, 0.0),
    0.70: (0.081, 0.700, 0.571),
    0.74: (0.113, 0.818, 0.777),
    0.75: (0.122, 0.853, 0.827),
}
_DIMENSIONS = {0.65: (1.0592, 1.03), 0.70: (1.1133, 1.11), 0.74: (1.1534, 1.19), 0.75: (1.1630, 1.20)}
_PRINTED = {0.75: (0.0422, 0.9303, 0.879)}
_HALF_DIGIT = (5e-5, 5e-5, 5e-4)
_NEAR_AREA = "The paper's figure was found numerically. It is near the exact area, but not to its last digit."
_NOT_ORBIT = "The paper's figure is near that got by weighting Π by area. An orbit visits Π unevenly."


def _numbers(d: float) -> MapNumbers:
    return MapNumbers.of({**MAPS.defaults, "d": d})


def _simulator(d: float, **start: float) -> Simulator:
    return MAPS.simulator(MAPS.apply(MAPS.defaults, {"d": d, **start}), 0)


def _claim(result: str, computed: str, printed: str, d: float) -> Result:
    return _row(result, computed, printed, printed=printed, changes={"d": d})


def _fate(d: float, **start: float) -> str:
    size = abs(_simulator(d, **start).advance(200_000)[:, -1]).max()
    return "escapes" if size >= ESCAPED else "rests" if size == 0 else "stays bounded"


def _growth(d: float, direction: tuple[float, float]) -> float:
    """The log of how much one step of the simulator stretches a small displacement."""
    ends = []
    for shift in (0.0, 1e-6):
        simulator = _simulator(d)
        simulator.act("place", simulator.state[:2] + shift * np.array(direction))
        simulator.advance(1)
        ends.append(simulator.state)
    return math.log(float(np.linalg.norm(ends[1] - ends[0])) / (1e-6 * math.hypot(*direction)))


def _limits() -> Iterator[Result]:
    onset = boundary(lambda d: _growth(d, (1, -1)) > 0, 0.5, 0.7, 1e-8)
    yield _row("Onset of chaos, (1 + α)/2", onset, 0.6, 1e-6, printed=0.6, changes={"d": 0.6})
    # The point M is the first to leave Π.
    leak = boundary(lambda d: _fate(d, x0_1=THRESHOLD, x0_2=-THRESHOLD) == "escapes", 0.7, 0.8, 1e-8)
    yield _row("d_h (eq. 17), from the orbit of M", leak, 0.751559, 1e-6, printed=0.751559, changes={"d": 0.7515})
    for d, fate in ((0.59, "rests"), (0.75, "stays bounded"), (0.76, "escapes")):
        yield _row(f"The orbit at d = {d}", _fate(d), fate, changes={"d": d})
    for name, direction, value in (("ln|α − 2d|", (1, -1), math.log(1.28)), ("ln α", (1, 1), math.log(0.2))):
        yield _row(
            f"Exponent {name}, d = 0.74", _growth(0.74, direction), round(value, 6), 1e-6, printed=round(value, 6)
        )


def _probabilities(
    d: float, weights: tuple[Floats, Floats], references: tuple[float, ...], how: str, tolerance: float, why: str
) -> Iterator[Result]:
    for index, (name, word) in enumerate(_WORDS.items()):
        yield _row(
            f"P({name}) {how}, d = {d}",
            float(conditional(weights[len(word) - 2])[word]),
            references[index],
            tolerance,
            printed=_PRINTED[d][index] if d in _PRINTED else None,
            printed_tolerance=_HALF_DIGIT[index],
            why=why if d in _PRINTED else "",
            changes={"d": d},
        )


def _trend(pairs: list[Floats]) -> str:
    steps = np.diff([conditional(weights)[1, 2] for weights in pairs])
    return "rises" if (steps > 0).all() else "falls" if (steps < 0).all() else "wavers"


def _by_area() -> Iterator[Result]:
    for d, references in _BY_AREA.items():
        areas = word_areas(_numbers(d), 2), word_areas(_numbers(d), 3)
        yield from _probabilities(d, areas, references, "by area", 1e-5, _NEAR_AREA)
    trend = _trend([word_areas(_numbers(d), 2) for d in _BY_AREA])
    yield _claim("P(1→2) by area as d grows (Fig. 11)", trend, "falls", 0.75)
    twice = max(word_areas(_numbers(d), 2)[1:, 1:].trace() for d in _BY_AREA)
    yield _claim("A cell fires twice running, by area", "sometimes" if twice else "never", "never", 0.75)


def _counted(d: float) -> Statistics:
    simulator, analyser, length = _simulator(d), StepAnalyser(), 100_000
    for block in range(50):
        analyser.feed(Block(block * length, 1.0, simulator.advance(length)))
    return analyser.statistics()


def _along_orbit() -> Iterator[Result]:
    counted = {d: _counted(d) for d in _ALONG_ORBIT}
    for d, found in counted.items():
        counts = found.pairs.astype(np.float64), found.triples.astype(np.float64)
        yield from _probabilities(d, counts, _ALONG_ORBIT[d], "along the orbit", 0.005, _NOT_ORBIT)
    trend = _trend([found.pairs.astype(np.float64) for found in counted.values()])
    yield _row("P(1→2) along the orbit as d grows", trend, "rises", printed="falls", why=_NOT_ORBIT)
    twice = any(found.pairs[1:, 1:].trace() for found in counted.values())
    yield _claim("A cell fires twice running, along the orbit", "sometimes" if twice else "never", "never", 0.75)
    yield _claim("The chain of symbols, d = 0.75", memory(counted[0.75].triples).verdict, "memory", 0.75)


def _attractor() -> Iterator[Result]:
    boxed = []
    for d, (lyapunov, box) in _DIMENSIONS.items():
        y = orbit(_numbers(d))
        boxed.append(math.nan if y is None else box_dimension(y))
        yield _row(f"Lyapunov dimension, d = {d}", lyapunov_dimension(_numbers(d)), lyapunov, 1e-4, changes={"d": d})
        yield _row(f"Box-counting dimension, d = {d}", boxed[-1], box, 0.01, changes={"d": d})
    trend = "above 1, growing" if (np.diff([1.0, *boxed]) > 0).all() else "not so"
    yield _claim("Box-counting dimension against d (Fig. 6)", trend, "above 1, growing", 0.74)
    numbers = _numbers(0.74)
    grid, y = DensityGrid.on_attractor(numbers), orbit(numbers)
    shared = 0.0 if y is None else overlap(ulam_density(numbers, grid).shares, grid.histogram(y))
    alike = "alike" if shared > 0.95 else "unlike"
    yield _claim("Ulam's density and the orbit's (Fig. 8, 5), to 5 %", alike, "alike", 0.74)


CHECKS = (
    Check("Maps", "Limits of chaos, and exponents", _limits),
    Check("Maps", "Transitions by area", _by_area),
    Check("Maps", "Transitions along the orbit", _along_orbit),
    Check("Maps", "Dimensions and density", _attractor),
)
