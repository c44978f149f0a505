"""The systems on offer."""

from engine.errors import unknown_name
from engine.models.cell import CELL
from engine.models.circuit import CIRCUIT
from engine.models.declaration import System
from engine.models.delay_pair import DELAY_PAIR
from engine.models.maps import MAPS

SYSTEMS = {system.name: system for system in (CIRCUIT, CELL, DELAY_PAIR, MAPS)}


def system_named(name: str) -> System:
    if name not in SYSTEMS:
        raise unknown_name("system", name, SYSTEMS)
    return SYSTEMS[name]
