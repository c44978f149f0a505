"""Starts an emulator by name. Importing this loads none of them."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from engine.errors import InputError, unknown_name

if TYPE_CHECKING:
    from engine.acquisition.settings import Setup
    from hardware.emulators.rig import Emulator

_BENCHES = {  # what each is, its scope as module:class, and its class in supplies.py
    "rigol": ("Rigol DS1054Z with a DP832A supply", "rigol:DS1000Z", "DP832"),
    "rigol-dho": ("Rigol DHO804 with a DG1062Z generator", "rigol:DHO", "DG1062Z"),
    "rigol-dho4000": ("Rigol DHO4204 with a DG1062Z generator", "rigol:DHO4000", "DG1062Z"),
    "rigol-mso5000": ("Rigol MSO5074 with a DP832A supply", "rigol:MSO5000", "DP832"),
    "rigol-ds2000": ("Rigol DS2072A with a DP832A supply", "rigol:DS2000A", "DP832"),
    "rigol-ds1000e": ("Rigol DS1102E with a DP832A supply", "rigol_ds1000e:DS1000E", "DP832"),
    "keysight": ("Keysight DSOX1204G with an E36312A supply", "keysight:InfiniiVision", "E36312A"),
    "tektronix": ("Tektronix MDO3024 with a 33522B generator", "tektronix:MDO", "Keysight33522B"),
    "tektronix-tbs": ("Tektronix TBS 1052B with a 33522B generator", "tektronix:TBS", "Keysight33522B"),
    "tektronix-tds200": ("Tektronix TDS 220 with a 33522B generator", "tektronix:TDS200", "Keysight33522B"),
    "tektronix-dpo2000": ("Tektronix DPO2024B with a 33522B generator", "tektronix:DPO2000", "Keysight33522B"),
    "tektronix-mso2": ("Tektronix MSO24 with a 33522B generator", "tektronix:MSO2", "Keysight33522B"),
    "siglent": ("Siglent SDS1104X-E with an SPD3303X supply", "siglent:SDS1000XE", "SPD3303X"),
    "siglent-hd": ("Siglent SDS824X HD with an SPD3303X supply", "siglent:SDS800XHD", "SPD3303X"),
    "siglent-cml": ("Siglent SDS1102CML+ with an SPD3303X supply", "siglent:SDS1000CML", "SPD3303X"),
    "siglent-2000hd": ("Siglent SDS2104X HD with an SPD3303X supply", "siglent:SDS2000XHD", "SPD3303X"),
    "siglent-plus": ("Siglent SDS2104X Plus with an SPD3303X supply", "siglent:SDS2000XPlus", "SPD3303X"),
}
MODELS = {name: title for name, (title, _, _) in _BENCHES.items()} | {"board": "Serial board that sets R_c, E1 and C"}


def serve(model: str, setup: "Setup", port: int = 0) -> "Emulator":
    """Serve `setup`'s circuit until closed. Port 0 takes any that is free. This may wait for the compiler."""
    if model not in MODELS:
        raise unknown_name("emulator", model, MODELS)
    if not 0 <= port < 65536:
        raise InputError(f"the port must be from 0 to 65535, not {port}")
    if model == "board":
        from hardware.emulators.board import BoardEmulator

        return BoardEmulator(setup, port or None)
    from hardware.emulators import supplies
    from hardware.emulators.scope_bench import ScopeBench

    _, scope, supply = _BENCHES[model]
    return ScopeBench(resolve_name(f"hardware.emulators.{scope}"), getattr(supplies, supply), setup, port)
