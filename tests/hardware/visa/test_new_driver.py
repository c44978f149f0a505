"""The recipe of docs/development/architecture.md for a scope driver."""

import re
from pathlib import Path

import pytest

from hardware.visa import scope_source

MANUAL = next(Path(__file__).parents[3].glob("docs/**/architecture.md"))


def test_the_recipe_for_a_driver_reads_a_scope_and_leaves_it_as_it_was(station, monkeypatch):
    exec(re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.S)[1], recipe := {})
    monkeypatch.setattr(scope_source, "DRIVERS", (*scope_source.DRIVERS, recipe["Driver"]))
    monkeypatch.setattr("hardware.emulators.keysight.InfiniiVision.identity", "EXAMPLE,EX104,EMULATED,1")
    bench = station("keysight")
    before = bench.scope.state["TIM:SCAL"]
    master = bench.connect().block().samples[0]
    assert (master.min(), master.max()) == pytest.approx((-1.655, 1.368), abs=0.1)
    assert (bench.scope.state["WAV:FORM"], bench.source.info.identity[:7]) == ("BYTE", "EXAMPLE")
    bench.disconnect()
    bench.until(lambda: bench.scope.state["TIM:SCAL"] == before)
