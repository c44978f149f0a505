"""The connections that the user has made, newest first, kept in the user's folder."""

import json
import logging
from dataclasses import asdict
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.files import replacing, user_folder
from hardware.connection import Connection, Probe, Supply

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


def remembered() -> list[Connection]:
    """A damaged file is logged and counts as empty: it holds nothing that cannot be typed again."""
    try:
        return [_connection(entry) for entry in json.loads(_path().read_text(encoding="utf-8"))]
    except FileNotFoundError:
        return []
    except (OSError, ValueError, TypeError, KeyError, OverflowError) as error:
        _log.warning("ignoring %s: %r", _path(), error)
        return []


def recall(address: str) -> Connection:
    """The settings last used with `address`, or the defaults."""
    return next((known for known in remembered() if known.address == address), Connection(address))


def remember(connection: Connection) -> None:
    kept = [connection, *(known for known in remembered() if known.address != connection.address)][:_MOST]
    try:
        user_folder().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {user_folder()}: {error.strerror}") from error
    with replacing(_path()) as scratch:
        scratch.write_text(json.dumps([asdict(known) for known in kept], indent=1), encoding="utf-8")
