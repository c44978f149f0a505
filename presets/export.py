"""A preset as a file for this or another program."""

from pathlib import Path

from engine.errors import InputError
from engine.export.spice import netlist_text
from engine.export.xppaut import ode_text
from engine.file_kinds import FileKind
from engine.files import write_file
from presets import preset_file
from presets.preset import Preset

FORMATS = {".toml": "Preset", ".ode": "XPPAUT model", ".cir": "SPICE netlist"}


def export_preset(preset: Preset, path: Path) -> None:
    """Write the format that the suffix names, in place of any file of that kind at `path`."""
    suffix = path.suffix.lower()
    if suffix not in FORMATS:
        raise InputError(f"cannot export to {path.name}: the name must end in one of {', '.join(FORMATS)}")
    if suffix == ".toml":
        preset_file.save(preset, path, FileKind.PRESET)
    elif suffix == ".ode":
        write_file(path, ode_text(preset.setup), FileKind.XPPAUT)
    else:
        write_file(path, netlist_text(preset.setup), FileKind.NETLIST)
