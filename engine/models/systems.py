"""The systems on offer."""

from engine.errors import unknown_name
from engine.models.chain.system import CHAIN
from engine.models.circuit.cell import CELL
from engine.models.circuit.pair import CIRCUIT
from engine.models.declaration import System
from engine.models.delay.pair import DELAY_PAIR
from engine.models.maps.pair import MAPS

SYSTEMS = {system.name: system for system in (CIRCUIT, CELL, CHAIN, DELAY_PAIR, MAPS)}


def system_named(name: str) -> System:
    if name not in SYSTEMS:
        raise unknown_name("system", name, SYSTEMS)
    return SYSTEMS[name]
