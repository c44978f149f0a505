"""The circuit as it is built, with every part. The panel and the building guide's pictures are both drawn from here."""

from engine.models.circuit.built import ADDER_OHMS, INVERTER_OHMS, STRAY_FARADS
from engine.units import format_quantity
from gui.panels.schematic.drawings import synapse
from gui.panels.schematic.equations import Line, Readings, Term, Typeset
from gui.panels.schematic.pen import Pen, Point

_MARGIN, _BRANCH = 16, 364  # the second is from a cell's own rail to the ground rail
_WIDTH = 2 * (_MARGIN + _BRANCH)
_CELL, _BIAS, _FOOT = 372, 104, 62  # heights
_ROLES = ("ch1", "ch2")
_ADDER, _INVERTER = (format_quantity(ohms, "Ω", trim=True) for ohms in (ADDER_OHMS, INVERTER_OHMS))


def _follower(pen: Pen, start: Point, facing: int, label: str) -> Point:
    """From its input to its output, which lies 10 lower and 70 further."""
    x, y = start
    pen.wire(start, (x + 14 * facing, y))
    pen.wire(*((x + facing * along, y + down) for along, down in ((14, 20), (6, 20), (6, 38), (62, 38), (62, 10))))
    pen.wire((x + 50 * facing, y + 10), (x + 70 * facing, y + 10))
    pen.junction((x + 62 * facing, y + 10))
    pen.opamp((x + 34 * facing, y + 10), label, facing=facing)
    return x + 70 * facing, y + 10


def _cell(pen: Pen, readings: Readings, rail: float, top: float, cell: int, suffix: str) -> None:
    facing, role = 1 - 2 * cell, _ROLES[cell]

    def at(along: float, down: float) -> Point:
        return rail + facing * along, top + down

    def part(kind: str, along: float, down: float, name: str, label: str = "") -> None:
        pen.part(kind, at(along, down), f"{label or name} {readings.of(name)}", name, facing=facing)

    pen.wire(at(0, 30), at(0, 342), role=role)
    pen.wire(at(0, 30), at(140, 30), at(140, 70))
    pen.wire(at(0, 60), at(60, 60))
    pen.wire(at(98, 70), at(_BRANCH, 70))
    pen.wire(at(60, 80), at(46, 80), at(46, 100), at(256, 100), at(256, 70))
    pen.opamp(at(80, 70), f"IC{cell + 1}", facing=facing)
    pen.probe(at(140, 30), f"TP{cell + 3}", side=facing)
    pen.junction(at(140, 70), at(256, 70))
    for name, along, down in (("R2", 60, 30), ("R3", 198, 70), ("R4", 312, 70)):
        part("resistor", along, down, name)
    for name, down, places, label in (("R5", 142, (270,), "D1, D2"), ("R1", 196, (252, 288), "D3–D6")):
        pen.wire(at(0, down), at(220, down))
        pen.wire(at(320, down), at(_BRANCH, down))
        pen.wire(
            *(at(along, down + side) for along, side in ((220, -11), (320, -11), (320, 11), (220, 11), (220, -11)))
        )
        part("resistor", 60, down, name)
        pen.text(at(210, down - 14), label, "dim", "Is n", align=1 - cell)
        pen.junction(at(220, down), at(320, down))
        for along in places:
            for way in (1, -1):
                pen.part("diode", at(along, down - 11 * way), names="Is n", facing=facing * way)
    pen.wire(at(0, 246), at(_BRANCH, 246))
    part("capacitor", 150, 246, f"C{suffix}", "C")
    for down, coil, along, resistor, source in ((294, "L1", 110, "R6", f"E1{suffix}"), (342, "L2", 130, "R7", "E2")):
        pen.wire(at(0, down), at(300, down))
        winding = f", {readings.of(f'R_{coil}')}" if readings.values[f"R_{coil}"] else ""
        pen.part("inductor", at(along, down), f"{coil} {readings.of(coil)}{winding}", f"{coil} R_{coil}")
        part("resistor", 248, down, resistor)
        pen.block(at(322, down), (46, 24), _source_name(source), source)
    pen.part("diode", at(30, 342), "D7", "Is n", facing=facing)
    pen.junction(*(at(0, down) for down in (30, 60, 142, 196, 246, 294)), role=role)


def _source_name(name: str) -> str:
    return name.replace("_1", "₁").replace("_2", "₂")


def _ground_rail(pen: Pen, x: float, top: float) -> None:
    pen.wire((x, top + 70), (x, top + 260))
    pen.junction(*((x, top + down) for down in (70, 142, 196, 246)))
    pen.ground((x, top + 260))


def _bias(pen: Pen, readings: Readings, corner: Point, name: str, number: int) -> None:
    """A trimmer between a rail and ground, and a follower, which can take current as well as give it."""
    (x, y), negative = corner, name == "E2"
    y += 30
    pen.text((x, y), "−12 V" if negative else "+12 V", align=0)
    pen.wire((x + 48, y), (x + 214, y), (x + 214, y + 6))
    pen.ground((x + 214, y + 6))
    pen.part("resistor", (x + 78, y), f"R{13 + number} {15 if negative else 18} kΩ")
    pen.part("resistor", (x + 172, y), f"P{number + 1} 1 kΩ", name)
    pen.arrow((x + 172, y + 32), (x + 172, y + 7), names=name)
    end = _follower(pen, (x + 172, y + 32), -1, "")
    pen.text((x + 176, y + 52), f"IC4{'abc'[number]}", "dim", size=13, align=0)
    pen.wire(end, (x + 80, end[1]))
    pen.block((x + 58, end[1]), (46, 24), _source_name(name), name)
    pen.text((x + 52, end[1] + 23), readings.of(name), names=name)


def _foot(pen: Pen, readings: Readings, top: float) -> None:
    y = top + 36
    pen.text((_MARGIN, y), "+12 V", align=0)
    pen.text((_MARGIN + 186, y), "−12 V", align=0)
    pen.wire((_MARGIN + 48, y), (_MARGIN + 182, y))
    pen.wire((_MARGIN + 115, y), (_MARGIN + 115, y + 10))
    pen.junction((_MARGIN + 115, y))
    pen.ground((_MARGIN + 115, y + 10))
    for along in (80, 150):
        pen.part("capacitor", (_MARGIN + along, y), " 100 nF")
    devices = f"Op-amps: GBW {readings.of('GBW')}.  Diodes: Is {readings.of('Is')}, n {readings.of('n')}."
    for row, (text, names) in enumerate(
        (
            ("Each IC has these rails and capacitors. Boxes of one name are joined.", ""),
            (devices, "GBW Is n"),
            ("The wiring is inferred from the papers' text.", ""),
        )
    ):
        pen.text((_MARGIN + 250, y - 18 + 17 * row), text, "dim", names, size=13, align=0)


def _coupler_height(readings: Readings) -> float:
    values = readings.values
    if values["coupling"] == "mutual":
        return 114 if values["tau_1"] or values["tau_2"] else 56
    return 200 if values["coupling"] == "inhibitory" else 166


def _one_way(pen: Pen, readings: Readings, left: float, right: float, y: float) -> None:
    """Two followers, an adder and an inverter put U₂ ± U₁ on the far end of R_c."""
    coupling, delay = readings.values["coupling"], readings.values["tau_1"]
    pen.wire((left, y - 10), (left + 50, y - 10))
    copy = _follower(pen, (left + 50, y - 10), 1, "IC3a")
    if delay:
        pen.block((left + 28, y - 10), (32, 24), "τ₁", "tau_1")
        pen.text((left + 28, y - 34), readings.of("tau_1"), names="tau_1", size=13)
    if coupling == "inhibitory":
        pen.wire(copy, (150, y), (150, y - 66), (430, y - 66), (430, y + 10), names="coupling")
        pen.junction((430, y + 10))
        pen.part("resistor", (196, y - 66), f"R8 {_INVERTER}")
    else:
        pen.wire(copy, (244, y))
        pen.part("resistor", (190, y), f"R8 {_ADDER}")
    pen.wire((right, y + 52), (606, y + 52))
    pen.junction((right, y + 52), role="ch2")
    pen.wire(_follower(pen, (606, y + 52), -1, ""), (244, y + 62), (244, y))
    pen.text((536, y + 82), "IC3b", "dim", size=13, align=1)
    pen.part("resistor", (378, y + 62), f"R9 {_ADDER}")
    for x, level, name, label in ((244, y, "IC3c", f"R10 {_ADDER}"), (446, y + 10, "IC3d", f"R12 {_INVERTER}")):
        pen.wire((x + 28, level), (x, level), (x, level - 28), (x + 86, level - 28), (x + 86, level + 10))
        pen.wire((x + 28, level + 20), (x + 17, level + 20), (x + 17, level + 26))
        pen.ground((x + 17, level + 26))
        pen.wire((x + 66, level + 10), (x + 202 if name == "IC3c" else right, level + 10))
        pen.opamp((x + 48, level + 10), plus_above=False)
        pen.text((x + 50, level + 32), name, "dim", size=13, align=0)
        pen.part("resistor", (x + 43, level - 28), label)
        pen.junction((x, level), (x + 86, level + 10))
    pen.part("resistor", (382, y + 10), f"R11 {_INVERTER}")
    pen.wire((556, y + 20), (556, y - 4))
    pen.junction((556, y + 20))
    pen.probe((556, y - 4), "TP5", side=1)
    pen.part("resistor", (650, y + 20), f"R_c {readings.of('R_c')}", "R_c")
    pen.part("open switch" if coupling == "open" else "switch", (716, y + 20), "S1", "coupling")


def circuit_size(readings: Readings) -> Point:
    return _WIDTH, _coupler_height(readings) + _CELL + _BIAS + _FOOT


def draw_circuit(pen: Pen, readings: Readings) -> None:
    values, rails, top = readings.values, (_MARGIN, _WIDTH - _MARGIN), _coupler_height(readings)
    tops = (30.0, 30.0)
    if values["coupling"] != "mutual":
        _one_way(pen, readings, *rails, top - 104)
        tops = (top - 114, top - 84)
    elif values["tau_1"] or values["tau_2"]:
        for sender in (0, 1):
            synapse(pen, readings, rails, 30 + 44 * sender, sender)
            pen.junction((rails[sender], 74), role=_ROLES[sender])
    else:
        pen.wire((rails[0], 30), (rails[1], 30))
        pen.part("resistor", (_WIDTH / 2, 30), f"R_c {readings.of('R_c')}", "R_c")
    for cell, (rail, name) in enumerate(zip(rails, ("TP1  U₁ master", "U₂ slave  TP2"), strict=True)):
        pen.wire((rail, tops[cell]), (rail, top + 30), role=_ROLES[cell])
        pen.probe((rail, top - 10), name, _ROLES[cell], side=1 - 2 * cell)
        _cell(pen, readings, rail, top, cell, f"_{cell + 1}")
    _ground_rail(pen, _WIDTH / 2, top)
    for number, name in enumerate(("E1_1", "E2", "E1_2")):
        _bias(pen, readings, (_MARGIN + 250 * number, top + _CELL), name, number)
    _foot(pen, readings, top + _CELL + _BIAS)


def cell_size(_readings: Readings) -> Point:
    return _WIDTH, 12 + _CELL + _FOOT


def draw_cell(pen: Pen, readings: Readings) -> None:
    pen.wire((_MARGIN, 10), (_MARGIN, 42), role="ch1")
    pen.probe((_MARGIN, 10), "", "ch1", side=1)
    pen.text((_MARGIN + 8, 4), "TP1  U", "ch1", align=0)
    _cell(pen, readings, _MARGIN, 12, 0, "")
    _ground_rail(pen, _MARGIN + _BRANCH, 12)
    for number, name in enumerate(("E1", "E2")):
        _bias(pen, readings, (_BRANCH + 80, 80 + 130 * number), name, number)
    _foot(pen, readings, 12 + _CELL)


SOUND_CARD_SIZE = 560, 130


def draw_sound_card(pen: Pen) -> None:
    """One of two channels."""
    pen.probe((20, 36), "", side=1)
    pen.text((10, 14), "TP1 or TP2", align=0)
    pen.wire((24, 36), (90, 36))
    pen.wire(_follower(pen, (90, 36), 1, ""), (430, 46))
    pen.text((124, 88), "follower", "dim", size=13)
    pen.part("resistor", (210, 46), " 10 kΩ")
    pen.junction((264, 46))
    pen.wire((264, 46), (264, 100), (430, 100))
    pen.part("resistor", (320, 100), " 1 kΩ")
    pen.part("capacitor", (350, 46), " 10 µF bipolar")
    pen.wire((384, 100), (384, 110))
    pen.junction((384, 100))
    pen.ground((384, 110))
    for y, text in ((37, "tip: master"), (55, "ring: slave"), (100, "sleeve")):
        pen.text((438, y), text, align=0)


def equations(readings: Readings) -> Typeset:
    """Of either cell. O is its op-amp's output, J the current in both coils, and K that in L2."""
    coupling, both = readings.values.get("coupling"), "C C_1 C_2"
    motion: list[Line] = [
        [
            *(Term("C", both), Term(" U′ = "), Term("(O − U)/R2", "R2"), Term(" − "), Term("D(U)", "R1 R5 Is n")),
            *(Term(" − J"), Term(" + I_c" if coupling else "", "R_c coupling")),
        ],
        [Term("O′ = "), Term("2π·GBW", "GBW"), Term(" (U − O·"), Term("R4/(R3 + R4)", "R3 R4"), Term(")")],
        [Term("L1", "L1"), Term(" (J − K)′ = U − "), Term("E1", "E1 E1_1 E1_2"), Term(" − "), Term("R6 (J − K)", "R6")],
        [Term("L2", "L2"), Term(" K′ = U − "), Term("E2", "E2"), Term(" − "), Term("R7 K", "R7"), Term(" − V_d(K)")],
    ]
    notes = [
        "O: the op-amp's output.  D: the current in R1 and R5",
        "J: in both coils.  K: in L2.  V_d: across D7",
        f"R6 and R7 include the windings, and C {format_quantity(STRAY_FARADS, 'F', trim=True)} more",
    ]
    if coupling == "mutual":
        notes.insert(0, "I_c = (the other's U(t − τ) − U)/R_c")
    elif coupling:
        sent = {"excitatory": "U₁(t − τ₁)/R_c", "inhibitory": "−U₁(t − τ₁)/R_c"}.get(coupling)
        notes.insert(0, f"I_c ≈ {sent} in the slave, as IC3 lags" if sent else "I_c = 0")
    return Typeset(motion, [[Term(note, "R_c tau_1 tau_2" * note.startswith("I_c"), "dim")] for note in notes])
