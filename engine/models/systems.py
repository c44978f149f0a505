"""The systems on offer."""

from collections.abc import Mapping
from typing import Any

from engine.errors import unknown_name
from engine.models.chain.system import CHAIN
from engine.models.circuit.cell import CELL
from engine.models.circuit.pair import CIRCUIT
from engine.models.declaration import System, Values
from engine.models.delay.pair import DELAY_PAIR
from engine.models.maps.pair import MAPS
from engine.models.typed import system as typed

SYSTEMS = {system.name: system for system in (CIRCUIT, CELL, CHAIN, DELAY_PAIR, MAPS)}
DEFAULT_SYSTEM = CIRCUIT  # what an instrument or a foreign file shows, unless a preset says otherwise


def offered() -> dict[str, tuple[str, str]]:
    """Each name that a file may give, with its title and the preset that it opens with."""
    built_in = {name: (system.title, system.default_preset) for name, system in SYSTEMS.items()}
    return {**built_in, typed.NAME: (typed.TITLE, typed.DEFAULT_PRESET)}


def system_in(name: str, document: Mapping[str, Any]) -> tuple[System, Values]:
    """The system that a file names or declares in its tables, and the values that such a declaration gives."""
    if name not in offered():
        raise unknown_name("system", name, offered())
    return (SYSTEMS[name], {}) if name in SYSTEMS else typed.typed_system(document)
