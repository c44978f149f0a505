"""The connections that the user has made, newest first, kept in the user's folder."""

import json
import logging
from dataclasses import asdict
from pathlib import Path
from typing import Any

from engine.file_lock import changing
from engine.files import replacing, user_folder
from hardware.connection import Connection, Probe, Supply

VERSION = 1  # each entry states its own; one that does not is of version 1
_MOST = 10
_log = logging.getLogger(__name__)


def _path() -> Path:
    return user_folder() / "connections.json"


def _connection(entry: dict[str, Any]) -> Connection:
    probes = tuple(Probe(int(p["channel"]), float(p["gain"]), float(p["offset"])) for p in entry["probes"])
    supply = None
    if saved := entry["supply"]:
        master, slave = (None if output is None else int(output) for output in saved["outputs"])
        limits = (float(saved[name]) for name in ("divider", "max_volts", "max_amps"))
        supply = Supply(str(saved["address"]), (master, slave), *limits)
    rate = None if entry["sample_rate"] is None else float(entry["sample_rate"])
    return Connection(
        str(entry["address"]), probes, str(entry["library"]), int(entry["depth"]), supply, int(entry["baud"]), rate
    )


def _entries() -> list[dict[str, Any]]:
    """A damaged file is logged and counts as empty: it holds nothing that cannot be typed again."""
    try:
        return [entry for entry in json.loads(_path().read_text(encoding="utf-8")) if isinstance(entry, dict)]
    except FileNotFoundError:
        return []
    except (OSError, ValueError, TypeError, RecursionError) as error:
        _log.warning("ignoring %s: %r", _path(), error)
        return []


def remembered() -> list[Connection]:
    """An entry that is damaged, or of a later version, is passed over but stays in the file."""
    known = []
    for entry in _entries():
        try:
            if entry.get("version", 1) <= VERSION:
                known.append(_connection(entry))
        except (ValueError, TypeError, KeyError, OverflowError) as error:
            _log.warning("ignoring an entry of %s: %r", _path(), error)
    return known


def recall(address: str) -> Connection:
    """The settings last used with `address`, or the defaults."""
    return next((known for known in remembered() if known.address == address), Connection(address))


def remember(connection: Connection) -> None:
    with changing(_path()), replacing(_path()) as scratch:
        others = [entry for entry in _entries() if entry.get("address") != connection.address]
        kept = [{"version": VERSION, **asdict(connection)}, *others][:_MOST]
        scratch.write_text(json.dumps(kept, indent=1), encoding="utf-8")
