"""Each system's drawing, in units of about one pixel of the smallest window."""

from engine.models.circuit.numbers import recovery_ohms
from engine.models.maps.numbers import THRESHOLD, MapNumbers
from gui.panels.schematic.equations import Readings
from gui.panels.schematic.pen import Pen, Point

_BRANCH = 318  # from a cell's own rail to the ground rail
_MARGIN = 14
_ROW = 44
_CELL_HEIGHT = 3 * _ROW + 52
_ROLES = ("ch1", "ch2")


def _cell(pen: Pen, readings: Readings, rail: float, top: float, facing: int, suffix: str, role: str) -> None:
    """Four branches from the rail at x = `rail` towards the ground rail, the first at y = `top` + 14."""

    def at(along: float, branch: int) -> Point:
        return rail + facing * along, top + 14 + branch * _ROW

    def part(kind: str, along: float, branch: int, label: str, name: str) -> None:
        pen.part(kind, at(along, branch), f"{label} {readings.of(name)}", name, facing=facing)

    for branch in range(4):
        pen.wire(at(0, branch), at(_BRANCH, branch))
    pen.wire(at(0, 0), at(0, 3), role=role)
    pen.junction(at(0, 0), at(0, 1), at(0, 2), role=role)
    nonlinear = f"R0 = {readings.of('R0')},  γ = {readings.of('gamma')}"
    pen.block(at(_BRANCH / 2, 0), (286, 26), names="R0 gamma")
    x, y = at(_BRANCH / 2, 0)
    pen.text((x + 22, y), nonlinear, names="R0 gamma")
    x -= 119
    pen.wire((x - 18, y), (x + 18, y), role="edge")
    pen.wire((x, y - 10), (x, y + 10), role="edge")
    cubic = [(x + 6 * v, y + 4.5 * (v - v**3 / 3)) for v in (step / 10 for step in range(-24, 25))]
    pen.wire(*cubic, role=role, names="R0 gamma")
    part("capacitor", _BRANCH / 2, 1, "C", f"C{suffix}")
    part("inductor", 54, 2, "L1", "L1")
    ohms = readings.written(recovery_ohms(readings.values), "Ω")
    pen.part("resistor", at(157, 2), f"R6 {ohms}", "R6 R_L1")
    part("source", 263, 2, "E1", f"E1{suffix}")
    values = readings.values
    # The model takes R7/L2 = R6/L1, and an E2 that cancels the diode's drop.
    r7 = readings.written(recovery_ohms(values) * values["L2"] / values["L1"], "Ω")
    pen.part("diode", at(24, 3), facing=facing)
    part("inductor", 88, 3, "L2", "L2")
    pen.part("resistor", at(188, 3), f"R7 {r7}", "R6 L1 L2")
    pen.part("source", at(277, 3), "E2 −V_d", facing=facing)


def _ground_rail(pen: Pen, x: float, top: float, first_junction: int) -> None:
    bottom = top + 14 + 3 * _ROW + 20
    pen.wire((x, top + 14), (x, bottom))
    for branch in range(first_junction, 4):
        pen.junction((x, top + 14 + branch * _ROW))
    pen.ground((x, bottom))


def cell_size(_readings: Readings) -> Point:
    return _BRANCH + 2 * _MARGIN + 24, _CELL_HEIGHT


def draw_cell(pen: Pen, readings: Readings) -> None:
    _cell(pen, readings, _MARGIN + 20, 0, 1, "", "ch1")
    _ground_rail(pen, _MARGIN + 20 + _BRANCH, 0, 1)
    pen.text((_MARGIN + 2, 14), "U", "ch1", size=17)


def _paths(readings: Readings) -> int:
    return 2 if readings.values["coupling"] == "mutual" else 1


def circuit_size(readings: Readings) -> Point:
    return 2 * (_BRANCH + _MARGIN), _ROW * _paths(readings) + 24 + _CELL_HEIGHT


def draw_circuit(pen: Pen, readings: Readings) -> None:
    coupling, middle = readings.values["coupling"], _MARGIN + _BRANCH
    rails, top = (_MARGIN, middle + _BRANCH), _ROW * _paths(readings) + 24
    for path in range(_paths(readings)):
        synapse(pen, readings, rails, 30 + path * _ROW, path)
    for cell, (rail, name) in enumerate(zip(rails, ("U₁ master", "U₂ slave"), strict=True)):
        facing = 1 - 2 * cell
        pen.wire((rail, 30), (rail, top + 14), role=_ROLES[cell])
        if coupling == "mutual":
            pen.junction((rail, 30 + _ROW), role=_ROLES[cell])
        pen.text((rail + 8 * facing, top - 15), name, _ROLES[cell], align=cell)
        _cell(pen, readings, rail, top, facing, f"_{cell + 1}", _ROLES[cell])
    _ground_rail(pen, middle, top, 0)


def synapse(pen: Pen, readings: Readings, rails: tuple[float, float], y: float, sender: int) -> None:
    """From one cell's rail through the delay, an amplifier and R_c to the other's."""
    facing, coupling = 1 - 2 * sender, readings.values["coupling"]
    start, end = rails[sender], rails[1 - sender]
    delay = f"tau_{sender + 1}"

    def at(along: float) -> Point:
        return start + facing * along, y

    pen.arrow(at(0), at(70), role=_ROLES[sender])
    if coupling == "open":
        pen.wire(at(70), at(390), (at(425)[0], y - 16), names="coupling")
    else:
        pen.wire(at(70), at(430))
    pen.wire(at(430), (end, y))
    pen.block(at(155), (170, 26), f"delay τ{'₁₂'[sender]} = {readings.of(delay)}", delay)
    # One way, the amplifier adds U₂, so that R_c sees ±U₁ alone and does not load the slave.
    output = {"mutual": "buffer", "inhibitory": "U₂ − U₁"}.get(coupling, "U₂ + U₁")
    pen.block(at(_BRANCH), (96, 26), output, "coupling")
    pen.part("resistor", at(520), f"R_c {readings.of('R_c')}", "R_c")


def blocks_size(_readings: Readings) -> Point:
    return 500, 170


def _loop(pen: Pen) -> None:
    """Two cells, and the paths from each to the other."""
    pen.arrow((70, 45), (70, 20), (430, 20), (430, 45), role="ch1")
    pen.arrow((430, 125), (430, 150), (70, 150), (70, 125), role="ch2")


def draw_delay(pen: Pen, readings: Readings) -> None:
    _loop(pen)
    for cell, (x, y, mark) in enumerate(((70, 20, "₁"), (430, 150, "₂"))):
        facing, delay = 1 - 2 * cell, f"tau_{cell + 1}"
        pen.block((x, 85), (124, 78), names="a eps", role=_ROLES[cell])
        pen.text((x, 66), f"cell {cell + 1}", _ROLES[cell], size=17)
        pen.text((x, 88), f"a = {readings.of('a')}", names="a")
        pen.text((x, 108), f"ε = {readings.of('eps')}", names="eps")
        pen.block((x + facing * 110, y), (150, 30), f"delay τ{mark} = {readings.of(delay)}", delay)
        pen.block((x + facing * 265, y), (110, 30), f"C = {readings.of('C')}", "C")
    trip = readings.written(readings.values["tau_1"] + readings.values["tau_2"], "")
    pen.text((250, 85), f"round trip {trip}", "dim", "tau_1 tau_2")


def draw_maps(pen: Pen, readings: Readings) -> None:
    _loop(pen)
    numbers = MapNumbers.of(readings.values)
    highest = 2 * THRESHOLD * numbers.alpha + numbers.jump
    for cell, (x, y, difference) in enumerate(((70, 20, "x₁ − x₂"), (430, 150, "x₂ − x₁"))):
        pen.block((x, 85), (124, 78), names="alpha b", role=_ROLES[cell])
        pen.text((x - 52, 62), f"F(x{'₁₂'[cell]})", _ROLES[cell], align=0)
        for low, jump in ((0.0, 0.0), (THRESHOLD, numbers.jump)):
            ends = [(u / THRESHOLD, (numbers.alpha * u + jump) / highest) for u in (low, low + THRESHOLD)]
            pen.wire(*((x - 46 + 48 * u, 114 - 56 * f) for u, f in ends), role="text", names="alpha b")
        pen.block((250, y), (190, 30), f"{readings.of('d')} · ({difference})", "d")
    pen.text((250, 85), "once every step", "dim")
