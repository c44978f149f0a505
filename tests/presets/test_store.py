from dataclasses import replace

import pytest

from engine.errors import InputError
from engine.models.systems import SYSTEMS
from presets import store
from presets.last_state import load_last, save_last
from presets.preset_file import save


def mine(name, resistor="33k"):
    return replace(store.find_preset("circuit").with_changes({"R_c": resistor}), name=name)


def own_names():
    return [listed.name for listed in store.list_presets() if listed.own]


def test_every_builtin_preset_opens_and_describes_itself():
    presets = [store.find_preset(name) for name in store.builtin_names()]
    assert all(preset.title and preset.description for preset in presets)
    for system in SYSTEMS.values():
        assert store.find_preset(system.default_preset).setup.system is system


def test_dimensionless_keys_become_components():
    setup = store.find_preset("lock-6-5").setup
    wanted = {"alpha": 0.5, "beta": 2, "eps": 0.441, "I_1": 0.218, "I_2": 0.21, "d": 0.07033}
    assert {name: setup.system.read(setup.values, name) for name in wanted} == pytest.approx(wanted, rel=1e-14)


def test_a_preset_is_found_by_name_or_path_and_a_near_miss_gets_a_suggestion(tmp_path):
    store.save_own(mine("Week 3.5 Ωμ"))
    save(mine("far"), tmp_path / "far.toml")
    assert store.find_preset("week 3.5 ωμ") == mine("Week 3.5 Ωμ")
    assert store.find_preset(str(tmp_path / "far.toml")) == store.find_preset("far.toml", tmp_path) == mine("far")
    with pytest.raises(InputError, match="did you mean lock-6-5"):
        store.find_preset("lock-65")
    with pytest.raises(InputError, match=r"gone\.toml: cannot be read"):
        store.find_preset("gone.toml")
    with pytest.raises(InputError, match="unknown preset"):
        store.find_preset("x" * 5000)


@pytest.mark.parametrize(
    "name", ["", " ", "../up", "a\\b", "6:5", "NUL", "com1.x", ".hid", "end.", "a\nb", "x" * 61, "Circuit"]
)
def test_names_that_some_platform_cannot_hold_are_refused(name, user_folder):
    with pytest.raises(InputError):
        store.save_own(mine(name))
    assert not list(user_folder.rglob("*.toml"))


def test_nothing_is_overwritten_unasked():
    store.save_own(mine("a"))
    store.save_own(mine("b", "44k"))
    with pytest.raises(InputError, match="already"):
        store.save_own(mine("A", "55k"))
    with pytest.raises(InputError, match="already"):
        store.rename_own("b", "A")
    assert store.find_preset("a") == mine("a")
    store.save_own(mine("A", "55k"), overwrite=True)
    assert [store.find_preset(name) for name in own_names()] == [mine("a", "55k"), mine("b", "44k")]


def test_a_name_can_change_its_case(skip_under_wine):
    skip_under_wine("Wine 8 ignores a rename that changes only the case")
    store.save_own(mine("b"))
    store.rename_own("b", "B")
    assert own_names() == ["B"]


def test_deleted_presets_can_be_fetched_back():
    kept = []
    for resistor in ("33k", "44k"):
        store.save_own(mine("a", resistor))
        kept.append(store.delete_own("a"))
    assert own_names() == []
    assert [store.find_preset(str(path)).setup.values["R_c"] for path in kept] == [33e3, 44e3]


def test_the_last_state_comes_back_with_its_name():
    assert load_last() == (None, "")
    save_last(mine("demo"))
    assert load_last() == (mine("demo"), "")


@pytest.mark.parametrize("damage", [b"", b"\0" * 500, b"\xff\xfe\x00", b'format = "mfhn-scope preset"\nversion = 9'])
def test_a_damaged_last_state_is_reported_and_kept(user_folder, damage):
    (user_folder / "last-state.toml").write_bytes(damage)
    preset, message = load_last()
    assert preset is None
    assert "last-state.toml" in message
    assert (user_folder / "last-state-unread.toml").read_bytes() == damage
