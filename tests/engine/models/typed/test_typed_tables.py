"""What a preset may declare, and that nothing else gets through."""

import math
import os
import random
import re
import tracemalloc

import pytest
import tomli_w

from engine.equations import modules, templates
from engine.equations.expression import Formulas
from engine.equations.parser import parse
from engine.errors import InputError
from presets import preset_file, store
from presets.document import parse_toml


def read(equations, **tables):
    top = {"format": "mfhn-scope preset", "version": 1, "system": "equations"}
    return preset_file.loads(tomli_w.dumps({**top, "equations": equations, **tables}), "a.toml")


@pytest.mark.parametrize(
    ("equations", "tables", "words"),
    [
        ({}, {}, "[equations] is missing"),
        ({"x": "__import__('os')"}, {}, "[equations] x: at character 1, unknown function '__import__'"),
        ({"x": "x.real"}, {}, "[equations] x: at character 2, an operator must come"),
        ({"x": "1 + wright(x)"}, {}, "at character 5, unknown function"),
        ({"x": "2 * mo"}, {"parameters": {"mo1": 1}}, "at character 5, unknown name 'mo': did you mean mo1?"),
        ({"x": "a"}, {"definitions": {"a": "b", "b": "1"}}, "[definitions] a: at character 1, unknown name 'b'"),
        ({"x": "1 + x(t - b)"}, {"definitions": {"a": "x", "b": "2*a"}}, "x: at character 5, a delay may depend on"),
        ({"x": "x(t + 1)"}, {}, "the equation of x, the delay of x must be from 0 to 1e+06, not -1"),
        ({"x": "x(t - 1e12)"}, {}, "not 1e+12"),
        ({"x": "x(t - 0/a - 1/a + 1/a)"}, {"parameters": {"a": 0}}, "not nan"),
        ({"x": "x(t - 200)"}, {"run": {"step": 0.001}}, "from 0 to 100 (100,000 steps)"),
        ({"x": "+".join(f"x(t - {n + 1})" for n in range(9))}, {}, "more than 8 different delayed terms"),
        ({"x": "1/x"}, {}, "the equation of x gives no finite number at the start"),
        ({"t": "1"}, {}, "[equations] t: this name already stands for the time"),
        ({"x": "1"}, {"parameters": {"pi": 3}}, "[parameters] pi: this name already stands for a constant"),
        ({"x": "1"}, {"definitions": {"exp": "3"}}, "already stands for a function"),
        ({"x": "1"}, {"parameters": {"x": 3}}, "[equations] x: this name already stands for one of the parameters"),
        ({"x\nimport os": "1"}, {}, "[equations] 'x\\nimport os': a name is"),
        ({"x": "1"}, {"parameters": {"a": math.nan}}, "[parameters] a: its value must be a finite number"),
        ({"x": "1"}, {"parameters": {"a": {"value": 3, "min": 0, "max": 1}}}, "a: value must be from 0 to 1"),
        ({"x": "1"}, {"parameters": {"a": {"value": 1, "min": 1, "max": 1}}}, "min must be less than max"),
        ({"x": "1"}, {"initial": {"y": 1}}, "[initial]: unknown key 'y'"),
        ({"x": "1"}, {"run": {"step": 0}}, "[run] step: it must be from"),
        ({"x": ["1"]}, {}, "[equations] x: it must be an expression"),
        ({f"x{n}": "1" for n in range(17)}, {}, "[equations] x16: there are 17 equations, and the most is 16"),
        ({"x": "x+" * 600 + "x"}, {}, "1,201 characters, and the most is 1,000"),
        ({"x": "(" * 40 + "x" + ")" * 40}, {}, "nested more than"),
        ({"x": "x+" * 450 + "x"}, {}, "[equations] x: with this, the system has more than 250 operations"),
    ],
)
def test_a_mistake_is_refused_with_its_key_and_place(equations, tables, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read(equations, **tables)


@pytest.fixture
def sources(monkeypatch):
    """Of the kernels, which are generated but not compiled."""
    seen = []

    def load(kind, body):
        compile(body, kind, "exec")
        seen.append(body)
        return type("Module", (), {"advance": None})

    monkeypatch.setattr(templates, "load", load)
    yield seen
    templates.live_kernel.cache_clear()


def generate(preset):
    equations = preset.setup.system.outline(preset.setup.values).equations
    templates.live_kernel(equations), templates.live_kernel(equations.with_tangent)


def test_definitions_that_double_make_small_code_without_the_users_names(sources):
    definitions = {"secret0": "hidden * private"} | {
        f"secret{n + 1}": f"secret{n} * (secret{n} + 1) - sin(secret{n})^3" for n in range(39)
    }
    generate(read({"private": "secret39"}, definitions=definitions, parameters={"hidden": 1}))
    assert max(map(len, sources)) < 150_000
    assert not re.search("secret|hidden|private", "".join(sources))


def test_a_declaration_is_one_system_and_is_saved_whole():
    first = store.find_preset("morris-lecar")
    moved = first.with_changes({"I": 90, "V": -20})
    again = preset_file.loads(preset_file.dumps(moved), "morris-lecar")
    assert again.setup.system is first.setup.system is store.find_preset("morris-lecar").setup.system
    assert again == moved
    assert again.setup.system is not store.find_preset("van-der-pol").setup.system


def test_listing_presets_generates_nothing(sources):
    assert sum(bool(entry.preset.setup.system.tables) for entry in store.list_presets()) >= 3
    read({"x": "-x * 1.2345"})
    assert not sources


def test_two_cells_are_told_from_one():
    pair = {"a": "a - c", "b": "a + b - d", "c": "a", "d": "b"}
    assert read(pair).setup.system.cells == 2
    assert read(pair, run={"cells": 1}).setup.system.cells == 1
    assert read({"v": "m*h*n", "m": "v - m", "h": "v - h", "n": "v - n"}).setup.system.cells == 1


def test_fuzzed_text_is_refused_or_makes_code(sources):
    rng, accepted, refusals = random.Random(16), 0, []
    pieces = ["x", "y", "a", "t", "pi", "1", ".5", "2e3", "1e999", "x(t-a)", "sin(x)", "max(x,a)", "(x-1)", "0"]
    joints = [*"+-*/^" * 6, "**", "−", *"(),.'\"[]{}:;=<@\\\n\0²٣é", "", " ", "exp(", "lambda ", "__"]
    for _ in range(1000):
        text = "".join(rng.choice(pieces) + rng.choice(joints) for _ in range(rng.randrange(6))) + rng.choice(pieces)
        try:
            preset = read({"x": text, "y": "x"}, parameters={"a": 2}, initial={"x": 0.3, "y": 0.7})
        except InputError as error:
            refusals.append(str(error))
        else:
            accepted += 1
            if accepted % 5 == 0:
                generate(preset)
    assert 200 < accepted < 800
    placed = re.compile(r"a\.toml: \[equations\]( x: at character \d+, |: .*the equation of x)")
    assert not [refusal for refusal in refusals if not placed.match(refusal)]


def test_fuzzed_arithmetic_means_what_it_does_in_python():
    rng = random.Random(16)

    def text(depth):
        if depth == 0:
            return rng.choice(["x", "1.5", "2", "x**2", "-x**2", "2**-x", "2**x**2"])
        form = rng.choice(["{} + {}", "{} - {}", "{} * {}", "{} / (3 + abs({}))", "-({})", "{} / 2 / x", "max({}, {})"])
        return form.format(text(depth - 1), text(rng.randrange(depth)))

    for each in (text(rng.randrange(5)) for _ in range(300)):
        assert Formulas([parse(each)])({"x": 0.7})[0] == pytest.approx(eval(each, {"x": 0.7}))


def test_only_the_latest_generated_files_are_kept(tmp_path, monkeypatch, skip_under_wine):
    skip_under_wine("Wine does not keep a file's time of access")
    monkeypatch.setattr(modules, "__file__", str(tmp_path / "modules.py"))
    monkeypatch.setattr(modules, "_KEPT", 2)
    folder = tmp_path / "__pycache__"
    for number in (1, 2):
        os.utime(modules._saved(f"mfhn_{number}.py", "pass"), (number, number))
    (folder / "__pycache__").mkdir()
    (folder / "__pycache__" / "mfhn_2.advance.nbi").touch()
    modules._saved("mfhn_1.py", "pass")
    modules._saved("mfhn_3.py", "pass")
    assert sorted(path.name for path in folder.rglob("mfhn_*")) == ["mfhn_1.py", "mfhn_3.py"]
    assert (folder / "mfhn_1.py").stat().st_mtime == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a = 1\n" + "a." * 20_000 + "a = 1", "line 2: a key has more than 8 dotted parts"),
        ("[" + '"a" . ' * 20_000 + "a]", "more than 8 dotted parts"),
        ("a = {" + "'a'." * 20_000 + "a = 1}", "more than 8 dotted parts"),
        ("".join(f"[k{n}.a.a.a]\n" for n in range(9000)), "too many keys"),
        ("a = " + "[" * 20_000, "too deeply nested"),
    ],
    ids=range(5),
)
def test_a_toml_file_cannot_eat_the_memory(text, words):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=words):
            parse_toml(text)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_dots_in_texts_and_comments_are_no_keys():
    dots = "a." * 50
    assert parse_toml(f'a = "\\"{dots}" # {dots}\nb = """\n"{dots}""""\nc = \'\'\'\'{dots}\'\'\'')["c"] == f"'{dots}"
