"""Transition probabilities of a symbol sequence, and a test of whether it remembers more than its last symbol."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.analysis.statistics import HIGHEST_COUNTED
from engine.arrays import Floats, Ints

_RARE = 0.01  # the highest digits are pooled until they make this share together
_LEAST_EXPECTED = 5  # counts in a cell, for the chi-squared law to hold
_SURE = 0.001  # the verdict is read again and again as counts grow, so the usual 5 % would cry wolf
_HINT = 0.05  # between the two, only more symbols can decide
_ENOUGH = 100  # triples compared, before "no memory" is worth saying


@dataclass(frozen=True)
class Transitions:
    """Row a, column b is a → b. Probabilities and errors are NaN in a row that was never left."""

    symbols: tuple[int, ...]
    pooled: bool  # the last symbol stands for all higher ones too
    counts: Ints
    probabilities: Floats
    errors: Floats

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(f"{each}+" if self.pooled and each == self.symbols[-1] else str(each) for each in self.symbols)


@dataclass(frozen=True)
class Memory(Transitions):
    """Index [a, b, c] is c after a → b; `first_order[b, c]` is c after b, from the same triples."""

    first_order: Floats
    verdict: Literal["memory", "no memory", "too few", "certain"]  # "certain": each symbol has only one successor
    p_value: float  # NaN if no test was possible
    bits: float  # what the symbol before last tells of the next, given the last

    @property
    def sentence(self) -> str:
        chance = "p < 0.001" if self.p_value < _SURE else f"p = {self.p_value:.2g}"
        return {
            "memory": f"Memory: two steps matter ({chance})",
            "no memory": f"No sign of memory ({chance})",
            "too few": f"Too few to tell ({chance if self.p_value < _HINT else f'{self.counts.sum()} triples'})",
            "certain": "No memory: one step decides",
        }[self.verdict]


def shares(counts: Ints) -> tuple[Floats, Floats]:
    """Probabilities along the last axis, and their uncertainty: half the width of Wilson's 68 % interval, which unlike
    √(p(1 − p)/n) is not zero for an outcome that has merely not turned up yet.
    """
    totals = counts.sum(axis=-1, keepdims=True)
    n = np.where(totals > 0, totals, math.nan)
    p = counts / n
    return p, np.sqrt(p * (1 - p) * n + 0.25) / (n + 1)


def _pool(counts: Ints, most: int | None, rare: float = _RARE) -> tuple[tuple[int, ...], bool, Ints]:
    """Drop symbols that never occur, and merge the highest ones until at most `most` are left and none is rare."""
    axes = range(counts.ndim)
    weight = np.sum([counts.sum(axis=tuple(other for other in axes if other != axis)) for axis in axes], axis=0)
    seen = np.flatnonzero(weight)
    size = len(seen)
    if most is not None:
        tails = np.cumsum(weight[seen][::-1])[::-1]
        # Three symbols always stay apart: that is all a map has.
        size = min(size, most, max(int(np.count_nonzero(tails >= rare * weight.sum())), 3))
    counts = counts[np.ix_(*[seen] * counts.ndim)]
    if size < len(seen):
        for axis in axes:
            counts = np.add.reduceat(counts, np.arange(size), axis)
    return tuple(map(int, seen[:size])), size < len(seen) or HIGHEST_COUNTED in seen, counts


def transitions(pairs: Ints, most: int | None = 6, *, keep_rare: bool = False) -> Transitions:
    """The table for `Statistics.pairs`, with at most `most` rows. None pools nothing."""
    symbols, pooled, counts = _pool(pairs, most, 0 if keep_rare else _RARE)
    return Transitions(symbols, pooled, counts, *shares(counts))


def matched_transitions(first: Ints, second: Ints, most: int = 5) -> tuple[Transitions, Transitions]:
    """Two tables with the same rows and columns, so that they can be compared cell by cell."""
    size = max(len(first), len(second))
    padded = [np.pad(pairs, (0, size - len(pairs))) for pairs in (first, second)]
    symbols, pooled, _ = _pool(padded[0] + padded[1], most)
    tables = []
    for counts in padded:
        for axis in range(2):
            counts = np.add.reduceat(counts, symbols, axis) if symbols else counts[:0, :0]
        tables.append(Transitions(symbols, pooled, counts, *shares(counts)))
    return tables[0], tables[1]


def memory(triples: Ints, most: int | None = 4) -> Memory:
    """Second-order probabilities for `Statistics.triples`, and Anderson and Goodman's test of a first-order chain.

    For each middle symbol, Pearson's test asks whether the next symbol is independent of the one before. The test uses
    unpooled middle symbols, since lumping states together would itself look like memory.
    """
    chi_squared = bits = 0.0
    degrees = compared = 0
    open_ended = False
    for middle in np.flatnonzero(triples.sum(axis=(0, 2))):
        table = triples[:, middle, :]
        table = table[table.any(axis=1)][:, table.any(axis=0)]
        open_ended |= table.shape[1] > 1
        table = _merge_sparse(table)
        if min(table.shape) < 2:
            continue
        expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
        chi_squared += float(((table - expected) ** 2 / expected).sum())
        bits += float((table * np.log2(np.maximum(table, 1) / expected)).sum())
        degrees += (table.shape[0] - 1) * (table.shape[1] - 1)
        compared += int(table.sum())
    total = int(triples.sum())
    p_value = _chi_squared_tail(chi_squared, degrees) if degrees else math.nan
    verdict: Literal["memory", "no memory", "too few", "certain"] = "too few"
    if p_value < _SURE:
        verdict = "memory"
    elif compared >= _ENOUGH and p_value >= _HINT:
        verdict = "no memory"
    elif not open_ended and total >= _ENOUGH:
        verdict = "certain"
    symbols, pooled, counts = _pool(triples, most)
    first_order = shares(counts.sum(axis=0))[0]
    return Memory(symbols, pooled, counts, *shares(counts), first_order, verdict, p_value, bits / max(total, 1))


def _merge_sparse(table: Ints) -> Ints:
    """Merge the thinnest rows or columns until every cell expects enough counts, or a single one is left."""
    while min(table.shape) > 1:
        rows, columns = table.sum(axis=1), table.sum(axis=0)
        if float(rows.min()) * float(columns.min()) >= _LEAST_EXPECTED * float(table.sum()):
            break
        if columns.min() < rows.min():
            table, rows = table.T, columns  # the test is the same either way round
        table = table[np.argsort(rows)]
        table[1] += table[0]
        table = table[1:]
    return table


def _chi_squared_tail(value: float, degrees: int) -> float:
    """P(χ² > value) by its finite series; scipy would cost the window half a second to import."""
    half = value / 2
    if half <= 0:
        return 1.0
    powers = (degrees / 2 - 1 - n for n in range(degrees // 2))
    tail = sum(math.exp(power * math.log(half) - half - math.lgamma(power + 1)) for power in powers)
    return min(tail + (math.erfc(math.sqrt(half)) if degrees % 2 else 0.0), 1.0)
