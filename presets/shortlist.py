"""The quick slots and the recent files, which are remembered from one run to the next."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import tomli_w

from engine.errors import InputError, blaming
from engine.file_lock import changing
from engine.files import user_folder, write_file
from presets.document import TomlTable, parse_toml, read_text
from presets.store import builtin_names

KEYS = tuple("123456789")
VERSION = 1  # a file that states none is of version 1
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
        if (version := document.get("version", 1)) != VERSION:
            raise InputError(f"its version is {version!r}, and this MFHN Scope reads version {VERSION}")
        slots = TomlTable(document.get("slots", {}), KEYS)
        recent = document.get("recent")
        paths = [Path(item) for item in recent if isinstance(item, str)] if isinstance(recent, list) else []
        return Shortlist({key: slots.text(key) for key in KEYS if key in slots}, tuple(paths[:_MOST_RECENT]))


def change_shortlist(change: Callable[[Shortlist], Shortlist]) -> Shortlist:
    """Change what is on the disk now, which another window may have changed too. Returns the result."""
    with changing(_path()):
        try:
            before = load_shortlist()
        except InputError:  # the window said so as it opened
            before = Shortlist.default()
            with suppress(OSError):
                _path().replace(_path().with_name("shortlist-unread.toml"))
        _save(after := change(before))
    return after


def _save(shortlist: Shortlist) -> None:
    recent = [str(path) for path in shortlist.recent]
    text = tomli_w.dumps({"version": VERSION, "recent": recent, "slots": dict(shortlist.slots)})
    write_file(_path(), text)
