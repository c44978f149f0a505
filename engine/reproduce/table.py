"""Every check, run and set out as text or JSON."""

import math
import os
import textwrap
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from engine.reproduce import jacquir, kazantsev, maps, panchuk
from engine.reproduce.row import Check, Result, Value, Verdict
from engine.units import format_quantity

CHECKS = (*kazantsev.CHECKS, *jacquir.CHECKS, *panchuk.CHECKS, jacquir.POINCARE_CHECK, *maps.CHECKS)
HEADINGS = ("Result", "Printed", "Computed", "Reference", "Verdict")
MEANINGS: dict[Verdict, str] = {
    "agrees": "the computed value matches the paper and the reference",
    "differs": "it matches the reference, but the printed value does not follow from the paper's equations",
    "holds": "it matches the reference; the paper prints no such value",
    "FAILS": "it has left the reference, which is what the equations are known to give",
}
_MOST_THREADS = 4
_NOTE_WIDTH = 110


def cells(row: Result) -> tuple[str, ...]:
    """A row's text under each of the HEADINGS."""

    def text(value: Value) -> str:
        return value if isinstance(value, str) else format_quantity(value, row.unit, 9, trim=True)

    computed = text(row.computed)
    if not isinstance(row.computed, str) and row.tolerance and row.computed and math.isfinite(row.computed):
        digits = math.floor(math.log10(abs(row.computed))) - math.floor(math.log10(row.tolerance)) + 2
        computed = format_quantity(row.computed, row.unit, max(digits, 1))  # one figure finer than the tolerance
    reference = text(row.reference) + (f" ± {text(row.tolerance)}" if row.tolerance else "")
    return row.result, "" if row.printed is None else text(row.printed), computed, reference, row.verdict


@dataclass(frozen=True)
class PaperSection:
    paper: str
    title: str
    rows: tuple[Result, ...]

    @property
    def heading(self) -> str:
        return f"{self.paper}: {self.title}"


@dataclass(frozen=True)
class ResultTable:
    sections: tuple[PaperSection, ...]

    @property
    def rows(self) -> list[Result]:
        return [row for section in self.sections for row in section.rows]

    @property
    def holds(self) -> bool:
        return all(row.holds for row in self.rows)

    @property
    def summary(self) -> str:
        counts = Counter(row.verdict for row in self.rows)
        return (
            f"{counts.total() - counts['FAILS']} of {counts.total()} results match their references. "
            f"Of those that the papers print, {counts['agrees']} agree and {counts['differs']} differ."
        )

    def as_text(self) -> str:
        widths = [max(map(len, column)) for column in zip(HEADINGS, *map(cells, self.rows), strict=True)]

        def line(texts: Sequence[str]) -> str:
            return "  " + "  ".join(text.ljust(width) for text, width in zip(texts, widths, strict=True)).rstrip()

        notes: dict[str, int] = {}
        lines = [line(HEADINGS)]
        for section in self.sections:
            lines += ["", section.heading]
            for row in section.rows:
                lines.append(line(cells(row)) + (f" [{notes.setdefault(row.why, len(notes) + 1)}]" if row.why else ""))
        lines.append("")
        lines += [textwrap.fill(f"[{n}] {why}", _NOTE_WIDTH, subsequent_indent="    ") for why, n in notes.items()]
        lines += ["", *(f"{verdict}: {meaning}" for verdict, meaning in MEANINGS.items()), "", self.summary]
        return "\n".join(lines)

    def as_json(self) -> dict[str, Any]:
        rows = [_entry(section, row) for section in self.sections for row in section.rows]
        return {"holds": self.holds, "rows": rows}


def _entry(section: PaperSection, row: Result) -> dict[str, Any]:
    def plain(value: Value | None) -> Value | None:
        return value if value is None or isinstance(value, str) else float(value) if math.isfinite(value) else None

    return {
        "paper": section.paper,
        "section": section.title,
        "result": row.result,
        "printed": plain(row.printed),
        "computed": plain(row.computed),
        "reference": plain(row.reference),
        "tolerance": row.tolerance,
        "unit": row.unit,
        "verdict": row.verdict,
        "why": row.why or None,
        "preset": row.preset or None,
        "set": dict(row.changes),
    }


def run_check(check: Check) -> PaperSection:
    """A check that breaks is a failing row, so that the others are still shown."""
    rows: list[Result] = []
    try:
        rows.extend(check.run())
    except Exception as error:  # noqa: BLE001  (the row tells it)
        rows.append(Result("The check runs to its end", "no", "yes", why=f"{type(error).__name__}: {error}"))
    return PaperSection(check.paper, check.title, tuple(rows))


def reproduce(progress: Callable[[int, int, str], None] | None = None, checks: Sequence[Check] = CHECKS) -> ResultTable:
    """`progress` hears how many checks are done, out of how many, and the name of the latest."""
    tell = progress or (lambda *_: None)
    tell(0, len(checks), "Compiling")
    sections, pool = [], ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        for section in pool.map(run_check, checks):
            sections.append(section)
            tell(len(sections), len(checks), section.heading)
    finally:
        pool.shutdown(cancel_futures=True)
    return ResultTable(tuple(sections))
