from xml.etree import ElementTree

import pytest

from engine.models.circuit.pair import BUILT_PARTS
from engine.models.systems import SYSTEMS
from gui.panels.schematic.equations import Readings, circuit_equations
from gui.panels.schematic.panel import SchematicPanel
from gui.state.desk import Desk
from presets.store import find_preset
from tests.pictures.schematics import DOCS, guide_pictures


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


def test_the_built_drawing_shows_every_part_of_its_own(qtbot):
    preset = find_preset("built-slow")
    desk = Desk(preset)
    panel = SchematicPanel(desk)
    qtbot.addWidget(panel)
    panel.resize(400, 400)
    plain = panel.grab().toImage()
    for name in (*(part.name for part in BUILT_PARTS), "R6", "L1", "L2", "R_L1", "C_1", "C_2", "E1_1", "E1_2", "R_c"):
        desk.touched.emit(name)
        assert panel.grab().toImage() != plain, name


def test_the_guides_pictures_are_those_that_the_code_draws_now(qapp):
    def words(svg):
        """Joined, since Qt cuts a line wherever this system's fonts change."""
        return "".join(text.text for text in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text"))

    for name, drawn in guide_pictures().items():
        assert words((DOCS / name).read_bytes()) == words(drawn) != "", "run python bootstrap.py pictures schematics"
