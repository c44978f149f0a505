"""A pretend scope and a pretend supply, wired to one rig and each on a port of its own."""

from engine.acquisition.settings import Setup
from hardware.connection import Supply
from hardware.emulators import keysight, rigol, rigol_ds1000e, siglent, supplies, tektronix
from hardware.emulators.rig import Emulator, Rig
from hardware.emulators.scope import ScopeEmulator
from hardware.emulators.server import Server

_PAIRS: dict[str, tuple[type[ScopeEmulator], type[supplies.SupplyEmulator]]] = {
    "rigol": (rigol.DS1000Z, supplies.DP832),
    "rigol-dho": (rigol.DHO, supplies.DG1062Z),
    "rigol-dho4000": (rigol.DHO4000, supplies.DG1062Z),
    "rigol-mso5000": (rigol.MSO5000, supplies.DP832),
    "rigol-ds2000": (rigol.DS2000A, supplies.DP832),
    "rigol-ds1000e": (rigol_ds1000e.DS1000E, supplies.DP832),
    "keysight": (keysight.InfiniiVision, supplies.E36312A),
    "tektronix": (tektronix.MDO, supplies.Keysight33522B),
    "tektronix-tbs": (tektronix.TBS, supplies.Keysight33522B),
    "tektronix-tds200": (tektronix.TDS200, supplies.Keysight33522B),
    "tektronix-dpo2000": (tektronix.DPO2000, supplies.Keysight33522B),
    "tektronix-mso2": (tektronix.MSO2, supplies.Keysight33522B),
    "siglent": (siglent.SDS1000XE, supplies.SPD3303X),
    "siglent-hd": (siglent.SDS800XHD, supplies.SPD3303X),
    "siglent-cml": (siglent.SDS1000CML, supplies.SPD3303X),
    "siglent-2000hd": (siglent.SDS2000XHD, supplies.SPD3303X),
    "siglent-plus": (siglent.SDS2000XPlus, supplies.SPD3303X),
}


class ScopeBench(Emulator):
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
