"""The recipes of docs/development/architecture.md for a new system."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import mfhn_scope as ms
from engine.acquisition.settings import Setup
from engine.models.circuit.pair import CIRCUIT
from engine.models.systems import SYSTEMS
from engine.sweep import stepwise
from gui.panels.catalogue import PANELS
from hardware.capture import capture
from hardware.connection import Connection
from hardware.emulators.serve import serve
from hardware.sources import source_for
from presets import preset_file
from presets.preset import Preset

RECIPES = re.findall(
    r"```python\n(.*?)```", next(Path(__file__).parents[3].glob("docs/**/architecture.md")).read_text("utf-8"), re.S
)


@pytest.fixture
def register(monkeypatch, tmp_path):
    def registered(system):
        monkeypatch.setitem(SYSTEMS, system.name, system)
        monkeypatch.chdir(tmp_path)
        preset_file.save(Preset("new", "New", "", Setup.default(system), system.default_panels), Path("new.toml"))
        return "new.toml"

    return registered


@pytest.fixture
def copy(register):
    return register(replace(CIRCUIT, name="copy", title="A copy"))


def show_every_panel(window, until):
    for name in window.desk.system.panels:
        window.docks.show_panels([name])
        shown = window.desk.snapshot
        until(lambda shown=shown: window.desk.snapshot.frame is not shown.frame)
        panel = next(each for each in window.findChildren(PANELS[name]) if each.isVisible())
        panel.refresh(window.desk.snapshot)
        assert not panel.grab().isNull()


def test_a_renamed_circuit_runs_live_with_every_panel(copy, open_window, until):
    window = open_window(copy)
    assert window.desk.system.name == "copy"
    show_every_panel(window, until)


def test_a_renamed_circuit_sweeps_in_lanes_and_has_the_same_exponent(copy, monkeypatch):
    monkeypatch.setattr(stepwise, "measure", None)
    theirs, ours = (ms.sweep(name, vary={"R_c": ("30k", "50k", 5)}, periods=40) for name in (copy, "circuit"))
    np.testing.assert_array_equal(theirs["phi"], ours["phi"])
    assert ms.lyapunov(copy) == ms.lyapunov("circuit")


def test_a_renamed_circuit_exports_and_is_emulated_and_fitted(copy):
    for suffix in (".ode", ".cir"):
        ms.export(copy, f"copy{suffix}")
        ms.export("circuit", f"own{suffix}")
        assert Path(f"copy{suffix}").read_text().splitlines()[1:] == Path(f"own{suffix}").read_text().splitlines()[1:]
    setup = preset_file.load(Path(copy)).with_changes({"R_c": "30k"}).setup
    with serve("keysight", setup) as emulator:
        capture(
            source_for(Connection(emulator.address)), setup, Path("run.h5"), count=2, duration=None, overwrite=False
        )
    found = ms.fit("run.h5", preset=copy)
    assert found.parameters["R_c"] == pytest.approx(30e3, rel=0.03)


def test_the_recipe_for_a_system_is_whole(register, open_window, until):
    exec(RECIPES[0], recipe := {})
    preset = register(recipe["SYSTEM"])
    ms.export(ms.simulate(preset, skip=50, duration=200), "run.h5")
    assert ms.analyze("run.h5").period == pytest.approx(7.62987, rel=1e-5)
    assert ms.sweep(preset, vary={"mu": (1, 2, 2)})["period_1"] == pytest.approx([6.66329, 7.62987], rel=1e-5)
    exponent = ms.lyapunov(preset)
    assert abs(exponent.value) < exponent.uncertainty < 0.01
    ms.export(preset, "new.ode")
    assert "y'=mu*(1-x^2)*y-x\n" in Path("new.ode").read_text()
    show_every_panel(open_window(preset), until)
