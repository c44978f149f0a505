"""The lesson file, and where lessons are found. docs/reference/lessons.md is its reference."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from engine.errors import InputError, blaming
from engine.files import user_folder
from engine.models.declaration import Choice, Parameter, System
from presets.arrangement import SCREEN, Arrangement
from presets.conditions import read_conditions
from presets.document import TomlTable, check_format, parse_toml, read_text
from presets.lesson import Goal, Lesson, Question, Span, Step
from presets.preset import Preset
from presets.setup_tables import key_homes, read_setup, table_keys
from presets.store import find_preset, toml_files

VERSION = 2
MOST_CHOICES = 4
_STEP_KEYS = ("title", "text", "preset", "panels", "press", "highlight", "expect", "watch", "goal")
_NEWER_KEYS = ("spotlight", "zoom", "switches", "hold", "choices", "correct", "then")  # than version 1
_SWITCHES = ("mod-1", "near-rest")
_PAUSE_IN_VERSION_1 = 1.5  # seconds before a step's buttons are pressed, unasked
_LONGEST_CHOICES = 80  # characters in all: they share a line
_MOST_STEPS = 200
_LONGEST_TEXT = 600  # characters: more would crowd the screen out
_FARTHEST = 1e9  # of a zoom, in any unit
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
    return [_listed(path) for path in _lesson_paths()]


def lesson_after(path: Path) -> ListedLesson | None:
    """The one that follows it in that list."""
    paths = _lesson_paths()
    return next((_listed(after) for listed, after in pairwise(paths) if listed.resolve() == path.resolve()), None)


def _lesson_paths() -> list[Path]:
    return [*builtin_lessons(), *toml_files(user_folder() / "lessons").values()]


def _listed(path: Path) -> ListedLesson:
    try:
        document = parse_toml(read_text(path))
    except InputError as error:
        document = {"description": str(error)}
    return ListedLesson(path, str(document.get("title") or path.stem), str(document.get("description", "")))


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
        version = int(document["version"])
        homes = dict.fromkeys((*_STEP_KEYS, *_NEWER_KEYS), "under a [[step]]")
        top = TomlTable(document, ("format", "version", "title", "description", "summary", "step"), homes)
        tables = document.get("step")
        if not isinstance(tables, list) or not 0 < len(tables) <= _MOST_STEPS:
            raise InputError(f"a lesson has from 1 to {_MOST_STEPS} steps, each beginning with [[step]]")
        steps: list[Step] = []
        for number, entries in enumerate(tables, 1):
            with blaming(f"step {number}"):
                before = steps[-1].halves[-1] if steps else None
                steps.append((_timed_step if version == 1 else _paced_step)(entries, before, path.parent))
        summary = _prose(top, "summary", needed=False)
        return Lesson(path.stem, top.text("title") or path.stem, top.text("description"), tuple(steps), summary)


def _timed_step(entries: object, before: Step | None, folder: Path) -> Step:
    """Of version 1, which has no spotlight and presses its buttons by the clock."""
    step, given = _step(entries, before, folder)
    if newer := [key for key in _NEWER_KEYS if key in given]:
        raise InputError(f"{newer[0]} needs version = 2 at the top of the file")
    return replace(step, pause=_PAUSE_IN_VERSION_1)


def _paced_step(entries: object, before: Step | None, folder: Path) -> Step:
    step, given = _staged(entries, before, folder)
    if "press" in given:
        raise InputError("press belongs under [step.then], where it waits for the learner's click")
    if "then" in given and step.press:  # a kick of the step before must not blur what this one asks
        step = replace(step, press=(), restarts=True)
    question = _question(given) if "choices" in given or "correct" in given else None
    if "then" not in given:
        if question:
            raise InputError("choices need a [step.then], which shows the answer")
        return step
    with blaming("then"):
        later = given.entries["then"]
        if isinstance(later, dict):
            if stray := [key for key in ("choices", "correct", "then") if key in later]:
                raise InputError(f"{stray[0]} belongs under a [[step]]")
            kept = ("title", "text", "highlight", "spotlight", "zoom", "switches")
            staying = kept[:2] if {"highlight", "spotlight", "preset", "panels"} & set(later) else kept
            later = {key: given.entries[key] for key in staying if key in given} | later
        then, said = _staged(later, step, folder)
    # A press alone acts on the picture that the learner is looking at.
    changes = any(key in said for key in ("preset", *table_keys(then.preset.setup.system)))
    press = then.press if "press" in said else ()
    then = replace(then, restarts=changes or then.switches != step.switches, press=press)
    return replace(step, question=question, then=then)


def _staged(entries: object, before: Step | None, folder: Path) -> tuple[Step, TomlTable]:
    """With what it shows large. That is what it highlights, unless it says otherwise."""
    step, given = _step(entries, before, folder)
    preset, offered = step.preset, (*step.preset.setup.system.panels, SCREEN)
    spotlight = given.word("spotlight", step.highlight if step.highlight in offered else "none", (*offered, "none"))
    panels = preset.panels + (spotlight,) * (spotlight not in (*preset.panels, SCREEN, "none"))
    arrangement = Arrangement(spotlight, preset.arrangement.berths).of(panels)
    if "zoom" in given and arrangement.spotlight in ("", SCREEN):
        raise InputError("zoom needs a plot in the spotlight")
    with blaming("switches"):
        table = TomlTable(given.entries.get("switches", {}), _SWITCHES)
        switches = {name: table.switch(name, True) for name in table.entries}
    step = replace(
        step,
        preset=replace(preset, panels=panels, arrangement=arrangement),
        restarts=step.restarts or "hold" in given or bool(before and before.switches != switches),
        hold=given.switch("hold", bool(step.press)),
        zoom=_zoom(given.entries["zoom"]) if "zoom" in given else None,
        switches=switches,
    )
    return step, given


def _step(entries: object, before: Step | None, folder: Path) -> tuple[Step, TomlTable]:
    preset = before.preset if before else None
    if isinstance(entries, dict) and "preset" in entries:
        preset = find_preset(str(entries["preset"]), folder)
    if preset is None:
        raise InputError('the first step must name a preset, such as preset = "circuit"')
    system = preset.setup.system
    tables, homes = table_keys(system), key_homes(system)
    given = TomlTable(
        entries,
        (*_STEP_KEYS, *_NEWER_KEYS, *tables),
        {key: home.replace("[", "[step.") for key, home in homes.items()},
    )
    panels = tuple(dict.fromkeys(given.words("panels", preset.panels, system.panels)))
    highlight = _highlight(given, system)
    if highlight in system.panels and highlight not in panels:
        panels += (highlight,)
    # Nameless, so that saving a step's state never offers to replace the preset that it came from.
    arrangement = Arrangement("", preset.arrangement.berths).of(panels)
    preset = Preset("", "", "", read_setup(given.entries, preset.setup, homes), panels, arrangement=arrangement)
    restarts = any(key in given for key in ("preset", "press", "goal", *tables))
    with blaming("expect"):
        expect = read_conditions(given.entries.get("expect", {}), system)
    with blaming("goal"):
        goal = _goal(given.entries["goal"], preset) if "goal" in given else None
    step = Step(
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
    return step, given


def _question(given: TomlTable) -> Question:
    choices = given.entries.get("choices")
    texts = isinstance(choices, list) and all(isinstance(choice, str) and choice.strip() for choice in choices)
    if not (isinstance(choices, list) and texts and 2 <= len(choices) <= MOST_CHOICES):
        raise InputError(f'choices must be from 2 to {MOST_CHOICES} texts, such as ["It fades", "It fires"]')
    if (length := sum(map(len, choices))) > _LONGEST_CHOICES:
        raise InputError(f"choices have {length} characters in all; the most is {_LONGEST_CHOICES}")
    if "correct" not in given:
        raise InputError("correct is missing: give the number of the right choice, counted from 1")
    return Question(
        tuple(" ".join(choice.split()) for choice in choices), given.whole("correct", 1, 1, len(choices)) - 1
    )


def _zoom(entries: object) -> tuple[Span, Span]:
    def span(axis: str) -> Span:
        ends = given.entries.get(axis)
        if isinstance(ends, list) and len(ends) == 2:
            low, high = map(Parameter(axis, axis, "", 0, -_FARTHEST, _FARTHEST, "").parse, ends)
            if low < high and not math.isclose(low, high, abs_tol=1 / _FARTHEST):
                return low, high
        raise InputError(f"{axis} must be a range, [lowest, highest], not {ends!r}")

    with blaming("zoom"):
        given = TomlTable(entries, ("x", "y"))
        return span("x"), span("y")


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
