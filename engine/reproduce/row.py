"""One recomputed result, and the check that yields it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

Value = float | str  # a text, such as a regime's name, matches only the same text
Verdict = Literal["agrees", "differs", "holds", "FAILS"]


def _matches(computed: Value, expected: Value, tolerance: float) -> bool:
    if isinstance(computed, str) or isinstance(expected, str):
        return computed == expected
    return abs(computed - expected) <= tolerance  # NaN matches nothing


@dataclass(frozen=True)
class Result:
    """`computed` is held to `reference`, which is what the equations give. The paper is judged apart from that."""

    result: str  # what this is, in a few words: "Master period"
    computed: Value
    reference: Value
    tolerance: float = 0.0  # absolute, in SI units like the values
    unit: str = ""
    printed: Value | None = None  # None where the paper prints no such value
    printed_tolerance: float | None = None  # half its last digit, or how well a figure reads; None takes `tolerance`
    why: str = ""  # a sentence on why the printed value does not follow; every row that differs needs one
    preset: str = ""  # the built-in preset that shows it
    changes: Mapping[str, float | str] = field(default_factory=dict)  # knobs to set after loading the preset

    @property
    def holds(self) -> bool:
        return _matches(self.computed, self.reference, self.tolerance)

    @property
    def verdict(self) -> Verdict:
        """Found by comparing, never declared. "holds" is for a result that the paper does not print."""
        if not self.holds:
            return "FAILS"
        if self.printed is None:
            return "holds"
        tolerance = self.tolerance if self.printed_tolerance is None else self.printed_tolerance
        return "agrees" if _matches(self.computed, self.printed, tolerance) else "differs"


@dataclass(frozen=True)
class Check:
    """A few seconds' work at most. Checks run side by side on threads, so they share no mutable state."""

    paper: str  # "Kazantsev", "Jacquir", "Panchuk" or "Maps"
    title: str  # heads its rows, and names it in the progress line
    run: Callable[[], Iterable[Result]]
