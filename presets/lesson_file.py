"""The lesson file, and where lessons are found. docs/lessons.md is its reference."""

from dataclasses import dataclass
from pathlib import Path

from engine.errors import InputError
from engine.files import user_folder
from engine.models.declaration import Choice, System
from presets.conditions import read_conditions
from presets.document import TomlTable, blaming, check_format, parse_toml, read_text
from presets.lesson import Goal, Lesson, Step
from presets.preset import Preset
from presets.setup_tables import key_homes, read_setup, table_keys
from presets.store import find_preset, toml_files

VERSION = 1
_STEP_KEYS = ("title", "text", "preset", "panels", "press", "highlight", "expect", "watch", "goal")
_MOST_STEPS = 200
_LONGEST_TEXT = 600  # characters: more would crowd the screen out
_USUAL_WATCH = 5.0
_SCOPE_CONTROLS = (
    *("screen", "run", "single", "autoset", "clear", "speed"),
    *("fast-forward", "time_per_div", "level", "fine", "hold-sum"),
)


def builtin_lessons() -> list[Path]:
    """In the order of a course: their names begin with a number."""
    return list(toml_files(Path(__file__).with_name("lessons")).values())


@dataclass(frozen=True)
class ListedLesson:
    path: Path
    title: str
    description: str


def list_lessons() -> list[ListedLesson]:
    """The built-in lessons, then those in the user's folder. A damaged one is listed with its fault."""
    listed = []
    for path in (*builtin_lessons(), *toml_files(user_folder() / "lessons").values()):
        try:
            document = parse_toml(read_text(path))
        except InputError as error:
            document = {"description": str(error)}
        listed.append(ListedLesson(path, str(document.get("title") or path.stem), str(document.get("description", ""))))
    return listed


def is_lesson(path: Path) -> bool:
    """Lessons and presets share their suffix, so it is the content that tells."""
    text = read_text(path)
    with blaming(path):
        document = parse_toml(text)
    return "step" in document or "lesson" in str(document.get("format")).lower()


def load_lesson(path: Path) -> Lesson:
    """Read and check the whole lesson, and every preset that it names, so that no mistake waits for the class."""
    text = read_text(path)
    with blaming(path):
        document = parse_toml(text)
        check_format(document, "lesson", VERSION)
        homes = dict.fromkeys(_STEP_KEYS, "under a [[step]]")
        top = TomlTable(document, ("format", "version", "title", "description", "step"), homes)
        tables = document.get("step")
        if not isinstance(tables, list) or not 0 < len(tables) <= _MOST_STEPS:
            raise InputError(f"a lesson has from 1 to {_MOST_STEPS} steps, each beginning with [[step]]")
        steps: list[Step] = []
        for number, entries in enumerate(tables, 1):
            with blaming(f"step {number}"):
                steps.append(_step(entries, steps[-1] if steps else None, path.parent))
        return Lesson(path.stem, top.text("title") or path.stem, top.text("description"), tuple(steps))


def _step(entries: object, before: Step | None, folder: Path) -> Step:
    preset = before.preset if before else None
    if isinstance(entries, dict) and "preset" in entries:
        preset = find_preset(str(entries["preset"]), folder)
    if preset is None:
        raise InputError('the first step must name a preset, such as preset = "circuit"')
    system = preset.setup.system
    tables, homes = table_keys(system), key_homes(system)
    given = TomlTable(
        entries, (*_STEP_KEYS, *tables), {key: home.replace("[", "[step.") for key, home in homes.items()}
    )
    panels = tuple(dict.fromkeys(given.words("panels", preset.panels, system.panels)))
    highlight = _highlight(given, system)
    if highlight in system.panels and highlight not in panels:
        panels += (highlight,)
    # Nameless, so that saving a step's state never offers to replace the preset that it came from.
    preset = Preset("", "", "", read_setup(given.entries, preset.setup, homes), panels)
    restarts = any(key in given for key in ("preset", "press", "goal", *tables))
    with blaming("expect"):
        expect = read_conditions(given.entries.get("expect", {}), system)
    with blaming("goal"):
        goal = _goal(given.entries["goal"], preset) if "goal" in given else None
    return Step(
        title=_prose(given, "title", needed=False),
        text=_prose(given, "text"),
        preset=preset,
        press=before.press if before and not restarts else _buttons(given, system),
        highlight=highlight,
        expect=expect,
        watch=given.number("watch", _USUAL_WATCH, 0, 120, "s"),
        goal=goal,
        restarts=restarts,
    )


def _prose(given: TomlTable, key: str, *, needed: bool = True) -> str:
    """Line breaks in the file are the editor's: the lesson bar wraps the text itself."""
    text = " ".join(given.text(key).split())
    if needed and not text:
        raise InputError(f"{key} is missing")
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"{key} has {len(text)} characters; the most is {_LONGEST_TEXT}: split the step in two")
    return text


def _button_names(system: System) -> list[str]:
    return [action.name for action in system.actions if not action.arguments]


def _buttons(given: TomlTable, system: System) -> tuple[str, ...]:
    return given.words("press", (), _button_names(system))


def _highlight(given: TomlTable, system: System) -> str:
    knobs = {knob.dimensionless: knob.name for knob in system.knobs if knob.dimensionless}
    controls = [knob.name for knob in system.knobs] + [p.name for p in system.parameters if isinstance(p, Choice)]
    name = given.word("highlight", "", (*controls, *knobs, *_button_names(system), *system.panels, *_SCOPE_CONTROLS))
    return knobs.get(name, name)


def _goal(entries: object, preset: Preset) -> Goal:
    given, system = TomlTable(entries, ("text", "reach", "answer", "press")), preset.setup.system
    with blaming("reach"):
        reach = read_conditions(given.entries.get("reach", {}), system)
    if not reach:
        raise InputError('reach is missing: say what the bench must show, such as reach = { locking = "6:5" }')
    with blaming("answer"):
        answer = TomlTable(given.entries.get("answer", {}), system.named).entries
        preset.with_changes(answer)
    return Goal(_prose(given, "text"), reach, answer, _buttons(given, system))
