"""Starts an emulator by name. Importing this loads none of them."""

from typing import TYPE_CHECKING

from engine.errors import InputError, unknown_name

if TYPE_CHECKING:
    from engine.acquisition.settings import Setup
    from hardware.emulators.rig import Emulator

MODELS = {
    "rigol": "Rigol DS1054Z with a DP832A supply",
    "rigol-dho": "Rigol DHO804 with a DG1062Z generator",
    "rigol-dho4000": "Rigol DHO4204 with a DG1062Z generator",
    "rigol-mso5000": "Rigol MSO5074 with a DP832A supply",
    "rigol-ds2000": "Rigol DS2072A with a DP832A supply",
    "rigol-ds1000e": "Rigol DS1102E with a DP832A supply",
    "keysight": "Keysight DSOX1204G with an E36312A supply",
    "tektronix": "Tektronix MDO3024 with a 33522B generator",
    "tektronix-tbs": "Tektronix TBS 1052B with a 33522B generator",
    "tektronix-tds200": "Tektronix TDS 220 with a 33522B generator",
    "tektronix-dpo2000": "Tektronix DPO2024B with a 33522B generator",
    "tektronix-mso2": "Tektronix MSO24 with a 33522B generator",
    "siglent": "Siglent SDS1104X-E with an SPD3303X supply",
    "siglent-hd": "Siglent SDS824X HD with an SPD3303X supply",
    "siglent-cml": "Siglent SDS1102CML+ with an SPD3303X supply",
    "siglent-2000hd": "Siglent SDS2104X HD with an SPD3303X supply",
    "siglent-plus": "Siglent SDS2104X Plus with an SPD3303X supply",
    "board": "Serial board that sets R_c, E1 and C",
}


def serve(model: str, setup: "Setup", port: int = 0) -> "Emulator":
    """Serve `setup`'s circuit until closed. Port 0 takes any that is free. This may wait for the compiler."""
    if model not in MODELS:
        raise unknown_name("emulator", model, MODELS)
    if not 0 <= port < 65536:
        raise InputError(f"the port must be from 0 to 65535, not {port}")
    if model == "board":
        from hardware.emulators.board import BoardEmulator

        return BoardEmulator(setup, port or None)
    from hardware.emulators.scope_bench import ScopeBench

    return ScopeBench(model, setup, port)
