"""A pretend scope and a pretend supply, wired to one rig and each on a port of its own."""

from engine.acquisition.settings import Setup
from hardware.connection import Supply
from hardware.emulators.rig import Emulator, Rig
from hardware.emulators.scope import ScopeEmulator
from hardware.emulators.server import Server
from hardware.emulators.supplies import DIVIDER, SupplyEmulator


class ScopeBench(Emulator):
    def __init__(self, scope: type[ScopeEmulator], supply: type[SupplyEmulator], setup: Setup, port: int) -> None:
        self.rig = Rig(setup)
        # The circuit is past its start when the scope first looks, and the kernel is compiled before anyone waits.
        self.rig.sample(2, 1000 * setup.values["R0"] * setup.values["C_1"])
        self.scope, self.dc_source = scope(self.rig), supply(self.rig)
        self.scope_server = Server(self.scope, port)
        self.supply_server = Server(self.dc_source)
        self.address = self.scope_server.address
        self.supply = Supply(self.supply_server.address, divider=DIVIDER, max_volts=6.0)
        self.notes = [
            f"{self.scope.identity}: master on channel 1, slave on channel 2",
            f"{self.dc_source.identity} at {self.supply.address}: "
            f"outputs 1 and 2 set E1 through {DIVIDER:g}:1 dividers",
        ]

    def close(self) -> None:
        self.scope_server.unplug()
        self.supply_server.unplug()
