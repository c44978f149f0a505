"""Where presets are found: built in, in the user's folder, or at a path."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from engine.errors import InputError, blaming, unknown_name
from engine.files import make_folder, unused_path, user_folder
from presets import preset_file
from presets.preset import Preset

_BUILTIN = Path(__file__).with_name("builtin")
_LONGEST_NAME = 60  # characters: at four bytes each they still fit a file name
_FORBIDDEN = '<>:"/\\|?*'
_DEVICES = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|com[\d¹²³]|lpt[\d¹²³]) *(\..*)?", re.IGNORECASE)
# By system, and Kazantsev's six by falling d; any others follow by name.
_ORDER = (
    *("circuit", "lock-1-1", "intermittency", "lock-6-5", "period-doubling", "lock-2-1", "rare-spikes"),
    *("staircase", "circuit-echo", "inhibition", "cell-excitable", "cell-bistable"),
    *("chain-pulse", "chain-collision", "chain-paced", "chain-ring"),
    *("delay-long", "delay-short", "maps-bursting", "van-der-pol", "morris-lecar", "hindmarsh-rose"),
)


def toml_files(folder: Path) -> dict[str, Path]:
    """The folder's TOML files by name, in alphabetical order, leaving out hidden ones."""
    try:
        paths = [path for path in folder.iterdir() if path.suffix.lower() == ".toml" and path.name[0] != "."]
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror or error}") from None
    return {path.stem: path for path in sorted(paths, key=lambda path: path.stem.casefold())}


def builtin_names() -> list[str]:
    return sorted(toml_files(_BUILTIN), key=lambda name: _ORDER.index(name) if name in _ORDER else len(_ORDER))


def own_folder() -> Path:
    return user_folder() / "presets"


def find_preset(name_or_path: str, beside: Path | None = None) -> Preset:
    """A built-in preset, an own one, or a file. A relative path starts from the folder `beside`, if one is given."""
    return preset_file.load(preset_path(name_or_path, beside))


def preset_path(name_or_path: str, beside: Path | None = None) -> Path:
    known: list[str] = []
    for folder in (_BUILTIN, own_folder()):
        files = toml_files(folder)
        if found := _named(files, name_or_path):
            return found
        known += files
    path = (beside or Path()) / name_or_path
    is_file = os.path.isfile(path)  # noqa: PTH113  (it never raises: a name too long for a file is an unknown preset)
    if path.suffix.lower() == ".toml" or re.search(r"[/\\]", name_or_path) or is_file:
        return path
    raise unknown_name("preset", name_or_path, known)


def _named(files: dict[str, Path], name: str) -> Path | None:
    """Letter case is ignored everywhere, as Windows and macOS ignore it."""
    return files.get(name) or next((path for stem, path in files.items() if stem.casefold() == name.casefold()), None)


def own_path(name: str) -> Path:
    """The file of the own preset `name`, which need not exist yet. The name must suit every platform."""
    if existing := _named(toml_files(own_folder()), name):
        return existing
    check_name(name)
    return own_folder() / f"{name}.toml"


def check_name(name: str) -> None:
    if not name.strip():
        raise InputError("a preset needs a name")
    if len(name) > _LONGEST_NAME:
        raise InputError(f"a name has at most {_LONGEST_NAME} characters")
    if not name.isprintable() or set(name) & set(_FORBIDDEN):
        raise InputError(f"a name cannot hold control characters or any of {' '.join(_FORBIDDEN)}")
    if name != name.strip(" ."):
        raise InputError("a name cannot begin or end with a dot or a space")
    if _DEVICES.fullmatch(name):
        raise InputError(f"Windows keeps the name {name!r} for a device: choose another")
    if _named(toml_files(_BUILTIN), name):
        raise InputError(f"{name!r} is a built-in preset: choose another name")


def save_own(preset: Preset, *, overwrite: bool = False) -> Path:
    path = own_path(preset.name)
    if path.exists() and not overwrite:
        raise InputError(f"there is already a preset named {path.stem!r}")
    make_folder(path.parent)
    preset_file.save(preset, path)
    return path


def rename_own(old: str, new: str) -> Path:
    check_name(new)
    source, holder = own_path(old), own_path(new)
    if holder != source and holder.exists():
        raise InputError(f"there is already a preset named {holder.stem!r}")
    return _moved(source, own_folder() / f"{new}.toml")


def delete_own(name: str) -> Path:
    """Move a preset to the folder `deleted`, from which it can be fetched back, and say where it went."""
    source = own_path(name)
    return _moved(source, unused_path(make_folder(own_folder() / "deleted") / source.name))


def _moved(source: Path, target: Path) -> Path:
    with blaming(f"cannot move {source}", OSError):
        return source.rename(target)


@dataclass(frozen=True)
class ListedPreset:
    name: str
    own: bool
    preset: Preset | None
    problem: str = ""  # why there is no preset


def list_presets() -> list[ListedPreset]:
    """Own presets, then the built-in ones. A damaged file is listed with its fault."""
    builtin = toml_files(_BUILTIN)
    files = [(path, True) for path in toml_files(own_folder()).values()]
    listed = []
    for path, own in files + [(builtin[name], False) for name in builtin_names()]:
        try:
            if own and _named(builtin, path.stem):
                raise InputError(f"{path.stem!r} is the name of a built-in preset: rename this one to use it")
            listed.append(ListedPreset(path.stem, own, preset_file.load(path)))
        except InputError as error:
            listed.append(ListedPreset(path.stem, own, None, str(error)))
    return listed
