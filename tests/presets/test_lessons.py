from pathlib import Path

import pytest

from engine.errors import InputError
from presets.lesson_check import check_lesson
from presets.lesson_file import builtin_lessons, is_lesson, lesson_after, list_lessons, load_lesson
from presets.preset_file import load

FORMATS = Path(__file__).parents[1] / "data" / "formats"
HEAD = 'format = "mfhn-scope lesson"\nversion = 1\n'
STEP = HEAD + '[[step]]\ntext = "Look."\npreset = "circuit"\nrun = { head_start = "3 ms" }\nwatch = 0\n'
PACED = STEP.replace("version = 1", "version = 2")


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
        return tmp_path / "mine.toml"

    return write


@pytest.mark.parametrize("path", builtin_lessons(), ids=lambda path: path.stem)
def test_the_engine_gives_what_each_step_says(path):
    lesson = load_lesson(path)
    assert check_lesson(lesson) == []
    assert all(any(half.expect or half.goal for half in step.halves) for step in lesson.steps if step.restarts)
    assert lesson.summary
    assert all(step.goal.has_answer for step in lesson.steps if step.goal)


@pytest.mark.parametrize(
    ("claim", "fault"),
    [
        ('expect = { locking = "1:1" }', "locking is none, not 1:1"),
        ('expect = { period = ["30 us", "31 us"] }', "µs, not 30 µs to 31 µs"),
        ("expect = { firing_2 = false }", "firing_2 is true, not false"),
        ('expect = { digits = "01" }', ", not 01"),
        ("expect = { P_0 = [0.9, 1] }", ", not 0.9 to 1"),
        ("expect = { P_30_0 = [0, 1] }", "P_30_0 is still unknown"),
        ('goal = { text = "x", reach = { firing_1 = true } }', "reached before anyone"),
        ('goal = { text = "x", reach = { locking = "2:1" }, answer = { R_c = "30k" } }', "locking is 1:1, not 2:1"),
    ],
    ids=range(8),
)
def test_a_false_claim_is_found(written, claim, fault):
    (found,) = check_lesson(load_lesson(written(STEP + claim)))
    assert found.startswith("step 1: ")
    assert fault in found


def test_the_frozen_version_1_file_means_what_it_meant():
    lesson = load_lesson(FORMATS / "lesson-v1.toml")
    first, talk, task, last = lesson.steps
    assert (lesson.title, first.title) == ("Frozen & <i>plain</i>", "Locked")
    assert (first.text, first.highlight, len(first.expect)) == ("The slave answers every spike.", "R_c", 5)
    assert (talk.restarts, talk.preset.setup, talk.preset.panels) == (
        False,
        first.preset.setup,
        ("digits", "schematic"),
    )
    setup = task.preset.setup
    assert (setup.values["R_c"], setup.speed, setup.scope.time_per_div) == (30e3, 1 / 500, 100e-6)
    assert (task.goal.answer, task.goal.press) == ({"R_c": "100k"}, ("reload",))
    assert (last.preset.setup, last.press) == (load(FORMATS / "preset-v1.toml").setup, ("kick_2",))
    assert check_lesson(lesson) == []


def test_the_frozen_version_2_file_means_what_it_meant():
    lesson = load_lesson(FORMATS / "lesson-v2.toml")
    (asked, kicked), (before, after) = (step.halves for step in lesson.steps)
    assert (asked.question.choices, asked.question.correct, asked.press) == (("Nothing", "Fire & rest"), 1, ())
    assert (kicked.press, kicked.pause, kicked.hold, kicked.restarts) == (("kick",), 0, True, False)
    assert (kicked.title, kicked.zoom) == ("Asked", ((-1.5, 0), (-1, 0)))
    assert [half.preset.arrangement.spotlight for half in (kicked, after)] == ["phase-plane", "return-map"]
    assert (after.text, after.switches, after.restarts) == (before.text, {"mod-1": False}, True)
    assert check_lesson(lesson) == []


def test_a_step_that_only_talks_keeps_the_kick_before_it(written):
    lesson = load_lesson(written(STEP + 'press = "kick_1"\n[[step]]\ntext = "See?"'))
    assert lesson.steps[1].press == ("kick_1",)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (HEAD, "a lesson has from 1 to 200 steps"),
        (HEAD.replace("1", "3"), "lesson format version 3 needs a newer"),
        (HEAD + '[[step]]\ntext = "x"', "step 1: the first step must name a preset"),
        (STEP + "[[step]]\n", "step 2: text is missing"),
        (STEP + '[[step]]\ntext = "x"\npreset = "lock65"', "step 2: unknown preset 'lock65': did you mean lock-6-5?"),
        (STEP + 'components = { R_c = "1" }', "step 1: [components]: R_c must be from 100 Ω"),
        (STEP + 'R_c = "30k"', "R_c belongs under [step.components]"),
        (STEP + 'highlight = "Rc"', "did you mean R_c?"),
        (STEP + 'press = "place"', "press: unknown value 'place'"),
        (STEP + "expect = { ration = [0, 1] }", "did you mean ratio?"),
        (STEP + "expect = { ratio = 0.5 }", "ratio must be a range"),
        (STEP + "expect = 1", "expect: must be a table"),
        (STEP + 'expect = { locking = "6/5" }', 'such as "6:5"'),
        (STEP + 'goal = { text = "x" }', "goal: reach is missing"),
        (STEP + 'goal = { text = "x", reach = { ratio = [0, 1] }, answer = { d = 0 } }', "answer: d cannot be 0"),
        (STEP + 'spotlight = "digits"', "spotlight needs version = 2"),
        (PACED + 'press = "kick_1"', "press belongs under [step.then]"),
        (PACED + 'choices = ["a", "b"]\ncorrect = 1', "choices need a [step.then]"),
        (PACED + 'choices = ["a", "b"]\nthen = {}', "correct is missing"),
        (PACED + 'choices = ["a", "b"]\ncorrect = 3\nthen = {}', "correct must be a whole number from 1 to 2"),
        (PACED + 'choices = "ab"\ncorrect = 1\nthen = {}', "choices must be from 2 to 4 texts"),
        (PACED + "then = { then = {} }", "step 1: then: then belongs under a [[step]]"),
        (PACED + "then = 1", "then: must be a table"),
        (PACED + "zoom = { x = [0, 1], y = [0, 1] }", "zoom needs a plot in the spotlight"),
        (PACED + 'highlight = "route"\nzoom = { x = [1, 1] }', "zoom: x must be a range"),
    ],
    ids=range(25),
)
def test_a_mistake_names_the_file_the_step_and_the_cause(written, text, told):
    with pytest.raises(InputError, match=r"mine\.toml: ") as refusal:
        load_lesson(written(text))
    assert told in str(refusal.value)


def test_a_teachers_lessons_follow_the_built_in_ones_even_if_one_is_damaged(user_folder):
    (user_folder / "lessons").mkdir()
    (user_folder / "lessons" / "a.toml").write_text('title = "Mine"\n' + STEP, encoding="utf-16")
    (user_folder / "lessons" / "b.toml").write_text("title = oops")
    mine, damaged = list_lessons()[len(builtin_lessons()) :]
    assert (mine.title, damaged.title) == ("Mine", "b")
    assert "line 1" in damaged.description
    assert (lesson_after(builtin_lessons()[-1]), lesson_after(damaged.path)) == (mine, None)
    assert is_lesson(mine.path)
    assert not is_lesson(FORMATS / "preset-v1.toml")


def test_the_manuals_examples_work(written):
    def example(page):
        return next(FORMATS.parents[2].glob(f"docs/*/{page}")).read_text("utf-8").split("```toml\n")[1].split("```")[0]

    assert check_lesson(load_lesson(written(example("write-a-lesson.md")))) == []
    assert load(written(example("presets.md"))).setup.values["R_c"] == 43e3
