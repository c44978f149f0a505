"""The quick slots and the recent files, which are remembered from one run to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import tomli_w

from engine.files import replacing, user_folder
from presets.document import TomlTable, blaming, parse_toml, read_text
from presets.store import builtin_names, make_folder

KEYS = tuple("123456789")
_MOST_RECENT = 10


@dataclass(frozen=True)
class Shortlist:
    slots: Mapping[str, str]  # from a number key to a preset's name
    recent: tuple[Path, ...] = ()  # the newest first

    @classmethod
    def default(cls) -> Self:
        return cls(dict(zip(KEYS, builtin_names(), strict=False)))

    def key_of(self, name: str) -> str:
        return next((key for key, held in self.slots.items() if held == name), "")

    def with_slot(self, key: str, name: str) -> Self:
        """Put a preset on `key` and on no other. With an empty key, on none."""
        slots = {other: held for other, held in self.slots.items() if held != name}
        return replace(self, slots=dict(sorted((slots | {key: name} if key else slots).items())))

    def with_recent(self, path: Path) -> Self:
        path = path.absolute()
        return replace(self, recent=(path, *(other for other in self.recent if other != path))[:_MOST_RECENT])


def _path() -> Path:
    return user_folder() / "shortlist.toml"


def load_shortlist() -> Shortlist:
    """Raises InputError if the file is damaged."""
    if not _path().exists():
        return Shortlist.default()
    text = read_text(_path())
    with blaming(_path()):
        document = parse_toml(text)
        slots = TomlTable(document.get("slots", {}), KEYS)
        recent = document.get("recent")
        paths = [Path(item) for item in recent if isinstance(item, str)] if isinstance(recent, list) else []
        return Shortlist({key: slots.text(key) for key in KEYS if key in slots}, tuple(paths[:_MOST_RECENT]))


def save_shortlist(shortlist: Shortlist) -> None:
    make_folder(user_folder())
    text = tomli_w.dumps({"recent": [str(path) for path in shortlist.recent], "slots": dict(shortlist.slots)})
    with replacing(_path()) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace")
