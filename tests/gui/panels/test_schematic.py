import pytest

from engine.models.systems import SYSTEMS
from gui.panels.schematic.equations import Readings, circuit_equations
from gui.panels.schematic.panel import SchematicPanel
from gui.state.desk import Desk
from presets.store import find_preset


def written(*, known=True, **changes):
    setup = find_preset("circuit").with_changes(changes).setup
    found = circuit_equations(Readings(setup.system, setup.values, known))
    return ["".join(term.text for term in line) for line in found.motion + found.definitions]


def test_the_equations_follow_the_switch_and_the_knobs():
    assert written()[2] == "V₂′ = V₂ − V₂³/3 − W₂ + d V₁(t − τ₁)"
    assert written(coupling="inhibitory")[2].endswith("W₂ − d V₁(t − τ₁)")
    assert written(coupling="mutual")[0].endswith("+ d (V₂(t − τ₂) − V₁)")
    assert written(coupling="open", C_2="2n")[2] == "(C₂/C₁) V₂′ = V₂ − V₂³/3 − W₂"
    assert "d = R0/R_c = 0.101" in written(R_c="10k")
    assert "d = R0/R_c = ?" in written(known=False)


@pytest.mark.parametrize("system", [system for system in SYSTEMS.values() if system.drawing], ids=lambda s: s.name)
def test_every_knob_lights_something_of_its_own_and_shows_its_value(qtbot, system):
    desk = Desk(
        find_preset(system.default_preset).with_changes({"coupling": "mutual"} if system.name == "circuit" else {})
    )
    panel = SchematicPanel(desk)
    qtbot.addWidget(panel)
    panel.resize(560, 340)
    pictures = [panel.grab().toImage()]
    for knob in (knob for knob in system.knobs if knob.name != "kick"):
        desk.touched.emit(knob.name)
        assert panel.grab().toImage() not in pictures, knob.name
        pictures.append(panel.grab().toImage())
    desk.touched.emit("")
    assert panel.grab().toImage() == pictures[0]
    first = system.knobs[0].name
    desk.set({first: desk.values[first] * 0.9})
    panel.refresh(desk.snapshot)
    assert panel.grab().toImage() != pictures[0]
