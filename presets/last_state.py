"""The state in which the bench was left, which comes back at the next start."""

from contextlib import suppress
from pathlib import Path

from engine.errors import InputError
from engine.files import make_folder, user_folder, write_file
from presets import preset_file
from presets.document import read_text
from presets.preset import Preset


def _path() -> Path:
    return user_folder() / "last-state.toml"


def load_last() -> tuple[Preset | None, str]:
    """The last state, or None and, if its file is damaged, a message that says so. Never raises."""
    path = _path()
    try:
        return (preset_file.loads(read_text(path), str(path)) if path.exists() else None), ""
    except (InputError, OSError) as error:
        message = f"The last state was not restored: {error}"
    # Set aside, as the next exit writes over it and it may be a newer version's. If that fails, the message stands.
    with suppress(OSError):
        kept = path.replace(path.with_name("last-state-unread.toml"))
        message += f" (kept as {kept.name})"
    return None, message


def last_written() -> int | None:
    """Changes whenever any window saves its state."""
    try:
        return _path().stat().st_mtime_ns
    except OSError:
        return None


def save_last(preset: Preset) -> None:
    """Raises InputError if the user's folder cannot be written."""
    make_folder(user_folder())
    write_file(_path(), preset_file.dumps(preset))
