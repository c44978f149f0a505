import json
import math

import pytest

from engine.reproduce import jacquir, kazantsev
from engine.reproduce.row import Check, Result
from engine.reproduce.table import reproduce, run_check
from presets.store import find_preset


@pytest.mark.parametrize("check", [*kazantsev.CHECKS, *jacquir.CHECKS, jacquir.POINCARE_CHECK], ids=lambda c: c.title)
def test_the_circuit_papers_results_hold(check):
    rows = run_check(check).rows
    assert rows
    assert [row for row in rows if not row.holds] == []
    for row in rows:
        assert bool(row.why) == (row.verdict == "differs")
        find_preset(row.preset).with_changes(row.changes)


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        (Result("", 1.004, 1.0, 0.01), "holds"),
        (Result("", 1.004, 1.0, 0.01, printed=1.0), "agrees"),
        (Result("", 1.004, 1.0, 0.01, printed=1.1), "differs"),
        (Result("", 1.004, 1.0, 0.01, printed=1.1, printed_tolerance=0.2), "agrees"),
        (Result("", 1.02, 1.0, 0.01, printed=1.02), "FAILS"),
        (Result("", math.nan, 1.0, 0.01), "FAILS"),
        (Result("", "2:1", "2:1", printed="chaos"), "differs"),
        (Result("", "3:2", "2:1"), "FAILS"),
    ],
)
def test_verdicts(row, verdict):
    assert row.verdict == verdict


def test_the_table_shows_progress_differences_and_failures():
    def broken():
        yield Result("Lost", math.nan, 1.0, 0.1)
        raise ZeroDivisionError("no spikes")

    misprint = Result("Period", 28.0577e-6, 28.058e-6, 1e-9, "s", 25e-6, why="It was measured.")
    checks, heard = [Check("A", "first", lambda: [misprint]), Check("B", "second", broken)], []
    table = reproduce(lambda *progress: heard.append(progress), checks)
    assert [progress[:2] for progress in heard] == [(0, 2), (1, 2), (2, 2)]
    assert not table.holds
    assert reproduce(None, checks[:1]).holds
    text = " ".join(table.as_text().split())
    assert "Period 25 µs 28.0577 µs 28.058 µs ± 1 ns differs [1]" in text
    assert "[1] It was measured. [2] ZeroDivisionError: no spikes" in text
    data = json.loads(json.dumps(table.as_json(), allow_nan=False))  # as the command prints it
    assert data["holds"] is False
    assert [(row["computed"], row["verdict"]) for row in data["rows"]][:2] == [(28.0577e-6, "differs"), (None, "FAILS")]
