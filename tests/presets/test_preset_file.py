import math
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from engine.acquisition.settings import ChannelSettings, ScopeSettings, Setup, TriggerSettings
from engine.errors import InputError
from engine.models.declaration import Choice
from engine.models.systems import SYSTEMS
from presets.preset import Preset
from presets.preset_file import dumps, load, loads, save

FROZEN = Path(__file__).parents[1] / "data" / "formats" / "preset-v1.toml"
HEAD = 'format = "mfhn-scope preset"\nversion = 1\n'


def _value(entry):
    if isinstance(entry, Choice):
        return st.sampled_from(list(entry.options))
    if entry.whole:
        return st.integers(entry.low, entry.high).map(float)
    if entry.scale == "log":
        return st.floats(max(entry.low, entry.default / 2), min(entry.high, entry.default * 2))
    return st.floats(*(entry.travel or (entry.low, entry.high)))


@st.composite
def presets(draw):
    system = draw(st.sampled_from(list(SYSTEMS.values())))
    values = {entry.name: draw(_value(entry)) for entry in system.parameters}
    try:
        system.check(values)
    except InputError:
        assume(False)
    size, level, index = st.floats(1e-12, 1e9), st.floats(-1e3, 1e3), st.integers(0, len(system.channels) - 1)
    modes, slopes = st.sampled_from(["auto", "normal", "single", "roll"]), st.sampled_from(["rising", "falling"])
    scope = st.builds(
        ScopeSettings,
        size,
        st.tuples(*[st.builds(ChannelSettings, size, level, st.booleans()) for _ in system.channels]),
        st.builds(TriggerSettings, modes, index, slopes, level, st.floats(0, 4), size),
        st.floats(0, 10),
        st.sampled_from(["yt", "xy", "fft"]),
        st.tuples(index, index),
        st.floats(0, 60) | st.just(math.inf),
    )
    setup = Setup(
        system,
        values,
        draw(scope),
        draw(st.floats(system.speed.low, system.speed.high)),
        draw(st.integers(0, 2**63 - 1)),
        draw(st.tuples(st.none() | level, st.none() | level)),
        draw(st.floats(0, 10)),
    )
    panels = tuple(draw(st.lists(st.sampled_from(system.panels), unique=True)))
    text = st.text() | st.text("\"'\\\r\n\t a")
    return Preset(draw(st.text(min_size=1)), draw(text), draw(text), setup, panels, draw(text))


@given(presets())
def test_every_value_comes_back_exactly(preset):
    assert loads(dumps(preset), "x") == preset


@given(st.integers(0, 1500), st.integers(0, 40), st.text("=[]{}\"'#\n.,-01e9kµ\0 abc", max_size=6))
def test_a_damaged_file_opens_or_is_refused_in_one_line(start, length, patch):
    text = FROZEN.read_text(encoding="utf-8")
    message = "x.toml: "
    try:
        loads(text[:start] + patch + text[start + length :], "x.toml")
    except InputError as error:
        message = str(error)
    assert message.startswith("x.toml: ")
    assert "\n" not in message


def test_the_frozen_version_1_file_means_what_it_meant():
    preset = load(FROZEN)
    assert (preset.name, preset.title, preset.description) == ("preset-v1", "Écho à 30 µs", "No value is a default.")
    assert (preset.panels, preset.notes) == (("schematic", "digits"), "Two lines,\n<b>not bold</b>.")
    assert preset.setup == Setup(
        SYSTEMS["circuit"],
        SYSTEMS["circuit"].defaults
        | {"R_c": 20200, "E1_1": 0.33, "E1_2": 0.331, "C_1": 1.1e-9, "C_2": 1.2e-9, "tau_1": 30e-6, "tau_2": 31e-6}
        | {"coupling": "mutual", "R0": 1023, "gamma": 1.14, "R6": 2020, "L1": 10e-3, "L2": 3.3e-3, "noise": 2e-3}
        | {"kick": 0.75, "V0_1": 1.5, "W0_1": 0.1, "V0_2": -1, "W0_2": -0.6},
        ScopeSettings(
            20e-6,
            (
                ChannelSettings(1, 2, True),
                ChannelSettings(0.2, -1.5, False),
                ChannelSettings(1e-3, 0.5, True),
                ChannelSettings(2e-4, 0.25, True),
            ),
            TriggerSettings("normal", 2, "falling", 1e-4, 0.5, 10e-6),
            5,
            "xy",
            (0, 2),
            math.inf,
        ),
        speed=1e-3,
        seed=42,
        thresholds=(0.25, None),
        head_start=5e-3,
    )


def test_a_short_file_takes_defaults_and_values_as_people_type_them():
    text = HEAD + '[components]\nR_c = "4k7"\nC = "2,2 nF"\nI_1 = 0.2\n[run]\nspeed = "1/500"\nseed = "7"'
    setup = loads(text, "x").setup
    assert (setup.values["R_c"], setup.values["C_1"], setup.values["C_2"]) == (4700, 2.2e-9, 2.2e-9)
    assert setup.system.read(setup.values, "I_1") == pytest.approx(0.2, rel=1e-14)
    assert (setup.speed, setup.seed) == (1 / 500, 7)
    assert loads(HEAD, "x").setup == Setup.default(SYSTEMS["circuit"])


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (HEAD + '[components]\nRc = "47k"', "[components]: unknown key 'Rc': did you mean R_c?"),
        (HEAD + "[components]\nR_c = 47", "R_c must be from 100 Ω to 1 GΩ, not 47 Ω"),
        (HEAD + '[components]\nR_c = "47 nF"', "R_c: '47 nF' is not a value in Ω"),
        (HEAD + "[components]\nR_c = nan", "R_c must be a finite number"),
        (HEAD + "[components]\nR_c = 47k", "line 4, 'R_c = 47k': put the value in quotes: \"47k\""),
        (HEAD + "[components]\nR_c = “47k”", "use straight quotes"),
        (HEAD + "[components]\nd = 0.1\nd = 0.2\n", "line 5, 'd = 0.2': this key is given twice"),
        (HEAD + '[components]\nR_c = "47k"\nd = 0.02', "R_c and d both set R_c"),
        (HEAD + '[components]\nC = "1n"\neps = 0.2', "C and eps both set C_1"),
        (HEAD + 'R_c = "47k"', "R_c belongs under [components]"),
        (HEAD + '[run]\nnotes = "x"', "notes belongs at the top of the file"),
        (HEAD + "[component]", "did you mean components?"),
        (HEAD + "scope = 3", "[scope]: must be a table"),
        (HEAD + '[run]\nspeed = "1/0"', "[run]: speed: "),
        (HEAD + "[run]\nseed = -1", "seed must be a whole number from 0 to"),
        (HEAD + "[scope]\nposition = 11", "[scope]: position must be from 0 to 10, not 11"),
        (HEAD + '[scope]\nxy = ["CH1"]', "xy must name two channels"),
        (HEAD + '[trigger]\nmode = "nromal"', "mode: unknown value 'nromal': did you mean normal?"),
        (HEAD + "[CH1]\nshown = True", "write true"),
        (HEAD + 'panels = ["return map"]', "did you mean return-map?"),
        (HEAD + 'system = "circiut"', "did you mean circuit?"),
        (HEAD + "notes = 3", "notes must be a text"),
        (HEAD + "notes = " + "[" * 5000, "too deeply nested"),
        ('format = "mfhn-scope preset"\nversion = 3\nnew_key = 1', "preset format version 3 needs a newer MFHN Scope"),
        ('format = "mfhn-scope lesson"\nversion = 1', "not a preset: its format is 'mfhn-scope lesson'"),
        ("", "not a preset"),
    ],
    ids=lambda text: text[-24:].encode("ascii", "ignore").decode(),
)
def test_a_mistake_names_the_file_and_the_cause(text, told):
    with pytest.raises(InputError, match=r"^demo\.toml: ") as refusal:
        loads(text, "demo.toml")
    assert told in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_file_saved_again_by_another_editor_reads_the_same(tmp_path, encoding, newline):
    path = tmp_path / FROZEN.name
    path.write_bytes(FROZEN.read_text(encoding="utf-8").replace("\n", newline).encode(encoding))
    assert load(path) == load(FROZEN)


def test_another_code_page_is_refused_rather_than_garbled(tmp_path):
    (tmp_path / "a.toml").write_bytes((HEAD + 'title = "Нейрон"').encode("cp1251"))
    with pytest.raises(InputError, match=r"line 3 .* save it as UTF-8"):
        load(tmp_path / "a.toml")


def test_no_break_spaces_from_a_web_page_are_spaces():
    assert loads(HEAD + '[components]\nR_c\xa0=\xa0"33\xa0k"', "x").setup.values["R_c"] == 33e3


def test_what_is_no_preset_is_refused(tmp_path):
    (tmp_path / "huge.toml").write_bytes(b"#" * 2_000_000)
    (tmp_path / "binary.toml").write_bytes(bytes(range(128, 256)))
    for name, told in [
        ("huge.toml", "too large"),
        ("binary.toml", "encoding"),
        ("no.toml", "read"),
        ("", "not a file"),
    ]:
        with pytest.raises(InputError, match=told):
            load(tmp_path / name)


def test_a_preset_that_would_not_open_never_replaces_a_good_file(tmp_path):
    preset, path = load(FROZEN), tmp_path / FROZEN.name
    save(preset, path)
    with pytest.raises(InputError, match="speed must be"):
        save(replace(preset, setup=replace(preset.setup, speed=1e6)), path)
    assert load(path) == preset
    assert list(tmp_path.iterdir()) == [path]


def test_the_frozen_version_2_file_keeps_its_arrangement():
    arrangement = load(Path(__file__).parents[1] / "data" / "formats" / "preset-v2.toml").arrangement
    assert arrangement.spotlight == "intervals"
    assert arrangement.berths == {
        "digits": ("floating", 0, 0, 0, 0),
        "return-map": ("left", 0, 0, 0.4, 0.7),
        "intervals": ("bottom", 0, 0.7, 1, 0.3),
    }


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ('spotlight = "sweep"', "spotlight: unknown value 'sweep'"),
        ('places.digits = { side = "floating" }', "route has no place"),
        ("places = { digits = { box = [0, 1] }, route = {} }", "digits: box must be [left, top, width, height]"),
        ("places = { digits = { box = [0, 0, 2, 1] }, route = {} }", "digits: box must be from 0 to 1"),
    ],
)
def test_a_mistake_in_the_arrangement_is_named(text, told):
    with pytest.raises(InputError) as refusal:
        loads(f'{HEAD}panels = ["digits", "route"]\n{text}', "mine")
    assert told in str(refusal.value)
