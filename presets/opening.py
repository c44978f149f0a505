"""What the window opens with."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from engine.errors import InputError, unknown_name
from engine.models.systems import SYSTEMS
from presets.last_state import load_last
from presets.lesson_file import is_lesson
from presets.preset import Preset
from presets.store import find_preset, preset_path

_DEFAULT = "circuit"


class Opening(NamedTuple):
    preset: Preset
    unchanged: Preset  # as it was before its knobs were moved: what a double-click returns to
    files: tuple[Path, ...]
    warning: str


def opening_state(words: Sequence[str], changes: Mapping[str, object], panels: Sequence[str] | None) -> Opening:
    """From the command line's words.

    With no preset named, the last state comes back; but `changes` always start from the default, so that a script
    means the same every time.
    """
    presets = [word for word in words if _names_a_preset(word)]
    if len(presets) > 1:
        raise InputError(f"give one preset, not {' and '.join(presets)}")
    last, warning = (None, "") if presets or changes or panels is not None else load_last()
    unchanged = _origin_of(last) if last else find_preset(presets[0] if presets else _DEFAULT)
    preset = last or unchanged.with_changes(changes)
    files = tuple(Path(word) for word in words if word not in presets)
    if panels is not None:
        own = preset.setup.system.panels
        # A file's system is not known until it is read.
        offered = sorted({name for system in SYSTEMS.values() for name in system.panels}) if files else own
        preset = replace(preset, panels=tuple(name for name in checked_panels(panels, offered) if name in own))
    return Opening(preset, unchanged, files, warning)


def checked_panels(names: Sequence[str], offered: Sequence[str]) -> tuple[str, ...]:
    for name in names:
        if name.lower() not in offered:
            raise unknown_name("panel", name, offered)
    return tuple(dict.fromkeys(name.lower() for name in names))


def _origin_of(last: Preset) -> Preset:
    """The preset that the last state began as, or the state itself if that preset is gone."""
    try:
        named = find_preset(last.name)
    except InputError:
        return last
    return named if (named.setup.system, named.title) == (last.setup.system, last.title) else last


def _names_a_preset(word: str) -> bool:
    """Anything else is a trace or a lesson. A file that is not there is refused now, before a window opens."""
    suffix = Path(word).suffix.lower()
    try:
        path = preset_path(word)
    except InputError:
        if suffix:
            raise InputError(f"cannot read {word}: there is no such file") from None
        raise
    if path.suffix.lower() == ".toml":
        return not is_lesson(path)
    if not path.is_file():
        raise InputError(f"cannot read {word}: there is no such file")
    return False
