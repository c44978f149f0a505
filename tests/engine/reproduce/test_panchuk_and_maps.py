import pytest

from engine.reproduce import maps, panchuk
from presets.store import find_preset


@pytest.mark.parametrize("check", [*panchuk.CHECKS, *maps.CHECKS], ids=lambda check: check.title)
def test_every_result_holds_and_every_difference_is_explained(check):
    rows = list(check.run())
    assert rows
    for row in rows:
        assert row.holds, row
        assert row.why or row.verdict != "differs", row
        setup = find_preset(row.preset).setup
        setup.system.apply(setup.values, row.changes)
