"""Like cells in a row, each coupled to its neighbours. One kernel loops over them, however many they are."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

from engine.equations.equations import Equations, displacement
from engine.equations.expression import Expr, Formulas, apply, derivative, local, name, names_in, substitute
from engine.equations.modules import load
from engine.equations.templates import Generated
from engine.equations.writer import CodeWriter, Stage, State, block, rk4

MOST_CELLS = 256
CELLS, RING, PROBES = "·cells", "·ring", ("·probe 1", "·probe 2")  # among the constants; probes count from 1
_SIDES = {"": 0, "_left": -1, "_right": 1}
_ROW = MOST_CELLS + 8  # numbers of one variable in the kernel's memory, with a stand-in beyond each end
_STAGES = ("x", "ka", "kb", "kc")


@dataclass(frozen=True, eq=False)
class Site:
    """One cell's rates, its voltage first. They read a neighbour's U as U_left or U_right, and have no delays."""

    rates: Mapping[str, Expr]
    first: Mapping[str, str]  # parameters, each with the one that takes its place in the first cell

    @cached_property
    def with_tangent(self) -> "Site":
        changes = {name(each + side): name(displacement(each) + side) for each in self.rates for side in _SIDES}
        tangent = {displacement(variable): derivative(rate, changes) for variable, rate in self.rates.items()}
        return replace(self, rates={**self.rates, **tangent})


class _Unrolled(Mapping[str, Expr]):
    """The rates of U1, U2…, then of the next variable. Each is written when asked for, as only an export does."""

    def __init__(self, site: Site, count: int, ring: bool) -> None:
        self.site, self.count, self.ring = site, count, ring
        self._homes = {f"{variable}{cell + 1}": (variable, cell) for variable in site.rates for cell in range(count)}

    def __iter__(self) -> Iterator[str]:
        return iter(self._homes)

    def __len__(self) -> int:
        return len(self._homes)

    def __contains__(self, key: object) -> bool:
        return key in self._homes

    def __getitem__(self, key: str) -> Expr:
        variable, cell = self._homes[key]
        meanings = {name(usual): name(own) for usual, own in self.site.first.items() if not cell}
        for side, offset in _SIDES.items():
            other = (cell + offset) % self.count if self.ring else min(max(cell + offset, 0), self.count - 1)
            meanings |= {name(each + side): name(f"{each}{other + 1}") for each in self.site.rates}
        return substitute(self.site.rates[variable], meanings)


@dataclass(frozen=True, eq=False)
class Lattice(Equations):
    """The channels are the first two variables at the two probes. At a sealed end, a cell is its own neighbour."""

    rates: _Unrolled

    @classmethod
    def of(cls, site: Site, count: int, ring: bool) -> Self:
        cells = tuple(tuple(f"{variable}{cell + 1}" for variable in site.rates) for cell in range(count))
        return cls(_Unrolled(site, count, ring), 2 * len(PROBES), cells)

    @cached_property
    def delayed_terms(self) -> tuple[Expr, ...]:
        return ()

    @cached_property
    def with_tangent(self) -> "Lattice":
        return self.of(self.rates.site.with_tangent, self.rates.count, self.rates.ring)


@lru_cache(8)
def lattice_kernel(site: Site) -> Generated:
    """Called as the live kernel is. Rows of `out` beyond the channels get each cell's voltage.

    All stages lie in one array at fixed distances, so the compiler can see that the loops may be vectorised.
    """
    writer, places, used = CodeWriter(), range(len(site.rates)), names_in(site.rates.values())
    loops: list[str] = []

    def held(label: str, place: int, cell: str = "k") -> str:
        """The last stage reads only its own cell's start, so it writes over that."""
        stage = _STAGES.index(label) if label in _STAGES else 0
        return f"m[uint64({(stage * len(places) + place) * _ROW + 1} + {cell})]"

    def move(stage: Stage) -> State:
        meanings = {name(key): apply("where", local("k"), name(key), name(own)) for key, own in site.first.items()}
        for place, variable in enumerate(site.rates):
            for side, offset in _SIDES.items():
                meanings[name(variable + side)] = local(f"u{place}{side}")
                if variable + side in used or not side:
                    writer.lines.append(f"u{place}{side} = {held(stage.source, place, f'k + {offset}')}")
            if f"{variable}_left" in used or f"{variable}_right" in used:
                loops.append(f"{held(stage.source, place, '-1')} = {held(stage.source, place, 'before')}")
                loops.append(f"{held(stage.source, place, 'cells')} = {held(stage.source, place, 'beyond')}")
        moved = writer.assign("v", writer.move(site.rates, stage, meanings))
        writer.lines += [f"{held(stage.label, place)} = {moved[place]}" for place in places]
        loops.extend(["for k in range(cells):", f"    {writer.take_lines(4)}"])
        return [held(stage.label, place) for place in places]

    rk4([held("x", place) for place in places], move)
    layout = ", ".join(f"int({writer.text(name(each))})" for each in (CELLS, RING, *PROBES))
    channels = [held("x", place, f"probe_{probe} - 1") for place in (0, 1) for probe in (1, 2)]
    source = f"""
from numpy import empty

@kernel
def advance(constants, state, substeps, rows, head, taps, noise, out, first, last):
    use_widest_vectors()
    {block([f"c{index} = constants[{index}]" for index in writer.constants.values()], 1)}
    cells, ring, probe_1, probe_2 = {layout}
    before, beyond = (cells - 1, 0) if ring else (0, cells - 1)
    m = empty({len(_STAGES) * len(places) * _ROW})
    for k in range(cells):
        {block([f"{held('x', place)} = state[{place} * cells + k]" for place in places], 2)}
    for n in range(first, last):
        {block([f"out[{row}, n] = {channel}" for row, channel in enumerate(channels)], 2)}
        for k in range(len(out) - {len(channels)}):
            out[{len(channels)} + k, n] = {held("x", 0)}
        for _ in range(substeps):
            {block(loops, 3)}
    for k in range(cells):
        {block([f"state[{place} * cells + k] = {held('x', place)}" for place in places], 2)}
    return head
"""
    return Generated(load("lattice", source).advance, Formulas(writer.constants))
