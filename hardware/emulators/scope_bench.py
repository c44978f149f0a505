"""A pretend scope and a pretend supply, wired to one rig and each on a port of its own."""

from typing import Self

from engine.acquisition.settings import Setup
from hardware.connection import Supply
from hardware.emulators import keysight, rigol, siglent, supplies, tektronix
from hardware.emulators.rig import Rig
from hardware.emulators.scope import ScopeEmulator
from hardware.emulators.server import Server

_PAIRS: dict[str, tuple[type[ScopeEmulator], type[supplies.SupplyEmulator]]] = {
    "rigol": (rigol.DS1000Z, supplies.DP832),
    "rigol-dho": (rigol.DHO, supplies.DG1062Z),
    "keysight": (keysight.InfiniiVision, supplies.E36312A),
    "tektronix": (tektronix.MDO, supplies.Keysight33522B),
    "tektronix-tbs": (tektronix.TBS, supplies.Keysight33522B),
    "siglent": (siglent.SDS1000XE, supplies.SPD3303X),
    "siglent-hd": (siglent.SDS800XHD, supplies.SPD3303X),
    "siglent-plus": (siglent.SDS2000XPlus, supplies.SPD3303X),
}


class ScopeBench:
    def __init__(self, model: str, setup: Setup, port: int = 0) -> None:
        scope_type, supply_type = _PAIRS[model]
        self.rig = Rig(setup)
        # The circuit is past its start when the scope first looks, and the kernel is compiled before anyone waits.
        self.rig.sample(2, 1000 * setup.values["R0"] * setup.values["C_1"])
        self.scope, self.dc_source = scope_type(self.rig), supply_type(self.rig)
        self.scope_server = Server(self.scope, port)
        self.supply_server = Server(self.dc_source)
        self.address = self.scope_server.address
        self.supply = Supply(self.supply_server.address, divider=supplies.DIVIDER, max_volts=6.0)
        self.notes = [
            f"{self.scope.identity}: master on channel 1, slave on channel 2",
            f"{self.dc_source.identity} at {self.supply.address}: "
            f"outputs 1 and 2 set E1 through {supplies.DIVIDER:g}:1 dividers",
        ]

    def close(self) -> None:
        self.scope_server.unplug()
        self.supply_server.unplug()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()
