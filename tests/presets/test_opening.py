from presets.last_state import save_last
from presets.opening import opening_state
from presets.store import find_preset


def test_the_last_state_comes_back_and_remembers_its_preset():
    left = find_preset("lock-6-5").with_changes({"R_c": "39k"})
    save_last(left)
    assert opening_state([], {}, None) == (left, find_preset("lock-6-5"), (), "")


def test_a_script_starts_from_the_default_whatever_was_left():
    save_last(find_preset("maps-bursting"))
    opening = opening_state([], {"R_c": "43k"}, None)
    assert (opening.preset.setup.values["R_c"], opening.unchanged) == (43e3, find_preset("circuit"))
