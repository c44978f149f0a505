"""The preset file: versioned TOML with units. docs/reference/presets.md is its reference."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from engine.acquisition.settings import Setup
from engine.errors import blaming
from engine.file_kinds import FileKind
from engine.files import write_file
from engine.models.systems import system_in
from presets.arrangement import read_arrangement, write_arrangement
from presets.document import TomlTable, check_format, parse_toml, read_text
from presets.preset import Preset
from presets.setup_tables import key_homes, read_setup, table_keys, write_setup

VERSION = 2
_TOP_KEYS = ("format", "version", "name", "system", "title", "description", "panels", "spotlight", "notes")


def loads(text: str, origin: str) -> Preset:
    """Read a preset. `origin` says where the text is from: it leads every message, and names a nameless preset."""
    with blaming(origin):
        document = parse_toml(text)
        check_format(document, "preset", VERSION)
        system, values = system_in(str(document.get("system", "circuit")).strip().lower(), document)
        base = replace(Setup.default(system), values={**system.defaults, **values})
        declaration = system.tables(base.values) if system.tables else {}
        for name, table in declaration.items():
            document[name] = {key: given for key, given in document.get(name, {}).items() if key not in table}
        homes = key_homes(system) | dict.fromkeys(_TOP_KEYS, "at the top of the file, above the first [table]")
        homes = {key: f"under [{name}]" for name, table in declaration.items() for key in table} | homes
        top = TomlTable(document, (*_TOP_KEYS, "places", *declaration, *table_keys(system)), homes)
        panels = tuple(dict.fromkeys(top.words("panels", system.default_panels, system.panels)))
        return Preset(
            name=top.text("name", Path(origin).stem),
            title=top.text("title"),
            description=top.text("description"),
            setup=read_setup(document, base, homes),
            panels=panels,
            notes=top.text("notes"),
            arrangement=read_arrangement(top, panels),
        )


def dumps(preset: Preset) -> str:
    """Text that `loads` reads back as the very same preset."""
    document: dict[str, Any] = {"format": "mfhn-scope preset", "version": VERSION}
    if preset.name:
        document["name"] = preset.name
    document |= {
        "system": preset.setup.system.name,
        "title": preset.title,
        "description": preset.description,
        "panels": list(preset.panels),
        "notes": preset.notes,
    }
    document |= _tables(preset.setup) | write_arrangement(preset.arrangement.of(preset.panels))
    # A multi-line string cannot hold a carriage return.
    multiline = "\r" not in preset.name + preset.title + preset.description + preset.notes
    return tomli_w.dumps(document, multiline_strings=multiline)


def _tables(setup: Setup) -> dict[str, dict[str, Any]]:
    """A declaration holds its parameters' values, in place of [components]."""
    tables = write_setup(setup)
    if not setup.system.tables:
        return tables
    declaration = setup.system.tables(setup.values)
    merged = {name: declaration.get(name, {}) | tables.get(name, {}) for name in (*declaration, *tables)}
    return {name: table for name, table in merged.items() if table and name != "components"}


def load(path: Path) -> Preset:
    """Read a preset file. It goes by the file's name."""
    return replace(loads(read_text(path), str(path)), name=path.stem, path=path.absolute())


def save(preset: Preset, path: Path, kind: FileKind | None = None) -> None:
    """Write a preset file in one step, and only if it will open again."""
    text = dumps(replace(preset, name=""))
    loads(text, f"cannot save {path}")
    write_file(path, text, kind)
