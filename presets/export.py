"""A preset as a file for this or another program."""

from pathlib import Path

from engine.errors import InputError
from engine.export.spice import netlist_text
from engine.export.xppaut import ode_text
from engine.file_kinds import FileKind, refuse_other_kind
from engine.files import replacing
from presets import preset_file
from presets.preset import Preset

FORMATS = {".toml": "Preset", ".ode": "XPPAUT model", ".cir": "SPICE netlist"}


def export_preset(preset: Preset, path: Path) -> None:
    """Write the format that the suffix names, in place of any file of that kind at `path`."""
    suffix = path.suffix.lower()
    if suffix not in FORMATS:
        raise InputError(f"cannot export to {path.name}: the name must end in one of {', '.join(FORMATS)}")
    if suffix == ".toml":
        refuse_other_kind(path, FileKind.PRESET)
        preset_file.save(preset, path)
        return
    text = (ode_text if suffix == ".ode" else netlist_text)(preset.setup)
    with replacing(path, FileKind.XPPAUT if suffix == ".ode" else FileKind.NETLIST) as scratch:
        scratch.write_text(text, encoding="utf-8")
